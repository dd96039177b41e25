"""The one timing of a plan's charging that every page, file and figure is about."""

from collections import deque
from dataclasses import replace
from functools import lru_cache

from evsp_core.analysis.load import PLANS_KEPT
from evsp_core.model.plan import Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.tariff import FLAT, Tariff
from evsp_core.model.verify import is_valid
from evsp_core.solvers.charging.managed import managed as managed_anew

_LATELY_TIMED: deque[tuple[Problem, Plan]] = deque(maxlen=4)


def managed(problem: Problem, plan: Plan, tariff: Tariff = FLAT) -> Plan:
    """A page asks for it many times, so it is verified only once. All flat tariffs share one result."""
    if plan.managed_for == tariff.digest:
        _note(problem, plan)
        return plan
    rotations = _rotations(problem, plan, FLAT if tariff.is_flat else tariff)
    return replace(plan, rotations=rotations, managed_for=tariff.digest)


@lru_cache(maxsize=PLANS_KEPT)
def _rotations(problem: Problem, plan: Plan, tariff: Tariff) -> tuple[Rotation, ...]:
    timed = managed_anew(problem, plan, tariff)
    _note(problem, timed)
    return timed.rotations


def _note(problem: Problem, timed: Plan) -> None:
    if timed.repeats and not any(plan.rotations is timed.rotations for _, plan in tuple(_LATELY_TIMED)):
        _LATELY_TIMED.append((problem, timed))


def timed_lately_within(problem: Problem) -> Plan | None:
    """The smallest plan that was timed for this problem under other plugs and grid limits, and keeps these too.

    A planner who enters what to order must get that plan's fleet, and no other timing need fit into so little.
    """
    found = (
        plan
        for earlier, plan in sorted(_LATELY_TIMED.copy(), key=lambda timed: _size(timed[1]))
        if _without_limits(earlier.scenario) == _without_limits(problem.scenario) and is_valid(problem, plan)
    )
    return next(found, None)


def _size(plan: Plan) -> tuple[int, int]:
    return len(plan.diesel_rotations), plan.buses


def _without_limits(scenario: Scenario) -> Scenario:
    chargers = tuple(charger.model_copy(update={"plugs": None, "grid_kw": None}) for charger in scenario.chargers)
    return scenario.model_copy(update={"name": "", "chargers": chargers})


def as_filed(problem: Problem, plan: Plan, tariff: Tariff) -> Plan:
    """The plan for a file that has no place for a night that was worked out afterwards."""
    return managed(problem, plan, tariff) if plan.repeats else plan


def timing_in_words(plan: Plan, tariff: Tariff) -> str:
    aim = "the lowest peak of each charger" if tariff.is_flat else "the lowest bill"
    if plan.repeats:
        return f"All charging is timed and throttled for {aim}."
    return f"The night's charging is timed and throttled for {aim}. The day's stops are as planned."
