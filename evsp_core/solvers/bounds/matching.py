"""Rotations without batteries: a matching of trips to their successors, and the bound that it gives."""

from typing import NamedTuple

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, kernel, tight_kernel
from evsp_core.solvers.network.arrays import FAR_S, TRIP, Ints, Network, Records, Schedule, ranges, trip_count

NONE = -1


class Timelines(NamedTuple):
    """The trips that leave terminus t, in order, are `departures[first[t] : first[t + 1]]`.

    `link_s` is the least time between two termini, directly or by way of a charger.
    """

    departures: Ints
    first: Ints
    link_s: Ints


def timelines_of(net: Network) -> Timelines:
    origin = net.trips["origin"]
    first = np.concatenate(([0], np.cumsum(np.bincount(origin, minlength=net.termini))))
    return Timelines(np.argsort(origin, kind="stable").astype(np.int32), first.astype(np.int32), _link_seconds(net))


class Diesel(NamedTuple):
    """The fewest buses if energy were no limit, with the proof: prices of -1, 0 or 1 for the trips that add up to that
    number, and to at most 1 along any rotation."""

    buses: int
    prices: Ints


def diesel_fleet(net: Network, timelines: Timelines) -> Diesel:
    """Trips minus a maximum matching."""
    count = trip_count(net)
    successor = np.full(count, NONE, np.int32)
    _match_roughly(net, timelines, successor, np.empty(count, np.int32), np.empty(count, TRIP))
    prices = _augment(net, timelines, successor, earliest_successors(net), count + 1, 0)
    return Diesel(max(min(count, 1), int((successor == NONE).sum())), prices)


def with_fewer_buses(net: Network, timelines: Timelines, schedule: Schedule, fewer: int, seed: int) -> Schedule:
    """The schedule with up to `fewer` buses less, in time for every trip but heedless of energy."""
    successor = _successors(schedule)
    _augment(net, timelines, successor, np.arange(1, len(successor) + 1, dtype=np.int32), fewer, seed)
    shorter = Schedule(*_chains(successor))
    # Only links within a knot lead backwards, and only with them can trips end up in a ring that no bus enters.
    return shorter if len(shorter.trips) == len(successor) else schedule


def cut_where_late(net: Network, timelines: Timelines, schedule: Schedule) -> Schedule:
    """The schedule with a new bus for each trip that its own bus cannot reach in time."""
    before, after = net.trips[schedule.trips[:-1]], net.trips[schedule.trips[1:]]
    late = before["free_s"] + timelines.link_s[before["target"], after["origin"]] > after["start_s"]
    return Schedule(schedule.trips, np.union1d(schedule.first, 1 + np.flatnonzero(late)).astype(np.int32))


def _successors(schedule: Schedule) -> Ints:
    successor = np.empty(len(schedule.trips), np.int32)
    successor[schedule.trips] = np.roll(schedule.trips, -1)
    successor[schedule.trips[schedule.first[1:] - 1]] = NONE
    return successor


def knots(net: Network) -> list[range]:
    """Runs of trips that take no time at all, in the same second, where a later one can be followed by an earlier.

    Everywhere else a bus runs its trips in the network's order. A bound must allow any order within a knot.
    """
    trips, found = net.trips, []
    instant = np.flatnonzero(trips["start_s"] == trips["free_s"])
    for group in np.split(instant, np.flatnonzero(np.diff(trips["start_s"][instant])) + 1):
        origin, target = trips["origin"][group], trips["target"][group]
        if len({*origin.tolist(), *target.tolist()}) <= 1:
            continue  # all at one place: their order changes nothing
        if any((net.leg_s[target[k], origin[:k]] == 0).any() for k in range(1, len(group))):
            found.append(range(group[0], group[-1] + 1))
    return found


def earliest_successors(net: Network) -> Ints:
    """For each trip, the first that may follow it as far as their numbers go."""
    earliest = np.arange(1, trip_count(net) + 1, dtype=np.int32)
    for knot in knots(net):
        earliest[knot.start : knot.stop] = knot.start
    return earliest


@tight_kernel
def _match_roughly(net: Network, timelines: Timelines, successor: Ints, last: Ints, last_trip: Records) -> None:
    """Give each trip the nearest bus that is in time, which leaves few buses to the far slower augmenting paths.

    Nearest is by the gap, in which a second of deadhead counts nine times.
    """
    buses = 0
    for number in range(len(successor)):
        trip, chosen, least_s = net.trips[number], buses, FAR_S
        for bus in range(buses):
            gap_s = trip.start_s - last_trip[bus].free_s
            if 0 <= gap_s < least_s:
                drive_s = timelines.link_s[last_trip[bus].target, trip.origin]
                if drive_s <= gap_s and gap_s + 8 * drive_s < least_s:
                    chosen, least_s = bus, gap_s + 8 * drive_s
        if chosen == buses:
            buses += 1
        else:
            successor[last[chosen]] = number
        last[chosen], last_trip[chosen] = number, trip


class _Search(NamedTuple):
    """The state of a breadth-first search for an augmenting path, from all last trips at once.

    Whoever can take a departure can take the later ones at that terminus too. So the departures seen so far are the
    tail of each timeline, from `seen_from` on, and a search costs trips × termini at worst, with no list of links.
    `unseen_s` is the time of the departure just before that tail, so that most termini are passed at a glance.
    """

    predecessor: Ints
    reached_by: Ints
    queue: Ints
    seen_from: Ints
    unseen_s: Ints
    earliest_out: Ints


def _augment(net: Network, timelines: Timelines, successor: Ints, earliest: Ints, most: int, seed: int) -> Ints:
    """Save up to `most` buses in `successor`. Trip i may link to `earliest[i]` or later.

    A search that finds no path leaves the prices of `Diesel` (König's theorem), which are returned.
    """
    count, random = len(successor), np.random.default_rng(seed)
    search = _Search(*(np.full(size, NONE, np.int32) for size in 3 * [count] + 3 * [net.termini]))
    search.predecessor[successor[successor != NONE]] = np.flatnonzero(successor != NONE)
    prices = np.zeros(count, np.int32)
    for _ in range(most):
        last_trips = random.permutation(np.flatnonzero(successor == NONE))
        search.queue[: len(last_trips)] = last_trips
        search.seen_from[:], search.unseen_s[:], search.earliest_out[:] = timelines.first[1:], FAR_S, NONE
        visited = _save_a_bus(net, timelines, successor, earliest, search, len(last_trips))
        if visited != NONE:
            prices[search.queue[:visited]] += 1
            prices[timelines.departures[ranges(search.seen_from, timelines.first[1:] - search.seen_from)]] -= 1
            break
    return prices


@tight_kernel
def _save_a_bus(net: Network, timelines: Timelines, successor: Ints, earliest: Ints, search: _Search, size: int) -> int:
    """Search from the `size` trips in the queue. Returns `NONE` on success, else how many trips were queued."""
    head, free = 0, NONE
    while head < size and free == NONE:
        trip = search.queue[head]
        head += 1
        here, free_s = net.trips[trip].target, net.trips[trip].free_s
        rival = search.earliest_out[here]
        if rival != NONE and (net.trips[rival].free_s, earliest[rival]) <= (free_s, earliest[trip]):
            continue  # the rival has reached all that this trip can
        search.earliest_out[here] = trip
        for terminus in range(net.termini if _reaches_more(timelines.link_s[here], search.unseen_s, free_s) else 0):
            ready_s = free_s + timelines.link_s[here, terminus]
            if search.unseen_s[terminus] < ready_s:
                continue
            seen = reached = search.seen_from[terminus]
            while reached > timelines.first[terminus]:
                onward = timelines.departures[reached - 1]
                if net.trips[onward].start_s < ready_s or onward < earliest[trip]:
                    break
                reached -= 1
            search.seen_from[terminus], left = reached, reached > timelines.first[terminus]
            search.unseen_s[terminus] = net.trips[timelines.departures[reached - 1]].start_s if left else -FAR_S
            # Earliest first, so that the later ones mostly find a rival that has gone before them.
            for position in range(reached, seen):
                onward = timelines.departures[position]
                search.reached_by[onward] = trip
                if search.predecessor[onward] != NONE:
                    search.queue[size] = search.predecessor[onward]
                    size += 1
                elif free == NONE or net.leg_km[here, terminus] < net.leg_km[here, net.trips[free].origin]:
                    free = onward
    if free == NONE:
        return size
    while free != NONE:
        trip = search.predecessor[free] = search.reached_by[free]
        successor[trip], free = free, successor[trip]
    return NONE


@inline
def _reaches_more(link_s: Ints, unseen_s: Ints, free_s: int) -> bool:
    """Mostly not. Without a branch, this loop runs on vector instructions."""
    found = False
    for terminus in range(len(link_s)):
        found |= bool(np.int32(unseen_s[terminus] - link_s[terminus]) >= free_s)
    return found


@kernel
def _link_seconds(net: Network) -> Ints:
    link_s = np.empty((net.termini, net.termini), np.int32)
    for a in range(net.termini):
        for b in range(net.termini):
            link_s[a, b] = net.leg_s[a, b]
            pair = a * net.termini + b
            if net.via_from[pair] < net.via_from[pair + 1]:
                site = net.chargers[net.via[net.via_from[pair]]].place
                link_s[a, b] = min(link_s[a, b], net.leg_s[a, site] + 1 + net.leg_s[site, b])
    return link_s


@kernel
def _chains(successor: Ints) -> tuple[Ints, Ints]:
    follows = np.zeros(len(successor), np.int32)
    for onward in successor:
        if onward != NONE:
            follows[onward] = 1
    trips, first = np.empty(len(successor), np.int32), np.zeros(len(successor) + 1, np.int32)
    size = buses = 0
    for start in range(len(successor)):
        if not follows[start]:
            trip = start
            while trip != NONE:
                trips[size], trip = trip, successor[trip]
                size += 1
            buses += 1
            first[buses] = size
    return trips[:size].copy(), first[: buses + 1].copy()
