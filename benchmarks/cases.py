"""The reference cases by name, and the checks that every measured plan must pass."""

import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.needs import Need
from benchmarks.rows import Figures, peak_mb
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.options import Method, Monitor, Options, Progress
from evsp_core.solvers.solve import solve_problem
from tests.support import shared


def reference() -> dict[str, dict[str, Any]]:
    """The rows of reference.csv, by the name `trips+scenario`."""
    return {f"{row['trips']}+{row['scenario']}": row for row in shared.cases()}


def load(case: str) -> Problem:
    return shared.load_case(reference()[case])


def searched(case: str, limit_s: float) -> tuple[Problem, Plan, float]:
    """A shared timetable and scenario, the search's plan once the referee has accepted it, and its seconds."""
    trips, scenario = case.split("+")
    problem = shared.load_case({"trips": trips, "scenario": scenario, "deadheads": None})
    warm_up("search", problem.scenario)
    started = time.perf_counter()
    plan = solve_problem(problem, Options(time_limit=limit_s))
    spent_s = time.perf_counter() - started
    referee(problem, plan)
    return problem, plan, spent_s


def referee(problem: Problem, plan: Plan) -> None:
    """Fail unless check_plan.py accepts the plan. Where that is absent, the program's own verifier has to do."""
    if not Need.SHARED.present:
        return
    with tempfile.TemporaryDirectory() as folder:
        shared.referee(problem, plan, Path(folder))


def measured(problem: Problem, row: dict[str, Any], method: Method, limit_s: float) -> Figures:
    """One run, once the referee has accepted its plan and the reference's `row` does not contradict it."""
    reports, started = list[Progress](), time.perf_counter()
    plan = solve_problem(problem, Options(method=method, time_limit=limit_s), Monitor(on_progress=reports.append))
    wall_s, memory_mb = time.perf_counter() - started, peak_mb()
    referee(problem, plan)
    check_against_reference(row, plan)
    proofs_s = (report.seconds for report in reports if report.buses == report.lower_bound)
    return {
        "buses": plan.buses,
        "bound": plan.lower_bound,
        "diesel": plan.diesel_buses,
        "deadhead_km": plan.deadhead_km,
        "proven_s": next(proofs_s, wall_s) if plan.status == "optimal" else None,
        "seconds": wall_s,
        "peak_mb": memory_mb,
    }


def check_against_reference(row: dict[str, Any], plan: Plan) -> None:
    """Fail on a bound that a known plan refutes, or a plan that a known bound does."""
    if plan.lower_bound > (row["best_buses"] or plan.buses) or plan.buses < row["best_bound"]:
        raise SystemExit(
            f"{plan.buses} buses with a bound of {plan.lower_bound} contradict the known "
            f"{row['best_buses']} buses with a bound of {row['best_bound']}."
        )
