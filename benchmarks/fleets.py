"""Each reference case with greedy, search and ILP."""

from collections.abc import Iterator

from benchmarks import cases
from benchmarks.markdown import MISSING, excess, fleet, number, seconds, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.options import Method

_LIMITS_S = {"greedy": 60, "search": 60, "ilp": 300}


def rows(results: Results) -> Iterator[Row]:
    """Without the reference data, the recorded results tell which cases there are."""
    recorded = [key.split("/")[-1] for key in results if key.startswith("fleets/greedy/")]
    for method, limit_s in _LIMITS_S.items():
        for case in cases.reference() or recorded:
            arguments = {"case": case, "method": method, "limit_s": limit_s}
            yield Row(f"fleets/{method}/{case}", solve, arguments, needs=Need.SHARED)


def solve(case: str, method: Method, limit_s: float) -> Figures:
    problem = cases.load(case)
    warm_up(method)
    return cases.measured(problem, cases.reference()[case], method, limit_s)


def regions(results: Results) -> dict[str, str]:
    lines = []
    for case, row in cases.reference().items():
        name = (
            row["trips"] if row["trips"] == row["scenario"] else f"{row['trips']}, {row['scenario'].split('-', 1)[1]}"
        )
        least, best = row["best_bound"], row["best_buses"]
        known = "–".join(dict.fromkeys(number(count) for count in (least, best))) if best else f"≥ {least}"
        known_km = "" if row["best_deadhead_km"] is None else f"{row['best_deadhead_km']:,} km"
        about = [
            [f"**{name}**", number(row["diesel_buses"]), known],
            [f"{row['n_trips']:,} trips", "", known_km],
            [row["group"], "", ""],
        ]
        for cells, method in zip(about, _LIMITS_S, strict=True):
            lines.append([*cells, method.replace("ilp", "ILP"), *_cells(results.get(f"fleets/{method}/{case}"))])
    header = ["Case", "Diesel", "Best known", "Method", "Buses", "Bound", "Gap", "Deadhead km", "Proven at s"]
    return {"fleets": table([*header, "Time s", "Peak MB"], lines, text_columns=(0, 3))}


def _cells(figures: Figures | None) -> list[str]:
    if not figures:
        return [MISSING]
    buses, bound = figures["buses"], figures["bound"]
    buses_cells = [fleet(buses, bound), number(bound), excess(buses, bound)]
    times = [seconds(figures["proven_s"]), seconds(figures["seconds"])]
    return [*buses_cells, number(figures["deadhead_km"]), *times, number(figures["peak_mb"])]
