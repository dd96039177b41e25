"""Rotations without batteries: a matching of trips to their successors, and the bound that it gives."""

from typing import NamedTuple

import numpy as np

from evsp_core.solvers.kernel import kernel
from evsp_core.solvers.network import Ints, Network, Schedule, trip_count

NONE = -1


class Timelines(NamedTuple):
    """The trips that leave terminus t, in order, are `departures[first[t] : first[t + 1]]`.

    `link_s` is the least time between two termini, directly or by way of a charger.
    """

    departures: Ints
    first: Ints
    link_s: Ints


def timelines_of(net: Network) -> Timelines:
    origin = net.trips["origin"][:-2]
    first = np.concatenate(([0], np.cumsum(np.bincount(origin, minlength=net.termini))))
    return Timelines(np.argsort(origin, kind="stable").astype(np.int32), first.astype(np.int32), _link_seconds(net))


class Diesel(NamedTuple):
    """The fewest buses if energy were no limit, with the proof: prices of -1, 0 or 1 for the trips that add up to that
    number, and to at most 1 along any rotation."""

    buses: int
    prices: Ints


def diesel_fleet(net: Network, timelines: Timelines, start: Schedule) -> Diesel:
    """Trips minus a maximum matching. `start` only saves time."""
    count, successor = trip_count(net), successors(start)
    prices = augment(net, timelines, successor, earliest_successors(net), count + 1, 0)
    return Diesel(max(min(count, 1), int((successor == NONE).sum())), prices)


def with_fewer_buses(net: Network, timelines: Timelines, schedule: Schedule, fewer: int, seed: int) -> Schedule:
    """The schedule with up to `fewer` buses less, in time for every trip but heedless of energy."""
    successor = successors(schedule)
    augment(net, timelines, successor, np.arange(1, len(successor) + 1, dtype=np.int32), fewer, seed)
    shorter = Schedule(*_chains(successor))
    # Only links within a knot lead backwards, and only with them can trips end up in a ring that no bus enters.
    return shorter if len(shorter.trips) == len(successor) else schedule


def successors(schedule: Schedule) -> Ints:
    successor = np.empty(len(schedule.trips), np.int32)
    successor[schedule.trips] = np.roll(schedule.trips, -1)
    successor[schedule.trips[schedule.first[1:] - 1]] = NONE
    return successor


def knots(net: Network) -> list[range]:
    """Runs of trips that take no time at all, in the same second, where a later one can be followed by an earlier.

    Everywhere else a bus runs its trips in the network's order. A bound must allow any order within a knot.
    """
    trips, found = net.trips[:-2], []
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
def augment(net: Network, timelines: Timelines, successor: Ints, earliest: Ints, most: int, seed: int) -> Ints:
    """Save up to `most` buses in `successor` along augmenting paths. Trip i may link to `earliest[i]` or later.

    Whoever can take a departure can take the later ones at that terminus too, so the departures seen so far are the
    tail of each timeline, and a search costs trips × termini at worst, with no list of links.
    The search that finds no path leaves the prices of `Diesel` (König's theorem), which are returned.
    """
    count, state = len(successor), np.int64(seed % 2147483647)
    predecessor, reached_by, queue = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.int32)
    seen_from, earliest_out = np.empty(net.termini, np.int32), np.empty(net.termini, np.int32)
    prices = np.zeros(count, np.int32)
    for _ in range(most):
        predecessor[:] = NONE
        size = 0
        for trip in range(count):
            if successor[trip] != NONE:
                predecessor[successor[trip]] = trip
            else:
                state = (state * 48271 + 1) % 2147483647
                slot = state % (size + 1)
                queue[size] = queue[slot]
                queue[slot] = trip
                size += 1
        for terminus in range(net.termini):
            seen_from[terminus], earliest_out[terminus] = timelines.first[terminus + 1], NONE
        head, free = 0, NONE
        while head < size and free == NONE:
            trip = queue[head]
            head += 1
            here, free_s = net.trips[trip].target, net.trips[trip].free_s
            rival = earliest_out[here]
            if rival != NONE and net.trips[rival].free_s <= free_s and earliest[rival] <= earliest[trip]:
                continue
            earliest_out[here] = trip
            for terminus in range(net.termini):
                ready_s = free_s + timelines.link_s[here, terminus]
                while seen_from[terminus] > timelines.first[terminus]:
                    onward = timelines.departures[seen_from[terminus] - 1]
                    if net.trips[onward].start_s < ready_s or onward < earliest[trip]:
                        break
                    seen_from[terminus] -= 1
                    reached_by[onward] = trip
                    if predecessor[onward] != NONE:
                        queue[size] = predecessor[onward]
                        size += 1
                    elif free == NONE or net.leg_km[here, terminus] < net.leg_km[here, net.trips[free].origin]:
                        free = onward
        if free == NONE:
            for trip in queue[:size]:
                prices[trip] += 1
            for terminus in range(net.termini):
                for trip in timelines.departures[seen_from[terminus] : timelines.first[terminus + 1]]:
                    prices[trip] -= 1
            break
        while free != NONE:
            trip = reached_by[free]
            successor[trip], free = free, successor[trip]
    return prices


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
