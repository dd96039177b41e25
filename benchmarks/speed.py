"""How long a planner waits for the everyday steps."""

import statistics
import time
from collections.abc import Callable, Iterator
from typing import get_args

from benchmarks import cases
from benchmarks.markdown import in_mb, in_s, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row, peak_mb
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.readers.timetable import read_timetable
from evsp_core.solvers.bounds.matching import diesel_fleet, timelines_of
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.options import Method, Options
from evsp_core.solvers.solve import run
from tests.support.shared import SHARED

_REPEATS = 5
_KAUNAS = "kaunas+kaunas-ample"
_GREEDY = Options(method="greedy")


def rows(_: Results) -> Iterator[Row]:
    for function in (greedy_plan, read_vilnius, plan_mexico):
        yield Row(f"speed/{function.__name__}", function, needs=Need.SHARED)
    yield Row("speed/dashboard", dashboard, needs=Need.CHROMIUM)
    yield Row("speed/first_run", first_run, empty_cache=True)


def greedy_plan() -> Figures:
    problem = cases.load(_KAUNAS)
    cases.referee(problem, run(problem, _GREEDY))
    net = prepare(problem).net
    return {
        "plan_s": _median_s(lambda: run(problem, _GREEDY)),
        "bound_s": _median_s(lambda: diesel_fleet(net, timelines_of(net))),
    }


def read_vilnius() -> Figures:
    return {"seconds": _median_s(lambda: read_timetable(SHARED / "feeds" / "vilnius.zip"))}


def plan_mexico() -> Figures:
    timetable = read_timetable(SHARED / "feeds" / "mexico.zip")
    problem = Problem(timetable, Scenario.default_for(timetable))
    plan, memory_mb = run(problem, _GREEDY), peak_mb()
    cases.referee(problem, plan)
    return {"peak_mb": memory_mb}


def dashboard() -> Figures:
    from benchmarks.dashboard import measure  # Only this row needs Playwright and Chromium.

    return measure()


def first_run() -> Figures:
    """Seconds until each method is ready. Each needs the kernels of the one before it."""
    started, ready_s = time.perf_counter(), {}
    for method in get_args(Method):
        warm_up(method)
        ready_s[method] = time.perf_counter() - started
    return ready_s


def _median_s(step: Callable[[], object]) -> float:
    times_s = []
    for _ in range(_REPEATS):
        started = time.perf_counter()
        step()
        times_s.append(time.perf_counter() - started)
    return statistics.median(times_s)


def regions(results: Results) -> dict[str, str]:
    pages = ("Plan", "Timetable", "Rotations", "Charging", "Compare")
    steps = [
        ("Greedy on 4,848 trips, with its bound and the verified plan", "greedy_plan", "plan_s"),
        ("That bound alone", "greedy_plan", "bound_s"),
        ("Read vilnius.zip", "read_vilnius", "seconds"),
        ("Read mexico.zip and plan it greedily: peak memory", "plan_mexico", "peak_mb"),
        ("From dropping a charger to the new figure, on the sample", "dashboard", "Drop a charger"),
        *((f"Draw the {page} page", "dashboard", f"{page} page") for page in pages),
        ("The very first run: compile greedy", "first_run", "greedy"),
        ("The very first run: compile greedy and search", "first_run", "search"),
        ("The very first run: compile all three methods", "first_run", "ilp"),
    ]
    lines = []
    for step, row, name in steps:
        value = results.get(f"speed/{row}", {}).get(name)
        lines.append([step, in_mb(value) if name.endswith("_mb") else in_s(value)])
    return {"speed": table(["Step", "Measured"], lines)}
