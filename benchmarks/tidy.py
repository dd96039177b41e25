"""Blocks that keep to their lines and to today's connections."""

from collections.abc import Iterator

from benchmarks import cases
from benchmarks.markdown import MISSING, number, seconds, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row
from evsp_core.model.tidiness import tidiness_of

_CASES = "springfield-blocks+springfield-tidy", "kaunas-blocks+kaunas-tidy", "kaunas-blocks+kaunas-by-line"


def rows(_: Results) -> Iterator[Row]:
    for case in _CASES:
        yield Row(f"tidy/{case}", solve, {"case": case, "limit_s": 60}, needs=Need.SHARED)


def solve(case: str, limit_s: float) -> Figures:
    problem, plan, spent_s = cases.searched(case, limit_s)
    found = tidiness_of(problem.timetable, plan)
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
