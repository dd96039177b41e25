"""The thesis's algorithm 1, kept faithful: it is the baseline that the other methods are measured against."""

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, kernel
from evsp_core.solvers.network.arrays import (
    NOWHERE,
    TRIP,
    Floats,
    Ints,
    Network,
    Records,
    Roster,
    Schedule,
    trip_count,
    without_plug_limits,
)
from evsp_core.solvers.plugs import Ledger, book, fullest_visit, hold, ledger_of, settle
from evsp_core.solvers.rotation.links import SLACK_KWH, fullest_way
from evsp_core.solvers.rotation.penalties import tied_to
from evsp_core.solvers.rotation.stops import solo_margins

_BUS = np.dtype([("last", "i4"), ("depot", "i4"), ("kwh", "f8")], align=True)


def greedy(net: Network) -> Roster:
    """Give each trip in turn to the bus that starts it fullest and can still reach a refuge, or else to a new bus.

    Plugs go to whoever asks first, and a new bus comes from the nearest depot with room. A trip that is tied to
    another goes to a bus that can run both.
    """
    count, net = trip_count(net), net._replace(trips=net.trips.copy())
    bus_of, room, scratch = np.empty(count, np.int32), net.capacities.copy(), (np.empty(count, t) for t in (TRIP, _BUS))
    _assign(without_plug_limits(net), ledger_of(net), *solo_margins(net), room, bus_of, *scratch)
    first = np.concatenate(([0], np.cumsum(np.bincount(bus_of))))
    return Roster(Schedule(np.argsort(bus_of, kind="stable").astype(np.int32), first.astype(np.int32)), net)


@kernel
def _assign(
    net: Network,
    ledger: Ledger | None,
    approach_kwh: Floats,
    return_kwh: Floats,
    room: Ints,
    bus_of: Ints,
    last_trip: Records,
    fleet: Records,
) -> None:
    buses = 0
    for number in range(len(bus_of)):
        trip = net.trips[number]
        chosen, most_kwh = buses, -np.inf
        for bus in range(buses):
            due = tied_to(net, last_trip[bus])
            if last_trip[bus].free_s <= trip.start_s and due <= number:
                kwh = fullest_way(net, last_trip[bus], trip, fleet[bus].kwh)[0]
                beaten_kwh = -np.inf if due == number else most_kwh
                rival_kwh = max(beaten_kwh, trip.kwh + return_kwh[fleet[bus].depot, number] - 1e-6)
                if ledger is not None and kwh > rival_kwh + 1e-9:
                    kwh = fullest_visit(net, ledger, last_trip[bus], trip, fleet[bus].kwh, rival_kwh)[0]
                if kwh > beaten_kwh + 1e-9 and kwh - trip.kwh >= return_kwh[fleet[bus].depot, number] - SLACK_KWH:
                    if due == number:
                        chosen, most_kwh = bus, kwh
                        break
                    if _keeps_ties(net, return_kwh[fleet[bus].depot], number, kwh - trip.kwh):
                        chosen, most_kwh = bus, kwh
        if chosen == buses:
            depot = fleet[chosen].depot = _depot_for(net, approach_kwh, return_kwh, room, number)
            room[depot] -= 1
            buses, most_kwh = buses + 1, net.full_kwh - approach_kwh[depot, number]
        elif ledger is not None:
            visit = fullest_visit(net, ledger, last_trip[chosen], trip, fleet[chosen].kwh, most_kwh - 1e-6)[1]
            hold(net.trips[fleet[chosen].last], visit.way.charger, visit.from_s, visit.to_s)
            book(ledger, net.chargers[visit.way.charger].pool, visit.from_s, visit.to_s, 1)
            settle(ledger, True)
        bus_of[number], last_trip[chosen] = chosen, trip
        fleet[chosen].last, fleet[chosen].kwh = number, most_kwh - trip.kwh


@inline
def _keeps_ties(net: Network, return_kwh: Floats, number: int, kwh: float) -> bool:
    """Whether a bus that ends this trip with `kwh` can run those tied to it, and reach a refuge after each."""
    before, left_kwh = net.trips[number], kwh
    while tied_to(net, before) != NOWHERE:
        after = net.trips[tied_to(net, before)]
        before, left_kwh = after, fullest_way(net, before, after, left_kwh)[0] - after.kwh
        if left_kwh < return_kwh[after.number] - SLACK_KWH:
            return False
    return True


@inline
def _depot_for(net: Network, approach_kwh: Floats, return_kwh: Floats, room: Ints, number: int) -> int:
    """Of the depots from which the trip can be run alone: one with room, one that keeps its ties, the nearest."""
    trip, chosen, least = net.trips[number], NOWHERE, (True, True, np.inf)
    for depot in range(len(room)):
        place = net.homes[trip.group, depot, 0].origin
        left_kwh = net.full_kwh - approach_kwh[depot, number] - trip.kwh
        parts_ties = not _keeps_ties(net, return_kwh[depot], number, left_kwh)
        rank = room[depot] <= 0, parts_ties, net.leg_km[place, trip.origin] + net.leg_km[trip.target, place]
        need_kwh = approach_kwh[depot, number] + trip.kwh + return_kwh[depot, number]
        if need_kwh <= net.full_kwh + SLACK_KWH and rank < least:
            chosen, least = depot, rank
    return chosen
