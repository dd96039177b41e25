"""Trips that a swap moves between an electric and a diesel bus.

They are changed to their new fuel first, so that the swap can be priced like any other, and changed back if it fails.
"""

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, outline
from evsp_core.solvers.network.arrays import NOWHERE, Records
from evsp_core.solvers.network.fuels import is_diesel
from evsp_core.solvers.rotation.links import DIRECT, fullest_way, way_by
from evsp_core.solvers.search.chains import Link, connect, cost_km, seeming_kwh, shortfall_at
from evsp_core.solvers.search.moves import choose_way_again
from evsp_core.solvers.search.walk import Walk, limited


@outline
def change_fuels(walk: Walk, a: int, last_a: int, b: int, last_b: int, allowance: float) -> float:
    """For the two segments of `swap_segments`. Returns what that costs; infinity, and changes nothing, if hopeless."""
    nodes, after_a = walk.nodes, walk.nodes[a].next
    more_km, at_stake = _diesel_km_more(walk, b, last_b)
    at_stake += nodes[a].cost_km + nodes[nodes[b].previous].cost_km
    if last_a != a:
        km, cost = _diesel_km_more(walk, after_a, last_a)
        more_km, at_stake = more_km + km, at_stake + cost
    at_stake += walk.weights.shortfall * (shortfall_at(nodes[nodes[last_a].next]) + shortfall_at(nodes[b]))
    cost = walk.weights.diesel * more_km
    if cost > allowance + at_stake:
        return np.inf
    cost += _change_fuel(walk, b, last_b, nodes[a])
    return cost + (_change_fuel(walk, after_a, last_a, nodes[nodes[b].previous]) if last_a != a else 0.0)


@outline
def end_change_of_fuel(walk: Walk, first: int, last: int, keep: bool) -> None:
    """Change a segment back, or else free the plugs that its links had booked."""
    while True:
        if not keep:
            walk.nodes[first] = walk.saved[first]
        elif limited(walk) and walk.nodes[first].booked != NOWHERE and is_diesel(walk.net, walk.nodes[first]):
            choose_way_again(walk, first, 0.0)
        if first == last:
            return
        first = walk.nodes[first].next


@inline
def _diesel_km_more(walk: Walk, first: int, last: int) -> tuple[float, float]:
    """By the trips of a segment that changes its fuel; and what the links after them cost now."""
    km = cost = 0.0
    while True:
        node = walk.nodes[first]
        km, cost = km + walk.net.fuels.km[node.number], cost + node.cost_km
        if first == last:
            return -km if is_diesel(walk.net, node) else km, cost
        first = node.next


@outline
def _change_fuel(walk: Walk, first: int, last: int, behind: Records) -> float:
    """To that of the node which the segment is to follow. Returns what its inner links then cost more.

    An electric bus takes the fullest ways that need no booking.
    """
    net, nodes = walk.net, walk.nodes
    depot, to_diesel = nodes[walk.trips + 2 * behind.bus].depot, is_diesel(net, behind)
    more, kwh, at = 0.0, behind.left_kwh, first
    while True:
        node, electric = nodes[at], net.fuels.electric[nodes[at].number]
        walk.saved[at] = node
        node.bus_type = behind.bus_type
        node.kwh, node.kwh_per_km = (0.0, 0.0) if to_diesel else (electric.kwh, electric.kwh_per_km)
        node.kwh += seeming_kwh(net, node, depot)
        kwh = max(0.0, kwh - node.kwh)
        if at == last:
            return more
        after = nodes[node.next]
        kwh, charger = fullest_way(net, node, after, kwh)
        charger = charger if charger != DIRECT and net.chargers[charger].pool == NOWHERE else DIRECT
        link = Link(way_by(net, node, after, charger), cost_km(net, walk.weights, node, after, charger), 0.0)
        more += link.cost_km - node.cost_km
        connect(nodes, at, node.next, link)
        at = node.next
