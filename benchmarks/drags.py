"""How good the figure is soon after a drag on the sample: the dashboard's two short runs, against the ILP."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks import cases
from benchmarks.markdown import MISSING, above, number, seconds, table
from benchmarks.rows import Figures, Results, Row
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from evsp_core.workspace.memory import PlanMemory
from evsp_core.workspace.replan import refine_limit_s, replan
from evsp_core.workspace.sample import sample_problems, shipped_plan

_DRAGS = range(1, 5)


def rows(_: Results) -> Iterator[Row]:
    for charger in _DRAGS:
        yield Row(f"drags/{charger}", drag, {"charger": charger, "limit_s": 60})


def drag(charger: int, limit_s: float) -> Figures:
    """Move the sample's charger of this number, counted from 1, to a terminus drawn by lot."""
    warm_up("ilp")
    sample = sample_problems()[0]
    termini, chargers = sample.timetable.termini, list(sample.scenario.chargers)
    terminus = termini.iloc[np.random.default_rng(charger).integers(len(termini))]
    chargers[charger - 1] = chargers[charger - 1].changed(lat=terminus["lat"], lon=terminus["lon"])
    problem, before = replace(sample, scenario=sample.scenario.changed(chargers=chargers)), shipped_plan(sample)
    started = time.perf_counter()
    first = replan(problem, before, PlanMemory()).plan
    second = solve_problem(problem, Options(time_limit=refine_limit_s(problem)), start=first)
    spent_s = time.perf_counter() - started
    best = solve_problem(problem, Options(method="ilp", time_limit=limit_s), start=before)
    for plan in first, second, best:
        cases.referee(problem, plan)
    return {
        "first": first.buses,
        "second": second.buses,
        "second_s": spent_s,
        "buses": best.buses,
        "bound": best.lower_bound,
    }


def regions(results: Results) -> dict[str, str]:
    lines = []
    for charger in _DRAGS:
        cells = [MISSING]
        if found := results.get(f"drags/{charger}"):
            cells = [number(found["first"]), number(found["second"]), seconds(found["second_s"])]
            cells += [number(found["buses"]), number(found["bound"]), above(found["second"], found["buses"])]
        lines.append([str(charger), *cells])
    header = ["Charger moved", "First figure", "Second figure", "At s", "ILP", "Bound", "Second above the ILP"]
    return {"drags": table(header, lines)}
