"""The same electric buses on every day of the week.

A day that is planned on its own puts its electric buses at any depot and makes them of any type, so the week would take
more of them than the scenario has. Its rotations are therefore handed to the buses of the days before it.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from evsp_core.analysis.week.fleet import covering, covering_on, overflow
from evsp_core.model.plan import Plan, Rotation
from evsp_core.model.verify import faults
from evsp_core.model.week import PlannedDay
from evsp_core.solvers.mixed.shaping import direct_timelines
from evsp_core.solvers.mixed.writing import diesel_rotations, part_of
from evsp_core.solvers.network.arrays import Floats, Ints, Roster
from evsp_core.solvers.network.fuels import Flags, diesel_buses, with_diesel_on
from evsp_core.solvers.network.instance import Instance, prepare
from evsp_core.solvers.objective import objective_of
from evsp_core.solvers.repeating.trial import try_night
from evsp_core.solvers.rotation.depot_assignment import km_by_depot
from evsp_core.solvers.rotation.events import rotations_of
from evsp_core.solvers.rotation.stops import roomiest_stops
from evsp_core.solvers.warm_start import roster_from

# In diesel km.
_ELECTRIC_KM, _NEW_ELECTRIC_BUS, _NEW_DIESEL_BUS, _IMPOSSIBLE = 1e-3, 1.0, 1e5, 1e9


def surplus_of(done: list[PlannedDay], day: PlannedDay) -> int:
    """The electric buses that these days take beyond those of the scenario."""
    return max(0, covering_on("electric", [*done, day]).total() - (day.problem.scenario.electric_buses or 0))


def on_the_buses_of(done: list[PlannedDay], day: PlannedDay, go_on: Callable[[], bool]) -> Plan:
    """The day's plan, with other depots and fuels for its rotations if that is better for the week."""

    def standing(plan: Plan) -> tuple[float, ...]:
        own = day._replace(plan=plan)
        aims, days = objective_of(day.problem, plan), [*done, own]
        without_room = sum(overflow(day.problem.scenario, covering(days)).values())
        diesel = covering_on("diesel", days).total(), aims.diesel_km
        return surplus_of(done, own), without_room, aims.broken_links, *diesel, covering(days).total()

    instance, plans = prepare(day.problem, with_diesel=True), [day.plan]
    if instance.served.empty:
        return day.plan
    roster = roster_from(instance, direct_timelines(instance.net), day.plan)
    on_diesel = {event.trip_id for rotation in day.plan.diesel_rotations for event in rotation.events}
    first_trips = instance.served["trip_id"].iloc[roster.schedule.trips[roster.schedule.first[:-1]]]
    # The night may not suffice for rotations that have been diesel so far.
    for stays_diesel in np.zeros(roster.buses, bool), np.asarray(first_trips.isin(on_diesel)):
        if rotations := _written(instance, *_assigned(instance, roster, stays_diesel, done), go_on):
            plan = replace(day.plan, rotations=rotations, managed_for=None, fleet_steps=())
            if not faults(day.problem, plan):
                plans.append(plan)
                break
    return min(plans, key=standing)


def _assigned(instance: Instance, roster: Roster, stays_diesel: Flags, done: list[PlannedDay]) -> tuple[Roster, Ints]:
    """Each rotation gets one of the week's buses, or else a new one at its best depot with room."""
    scenario, buses, schedule = instance.problem.scenario, np.arange(roster.buses), roster.schedule
    types = np.array([bus.name for bus in instance.types])[roster.net.trips["bus_type"][schedule.trips]]
    electric = km_by_depot(with_diesel_on(roster, np.zeros(roster.buses, bool))) * _ELECTRIC_KM
    electric[stays_diesel] = np.inf
    diesel = km_by_depot(with_diesel_on(roster, np.ones(roster.buses, bool)))
    diesel += schedule.sums(instance.net.fuels.km[:-1])[:, None]
    at = Counter(depot for _, depot in covering(done).elements())
    is_full = np.array([at[number] >= (depot.capacity or np.inf) for number, depot in enumerate(scenario.depots)])

    offers: list[
        tuple[Floats, Ints, bool]
    ] = []  # for each bus: the cost and the depot by rotation, and if it is diesel
    unbought = min(roster.buses, (scenario.electric_buses or 0) - covering_on("electric", done).total())
    for km, is_diesel, price, new in (
        (electric, False, _NEW_ELECTRIC_BUS, unbought),
        (diesel, True, _NEW_DIESEL_BUS, roster.buses),
    ):
        for bus_type, depot in covering_on("diesel" if is_diesel else "electric", done).elements():
            cost = np.where(types[schedule.first[:-1]] == bus_type, km[:, depot], np.inf)
            offers.append((cost, np.full(roster.buses, depot, np.int32), is_diesel))
        new_km = km + price + _NEW_DIESEL_BUS * is_full
        offers += [(new_km.min(axis=1), new_km.argmin(axis=1).astype(np.int32), is_diesel)] * new
    costs, depots, are_diesel = map(np.array, zip(*offers, strict=True))
    chosen = linear_sum_assignment(np.minimum(costs.T, _IMPOSSIBLE))[1]
    is_possible = np.isfinite(costs[chosen, buses])
    return with_diesel_on(roster, are_diesel[chosen]), np.where(is_possible, depots[chosen, buses], -1).astype(np.int32)


def _written(instance: Instance, roster: Roster, depots: Ints, go_on: Callable[[], bool]) -> tuple[Rotation, ...]:
    """None at all if a rotation got no bus, or the night does not suffice."""
    if (depots < 0).any():
        return ()
    own, own_depots = part_of(roster, depots, ~diesel_buses(roster))
    electric: tuple[Rotation, ...] | None = ()
    if own.buses and instance.net.repeats:
        electric = try_night(instance, own, own_depots, roomiest_stops(own, own_depots), go_on).rotations
    elif own.buses:
        electric = rotations_of(instance, own, own_depots, roomiest_stops(own, own_depots))
    if own.buses and not electric:
        return ()
    return (*(electric or ()), *diesel_rotations(instance, roster, depots, own.buses))
