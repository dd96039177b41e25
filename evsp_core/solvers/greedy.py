"""The thesis's algorithm 1, kept faithful: it is the baseline that the other methods are measured against."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, kernel, wide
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
from evsp_core.solvers.rotation.links import SLACK_KWH, deadhead_kwh, fullest_way
from evsp_core.solvers.rotation.penalties import tied_to
from evsp_core.solvers.rotation.stops import solo_margins

_BUS = np.dtype([("last", "i4"), ("depot", "i4"), ("kwh", "f8")], align=True)
_TRIPS_AT_ONCE = 500


class _Fleet(NamedTuple):
    """`idle` begins with the buses that are not on a trip, in their order.

    `counts` are those of the buses, of the idle ones, and of the trips in `by_arrival` that have ended.
    """

    buses: Records
    last_trip: Records
    idle: Ints
    by_arrival: Ints
    counts: Ints


def greedy(net: Network, pulse: Callable[[], None] = lambda: None) -> Roster:
    """Give each trip in turn to the bus that starts it fullest and can still reach a refuge, or else to a new bus.

    Plugs go to whoever asks first, and a new bus comes from the nearest depot with room. A trip that is tied to
    another goes to a bus that can run both.
    """
    count, net = trip_count(net), net._replace(trips=net.trips.copy())
    bus_of, room, ledger, margins = np.empty(count, np.int32), net.capacities.copy(), ledger_of(net), solo_margins(net)
    by_arrival = np.argsort(net.trips["free_s"], kind="stable").astype(np.int32)
    fleet = _Fleet(np.empty(count, _BUS), np.empty(count, TRIP), bus_of.copy(), by_arrival, np.zeros(3, np.int32))
    for done in range(0, count, _TRIPS_AT_ONCE):
        if done:
            pulse()
        _assign(without_plug_limits(net), ledger, *margins, room, bus_of[: done + _TRIPS_AT_ONCE], done, fleet)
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
    done: int,
    state: _Fleet,
) -> None:
    fleet, last_trip, idle, by_arrival, counts = state
    buses, idlers, ended = wide(counts[0]), wide(counts[1]), wide(counts[2])
    for number in range(done, len(bus_of)):
        trip = net.trips[number]
        while by_arrival[ended] < number and net.trips[by_arrival[ended]].free_s <= trip.start_s:
            _insert(idle, idlers, bus_of[by_arrival[ended]])
            idlers, ended = idlers + 1, ended + 1
        chosen, most_kwh = buses, -np.inf
        charged_kwh, kwh_per_s = _best_charge(net, trip)
        for bus in idle[:idlers]:
            due, own_kwh = tied_to(net, last_trip[bus]), fleet[bus].kwh
            at_best_kwh = max(own_kwh, min(charged_kwh, own_kwh + (trip.start_s - last_trip[bus].free_s) * kwh_per_s))
            if (at_best_kwh > most_kwh or due == number) and due <= number and last_trip[bus].group == trip.group:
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
        is_new = chosen == buses
        if is_new:
            depot = fleet[chosen].depot = _depot_for(net, approach_kwh, return_kwh, room, number)
            room[depot] -= 1
            buses, most_kwh = buses + 1, net.full_kwh - approach_kwh[depot, number]
        else:
            idlers = _remove(idle, idlers, chosen)
        if ledger is not None and not is_new:
            visit = fullest_visit(net, ledger, last_trip[chosen], trip, fleet[chosen].kwh, most_kwh - 1e-6)[1]
            hold(net.trips[fleet[chosen].last], visit.way.charger, visit.from_s, visit.to_s)
            book(ledger, net.chargers[visit.way.charger].pool, visit.from_s, visit.to_s, 1)
            settle(ledger, True)
        bus_of[number], last_trip[chosen] = chosen, trip
        fleet[chosen].last, fleet[chosen].kwh = number, most_kwh - trip.kwh
    counts[0], counts[1], counts[2] = buses, idlers, ended


@inline
def _best_charge(net: Network, trip: Records) -> tuple[float, float]:
    """The most energy with which a bus can come from a charger to this trip, and the most that it gains a second."""
    kwh, kwh_per_s = -np.inf, 0.0
    for site in net.chargers[trip.bus_type * net.sites : (trip.bus_type + 1) * net.sites]:
        kwh = max(kwh, net.full_kwh - deadhead_kwh(net, trip, site.place, trip.origin))
        kwh_per_s = max(kwh_per_s, site.kwh_per_s)
    return kwh, kwh_per_s


@inline
def _insert(ordered: Ints, size: int, value: int) -> None:
    while size and ordered[size - 1] > value:
        ordered[size] = ordered[size - 1]
        size -= 1
    ordered[size] = value


@inline
def _remove(ordered: Ints, size: int, value: int) -> int:
    for at in range(1, size):
        if ordered[at] > value:
            ordered[at - 1] = ordered[at]
    return size - 1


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
