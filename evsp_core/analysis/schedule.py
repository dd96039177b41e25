"""The one timing of a plan's charging that every page, file and figure is about."""

from dataclasses import replace
from functools import lru_cache

from evsp_core.analysis.load import PLANS_KEPT
from evsp_core.model.plan import Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.tariff import Tariff
from evsp_core.solvers.charging.managed import managed as managed_anew

FLAT = Tariff()


def managed(problem: Problem, plan: Plan, tariff: Tariff = FLAT) -> Plan:
    """A page asks for it many times, so it is verified only once. All flat tariffs share one result."""
    if plan.managed_for == tariff.digest:
        return plan
    rotations = _rotations(problem, plan, FLAT if tariff.is_flat else tariff)
    return replace(plan, rotations=rotations, managed_for=tariff.digest)


@lru_cache(maxsize=PLANS_KEPT)
def _rotations(problem: Problem, plan: Plan, tariff: Tariff) -> tuple[Rotation, ...]:
    return managed_anew(problem, plan, tariff).rotations


def as_filed(problem: Problem, plan: Plan, tariff: Tariff) -> Plan:
    """The plan for a file that has no place for a night that was worked out afterwards."""
    return managed(problem, plan, tariff) if plan.repeats else plan


def timing_in_words(plan: Plan, tariff: Tariff) -> str:
    aim = "the lowest peak of each charger" if tariff.is_flat else "the lowest bill"
    if plan.repeats:
        return f"All charging is timed and throttled for {aim}."
    return f"The night's charging is timed and throttled for {aim}. The day's stops are as planned."
