"""Days that repeat, on limited plugs and grid connections, and their managed charging."""

import time
from collections.abc import Iterator

from benchmarks import cases
from benchmarks.markdown import MISSING, excess, fleet, number, seconds, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row
from evsp_core.analysis.sites import charging
from evsp_core.model.problem import Problem
from evsp_core.readers.scenario import read_scenario
from evsp_core.readers.timetable import read_timetable
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.options import Monitor, Options, Progress
from evsp_core.solvers.solve import solve_problem
from tests.support.shared import CASES

_CASES = "cairns+cairns-daily", "freiburg+freiburg-daily", "springfield-blocks+springfield-grid", "kaunas+kaunas-daily"


def rows(_: Results) -> Iterator[Row]:
    for case in _CASES:
        yield Row(f"daily/{case}", solve, {"case": case, "limit_s": 120}, needs=Need.SHARED)


def solve(case: str, limit_s: float) -> Figures:
    trips, scenario = case.split("+")
    timetable, reports = read_timetable(CASES / "trips" / f"{trips}.csv"), list[Progress]()
    problem = Problem(timetable, read_scenario(CASES / "scenarios" / f"{scenario}.json"))
    warm_up("search", problem.scenario)
    started = time.perf_counter()
    plan = solve_problem(problem, Options(time_limit=limit_s), Monitor(on_progress=reports.append))
    solved = time.perf_counter()
    managed = charging(problem, plan).plan
    managing_s = time.perf_counter() - solved
    for each in plan, managed:
        cases.referee(problem, each)
    return {
        "trips": len(timetable),
        "buses": plan.buses,
        "bound": plan.lower_bound,
        "deadhead_km": plan.deadhead_km,
        "first_s": next(report.seconds for report in reports if report.buses),
        "fleet_s": next(report.seconds for report in reports if report.buses == plan.buses),
        "seconds": solved - started,
        "managing_s": managing_s,
    }


def regions(results: Results) -> dict[str, str]:
    lines = []
    for case in _CASES:
        cells = [MISSING]
        if found := results.get(f"daily/{case}"):
            buses, bound = found["buses"], found["bound"]
            buses_cells = fleet(buses, bound), number(bound), excess(buses, bound)
            times = (seconds(found[name]) for name in ("first_s", "fleet_s", "seconds", "managing_s"))
            cells = [number(found["trips"]), *buses_cells, number(found["deadhead_km"]), *times]
        lines.append([case.split("+")[1], *cells])
    header = ["Scenario", "Trips", "Buses", "Bound", "Gap", "Deadhead km", "First plan at s", "This fleet at s"]
    return {"daily": table([*header, "Time s", "Managing s"], lines)}
