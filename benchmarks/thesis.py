"""The experiment of the thesis's chapter 7, repeated on the Kaunas series."""

import time
from collections.abc import Iterator

from benchmarks import cases
from benchmarks.markdown import MISSING, excess, number, seconds, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row, peak_mb
from evsp_core.model.errors import InputError
from evsp_core.solvers.compact import MOST_WAYS, CompactModel
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.network.arrays import Roster, schedule_of, trip_count
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.options import Monitor, Options
from evsp_core.solvers.parameters import Parameters
from evsp_core.solvers.run import Run

_LIMIT_S = 60
_RULES = {"compact-with-rule": True, "compact-without-rule": False}

# Tables 7.1 and 7.2: trips, optimum, greedy's buses and seconds. The thesis could not solve its largest.
_THESIS_GREEDY = {
    "kaunas-95+kaunas-ample": (95, 8, 8, 0.0),
    "kaunas-238+kaunas-ample": (238, 19, 20, 0.2),
    "kaunas-475+kaunas-ample": (475, 33, 33, 0.5),
    "kaunas-1187+kaunas-ample": (1187, 70, 72, 2.4),
    "kaunas-2374+kaunas-ample": (2374, 123, 127, 7.8),
    "kaunas+kaunas-ample": (4748, None, 215, 22.7),
}
# Tables 7.3 and 7.4, with the rule and without: variables, constraints, seconds for both, seconds to solve.
_THESIS_COMPACT = {
    "kaunas-95+kaunas-ample": {True: (17_500, 44_100, 2.65, 0.144), False: (42_600, 119_000, 3.31, 0.678)},
    "kaunas-238+kaunas-ample": {True: (115_000, 294_000, 17.7, 2.43), False: (264_000, 741_000, 20.7, 9.21)},
    "kaunas-475+kaunas-ample": {True: (444_000, 1_130_000, 67.4, 13.9), False: (1_040_000, 2_920_000, 84.8, 39.2)},
}
_COMPACT_CASES = ("example+example", "trap+trap", *_THESIS_COMPACT)


class _MeasuredModel(CompactModel):
    """Notes its size before SCIP presolves it."""

    size: Figures

    def build(self, run: Run) -> bool:
        whole = super().build(run)
        size = {"variables": self.model.getNVars(), "constraints": self.model.getNConss()}
        self.size = (size if whole else {}) | {"build_s": run.deadline.seconds}
        return whole


def rows(_: Results) -> Iterator[Row]:
    for case in _COMPACT_CASES:
        for name, reduction in _RULES.items():
            arguments = {"case": case, "reduction": reduction, "limit_s": _LIMIT_S}
            yield Row(f"thesis/{name}/{case}", solve_cold, arguments, needs=Need.SHARED)


def solve_cold(case: str, reduction: bool, limit_s: float) -> Figures:
    """SCIP's own result. The run starts from a bus for each trip and no bound, so nothing else can pass for it."""
    problem = cases.load(case)
    warm_up("ilp")
    options = Options(method="ilp", formulation="compact", cold=True, reduction=reduction, time_limit=limit_s)
    started = time.perf_counter()
    instance = prepare(problem, reduction=reduction)
    alone = schedule_of([[trip] for trip in range(trip_count(instance.net))])
    run = Run(instance, Roster(alone, instance.net), options, Monitor(), Parameters(), time.perf_counter() - started)
    try:
        model = _MeasuredModel(instance.net, reduction, options.seed)
    except InputError:
        return {"refused_above": MOST_WAYS}
    model.solve(run, run.deadline.seconds_left, cold=True)
    figures = model.size | {"solve_s": run.deadline.seconds - model.size["build_s"], "peak_mb": peak_mb()}
    run.deadline.stop()
    if run.best.schedule is alone:
        return figures | {"buses": None, "bound": run.best.bound}
    plan = run.plan()
    cases.referee(problem, plan)
    cases.check_against_reference(cases.reference()[case], plan)
    return figures | {"buses": plan.buses, "bound": plan.lower_bound}


def regions(results: Results) -> dict[str, str]:
    return {"thesis-greedy": _greedy_table(results), "thesis-compact": _compact_table(results)}


def _greedy_table(results: Results) -> str:
    lines = []
    for case, (trips, optimum, buses, time_s) in _THESIS_GREEDY.items():
        runs = [results.get(f"fleets/{method}/{case}", {}) for method in ("greedy", "search", "ilp")]
        least = next((run["buses"] for run in runs if run.get("proven_s") is not None), None)
        ours = _greedy_cells(least, runs[0].get("buses"), runs[0].get("seconds"))
        theirs = [number(trips), *_greedy_cells(optimum, buses, None)[:-1], f"{time_s:.1f}"]
        lines.append([number(cases.reference()[case]["n_trips"]), *ours, *(f"*{cell}*" for cell in theirs)])
    columns = ["Optimum", "Greedy", "Too many", "Greedy s"]
    return table(["Kaunas trips", *columns, *(f"*{name}*" for name in ("Thesis trips", *columns))], lines, ())


def _greedy_cells(optimum: int | None, buses: int | None, time_s: float | None) -> list[str]:
    return [number(optimum), number(buses), excess(buses, optimum) if buses and optimum else MISSING, seconds(time_s)]


def _compact_table(results: Results) -> str:
    lines = []
    for case in _COMPACT_CASES:
        for name, reduction in _RULES.items():
            cells = _compact_cells(results.get(f"thesis/{name}/{case}", {}))
            lines.append([case.split("+")[0], "on" if reduction else "off", *cells])
        for reduction, (variables, constraints, build_s, solve_s) in _THESIS_COMPACT.get(case, {}).items():
            trips, optimum = _THESIS_GREEDY[case][:2]
            size = [f"thesis, {trips}", "on" if reduction else "off", number(variables), number(constraints)]
            cells = [*size, seconds(build_s), seconds(solve_s), MISSING, f"{optimum}, proven"]
            lines.append([f"*{cell}*" for cell in cells])
    header = ["Case", "Rule 5.1", "Variables", "Constraints", "Build s", "Solve s", "Peak MB", "Buses"]
    return table(header, lines, text_columns=(0, 1, 7))


def _compact_cells(figures: Figures) -> list[str]:
    if not figures:
        return [MISSING]
    if "refused_above" in figures:
        return [f"over {figures['refused_above']:,}", *[MISSING] * 4, "refused as too big"]
    buses, bound = figures["buses"], figures["bound"]
    outcome = f"{buses}, proven" if buses == bound else f"{buses or 'no plan'}, bound {bound}"
    size = [number(figures.get("variables")), number(figures.get("constraints"))]
    return [*size, seconds(figures["build_s"]), seconds(figures["solve_s"]), number(figures["peak_mb"]), outcome]
