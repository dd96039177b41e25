"""Blocks that keep to their lines and to today's connections."""

import time
from collections.abc import Iterator

from benchmarks import cases
from benchmarks.markdown import MISSING, number, seconds, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row
from evsp_core.model.tidiness import tidiness_of
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from tests.support.shared import load_case

_CASES = "springfield-blocks+springfield-tidy", "kaunas-blocks+kaunas-tidy", "kaunas-blocks+kaunas-by-line"


def rows(_: Results) -> Iterator[Row]:
    for case in _CASES:
        yield Row(f"tidy/{case}", solve, {"case": case, "limit_s": 60}, needs=Need.SHARED)


def solve(case: str, limit_s: float) -> Figures:
    trips, scenario = case.split("+")
    problem = load_case({"trips": trips, "scenario": scenario, "deadheads": None})
    warm_up("search", problem.scenario)
    started = time.perf_counter()
    plan = solve_problem(problem, Options(time_limit=limit_s))
    spent_s, found = time.perf_counter() - started, tidiness_of(problem.timetable, plan)
    cases.referee(problem, plan)
    return {
        "trips": len(problem.timetable),
        "buses": plan.buses,
        "fewest": plan.fewest_buses,
        "bound": plan.lower_bound,
        "lines_a_bus": round(found.lines_a_bus, 2),
        "kept_percent": round(found.kept_percent or 0, 1),
        "deadhead_km": plan.deadhead_km,
        "seconds": spent_s,
    }


def regions(results: Results) -> dict[str, str]:
    lines = []
    for case in _CASES:
        cells = [MISSING]
        if found := results.get(f"tidy/{case}"):
            cells = [number(found[name]) for name in ("trips", "buses", "fewest", "bound")]
            cells += [f"{found['lines_a_bus']:.1f}", f"{found['kept_percent']:.0f}%"]
            cells += [number(found["deadhead_km"]), seconds(found["seconds"])]
        lines.append([case.split("+")[1], *cells])
    header = ["Scenario", "Trips", "Buses", "Fewest found", "Bound", "Lines a bus", "Connections kept"]
    return {"tidy": table([*header, "Deadhead km", "Time s"], lines)}
