"""The cases of goals.csv in which chargers or plugs are scarce, and the published instances."""

from collections.abc import Iterator
from typing import Any

from benchmarks import cases
from benchmarks.markdown import MISSING, above, excess, fleet, number, seconds, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.options import Method
from tests.support import shared

_LARGE_TRIPS = 20_000


def rows(results: Results) -> Iterator[Row]:
    """Without the reference data, the recorded results tell which rows there are."""
    limits_s = {key: 0 for key in results if key.startswith(("scarce/", "published/"))}
    for case, goal in _goals("hard", "plugs").items():
        limits_s |= {f"scarce/search/{case}": 20 if goal["n_trips"] > _LARGE_TRIPS else 5, f"scarce/ilp/{case}": 120}
    limits_s |= {f"published/ilp/{case}": 60 for case in _goals("published")}
    for key, limit_s in limits_s.items():
        _, method, case = key.split("/")
        yield Row(key, solve, {"case": case, "method": method, "limit_s": limit_s}, needs=Need.SHARED)


def _goals(*groups: str) -> dict[str, dict[str, Any]]:
    return {f"{row['trips']}+{row['scenario']}": row for row in shared.cases(*groups, table="goals.csv")}


def solve(case: str, method: Method, limit_s: float) -> Figures:
    problem = shared.load_case(goal := _goals()[case])
    warm_up(method, problem.scenario)
    return cases.measured(problem, goal, method, limit_s)


def regions(results: Results) -> dict[str, str]:
    return {"scarce": _scarce(results), "published": _published(results)}


def _scarce(results: Results) -> str:
    lines = []
    for case, goal in _goals("hard", "plugs").items():
        cells = [MISSING]
        if (ilp := results.get(f"scarce/ilp/{case}")) and (search := results.get(f"scarce/search/{case}")):
            buses, bound = ilp["buses"], ilp["bound"]
            cells = [fleet(buses, bound), number(bound), excess(buses, bound), number(ilp["peak_mb"])]
            cells += [number(search["buses"]), above(search["buses"], buses)]
        lines.append([goal["scenario"], number(goal["n_trips"]), *cells])
    return table(["Scenario", "Trips", "ILP buses", "Bound", "Gap", "Peak MB", "Search buses", "Above the ILP"], lines)


def _published(results: Results) -> str:
    lines = []
    for case, goal in _goals("published").items():
        cells = [MISSING]
        if found := results.get(f"published/ilp/{case}"):
            km = found["deadhead_km"]
            cells = [fleet(found["buses"], found["bound"]), number(km), above(km, goal["best_deadhead_km"])]
            cells += [seconds(found["proven_s"]), seconds(found["seconds"])]
        lines.append([goal["trips"], number(goal["best_buses"]), number(goal["best_deadhead_km"]), *cells])
    header = ["Instance", "Listed buses", "Listed km", "Buses", "Deadhead km", "Above the listed", "Proven at s"]
    return table([*header, "Time s"], lines)
