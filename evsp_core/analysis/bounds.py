"""The bounds that need no search. A proof cannot be replayed, so a plan from elsewhere starts with these."""

from dataclasses import replace

from evsp_core.model.errors import FalseBoundError, InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem


def with_own_bounds(problem: Problem, plan: Plan) -> Plan:
    """The verified plan with a diesel fleet and a bound that were worked out here, whatever it said before."""
    # Imported late: loading numba takes seconds.
    from evsp_core.solvers.bounds.energy import energy_bound
    from evsp_core.solvers.bounds.matching import diesel_fleet, timelines_of
    from evsp_core.solvers.network.instance import prepare

    instance = prepare(problem)
    # The verifier gives a trip that needs the battery to its last drop the benefit of the doubt.
    if disputed := {trip.trip_id for trip in plan.unserved} ^ {trip.trip_id for trip in instance.unserved}:
        raise InputError(
            f"Trip {min(disputed)} takes the whole battery, and the plan differs from this program on whether a bus "
            "can run it. Solve it again."
        )
    diesel = diesel_fleet(instance.net, timelines_of(instance.net)).buses
    bound = max(diesel, energy_bound(instance))
    if bound > plan.buses:
        raise FalseBoundError(bound, plan.buses)
    return replace(plan, diesel_buses=diesel, lower_bound=bound)
