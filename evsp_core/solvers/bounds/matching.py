"""Rotations without batteries: a matching of trips to their successors, and the bound that it gives."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, kernel
from evsp_core.solvers.network.arrays import (
    FAR_S,
    TRIP,
    Floats,
    Ints,
    Network,
    Records,
    Schedule,
    ranges,
    schedule_of,
    successors_in,
    trip_count,
)
from evsp_core.solvers.rotation.links import may_follow

NONE = -1
_TRIPS_AT_ONCE = 5000


class Timelines(NamedTuple):
    """A timeline for each group and terminus, numbered t = group × termini + terminus.

    Its departures, in order, are `departures[first[t] : first[t + 1]]`. `link_s` is the least time between two termini,
    directly or by way of a charger.
    """

    departures: Ints
    first: Ints
    link_s: Ints


def timelines_of(net: Network) -> Timelines:
    timeline = net.trips["group"].astype(np.int64) * net.termini + net.trips["origin"]
    first = np.concatenate(([0], np.cumsum(np.bincount(timeline, minlength=len(net.homes) * net.termini))))
    return Timelines(np.argsort(timeline, kind="stable").astype(np.int32), first.astype(np.int32), _link_seconds(net))


def _link_seconds(net: Network) -> Ints:
    link_s = net.leg_s[: net.termini, : net.termini].copy()
    from_sites_s = net.leg_s[net.chargers["place"][: net.sites], : net.termini].T.copy()
    _take_short_cuts(net.chargers, net.via_from, net.via, net.leg_s, from_sites_s, link_s)
    return link_s


@kernel
def _take_short_cuts(
    chargers: Records, via_from: np.ndarray, via: np.ndarray, leg_s: Ints, from_sites_s: Ints, link_s: Ints
) -> None:
    for a in range(len(link_s)):
        for b in range(len(link_s)):
            pair = a * len(link_s) + b
            if via_from[pair] < via_from[pair + 1]:
                quickest = via[via_from[pair]]
                site = chargers[quickest]
                link_s[a, b] = min(link_s[a, b], leg_s[a, site.place] + site.least_s + from_sites_s[b, quickest])


class Diesel(NamedTuple):
    """The fewest buses if energy were no limit, with the proof: prices of -1, 0 or 1 for the trips that add up to that
    number, and to at most 1 along any rotation."""

    buses: int
    prices: Ints


def diesel_fleet(net: Network, timelines: Timelines, pulse: Callable[[], None] = lambda: None) -> Diesel:
    """Trips minus a maximum matching."""
    count, successor = trip_count(net), _rough_successors(net, timelines, pulse)
    prices = _augment(net, timelines, successor, earliest_successors(net), count + 1, 0, pulse)
    return Diesel(max(min(count, 1), int((successor == NONE).sum())), prices)


def rough_schedule(net: Network, timelines: Timelines, pulse: Callable[[], None] = lambda: None) -> Schedule:
    """In time for every trip, with short links and nearly the fewest buses, but heedless of energy and ties."""
    return schedule_from(_rough_successors(net, timelines, pulse))


def _rough_successors(net: Network, timelines: Timelines, pulse: Callable[[], None]) -> Ints:
    count = trip_count(net)
    successor = np.full(count, NONE, np.int32)
    buses, scratch = 0, (np.empty(count, np.int32), np.empty(count, TRIP))
    for done in range(0, count, _TRIPS_AT_ONCE):
        if done:
            pulse()
        buses = _match_roughly(net.trips, timelines.link_s, successor[: done + _TRIPS_AT_ONCE], done, buses, *scratch)
    return successor


def with_fewer_buses(
    net: Network,
    timelines: Timelines,
    schedule: Schedule,
    fewer: int,
    seed: int,
    pulse: Callable[[], None] = lambda: None,
) -> Schedule:
    """The schedule with up to `fewer` buses less, in time for every trip but heedless of energy. It parts no tie."""
    successor = successors_in(schedule)
    if net.rules.has_ties:
        timelines = without_departures(
            timelines, successor[successor == net.rules.of_trip["tied"][net.trips["number"]]]
        )
    _augment(net, timelines, successor, np.arange(1, len(successor) + 1, dtype=np.int32), fewer, seed, pulse)
    shorter = schedule_from(successor)
    # Only links within a knot lead backwards, and only with them can trips end up in a ring that no bus enters.
    return shorter if len(shorter.trips) == len(successor) else schedule


def cut_where_late(net: Network, timelines: Timelines, schedule: Schedule) -> Schedule:
    """The schedule with a new bus for each trip that its own bus cannot reach in time."""
    trips = net.trips[schedule.trips].view(np.recarray)
    late = ~may_follow(timelines.link_s, trips[:-1], trips[1:])
    return Schedule(schedule.trips, np.union1d(schedule.first, 1 + np.flatnonzero(late)).astype(np.int32))


def without_departures(timelines: Timelines, hidden: np.ndarray) -> Timelines:
    kept = ~np.isin(timelines.departures, hidden)
    first = np.append(0, np.cumsum(kept))[timelines.first].astype(np.int32)
    return Timelines(timelines.departures[kept], first, timelines.link_s)


def schedule_from(successor: Ints) -> Schedule:
    onward, rotations = (
        successor.tolist(),
        [[trip] for trip in np.setdiff1d(np.arange(len(successor)), successor).tolist()],
    )
    for rotation in rotations:
        while (trip := onward[rotation[-1]]) != NONE:
            rotation.append(trip)
    return schedule_of(rotations)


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


@kernel
def _match_roughly(
    trips: Records, link_s: Ints, successor: Ints, done: int, buses: int, last: Ints, last_trip: Records
) -> int:
    """Give each trip the nearest bus that is in time, which leaves few buses to the far slower augmenting paths.

    Nearest is by the gap, in which a second of deadhead counts nine times. It goes on after `done` trips on so many
    `buses`, and returns their new number.
    """
    for number in range(done, len(successor)):
        trip, chosen, least_s = trips[number], buses, FAR_S
        for bus in range(buses):
            gap_s = trip.start_s - last_trip[bus].free_s
            if 0 <= gap_s < least_s and may_follow(link_s, last_trip[bus], trip):
                weighted_s = gap_s + 8 * link_s[last_trip[bus].target, trip.origin]
                if weighted_s < least_s:
                    chosen, least_s = bus, weighted_s
        if chosen == buses:
            buses += 1
        else:
            successor[last[chosen]] = number
        last[chosen], last_trip[chosen] = number, trip
    return buses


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


def _augment(
    net: Network,
    timelines: Timelines,
    successor: Ints,
    earliest: Ints,
    most: int,
    seed: int,
    pulse: Callable[[], None],
) -> Ints:
    """Save up to `most` buses in `successor`. Trip i may link to `earliest[i]` or later.

    A search that finds no path leaves the prices of `Diesel` (König's theorem), which are returned.
    """
    count, random = len(successor), np.random.default_rng(seed)
    search = _Search(*(np.full(size, NONE, np.int32) for size in 3 * [count] + 3 * [len(timelines.first) - 1]))
    search.predecessor[successor[successor != NONE]] = np.flatnonzero(successor != NONE)
    prices = np.zeros(count, np.int32)
    for _ in range(most):
        last_trips = random.permutation(np.flatnonzero(successor == NONE))
        search.queue[: len(last_trips)] = last_trips
        search.seen_from[:], search.unseen_s[:], search.earliest_out[:] = timelines.first[1:], FAR_S, NONE
        visited = _save_a_bus(net.trips, net.leg_km, timelines, successor, earliest, search, len(last_trips))
        if visited != NONE:
            prices[search.queue[:visited]] += 1
            prices[timelines.departures[ranges(search.seen_from, timelines.first[1:] - search.seen_from)]] -= 1
            break
        pulse()
    return prices


@kernel
def _save_a_bus(
    trips: Records, leg_km: Floats, timelines: Timelines, successor: Ints, earliest: Ints, search: _Search, size: int
) -> int:
    """Search from the `size` trips in the queue. Returns `NONE` on success, else how many trips were queued."""
    head, free, termini = 0, NONE, len(timelines.link_s)
    while head < size and free == NONE:
        trip = search.queue[head]
        head += 1
        here, free_s, own = trips[trip].target, trips[trip].free_s, trips[trip].group * termini
        rival = search.earliest_out[own + here]
        if rival != NONE and (trips[rival].free_s, earliest[rival]) <= (free_s, earliest[trip]):
            continue  # the rival has reached all that this trip can
        search.earliest_out[own + here] = trip
        for terminus in range(termini if _reaches_more(timelines.link_s[here], search.unseen_s[own:], free_s) else 0):
            timeline, ready_s = own + terminus, free_s + timelines.link_s[here, terminus]
            if search.unseen_s[timeline] < ready_s:
                continue
            seen = reached = search.seen_from[timeline]
            while reached > timelines.first[timeline]:
                onward = timelines.departures[reached - 1]
                if trips[onward].start_s < ready_s or onward < earliest[trip]:
                    break
                reached -= 1
            search.seen_from[timeline], left = reached, reached > timelines.first[timeline]
            search.unseen_s[timeline] = trips[timelines.departures[reached - 1]].start_s if left else -FAR_S
            # Earliest first, so that the later ones mostly find a rival that has gone before them.
            for position in range(reached, seen):
                onward = timelines.departures[position]
                search.reached_by[onward] = trip
                if search.predecessor[onward] != NONE:
                    search.queue[size] = search.predecessor[onward]
                    size += 1
                elif free == NONE or leg_km[here, terminus] < leg_km[here, trips[free].origin]:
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
