"""Electric buses beside diesel ones, for one year and for a whole transition."""

import time
from collections.abc import Iterator

import evsp_core
from benchmarks import cases
from benchmarks.markdown import MISSING, number, seconds, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row
from evsp_core.solvers.compiling.warm_up import warm_up
from tests.support.shared import load_case

_BASELINES = {
    "springfield-blocks+springfield-first-15": (77, 19_823),
    "springfield-blocks+springfield-first-45": (47, 11_308),
    "springfield-blocks+springfield-first-75": (17, 3714),
    "kaunas+kaunas-first-100": (196, 46_526),
}


def rows(_: Results) -> Iterator[Row]:
    for case in _BASELINES:
        yield Row(f"mixed/{case}", solve, {"case": case, "limit_s": 60}, needs=Need.SHARED)
    yield Row("mixed/phases", phases, {"case": next(iter(_BASELINES)), "each_year": 15, "years": 7}, needs=Need.SHARED)


def solve(case: str, limit_s: float) -> Figures:
    problem, plan, spent_s = cases.searched(case, limit_s)
    assert plan.diesel
    return {
        "trips": len(problem.timetable),
        "electric": len(plan.electric_rotations),
        **plan.diesel._asdict(),
        "seconds": spent_s,
    }


def phases(case: str, each_year: int, years: int) -> Figures:
    trips, scenario = case.split("+")
    problem = load_case({"trips": trips, "scenario": scenario, "deadheads": None})
    warm_up("search", problem.scenario)
    started = time.perf_counter()
    evsp_core.phases(problem.timetable, problem.scenario, electric=range(each_year, each_year * years + 1, each_year))
    return {"seconds": time.perf_counter() - started}


def regions(results: Results) -> dict[str, str]:
    lines = []
    for case, baseline in _BASELINES.items():
        cells = [MISSING]
        if found := results.get(f"mixed/{case}"):
            cells = [number(found[name]) for name in ("trips", "electric", "buses", "lower_bound", "km")]
            cells += [*map(number, baseline), seconds(found["seconds"])]
        lines.append([case.split("+")[1], *cells])
    found = results.get("mixed/phases")
    lines.append(["Seven phases", *[""] * 7, seconds(found["seconds"])] if found else ["Seven phases", MISSING])
    header = ["Scenario", "Trips", "Electric buses", "Diesel buses", "Bound", "Diesel km"]
    return {"mixed": table([*header, "Baseline buses", "Baseline km", "Time s"], lines)}
