"""Synthetic cases at the stated limits: how long a short run really takes, and how long it ignores Stop."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from benchmarks.markdown import number, seconds, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row, peak_mb
from evsp_core.model.problem import Problem
from evsp_core.readers.scenario import read_scenario
from evsp_core.readers.timetable import read_timetable
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.options import Options
from evsp_core.solvers.run import ImpatientMonitor
from evsp_core.solvers.solve import solve_problem
from tests.support import shared

_LIMIT_S = 10
_CASES = {
    "trips": ("95,000 trips", "95000 400 50 1 1 0"),
    "chargers": ("2,000 termini and 500 chargers", "10000 2000 500 1 1 0"),
    "termini": ("4,900 termini and 5 bus types", "10000 4900 50 1 5 0"),
    "plugs": ("500 chargers of one plug", "2000 500 500 1 1 1"),
}


def rows(_: Results) -> Iterator[Row]:
    for name, (_label, sizes) in _CASES.items():
        yield Row(f"extremes/{name}", commands, {"sizes": sizes, "limit_s": _LIMIT_S}, needs=Need.SHARED)


def commands(sizes: str, limit_s: float) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        trips, scenario, out = (Path(folder, name) for name in ("case.csv", "case.json", "run"))
        subprocess.run(
            [sys.executable, shared.CASES / "make_large.py", trips.with_suffix(""), *sizes.split()], check=True
        )
        problem, asked = Problem(read_timetable(trips), read_scenario(scenario)), list[float]()
        warm_up("search", problem.scenario)

        def should_stop() -> bool:
            asked.append(time.perf_counter())
            return False

        should_stop()
        plan = solve_problem(problem, Options(time_limit=limit_s), ImpatientMonitor(should_stop=should_stop))
        return {
            "buses": plan.buses,
            "bound": plan.lower_bound,
            "deaf_s": max(later - earlier for earlier, later in pairwise(asked)),
            "checking_s": time.perf_counter() - asked[-1],
            "peak_mb": peak_mb(),
            "seconds": _seconds_of("solve", trips, "--scenario", scenario, "--time-limit", limit_s, "--out", out),
            "workbook_s": _seconds_of("export", out, "--format", "xlsx", "--out", Path(folder, "plan.xlsx")),
        }


def _seconds_of(*arguments: object) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "evsp_core", *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - started


def regions(results: Results) -> dict[str, str]:
    times = {
        "seconds": "`evsp solve`: s",
        "deaf_s": "Longest wait for Stop: s",
        "checking_s": "Checking the plan: s",
        "workbook_s": "Workbook: s",
    }
    counts = {"buses": "Buses", "bound": "Bound", "peak_mb": "MB"}
    lines = [
        [label, *(seconds(found.get(name)) for name in times), *(number(found.get(name)) for name in counts)]
        for case, (label, _) in _CASES.items()
        for found in [results.get(f"extremes/{case}", {})]
    ]
    return {"extremes": table(["Case", *times.values(), *counts.values()], lines)}
