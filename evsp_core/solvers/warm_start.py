"""The plan of another scenario as a start for this one."""

from itertools import pairwise

from evsp_core.model.plan import Plan
from evsp_core.solvers.bounds.matching import Timelines, cut_where_late
from evsp_core.solvers.network.arrays import NOWHERE, Network, Roster, schedule_of
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.plugs import ledger_of


def roster_from(instance: Instance, timelines: Timelines, plan: Plan) -> Roster:
    """Its rotations as far as they are in time, with the trips that it lacks on buses of their own."""
    numbers = {trip_id: number for number, trip_id in enumerate(instance.served["trip_id"].tolist())}
    unseen = dict(numbers)
    rotations = [[unseen.pop(e.trip_id) for e in rotation.events if e.trip_id in unseen] for rotation in plan.rotations]
    schedule = schedule_of([*rotations, *([trip] for trip in unseen.values())])
    net = _with_bookings(instance, plan, numbers) if instance.net.keeps_plugs else instance.net
    return Roster(cut_where_late(net, timelines, schedule), net)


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
