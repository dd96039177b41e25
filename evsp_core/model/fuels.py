"""The electric part of a mixed fleet, for all that is about batteries and chargers."""

from dataclasses import replace

from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem


def all_diesel(problem: Problem) -> Problem:
    """The same timetable and rules with no electric bus."""
    return with_electric_buses(problem, 0)


def diesel_day(problem: Problem) -> Problem:
    """All diesel, and for one day: a bus that needs no charge has nothing to do at night."""
    return replace(problem, scenario=problem.scenario.changed(electric_buses=0, repeat_daily=False))


def with_electric_buses(problem: Problem, count: int) -> Problem:
    return replace(problem, scenario=problem.scenario.changed(electric_buses=count))


def electric_part(plan: Plan) -> Plan:
    """Only the electric rotations, which keep their numbers. It may have none, and it proves nothing."""
    if plan.diesel is None:
        return plan
    return Plan(plan.method, 0, 0, plan.seconds, plan.electric_rotations, managed_for=plan.managed_for)


def with_electric_part(plan: Plan, part: Plan) -> Plan:
    """The plan with its electric rotations as `part` has them, which may charge them otherwise."""
    if plan.diesel is None:
        return part
    changed = {rotation.bus: rotation for rotation in part.rotations}
    rotations = tuple(changed.get(rotation.bus, rotation) for rotation in plan.rotations)
    return replace(plan, rotations=rotations, managed_for=part.managed_for)
