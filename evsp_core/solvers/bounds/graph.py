"""All rotations as the paths of one acyclic graph, whose size grows with trips × places.

For each group of trips, each terminus has a timeline of departures and one of arrivals, and each charger one of the
moments to leave it for a departure. A bus waits along a timeline, at a charger gaining energy, and deadheads only to
the first node that it can reach on another. Each depot has its own copy of all this, since a bus must end where it
began. Times and energies come from the formulas in `rotation/links.py`.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.bounds.matching import knots
from evsp_core.solvers.compiling.kernel import inline
from evsp_core.solvers.network.arrays import NOWHERE, Floats, Ints, Network, Records, trip_count
from evsp_core.solvers.rotation.curves import along_curve, has_curve
from evsp_core.solvers.rotation.links import connected_s, deadhead_kwh, due_to_leave_s, reached_s
from evsp_core.solvers.rotation.stops import solo_margins

NO_TRIP = -1
_APART = 2**40  # more than any time, so that one number sorts by terminus and then by time
_DRIVES_AT_ONCE = 1_000_000

SPARE_KWH = 1e-5
"""Bounds assume this much more battery than there is, so that no rounding can make them too high."""

ARC = np.dtype([("head", "i4"), ("trip", "i4"), ("use_kwh", "f8"), ("gain_kwh", "f8")], align=True)
"""First `use_kwh` are spent, then `gain_kwh` are charged, up to a full battery."""


class Graph(NamedTuple):
    """Arcs lead to higher nodes, and those of node v are `arcs[first[v] : first[v + 1]]`.

    A path starts full at node 0 and may end at any node that it reaches with `home_kwh`. `cumulative_kwh` is what a
    charger could have delivered from midnight until its node, and `after_trip[depot]` each trip's (first) node of
    arrival. Arcs into a node gain by the curve of `chargers[curve[node]]`, or evenly if that is `NOWHERE`.
    `first_groups` is the group of each arc out of node 0, and `trip_groups` that of each trip.
    """

    first: Ints
    arcs: np.ndarray
    home_kwh: Floats
    cumulative_kwh: Floats
    after_trip: Ints
    curve: Ints
    first_groups: Ints
    trip_groups: Ints
    chargers: Records
    pieces: Records | None
    full_kwh: float


@inline
def energy_at_head(graph: Graph, arc: Records, kwh: float) -> float:
    if not has_curve(graph.pieces, graph.chargers, graph.curve[arc.head]):
        return min(graph.full_kwh, kwh - arc.use_kwh + arc.gain_kwh)
    return along_curve(graph.pieces, graph.chargers[graph.curve[arc.head]], kwh - arc.use_kwh, arc.gain_kwh)


def likely_size(net: Network) -> tuple[float, float]:
    """Roughly the nodes and the arcs of the graph, to decide whether to build it."""
    (groups, depots), chargers = net.homes.shape[:2], net.sites
    ends = [net.trips["group"].astype(np.int64) * net.termini + net.trips[end] for end in ("origin", "target")]
    termini = len(np.unique(ends)) / groups + depots
    arcs = trip_count(net) * (3 + 0.3 * termini + 3 * chargers) + sum(len(knot) ** 2 for knot in knots(net)) * termini
    return depots * trip_count(net) * (2 + chargers), depots * arcs


def graph_of(net: Network, drives: NDArray[np.bool_] | None = None) -> Graph:
    return GraphBuilder(net, drives).graph()


class _Columns(NamedTuple):
    """What the formulas read of some trips. NumPy is several times quicker with columns than with records."""

    start_s: Ints
    free_s: Ints
    origin: np.ndarray
    target: np.ndarray
    group: np.ndarray
    bus_type: np.ndarray
    kwh: Floats
    kwh_per_km: Floats

    def only(self, which: np.ndarray) -> "_Columns":
        return _Columns(*(column[which] for column in self))


class GraphBuilder:
    """Until they are sorted, node 0 is the depot, then come the departures, the arrivals and the chargers' nodes.

    With `drives`, a bus goes from place a to place b between two trips only if `drives[a, b]`. Such a graph has only
    some of the rotations, so it proves nothing.
    """

    def __init__(self, net: Network, drives: NDArray[np.bool_] | None = None) -> None:
        self.net, self.drives = net, np.broadcast_to(True, net.leg_s.shape) if drives is None else drives
        self.parts: list[tuple[Any, ...]] = []
        # A knot of k trips is listed k times over, so that a path can run them in any order.
        pieces, done = [], 0
        for knot in knots(net):
            pieces += [np.arange(done, knot.start), np.tile(np.array(knot), len(knot))]
            done = knot.stop
        self.trip = np.concatenate([*pieces, np.arange(done, trip_count(net))])
        self.visits = _Columns(*(net.trips[name][self.trip] for name in _Columns._fields))
        self.count = len(self.trip)
        self.departure = 1 + np.arange(self.count)
        self.arrival = self.departure + self.count

    def graph(self) -> Graph:
        net, visits, count = self.net, self.visits, self.count
        self._add(self.departure, self.arrival, visits.kwh, trip=self.trip)
        times: list[np.ndarray] = [np.array([-np.inf]), visits.start_s, visits.free_s]
        cumulative = [np.zeros(1 + 2 * count)]
        curves, useful_sites = [np.full(1 + 2 * count, NOWHERE)], np.unique(net.via).tolist()
        for group in np.unique(visits.group):
            own = np.flatnonzero(visits.group == group)
            self._add_termini(own)
            for charger in (int(visits.bus_type[own[0]]) * net.sites + site for site in useful_sites):
                site = net.chargers.view(np.recarray)[charger]
                times_s, cumulative_kwh = self._add_charger(own, charger, sum(map(len, times)))
                times.append(times_s)
                cumulative.append(cumulative_kwh)
                curves.append(np.full(len(times[-1]), charger if site.first_piece < site.end_piece else NOWHERE))
        time_s = np.concatenate(times)
        tie = np.zeros(len(time_s))
        tie[self.departure], tie[self.arrival] = self.departure, self.departure + 0.5
        order = np.lexsort((tie, time_s))
        return self._for_each_depot(np.argsort(order), np.concatenate(cumulative)[order], np.concatenate(curves)[order])

    def _for_each_depot(self, rank: np.ndarray, cumulative_kwh: Floats, curve: np.ndarray) -> Graph:
        """Number the nodes by their `rank` in time, and join one copy of them for each depot to node 0."""
        net, size = self.net, len(rank) - 1
        arcs, degrees = self._arcs_by_tail(rank)
        approach_kwh, return_kwh = (margin[:, self.trip] for margin in solo_margins(net))
        shifts = size * np.arange(len(net.capacities))[:, None]

        earliest = np.unique(self.visits.group.astype(int) * net.termini + self.visits.origin, return_index=True)[1]
        depot, terminus = np.nonzero(approach_kwh[:, earliest] <= net.full_kwh + SPARE_KWH)
        visit = earliest[terminus]
        every = np.zeros(len(visit) + len(shifts) * len(arcs), ARC)
        pull_outs, copies = every[: len(visit)], every[len(visit) :].reshape(len(shifts), len(arcs))
        pull_outs["head"], pull_outs["trip"] = rank[self.departure[visit]] + size * depot, NO_TRIP
        pull_outs["use_kwh"] = approach_kwh[depot, visit]
        copies.view(np.uint8)[:] = arcs.view(np.uint8)
        copies["head"] += shifts
        first_arcs = np.cumsum(np.concatenate(([0, len(visit)], np.tile(degrees, len(shifts)))))
        if net.rules.closes_depots:
            closed = net.rules.closed[np.append(net.trips["number"], NOWHERE)[arcs["trip"].clip(max=trip_count(net))]]
            kept = np.append(np.ones(len(visit), bool), ~closed.T)
            every, first_arcs = every[kept], np.append(0, np.cumsum(kept))[first_arcs]

        home_kwh = np.full(1 + len(shifts) * size, np.inf)
        home_kwh[rank[self.arrival] + shifts] = return_kwh
        node = np.append(0, np.tile(1 + np.arange(size), len(shifts)))
        return Graph(
            first_arcs.astype(np.int32),
            every,
            home_kwh,
            cumulative_kwh[node],
            (rank[self.arrival[np.unique(self.trip, return_index=True)[1]]] + shifts).astype(np.int32),
            curve[node].astype(np.int32),
            self.visits.group[visit].astype(np.int32),
            net.trips["group"].astype(np.int32),
            net.chargers,
            net.pieces,
            net.full_kwh,
        )

    def _add_termini(self, own: np.ndarray) -> None:
        """Add the timelines at the termini of one group's visits, and the deadheads between them."""
        visits = self.visits
        arrivals = own[np.lexsort((visits.free_s[own], visits.target[own]))]
        departures = own[np.argsort(visits.origin[own], kind="stable")]
        origins, targets = visits.origin[departures].astype(np.int64), visits.target[arrivals]
        for nodes, places in (self.arrival[arrivals], targets), (self.departure[departures], origins):
            waits = np.flatnonzero(places[:-1] == places[1:])
            self._add(nodes[waits], nodes[waits + 1])
        by_time, by_number = origins * _APART + visits.start_s[departures], origins * _APART + departures
        origins, termini = np.append(origins, NOWHERE), np.unique(origins)
        for some in np.array_split(termini, 1 + len(termini) * len(own) // _DRIVES_AT_ONCE):
            to, position = np.nonzero(self.drives.T[some][:, targets])
            for terminus, tails, kwh, there_s in self._drives(some[to], arrivals[position]):
                in_time = np.searchsorted(by_time, terminus * _APART + there_s)
                reached = np.maximum(in_time, np.searchsorted(by_number, terminus * _APART + tails, side="right"))
                needed, here = origins[reached] == terminus, visits.target[tails]
                # Of the arrivals at a terminus that reach the same departure, only the last needs the arc.
                needed[:-1] &= (reached[:-1] != reached[1:]) | (here[:-1] != here[1:]) | ~needed[1:]
                self._add(self.arrival[tails[needed]], self.departure[departures[reached[needed]]], kwh[needed])

    def _drives(self, terminus: np.ndarray, tails: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
        """From these visits to these termini, with the energy used and the time of arrival: direct, and those of them
        for which a stop too brief to charge makes a short cut."""
        net, arriving = self.net, self.visits.only(tails)
        direct_kwh, direct_s = (
            deadhead_kwh(net, arriving, arriving.target, terminus),
            reached_s(net, arriving, terminus),
        )
        yield terminus, tails, direct_kwh, direct_s
        for site, stay_s, may_pay in self._short_cuts:
            some = np.flatnonzero(may_pay[terminus])
            before, to = arriving.only(some), terminus[some]
            kwh = deadhead_kwh(net, before, before.target, site) + deadhead_kwh(net, before, site, to)
            there_s = reached_s(net, before, site) + stay_s + net.leg_s[site, to]
            pays = (kwh < direct_kwh[some] - 1e-11) | (there_s < direct_s[some])
            yield to[pays], tails[some[pays]], kwh[pays], there_s[pays]

    @cached_property
    def _short_cuts(self) -> list[tuple[int, int, Any]]:
        """For each charger at which a stop can be too brief to charge: its place, that stay, and the termini to which
        the way by it is ever shorter or quicker."""
        net, cuts = self.net, []
        sites, ends = net.chargers[: net.sites].view(np.recarray), np.unique(self.visits.target)
        legs_km, legs_s = net.leg_km[ends, : net.termini], net.leg_s[ends, : net.termini]
        for site, stay_s in sites[["place", "least_s"]][connected_s(sites, sites.least_s) < 0].tolist():
            shorter = net.leg_km[ends, site, None] + net.leg_km[site, : net.termini] < legs_km - 1e-13
            saved_s = legs_s - net.leg_s[ends, site, None] - net.leg_s[site, : net.termini]
            quicker = saved_s > (0 if net.auxiliary_kwh_per_s.any() else stay_s)
            if (may_pay := (shorter | quicker).any(axis=0)).any():
                cuts.append((site, stay_s, may_pay))
        return cuts

    def _add_charger(self, own: np.ndarray, charger: int, first_node: int) -> tuple[np.ndarray, Floats]:
        """Add a charger's timeline for one group's visits. Returns the times of its nodes, and `cumulative_kwh`."""
        net, site = self.net, self.net.chargers.view(np.recarray)[charger]
        leaving = own[self.drives[site.place][self.visits.origin[own]]]
        visits = self.visits.only(leaving)
        times_s, slot = np.unique(due_to_leave_s(net, site.place, visits), return_inverse=True)
        node = first_node + np.arange(len(times_s))
        self._add(node[:-1], node[1:], gain_kwh=np.diff(times_s) * site.kwh_per_s)
        self._add(node[slot], self.departure[leaving], deadhead_kwh(net, visits, site.place, visits.origin))
        own = own[self.drives[:, site.place][self.visits.target[own]]]
        visits = self.visits.only(own)
        there_s = reached_s(net, visits, site.place)
        slot = np.searchsorted(times_s, there_s + max(float(site.least_s), -connected_s(site, 0)))
        fits = slot < len(times_s)
        use_kwh = deadhead_kwh(net, visits, visits.target, site.place)[fits]
        gain_kwh = connected_s(site, times_s[slot[fits]] - there_s[fits]) * site.kwh_per_s
        self._add(self.arrival[own[fits]], node[slot[fits]], use_kwh, gain_kwh)
        return times_s, times_s * site.kwh_per_s

    def _add(
        self,
        tails: np.ndarray,
        heads: np.ndarray,
        use_kwh: Floats | float = 0.0,
        gain_kwh: Floats | float = 0.0,
        trip: np.ndarray | int = NO_TRIP,
    ) -> None:
        self.parts.append((tails, heads, trip, use_kwh, gain_kwh))

    def _arcs_by_tail(self, rank: np.ndarray) -> tuple[Records, np.ndarray]:
        """Those within a battery's range, and how many each node after the first has."""
        ends = np.cumsum([len(part[0]) for part in self.parts]).tolist()
        columns = [np.empty(ends[-1], kind) for kind in (np.intp, np.intp, np.int32, float, float)]
        for end, part in zip(ends, self.parts, strict=True):
            for column, values in zip(columns, part, strict=True):
                column[end - len(part[0]) : end] = values
        in_range = np.flatnonzero(columns[3] <= self.net.full_kwh + SPARE_KWH)
        tails, columns[1] = rank[columns[0][in_range]], rank[columns[1]]
        order, arcs = np.sort(tails << 32 | in_range) & (2**32 - 1), np.empty(len(in_range), ARC)
        for name, column in zip(ARC.names or (), columns[1:], strict=True):
            arcs[name] = column[order]
        return arcs, np.bincount(tails, minlength=len(rank))[1:]
