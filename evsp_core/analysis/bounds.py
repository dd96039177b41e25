"""The bound of a plan that comes from a file: its own if that holds, and else the bounds that need no search."""

from contextlib import suppress
from dataclasses import replace

from evsp_core.model.bound import bound_holds, with_bound, with_diesel_bound
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.verify import faults


def accepted(problem: Problem, plan: Plan) -> Plan | None:
    """The plan `with_checked_bound`, or None if it does not verify."""
    with suppress(InputError):
        return None if faults(problem, plan) else with_checked_bound(problem, plan)
    return None


def with_checked_bound(problem: Problem, plan: Plan) -> Plan:
    """The verified plan with a bound that holds for this problem. One that was proven for another is replaced."""
    if not bound_holds(problem, plan):
        return with_own_bounds(problem, plan)
    return plan if plan.proven_for else with_bound(problem, plan, plan.lower_bound)


def with_own_bounds(problem: Problem, plan: Plan) -> Plan:
    """The verified plan with a diesel fleet and a bound that were worked out here, whatever it said before.

    A mixed fleet gets the bound on its diesel buses, and its trips beyond any battery, from here too.
    """
    # Imported late: loading numba takes seconds.
    from evsp_core.solvers.bounds.diesel import simple_diesel_bound
    from evsp_core.solvers.bounds.energy import energy_bound
    from evsp_core.solvers.bounds.matching import diesel_fleet, timelines_of
    from evsp_core.solvers.network.instance import prepare

    is_mixed = problem.scenario.electric_buses is not None
    instance = prepare(problem, with_diesel=is_mixed)
    # The verifier gives a trip that needs the battery to its last drop the benefit of the doubt.
    if disputed := {trip.trip_id for trip in plan.unserved} ^ {trip.trip_id for trip in instance.unserved}:
        raise InputError(
            f"Trip {min(disputed)} takes the whole battery, and the plan differs from this program on whether a bus "
            "can run it. Solve it again."
        )
    diesel = diesel_fleet(instance.net, timelines_of(instance.net)).buses
    plan = replace(plan, diesel_buses=diesel)
    if not is_mixed:
        return with_bound(problem, plan, max(diesel, energy_bound(instance)))
    on_diesel = {event.trip_id for rotation in plan.diesel_rotations for event in rotation.events}
    plan = replace(plan, hard_trips=tuple(trip for trip in instance.hard_trips if trip.trip_id in on_diesel))
    return with_diesel_bound(with_bound(problem, plan, diesel), simple_diesel_bound(instance, diesel))
