"""Suggested chargers against the busiest termini and the estimate, moved trips, and a sweep of the sample."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace

from benchmarks import cases
from benchmarks.markdown import number, seconds, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row
from evsp_core.model.problem import Problem
from evsp_core.questions.candidates import Siting, with_chargers
from evsp_core.questions.shifting.request import Shifting
from evsp_core.questions.shifting.run import shift_trips
from evsp_core.questions.siting import suggest
from evsp_core.readers.scenario import read_scenario
from evsp_core.readers.timetable import read_timetable
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from evsp_core.workspace.sample import sample_problems, shipped_plan
from evsp_core.workspace.worth_estimator import estimate_for_map
from tests.support.shared import CASES

_SITINGS = {"springfield+springfield-siting": 3, "cairns+cairns-no-chargers": 2, "kaunas+kaunas-depot": 2}
_SAMPLES = ("sample+six-hubs", "sample+slow-chargers", "sample+winter")
_SHIFTS = ("freiburg+freiburg-ample", "kaunas-2374+kaunas-ample")
_SWEEP = ["--vary", "battery_kwh=150,200,250,300,400", "--vary", "power_kw=90,150,300,450,600"]


def rows(_: Results) -> Iterator[Row]:
    for case, add in _SITINGS.items():
        yield Row(f"questions/site/{case}", site, {"case": case, "add": add, "limit_s": 60}, needs=Need.SHARED)
    for case in _SAMPLES:
        yield Row(f"questions/worth/{case}", worth, {"case": case, "limit_s": 20})
    for case in _SITINGS:
        yield Row(f"questions/worth/{case}", worth, {"case": case, "limit_s": 20}, needs=Need.SHARED)
    for case in _SHIFTS:
        yield Row(f"questions/shift/{case}", shift, {"case": case, "max_min": 2, "limit_s": 60}, needs=Need.SHARED)
    yield Row("questions/sweep", sweep)


def _problem(case: str) -> Problem:
    trips, scenario = case.split("+")
    timetable = read_timetable(CASES / "trips" / f"{trips}.csv")
    return Problem(timetable, read_scenario(CASES / "scenarios" / f"{scenario}.json"))


def site(case: str, add: int, limit_s: float) -> Figures:
    problem = _problem(case)
    warm_up()
    started = time.perf_counter()
    steps = suggest(problem, Siting(add=add), Options(time_limit=limit_s))
    wall_s, last = time.perf_counter() - started, steps[-1]
    if last.plan is None:
        raise SystemExit(last.refusal)
    cases.referee(last.problem, last.plan)
    busiest = replace(problem, scenario=problem.scenario.with_busiest_chargers(problem.timetable, add))
    return {
        "steps": [step.plan and step.plan.buses for step in steps],
        "diesel": last.plan.diesel_buses,
        "busiest": solve_problem(busiest, Options(time_limit=limit_s / 3)).buses,
        "seconds": wall_s,
    }


def worth(case: str, limit_s: float) -> Figures:
    problem = sample_problems()[_SAMPLES.index(case)] if case in _SAMPLES else _problem(case)
    warm_up()
    before, after = suggest(problem, Siting(add=1), Options(time_limit=limit_s), start=shipped_plan(problem))
    if before.plan is None or after.plan is None:
        raise SystemExit(before.refusal or after.refusal)
    started = time.perf_counter()
    savings = estimate_for_map(problem, before.plan, Siting(add=1)).savings
    wall_s, sited = time.perf_counter() - started, after.problem.scenario.chargers[-1]
    rank = 1 + [saving.charger for saving in savings].index(sited)
    fleets = [after.plan.buses] if rank <= 3 else []
    for saving in () if fleets else savings[:3]:
        with_new = with_chargers(problem, [saving.charger])
        fleets.append(solve_problem(with_new, Options(time_limit=limit_s / 4), start=before.plan).buses)
    return {
        "before": before.plan.buses,
        "estimate": savings[0].buses,
        "site": after.plan.buses,
        "rank": rank,
        "best_of_three": min(fleets),
        "estimate_s": wall_s,
    }


def shift(case: str, max_min: int, limit_s: float) -> Figures:
    problem = _problem(case)
    warm_up()
    started = time.perf_counter()
    found = shift_trips(problem, Shifting(max_min=max_min), Options(time_limit=limit_s))
    wall_s, minutes = time.perf_counter() - started, found.moves.minutes
    cases.referee(found.problem, found.plan)
    return {
        "trips": len(problem.timetable),
        "unmoved": found.moves.before.buses,
        "buses": found.plan.buses,
        "bound": found.plan.lower_bound,
        "moved": len(minutes),
        "minutes": sum(map(abs, minutes.values())),
        "seconds": wall_s,
    }


def sweep() -> Figures:
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        command = [sys.executable, "-m", "evsp_core", "sweep", "sample", "--out", folder, *_SWEEP]
        subprocess.run(command, check=True, capture_output=True)
        return {"seconds": time.perf_counter() - started}


def regions(results: Results) -> dict[str, str]:
    lines = []
    for case, add in _SITINGS.items():
        found = results.get(f"questions/site/{case}", {})
        steps = ", ".join(map(number, found.get("steps", ())))
        rest = number(found.get("busiest")), number(found.get("diesel")), seconds(found.get("seconds"))
        lines.append([case.split("+")[1], str(add), steps, *rest])
    header = ["Scenario", "Chargers added", "Buses at each step", "At the busiest termini", "Diesel", "Time s"]
    sweep_s = seconds(results.get("questions/sweep", {}).get("seconds"))
    sentence = f"`evsp sweep sample {' '.join(_SWEEP)}` takes {sweep_s} s from start to exit."
    return {
        "questions": "\n\n".join([table(header, lines, text_columns=(0, 2)), sentence, *_shifts(results)]),
        "worth": _worth(results),
    }


def _worth(results: Results) -> str:
    lines = []
    for case in (*_SAMPLES, *_SITINGS):
        found = results.get(f"questions/worth/{case}", {})
        figures = (number(found.get(name)) for name in ("before", "estimate", "site", "rank", "best_of_three"))
        lines.append([case.replace("sample+", "sample, ").split("+")[-1], *figures, seconds(found.get("estimate_s"))])
    header = [
        "Scenario",
        "Buses",
        "Largest estimate",
        "With siting",
        "Rank of its terminus",
        "With the best of three",
        "Time s",
    ]
    return table(header, lines)


def _shifts(results: Results) -> Iterator[str]:
    names = "trips", "unmoved", "buses", "bound", "moved", "minutes"
    lines = [
        [case.split("+")[1], *(number(found[name]) for name in names), seconds(found["seconds"])]
        for case in _SHIFTS
        if (found := results.get(f"questions/shift/{case}"))
    ]
    if lines:
        yield "`evsp shift --max-min 2` also has 60 s. Its bound holds for the moved timetable only."
        yield table(["Scenario", "Trips", "Buses before", "After", "Bound", "Trips moved", "Minutes", "Time s"], lines)
