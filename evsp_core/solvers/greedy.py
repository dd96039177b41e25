"""The thesis's algorithm 1, kept faithful: it is the baseline that the other methods are measured against."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from evsp_core.solvers.bounds.matching import timelines_of
from evsp_core.solvers.compiling.kernel import inline, kernel, wide
from evsp_core.solvers.network.arrays import (
    FAR_S,
    NOWHERE,
    TRIP,
    Floats,
    Ints,
    Network,
    Records,
    Roster,
    Schedule,
    successors_in,
    trip_count,
    without_plug_limits,
)
from evsp_core.solvers.plugs import Ledger, book, fullest_visit, hold, ledger_of, settle
from evsp_core.solvers.rotation.links import SLACK_KWH, deadhead_kwh, fullest_way
from evsp_core.solvers.rotation.penalties import tied_to
from evsp_core.solvers.rotation.stops import solo_margins

_BUS = np.dtype([("last", "i4"), ("depot", "i4")], align=True)
_TRIPS_AT_ONCE = 500
_BUSES_AT_ONCE = 16
_BEFORE, _AFTER = 0, 1
_PAIRS_A_TRIP = 100


class _Outlook(NamedTuple):
    """What tells at a glance that a bus will not be the fullest for a trip, as columns by bus.

    It is free at `free_s` in `place` with `kwh`, and the trip `due` is tied to its last. It can be at no charger before
    `at_charger_s`, nor with more than `at_charger_kwh`. `link_s` is the least time to one terminus from another.
    In an earlier schedule, the bus ran the trip `promised` next.
    """

    free_s: Floats
    kwh: Floats
    at_charger_s: Floats
    at_charger_kwh: Floats
    due: Ints
    place: np.ndarray
    promised: Ints
    link_s: Ints


class _Start(NamedTuple):
    """A bus that charges before a trip leaves the charger by `charged_s`, and then uses at least `way_kwh`.

    No charger asks for a longer stay than `stay_s`.
    """

    number: int
    origin: Any
    stay_s: float
    start_s: float
    charged_s: float
    way_kwh: float
    kwh_per_s: float
    full_kwh: float


def greedy(
    net: Network, pulse: Callable[[], None] = lambda: None, earlier: Schedule | None = None, earlier_buses: int = 0
) -> Roster:
    """Give each trip in turn to the bus that starts it fullest and can still reach a refuge, or else to a new bus.

    Plugs go to whoever asks first, and a new bus comes from the nearest depot with room. A trip that is tied to
    another goes to a bus that can run both.

    Unlike in the thesis, a bus can keep to an `earlier` schedule for as long as it has the energy. It is then asked
    for another trip only if no other bus can run that, and the fleet has grown to `earlier_buses`.
    """
    count, net = trip_count(net), net._replace(trips=net.trips.copy())
    bus_of, room, ledger, margins = np.empty(count, np.int32), net.capacities.copy(), ledger_of(net), solo_margins(net)
    fleet, last_trip, buses, places = np.empty(count, _BUS), np.empty(count, TRIP), 0, count + _BUSES_AT_ONCE
    # For a few trips between very many termini, the least times would cost more than they save.
    has_links = net.termini**2 < _PAIRS_A_TRIP * count
    link_s = timelines_of(net).link_s.T.copy() if has_links else np.zeros((net.termini, net.termini), np.int32)
    free_s, kwh, at_charger_s, at_charger_kwh = np.full((4, places), np.inf)
    due, promised = np.full((2, places), NOWHERE, np.int32)
    outlook = _Outlook(free_s, kwh, at_charger_s, at_charger_kwh, due, np.zeros(places, np.uint32), promised, link_s)
    links = np.full((2, count), NOWHERE, np.int32)
    if earlier:
        links[_AFTER] = successors_in(earlier)
        links[_BEFORE, links[_AFTER][links[_AFTER] >= 0]] = np.flatnonzero(links[_AFTER] >= 0)
    for done in range(0, count, _TRIPS_AT_ONCE):
        if done:
            pulse()
        state = bus_of[: done + _TRIPS_AT_ONCE], done, fleet, last_trip, outlook, links, earlier_buses, buses
        buses = _assign(without_plug_limits(net), ledger, margins[0], margins[1], room, *state)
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
    fleet: Records,
    last_trip: Records,
    outlook: _Outlook,
    links: Ints,
    earlier_buses: int,
    buses: int,
) -> int:
    """It goes on after `done` trips on so many `buses`, and returns their new number."""
    for number in range(done, len(bus_of)):
        trip, chosen, most_kwh = net.trips[number], buses, -np.inf
        start = _start_of(net, number)
        # In turn: the bus that ran the trip before, those that are promised to no later one, and then the others.
        # While the fleet is below the earlier one, a trip that began a rotation gets a new bus again.
        before = links[_BEFORE, number]
        is_kept = 0 <= before < number and fleet[bus_of[before]].last == before
        turn, bus = (0, wide(bus_of[before])) if is_kept else (0, buses)
        last_turn = 2 if buses >= earlier_buses else 0 if before == NOWHERE else 1
        while bus < buses or (chosen == buses and turn < last_turn):
            if bus == buses:
                turn += 1
                bus = _next_hopeful(outlook, start, most_kwh, 0, buses, turn == 2)
                continue
            due, own_kwh = outlook.due[bus], outlook.kwh[bus]
            if due <= number and last_trip[bus].group == trip.group:
                kwh = fullest_way(net, last_trip[bus], trip, own_kwh)[0]
                beaten_kwh = -np.inf if due == number else most_kwh
                rival_kwh = max(beaten_kwh, trip.kwh + return_kwh[fleet[bus].depot, number] - 1e-6)
                if ledger is not None and kwh > rival_kwh + 1e-9:
                    kwh = fullest_visit(net, ledger, last_trip[bus], trip, own_kwh, rival_kwh)[0]
                if kwh > beaten_kwh + 1e-9 and kwh - trip.kwh >= return_kwh[fleet[bus].depot, number] - SLACK_KWH:
                    if due == number:
                        chosen, most_kwh = bus, kwh
                        break
                    if _keeps_ties(net, return_kwh[fleet[bus].depot], number, kwh - trip.kwh):
                        chosen, most_kwh = bus, kwh
            bus = _next_hopeful(outlook, start, most_kwh, bus + 1, buses, turn == 2) if turn else buses
        is_new = chosen == buses
        if is_new:
            depot = fleet[chosen].depot = _depot_for(net, approach_kwh, return_kwh, room, number)
            room[depot] -= 1
            buses, most_kwh = buses + 1, net.full_kwh - approach_kwh[depot, number]
        if ledger is not None and not is_new:
            visit = fullest_visit(net, ledger, last_trip[chosen], trip, outlook.kwh[chosen], most_kwh - 1e-6)[1]
            hold(net.trips[fleet[chosen].last], visit.way.charger, visit.from_s, visit.to_s)
            book(ledger, net.chargers[visit.way.charger].pool, visit.from_s, visit.to_s, 1)
            settle(ledger, True)
        bus_of[number], last_trip[chosen], fleet[chosen].last = chosen, trip, number
        _look_out(net, outlook, chosen, trip, most_kwh - trip.kwh)
        outlook.promised[chosen] = links[_AFTER, number]
    return buses


@inline
def _start_of(net: Network, number: int) -> _Start:
    trip, way_s, way_kwh, kwh_per_s, stay_s = net.trips[number], float(FAR_S), np.inf, 0.0, 0.0
    for site in net.chargers[trip.bus_type * net.sites : (trip.bus_type + 1) * net.sites]:
        way_s = min(way_s, net.leg_s[site.place, trip.origin] + site.connect_s)
        way_kwh = min(way_kwh, deadhead_kwh(net, trip, site.place, trip.origin))
        kwh_per_s, stay_s = max(kwh_per_s, site.kwh_per_s), max(stay_s, float(site.least_s))
    return _Start(
        number, trip.origin, stay_s, float(trip.start_s), trip.start_s - way_s, way_kwh, kwh_per_s, net.full_kwh
    )


@inline
def _look_out(net: Network, outlook: _Outlook, bus: int, trip: Records, kwh: float) -> None:
    way_s, way_kwh = float(FAR_S), np.inf
    for site in net.chargers[trip.bus_type * net.sites : (trip.bus_type + 1) * net.sites]:
        way_s = min(way_s, float(net.leg_s[trip.target, site.place]))
        way_kwh = min(way_kwh, deadhead_kwh(net, trip, trip.target, site.place))
    outlook.free_s[bus], outlook.kwh[bus], outlook.due[bus] = trip.free_s, kwh, tied_to(net, trip)
    outlook.place[bus], outlook.at_charger_s[bus] = trip.target, trip.free_s + way_s
    outlook.at_charger_kwh[bus] = kwh - way_kwh if kwh >= way_kwh - SLACK_KWH else -np.inf


@inline
def _next_hopeful(outlook: _Outlook, start: _Start, most_kwh: float, first: int, buses: int, promised: bool) -> int:
    """Mostly there is none among many. Without a branch, the loop over those runs on vector instructions."""
    for block in range(first, buses, _BUSES_AT_ONCE):
        found = False
        for step in range(_BUSES_AT_ONCE):
            found |= _is_hopeful(outlook, start, most_kwh, np.uint64(block + step), promised)
        for bus in range(block, block + _BUSES_AT_ONCE * found):
            if _is_hopeful(outlook, start, most_kwh, np.uint64(bus), promised):
                return bus
    return buses


@inline
def _is_hopeful(outlook: _Outlook, start: _Start, most_kwh: float, bus: Any, promised: bool) -> bool:
    spare_s = start.start_s - outlook.free_s[bus] - outlook.link_s[start.origin, outlook.place[bus]]
    gain_kwh = max(0.0, min(spare_s + start.stay_s, start.charged_s - outlook.at_charger_s[bus])) * start.kwh_per_s
    charged_kwh = min(start.full_kwh, outlook.at_charger_kwh[bus] + gain_kwh) - start.way_kwh
    may_be_fuller = (outlook.kwh[bus] > most_kwh) | (charged_kwh > most_kwh)
    is_asked = (outlook.promised[bus] > start.number) == promised
    return is_asked & (spare_s >= 0) & (may_be_fuller | (outlook.due[bus] == start.number))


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
