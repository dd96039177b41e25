"""The cheapest way to do without one more bus: a shortest augmenting path, on which a late link costs its moves."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from evsp_core.model.connections import NONE, links_among_trips
from evsp_core.model.problem import Problem
from evsp_core.questions.shifting.chains import EARLIER, LATER, Chains
from evsp_core.questions.shifting.times import Rows, Times

Path = list[tuple[int, int]]
"""The new links. The second trip of each is taken from the first trip of the next."""

_MOST_ARCS = 4_000_000
_NEW_LINK, _TIGHT_LINK = 0.002, 0.004  # short paths with time to spare stand least in the way of later ones
_AS_CHEAP = 0.3


class Paths:
    """A graph with four nodes a trip: its end, its start, and its places among a terminus's arrivals and departures.

    A link that no move can break leads along the arrivals and departures, which takes far fewer arcs than there are
    such links. Each link that moves can make or break has an arc of its own. `kept` are the trips that the feed links
    to their successor in `chains`, and which therefore keep it.
    """

    def __init__(self, problem: Problem, chains: Chains) -> None:
        self.times = times = chains.times
        count, (kinds, shares_bus) = len(times), _kinds(problem)
        self.kept = np.zeros(count, bool)
        for trip, linked in links_among_trips(problem.timetable):
            self.kept[trip] |= chains.neighbour[LATER][trip] == linked

        served = np.flatnonzero(times.served)
        arrivals, same_arrivals = _timelines(served, kinds, times.target, times.free_s)
        departures, same_departures = _timelines(served, kinds, times.origin, times.start_s)
        timelines = np.split(departures, np.flatnonzero(~same_departures[:-1]) + 1)
        found = zip(*_links(times, kinds, shares_bus, arrivals, same_arrivals, timelines), strict=True)
        self.first, self.second, safe_from, safe_to = map(np.concatenate, found)
        self.late_min = times.late_min(self.first, self.second)

        every, (end, start, arrived, leaving) = np.arange(count), count * np.arange(4)
        arcs = [
            (end + self.first, start + self.second),
            (start + every, end + every),  # to the end of the trip's predecessor, once that is known
            (end + every, arrived + every),
            (arrived + arrivals[same_arrivals], arrived + np.roll(arrivals, -1)[same_arrivals]),
            (arrived + safe_from, leaving + safe_to),
            (leaving + departures[same_departures], leaving + np.roll(departures, -1)[same_departures]),
            (leaving + every, start + every),
        ]
        tails, heads = map(np.concatenate, zip(*arcs, strict=True))
        order = np.argsort(tails, kind="stable")
        rows = np.searchsorted(tails[order], np.arange(4 * count + 1))
        parts = np.full(len(order), 1e-9), heads[order].astype(np.int32), rows.astype(np.int32)
        self._graph = csr_array(parts, shape=(4 * count, 4 * count))
        self._link_arcs, self._back_arcs = np.argsort(order)[: len(self.first)], rows[start:arrived]

    def cheapest(
        self, chains: Chains, surcharges: NDArray[np.float64], random: np.random.Generator, *, may_move: bool = True
    ) -> list[Path]:
        """Paths that share no trip, the cheapest first. `surcharges` has one for each link in `first` and `second`."""
        graph, count, before = self._graph, len(self.times), chains.neighbour[EARLIER]
        costs = np.full(len(self.first), _TIGHT_LINK) + surcharges
        late = np.flatnonzero(chains.shifts[self.second] - chains.shifts[self.first] < self.late_min)
        costs[late] += self._mending_costs(chains, late) if may_move else np.inf
        graph.data[self._link_arcs] = costs
        graph.indices[self._back_arcs] = np.maximum(before, 0)
        takeable = (before != NONE) & ~self.kept[before]
        graph.data[self._back_arcs] = np.where(takeable, _NEW_LINK * (1 + random.random(count)), np.inf)
        distances, previous, sources = dijkstra(
            graph, indices=chains.ends(LATER), min_only=True, return_predecessors=True
        )
        goals = count + chains.ends(EARLIER)
        goals = goals[np.argsort(distances[goals], kind="stable")]
        goals = goals[np.isfinite(distances[goals]) & (distances[goals] <= distances[goals[0]] + _AS_CHEAP)]
        paths = []
        for node in goals[np.sort(np.unique(sources[goals], return_index=True)[1])].tolist():
            trips = []
            while node >= 0:
                trips += [node % count] * (node < 2 * count)
                node = int(previous[node])
            paths.append(list(zip(trips[1::2], trips[::2], strict=True)))
        return paths

    def _mending_costs(self, chains: Chains, links: Rows) -> NDArray[np.float64]:
        """The best split of each link's lateness between an earlier first trip and a later second one."""
        reach, width = self.times.reach, 2 * self.times.reach + 2
        earlier, later = chains.push_costs(EARLIER), chains.push_costs(LATER)
        first, second, late_min = width * self.first[links], width * self.second[links], self.late_min[links]
        costs = np.full(len(links), np.inf)
        for minutes in range(-reach, reach + 1):
            rest = np.clip(late_min + (reach - minutes), 0, width - 1)
            np.minimum(costs, earlier.take(first + (reach + minutes)) + later.take(second + rest), out=costs)
        return costs


def _kinds(problem: Problem) -> tuple[Rows, NDArray[np.bool_]]:
    """A number for each trip's bus type, line group and depots, and which two of these kinds may share a bus."""
    scenario = problem.scenario
    of_line = {
        line: (scenario.bus_type_of(line), scenario.line_group_of(line), frozenset(scenario.depots_of(line)))
        for line in problem.timetable.lines
    }
    kinds = list(dict.fromkeys(of_line.values()))
    numbers = {line: kinds.index(kind) for line, kind in of_line.items()}
    shares_bus = np.array([[a[:2] == b[:2] and bool(a[2] & b[2]) for b in kinds] for a in kinds])
    return np.array([numbers[line] for line in problem.timetable.trips["line"].tolist()]), shares_bus


def _timelines(trips: Rows, kinds: Rows, places: Rows, time_s: Rows) -> tuple[Rows, NDArray[np.bool_]]:
    """The trips by kind, place and time, and for each whether the next has the same kind and place."""
    order = trips[np.lexsort((time_s[trips], places[trips], kinds[trips]))]
    return order, np.append((np.diff(kinds[order]) == 0) & (np.diff(places[order]) == 0), False)


def _links(
    times: Times,
    kinds: Rows,
    shares_bus: NDArray[np.bool_],
    arrivals: Rows,
    same_arrivals: NDArray[np.bool_],
    timelines: list[Rows],
) -> Iterator[tuple[Rows, Rows, Rows, Rows]]:
    """For each timeline of departures, both trips of the links that depend on moves, and then of the first safe ones.

    In a network that would have too many, only those with the shortest deadheads are kept.
    """
    margin_s, hours = 120 * times.reach, max(1, len(np.unique(times.start_s // 3600)))
    share = _MOST_ARCS / (len(times) * (len(timelines) / 2 + len(times) * 2 * margin_s / (3600 * hours)))
    for timeline in timelines:
        link_s = times.link_s[times.target[arrivals], times.origin[timeline[0]]]
        open_to = shares_bus[kinds[arrivals], kinds[timeline[0]]]
        if share < 1:
            open_to &= link_s <= np.quantile(link_s, share)
        trips, ready_s = arrivals[open_to], (times.free_s[arrivals] + link_s)[open_to]
        soonest, safe = (np.searchsorted(times.start_s[timeline], ready_s + s) for s in (-margin_s, margin_s))
        counts = safe - soonest
        first = np.repeat(trips, counts)
        second = timeline[np.arange(counts.sum()) + np.repeat(safe - np.cumsum(counts), counts)]
        last_for_it = (safe < len(timeline)) & ~(same_arrivals[open_to] & (safe == np.roll(safe, -1)))
        yield first[first < second], second[first < second], trips[last_for_it], timeline[safe[last_for_it]]
