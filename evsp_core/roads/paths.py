"""Shortest paths over the roads of an extract.

A metre of a minor road counts tenfold, so that a bus takes one to reach a place and not to cut a corner. A cost is that
weighted length times `_PLAIN`, plus the plain length. Both are whole decimetres, so one search gives both exactly, and
a leg comes out the same whichever end it is sought from.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from evsp_core.model.places import Place
from evsp_core.model.roads import NO_ROUTE, Legs
from evsp_core.roads.network import RoadNetwork
from evsp_core.roads.snapping import Segments, Snap

MINOR_WEIGHT = 10
ISLAND_KM = 5
_PLAIN = 2**25  # 3,355 km
_CELLS_AT_ONCE = 10**7


class ExtractRouter:
    """Built once for a network, after which a new place takes one search in each direction."""

    def __init__(self, network: RoadNetwork) -> None:
        self._segments = Segments(network)
        self._ends, self._junctions = network.ends, int(network.ends.max(initial=-1)) + 1
        self._forward, self._backward, minor, stoppable = network.uses.T
        self._length_dm = np.rint(self._segments.stretch_m * 10)
        self._rate = np.where(minor, MINOR_WEIGHT, 1) * float(_PLAIN) + 1
        (tail, head), cost = self._ends.T, self._length_dm * self._rate
        tails = np.concatenate([tail[self._forward], head[self._backward]])
        heads = np.concatenate([head[self._forward], tail[self._backward]])
        costs = np.concatenate([cost[self._forward], cost[self._backward]])
        self._along = _graph(tails, heads, costs, self._junctions)
        self._against = _graph(heads, tails, costs, self._junctions)
        self._ranks = (2 * ~self._well_connected() + ~stoppable).astype(np.int8)

    def _well_connected(self) -> np.ndarray:
        """Whether a bus can drive from each stretch to a sizeable network and back: no island, no one-way dead end."""
        if not self._junctions:
            return np.zeros(0, dtype=bool)
        count, part = connected_components(self._along, connection="strong")
        tail, head = part[self._ends].T
        size_km = np.bincount(tail, self._length_dm * (tail == head), count) / 10_000
        return (tail == head) & (size_km[tail] >= min(ISLAND_KM, size_km.max()))

    def route(self, origins: Sequence[Place], targets: Sequence[Place]) -> tuple[Legs, set[Place]]:
        snaps = {where: self._segments.snap(where, self._ranks) for where in {*origins, *targets}}
        found = {where: snap for where, snap in snaps.items() if snap}
        rows, columns = ([n for n, where in enumerate(places) if where in found] for places in (origins, targets))
        legs = np.full((1, len(origins), len(targets)), NO_ROUTE, dtype=np.int32)
        if rows and columns:
            starts, goals = [found[origins[n]] for n in rows], [found[targets[n]] for n in columns]
            reverse = len(goals) < len(starts)
            metres = self._metres(goals, starts, reverse).T if reverse else self._metres(starts, goals, reverse)
            legs[0][np.ix_(rows, columns)] = metres
        return legs, snaps.keys() - found.keys()

    def _metres(self, starts: list[Snap], goals: list[Snap], reverse: bool) -> np.ndarray:
        """From each start to each goal; with `reverse`, against the traffic."""
        forward, backward = (self._backward, self._forward) if reverse else (self._forward, self._backward)
        (start, start_dm, start_stub_dm), (goal, goal_dm, goal_stub_dm) = self._spots(starts), self._spots(goals)
        to_tail = self._part(start, start_dm, backward)
        to_head = self._part(start, self._length_dm[start] - start_dm, forward)
        from_tail = self._part(goal, goal_dm, forward)
        from_head = self._part(goal, self._length_dm[goal] - goal_dm, backward)
        graph = self._with_starts(self._against if reverse else self._along, start, np.column_stack([to_tail, to_head]))

        metres = np.empty((len(start), len(goal)), dtype=np.int32)
        step = max(1, _CELLS_AT_ONCE // max(graph.shape[0], 10 * len(goal)))
        for first in range(0, len(start), step):
            some = np.arange(first, min(first + step, len(start)))
            reached = dijkstra(graph, indices=self._junctions + some)
            cost = np.minimum(reached[:, self._ends[goal, 0]] + from_tail, reached[:, self._ends[goal, 1]] + from_head)
            ahead_dm = goal_dm - start_dm[some, None]
            may = (start[some, None] == goal) & ((ahead_dm >= 0) & forward[goal] | (ahead_dm <= 0) & backward[goal])
            cost = np.minimum(cost, np.where(may, np.abs(ahead_dm) * self._rate[goal], np.inf))
            routed = np.isfinite(cost)
            dm = np.where(routed, cost, 0) % _PLAIN + start_stub_dm[some, None] + goal_stub_dm
            metres[some] = np.where(routed, np.rint(dm / 10), NO_ROUTE)
        return metres

    def _spots(self, snaps: list[Snap]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        stretch, along_m, stub_m = (np.array(column) for column in zip(*snaps, strict=True))
        return stretch, np.rint(along_m * 10), np.rint(stub_m * 10)

    def _part(self, stretch: np.ndarray, dm: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """The cost of part of a stretch. A place right on a junction is free to use every road that meets there."""
        return np.where(allowed[stretch] | (dm == 0), dm * self._rate[stretch], np.inf)

    def _with_starts(self, graph: csr_array, stretch: np.ndarray, costs: np.ndarray) -> csr_array:
        """The graph with a node for each start, joined to the two ends of its stretch at these costs."""
        ends = self._ends[stretch]
        loop = ends[:, 0] == ends[:, 1]
        costs[loop] = np.column_stack([costs[loop].min(axis=1), np.full(loop.sum(), np.inf)])
        used, size = np.isfinite(costs), self._junctions + len(stretch)
        firsts = np.concatenate([graph.indptr, graph.nnz + np.cumsum(used.sum(axis=1))]).astype(np.int32)
        arcs = np.concatenate([graph.data, costs[used]]), np.concatenate([graph.indices, ends[used]]), firsts
        return csr_array(arcs, shape=(size, size))  # csgraph takes a stored zero for an arc that is free


def _graph(tails: np.ndarray, heads: np.ndarray, costs: np.ndarray, size: int) -> csr_array:
    """Of two roads between the same junctions only the cheaper is kept, since SciPy would add them up."""
    order = np.argsort(costs)
    _, first = np.unique((tails.astype(np.int64) * size + heads)[order], return_index=True)
    kept = order[first]
    return csr_array((costs[kept], (tails[kept], heads[kept])), shape=(size, size))
