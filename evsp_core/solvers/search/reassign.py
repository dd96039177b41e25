"""The large move: cut all rotations at one time of day, and match the heads to the tails in the best possible way.

It finds the exchanges among many buses at once that pairwise swaps cannot, above all at the peak, where few pairs fit.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from evsp_core.solvers.compiling.kernel import kernel
from evsp_core.solvers.network.arrays import Floats, Ints
from evsp_core.solvers.search.chains import best_link, charge_of, connect, refresh
from evsp_core.solvers.search.walk import Walk, in_time

_FORBIDDEN = 1e9


def reassign(walk: Walk, cuts: np.ndarray) -> None:
    """Do so at each of the cuts in turn. A cut is the number of the first trip after it.

    Buses keep their depots, their fuels and their bookings, so `walk.net` must keep to those.
    """
    buses = (len(walk.nodes) - walk.trips) // 2
    heads, tails, costs = np.empty(buses, np.int32), np.empty(buses, np.int32), np.empty((buses, buses))
    for cut in cuts.tolist():
        _price_joins(walk, cut, heads, tails, costs)
        _join(walk, heads, tails[linear_sum_assignment(costs)[1]])


@kernel
def _price_joins(walk: Walk, cut: int, heads: Ints, tails: Ints, costs: Floats) -> None:
    """Each tail's costs count from those of its present join, which saves the assignment most of its work."""
    nodes = walk.nodes
    for bus in range(len(heads)):
        head = walk.trips + 2 * bus
        while nodes[head].next < cut:
            head = nodes[head].next
        heads[bus], tails[bus] = head, nodes[head].next
    for row, head in enumerate(heads):
        for column, tail in enumerate(tails):
            costs[row, column] = np.inf
            own, other = nodes[walk.trips + 2 * row], nodes[walk.trips + 2 * column]
            if own.depot == other.depot and own.bus_type == other.bus_type and in_time(walk, head, tail):
                link = best_link(walk.net, walk.weights, nodes[head], charge_of(nodes[head]), nodes[tail])
                costs[row, column] = min(link.penalty + link.cost_km, _FORBIDDEN)
    for column in range(len(tails)):
        present = costs[column, column]
        for row in range(len(heads)):
            costs[row, column] -= present


@kernel
def _join(walk: Walk, heads: Ints, tails: Ints) -> None:
    nodes = walk.nodes
    for bus, head in enumerate(heads):
        link = best_link(walk.net, walk.weights, nodes[head], charge_of(nodes[head]), nodes[tails[bus]])
        if tails[bus] != nodes[head].next or link.way.charger != nodes[head].charger:
            connect(nodes, head, tails[bus], link)
            refresh(walk.net, nodes, walk.trips, head, tails[bus])
