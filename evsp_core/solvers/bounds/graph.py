"""All rotations as the paths of one acyclic graph, whose size grows with trips × places.

Each terminus has a timeline of departures and one of arrivals, and each charger one of the moments to leave it for
a departure. A bus waits along a timeline, at a charger gaining energy, and deadheads only to the first node that it
can reach on another. Each depot has its own copy of all this, since a bus must end where it began.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evsp_core.solvers.bounds.matching import knots
from evsp_core.solvers.compiling.kernel import inline
from evsp_core.solvers.network.arrays import NEVER_S, NOWHERE, Floats, Ints, Network, Records, trip_count
from evsp_core.solvers.rotation.curves import along_curve
from evsp_core.solvers.rotation.stops import solo_margins

NO_TRIP = -1

SPARE_KWH = 1e-5
"""Bounds assume this much more battery than there is, so that no rounding can make them too high."""

ARC = np.dtype([("head", "i4"), ("trip", "i4"), ("use_kwh", "f8"), ("gain_kwh", "f8")], align=True)
"""First `use_kwh` are spent, then `gain_kwh` are charged, up to a full battery."""


class Graph(NamedTuple):
    """Arcs lead to higher nodes, and those of node v are `arcs[first[v] : first[v + 1]]`.

    A path starts full at node 0 and may end at any node that it reaches with `home_kwh`. `tide_kwh` is what a charger
    could have delivered from midnight until its node, and `after_trip[depot]` each trip's (first) node of arrival.
    Arcs into a node gain by the curve of `chargers[curve[node]]`, or evenly if that is `NOWHERE`. `first_types` is the
    bus type of each arc out of node 0, and `trip_types` that of each trip.
    """

    first: Ints
    arcs: np.ndarray
    home_kwh: Floats
    tide_kwh: Floats
    after_trip: Ints
    curve: Ints
    first_types: Ints
    trip_types: Ints
    chargers: Records
    pieces: Records
    full_kwh: float


@inline
def energy_at_head(graph: Graph, arc: Records, kwh: float) -> float:
    if graph.curve[arc.head] == NOWHERE:
        return min(graph.full_kwh, kwh - arc.use_kwh + arc.gain_kwh)
    return along_curve(graph.pieces, graph.chargers[graph.curve[arc.head]], kwh - arc.use_kwh, arc.gain_kwh)


def likely_size(net: Network) -> tuple[float, float]:
    """Roughly the nodes and the arcs of the graph, to decide whether to build it."""
    types, depots = net.homes.shape[:2]
    chargers, termini = len(net.chargers) / types, net.termini / types
    arcs = trip_count(net) * (3 + 0.3 * termini + 3 * chargers) + sum(len(knot) ** 2 for knot in knots(net)) * termini
    return depots * trip_count(net) * (2 + chargers), depots * arcs


def graph_of(net: Network) -> Graph:
    return _Builder(net).graph()


class _Builder:
    """Until they are sorted, node 0 is the depot, then come the departures, the arrivals and the chargers' nodes."""

    def __init__(self, net: Network) -> None:
        self.net = net
        self.parts: list[tuple[np.ndarray, np.ndarray]] = []
        # A knot of k trips is listed k times over, so that a path can run them in any order.
        pieces, done = [], 0
        for knot in knots(net):
            pieces += [np.arange(done, knot.start), np.tile(np.array(knot), len(knot))]
            done = knot.stop
        self.trip = np.concatenate([*pieces, np.arange(done, trip_count(net))])
        self.visits = net.trips[self.trip]
        self.count = len(self.trip)
        self.departure = 1 + np.arange(self.count)
        self.arrival = self.departure + self.count
        self.by_arrival = np.lexsort((self.visits["free_s"], self.visits["target"]))
        self.same_terminus = np.diff(self.visits["target"][self.by_arrival], append=-1) == 0

    def graph(self) -> Graph:
        net, visits, count = self.net, self.visits, self.count
        self._add(self.departure, self.arrival, visits["kwh"], trip=self.trip)
        waiting = self.arrival[self.by_arrival]
        self._add(waiting[self.same_terminus], np.roll(waiting, -1)[self.same_terminus])
        for terminus in np.unique(visits["origin"]):
            leaving = np.flatnonzero(visits["origin"] == terminus)
            self._add(self.departure[leaving[:-1]], self.departure[leaving[1:]])
            for km, seconds in self._drives_to(terminus):
                self._add_deadheads(leaving, km, seconds)
        times, tides = [[-np.inf], visits["start_s"], visits["free_s"]], [np.zeros(1 + 2 * count)]
        curves = [np.full(1 + 2 * count, NOWHERE)]
        for charger in np.unique(net.via):
            site = net.chargers[charger]
            times.append(self._add_charger(charger, sum(map(len, times))))
            tides.append(times[-1] * site["kwh_per_s"])
            curves.append(np.full(len(times[-1]), charger if site["first_piece"] < site["end_piece"] else NOWHERE))
        time_s = np.concatenate(times)
        tie = np.zeros(len(time_s))
        tie[self.departure], tie[self.arrival] = self.departure, self.departure + 0.5
        order = np.lexsort((tie, time_s))
        return self._for_each_depot(np.argsort(order), np.concatenate(tides)[order], np.concatenate(curves)[order])

    def _for_each_depot(self, rank: np.ndarray, tide_kwh: Floats, curve: np.ndarray) -> Graph:
        """Number the nodes by their `rank` in time, and join one copy of them for each depot to node 0."""
        net, size = self.net, len(rank) - 1
        tails, arcs = (np.concatenate(column) for column in zip(*self.parts, strict=True))
        tails, arcs["head"] = rank[tails], rank[arcs["head"]]
        arcs, degrees = arcs[np.argsort(tails, kind="stable")], np.bincount(tails, minlength=len(rank))[1:]
        approach_kwh, return_kwh = (margin[:, self.trip] for margin in solo_margins(net))
        shifts = size * np.arange(len(net.capacities))[:, None]

        earliest = np.unique(self.visits["origin"], return_index=True)[1]
        depot, terminus = np.nonzero(approach_kwh[:, earliest] <= net.full_kwh + SPARE_KWH)
        visit = earliest[terminus]
        every = np.zeros(len(visit) + len(shifts) * len(arcs), ARC)
        pull_outs, copies = every[: len(visit)], every[len(visit) :].reshape(len(shifts), len(arcs))
        pull_outs["head"], pull_outs["trip"] = rank[self.departure[visit]] + size * depot, NO_TRIP
        pull_outs["use_kwh"] = approach_kwh[depot, visit]
        copies[:] = arcs
        copies["head"] += shifts

        home_kwh = np.full(1 + len(shifts) * size, np.inf)
        home_kwh[rank[self.arrival] + shifts] = return_kwh
        node = np.append(0, np.tile(1 + np.arange(size), len(shifts)))
        return Graph(
            np.cumsum(np.concatenate(([0, len(visit)], np.tile(degrees, len(shifts))))).astype(np.int32),
            every,
            home_kwh,
            tide_kwh[node],
            (rank[self.arrival[np.unique(self.trip, return_index=True)[1]]] + shifts).astype(np.int32),
            curve[node].astype(np.int32),
            self.visits["bus_type"][visit].astype(np.int32),
            net.trips["bus_type"].astype(np.int32),
            net.chargers,
            net.pieces,
            net.full_kwh,
        )

    def _drives_to(self, terminus: int) -> Iterator[tuple[Floats, Ints]]:
        """Km and seconds from each terminus: direct, and where a stop too brief to charge makes a short cut."""
        km, seconds = self.net.leg_km[: self.net.termini], self.net.leg_s[: self.net.termini]
        yield km[:, terminus], seconds[:, terminus]
        for site in self.net.chargers["place"][self.net.chargers["connect_s"] > 1]:
            via_km = km[:, site] + self.net.leg_km[site, terminus]
            via_s = seconds[:, site] + 1 + self.net.leg_s[site, terminus]
            short_cut = ((via_km < km[:, terminus] - 1e-12) | (via_s < seconds[:, terminus])) & (via_s < NEVER_S)
            if short_cut.any():
                yield np.where(short_cut, via_km, np.inf), via_s

    def _add_deadheads(self, leaving: np.ndarray, km: Floats, seconds: Ints) -> None:
        arrivals = self.by_arrival
        origin = self.visits["target"][arrivals]
        earliest = np.searchsorted(self.visits["start_s"], self.visits["free_s"][arrivals] + seconds[origin])
        reached = np.searchsorted(leaving, np.maximum(earliest, arrivals + 1))
        # Of the arrivals at a terminus that reach the same departure, only the last needs the arc.
        needed = (reached < len(leaving)) & ~(self.same_terminus & (reached == np.roll(reached, -1)))
        kwh = km[origin[needed]] * self.visits["kwh_per_km"][leaving[0]]
        self._add(self.arrival[arrivals[needed]], self.departure[leaving[reached[needed]]], kwh)

    def _add_charger(self, charger: int, first_node: int) -> np.ndarray:
        """Add a charger's timeline, and return the times of its nodes."""
        net = self.net
        site, connect_s, kwh_per_s = net.chargers[["place", "connect_s", "kwh_per_s"]][charger].item()
        own = net.leg_s[site, self.visits["origin"]] < NEVER_S
        visits, departure, arrival = self.visits[own], self.departure[own], self.arrival[own]
        times_s, slot = np.unique(visits["start_s"] - net.leg_s[site, visits["origin"]], return_inverse=True)
        node = first_node + np.arange(len(times_s))
        self._add(node[:-1], node[1:], gain_kwh=np.diff(times_s) * kwh_per_s)
        self._add(node[slot], departure, net.leg_km[site, visits["origin"]] * visits["kwh_per_km"])
        there_s = visits["free_s"] + net.leg_s[visits["target"], site]
        slot = np.searchsorted(times_s, there_s + max(1.0, connect_s))
        fits = slot < len(times_s)
        use_kwh = (net.leg_km[visits["target"], site] * visits["kwh_per_km"])[fits]
        gain_kwh = (times_s[slot[fits]] - there_s[fits] - connect_s) * kwh_per_s
        self._add(arrival[fits], node[slot[fits]], use_kwh, gain_kwh)
        return times_s

    def _add(
        self,
        tails: np.ndarray,
        heads: np.ndarray,
        use_kwh: Floats | float = 0.0,
        gain_kwh: Floats | float = 0.0,
        trip: np.ndarray | int = NO_TRIP,
    ) -> None:
        arcs = np.empty(len(tails), ARC)
        arcs["head"], arcs["trip"], arcs["use_kwh"] = heads, trip, use_kwh
        arcs["gain_kwh"] = gain_kwh
        in_range = arcs["use_kwh"] <= self.net.full_kwh + SPARE_KWH
        self.parts.append((tails[in_range].astype(np.int32), arcs[in_range]))
