"""The plan of another scenario as a start for this one."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from evsp_core.model.plan import Event, Plan, Rotation
from evsp_core.model.verify import is_valid
from evsp_core.solvers.bounds.matching import Timelines, cut_where_late
from evsp_core.solvers.charging.sharing import planned_sessions
from evsp_core.solvers.charging.stays import days_of
from evsp_core.solvers.charging.writing import Writer
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.network.arrays import NOWHERE, Network, Roster, schedule_of
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.objective import rated_roster
from evsp_core.solvers.plugs import ledger_of
from evsp_core.solvers.rotation.depot_assignment import assign_depots
from evsp_core.solvers.rotation.events import order_of_buses, rotations_of
from evsp_core.solvers.rotation.links import DIRECT
from evsp_core.solvers.rotation.stops import cut_to_drive

_MENDED_FROM_TRIPS = 10_000


def roster_from(instance: Instance, timelines: Timelines, plan: Plan) -> Roster:
    """Its rotations as far as they are in time, with the trips that it lacks on buses of their own."""
    numbers = {trip_id: number for number, trip_id in enumerate(instance.served["trip_id"].tolist())}
    unseen = dict(numbers)
    rotations = [[unseen.pop(e.trip_id) for e in rotation.events if e.trip_id in unseen] for rotation in plan.rotations]
    schedule = schedule_of([*rotations, *([trip] for trip in unseen.values())])
    net = _with_bookings(instance, plan, numbers) if instance.net.keeps_plugs else instance.net
    return Roster(cut_where_late(net, timelines, schedule), net)


def mended(instance: Instance, roster: Roster, plan: Plan) -> Roster:
    """`roster_from` the plan, made drivable at once for a city, whose search would take many seconds to do that."""
    if len(roster.schedule.trips) < _MENDED_FROM_TRIPS or (cut := cut_to_drive(roster)).buses <= plan.buses:
        return roster
    kept_to = greedy(instance.net, earlier=roster.schedule, earlier_buses=plan.buses)
    return kept_to if rated_roster(kept_to)[0].fleet < rated_roster(cut)[0].fleet else roster


def carried_over(instance: Instance, roster: Roster, plan: Plan) -> tuple[Rotation, ...] | None:
    """The plan's rotations with their very charging times and power, if they keep this problem's rules with those.

    `roster` is `roster_from` the plan. Throttled charging cannot be booked, and a night may be hard to find again.
    """
    scenario, roster = instance.problem.scenario, Roster(roster.schedule, instance.relaxed)
    if scenario.repeat_daily and plan.unserved == instance.unserved and is_valid(instance.problem, plan):
        return plan.rotations
    sites, homes = ({site.name: n for n, site in enumerate(part)} for part in (scenario.chargers, scenario.depots))
    if cut_to_drive(roster).buses > roster.buses:
        return None
    events = [event for rotation in plan.rotations for event in (*rotation.events, *rotation.night)]
    if (
        (roster.buses, len(roster.schedule.trips)) != (plan.buses, sum(event.kind == "trip" for event in events))
        or plan.unserved_ids != {trip.trip_id for trip in instance.unserved}
        or any(event.kind == "charge" and event.origin not in sites for event in events)
        or (scenario.repeat_daily and not plan.repeats)
    ):
        return None
    trips, first = roster.schedule
    depots, stops = assign_depots(roster).depots, np.full(len(trips) + roster.buses, DIRECT, np.int32)
    for bus, rotation in enumerate(plan.rotations):
        link, depots[bus] = first[bus] + bus, homes.get(rotation.depot, depots[bus])
        for event in rotation.events:
            link += event.kind == "trip"
            if event.kind == "charge":
                stops[link] = (
                    int(roster.net.trips["bus_type"][trips[first[bus]]]) * roster.net.sites + sites[event.origin]
                )
    earlier = [plan.rotations[bus] for bus in order_of_buses(roster)]
    days = days_of(
        scenario,
        instance.problem.layovers,
        list(map(_timed_like, rotations_of(instance, roster, depots, stops), earlier)),
    )
    by_number = {rotation.bus: day for rotation, day in zip(earlier, days, strict=True)}
    for rotation, day in zip(earlier, days, strict=True) if scenario.repeat_daily else ():
        day.tomorrow = by_number[rotation.next_bus or 0]
    writer = Writer(planned_sessions(scenario, days))
    as_before = {day: rotation.battery_kwh for rotation, day in zip(earlier, days, strict=True)}
    for leaves_kwh in lambda: writer.fullest_starts(days), lambda: as_before:
        written = writer.rotations(days, leaves_kwh()).rotations
        rotations = written if scenario.repeat_daily else tuple(replace(rotation, night=()) for rotation in written)
        if is_valid(instance.problem, Plan(plan.method, 0, 0, 0.0, rotations, instance.unserved)):
            return rotations
    return None


def _timed_like(rotation: Rotation, earlier: Rotation) -> Rotation:
    charges = (event for event in earlier.events if event.kind == "charge")

    def timed(event: Event) -> Event:
        return next(charges)._replace(kwh_end=event.kwh_end) if event.kind == "charge" else event

    return replace(rotation, events=tuple(map(timed, rotation.events)), night=earlier.night)


def _with_bookings(instance: Instance, plan: Plan, numbers: dict[str, int]) -> Network:
    """Each charge between two trips keeps its time at the charger of that name, as far as there are plugs for it."""
    trips, chargers = instance.net.trips.copy(), instance.problem.scenario.chargers
    sites = {charger.name: number for number, charger in enumerate(chargers)}
    for rotation in plan.rotations:
        for before, event in pairwise([event for event in rotation.events if event.kind != "deadhead"][:-1]):
            if event.kind == "charge" and event.origin in sites and before.trip_id in numbers:
                trip = trips[numbers[before.trip_id]]
                charger = int(trip["bus_type"]) * instance.net.sites + sites[event.origin]
                if instance.net.chargers["pool"][charger] != NOWHERE:
                    trip["booked"], trip["booked_from_s"], trip["booked_to_s"] = charger, event.start_s, event.end_s
    net = instance.net._replace(trips=trips)
    ledger_of(net)
    return net
