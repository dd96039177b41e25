"""How long a planner waits for the everyday steps."""

import statistics
import time
from collections.abc import Callable, Iterator
from timeit import timeit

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
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from evsp_core.workspace.sample import sample_problems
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
    cases.referee(problem, solve_problem(problem, _GREEDY))
    net = prepare(problem).net
    return {
        "plan_s": _median_s(lambda: solve_problem(problem, _GREEDY)),
        "bound_s": _median_s(lambda: diesel_fleet(net, timelines_of(net))),
    }


def read_vilnius() -> Figures:
    return {"seconds": _median_s(lambda: read_timetable(SHARED / "feeds" / "vilnius.zip"))}


def plan_mexico() -> Figures:
    timetable = read_timetable(SHARED / "feeds" / "mexico.zip")
    problem = Problem(timetable, Scenario.default_for(timetable))
    plan, memory_mb = solve_problem(problem, _GREEDY), peak_mb()
    cases.referee(problem, plan)
    return {"peak_mb": memory_mb}


def dashboard() -> Figures:
    from benchmarks.dashboard import measure  # Only this row needs Playwright and Chromium.

    return measure()


def first_run() -> Figures:
    """Seconds that each step waits, in the order in which a planner might take them."""
    problem = sample_problems()[0]
    scenario = problem.scenario
    plugs = scenario.changed(chargers=[charger.changed(plugs=2) for charger in scenario.chargers])
    curve = scenario.changed(
        bus_types=[bus.changed(charging_curve=[(80, 300), (100, 50)]) for bus in scenario.bus_types]
    )
    steps = {
        "search": lambda: solve_problem(problem, Options(time_limit=0.6)),
        "ilp": lambda: warm_up("ilp"),
        "plugs": lambda: warm_up("search", plugs),
        "curve": lambda: warm_up("search", curve),
    }
    return {name: timeit(step, number=1) for name, step in steps.items()}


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
        ("From an empty cache to the first searched plan of the sample", "first_run", "search"),
        ("Then compile the bound with batteries and the ILP", "first_run", "ilp"),
        ("Then compile the search for limited plugs", "first_run", "plugs"),
        ("Then compile the search for charging curves", "first_run", "curve"),
    ]
    lines = []
    for step, row, name in steps:
        value = results.get(f"speed/{row}", {}).get(name)
        lines.append([step, in_mb(value) if name.endswith("_mb") else in_s(value)])
    return {"speed": table(["Step", "Measured"], lines)}
