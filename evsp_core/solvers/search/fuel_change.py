"""Trips that change their fuel: in a swap between an electric and a diesel bus, or with their whole bus.

They are changed first, so that the move can be priced like any other, and changed back if it fails.
"""

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, outline
from evsp_core.solvers.network.arrays import NOWHERE, Records
from evsp_core.solvers.network.fuels import is_diesel
from evsp_core.solvers.rotation.links import DIRECT, fullest_way, needs_booking, way_by
from evsp_core.solvers.search.budgets import electric_kwh, spend
from evsp_core.solvers.search.chains import Link, become, change_home, connect, cost_km, refresh, shortfall_at
from evsp_core.solvers.search.moves import choose_way_again
from evsp_core.solvers.search.walk import Mixing, Walk, limited


@outline
def change_fuels(
    walk: Walk, mixing: Mixing | None, a: int, last_a: int, b: int, last_b: int, allowance: float
) -> float:
    """For the two segments of `swap_segments`. Returns what that costs; infinity, and changes nothing, if hopeless."""
    if mixing is None:
        return np.inf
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
    cost += _change_fuel(walk, mixing, b, last_b, nodes[a])
    return cost + (_change_fuel(walk, mixing, after_a, last_a, nodes[nodes[b].previous]) if last_a != a else 0.0)


@outline
def end_change_of_fuel(walk: Walk, mixing: Mixing | None, first: int, last: int, keep: bool) -> None:
    """Change a segment back, or else free the plugs that its links had booked."""
    if mixing is None:
        return
    while True:
        if not keep:
            walk.nodes[first] = mixing.saved[first]
        elif limited(walk) and walk.nodes[first].booked != NOWHERE and is_diesel(walk.net, walk.nodes[first]):
            choose_way_again(walk, first, 0.0)
        if first == last:
            return
        first = walk.nodes[first].next


@outline
def swap_fuels(walk: Walk, mixing: Mixing | None, one: int, other: int, allowance: float) -> None:
    """Two buses of any groups and depots exchange their fuels, and keep their trips."""
    if mixing is None:
        return
    nodes, starts = walk.nodes, (walk.trips + 2 * one, walk.trips + 2 * other)
    if is_diesel(walk.net, nodes[starts[0]]) == is_diesel(walk.net, nodes[starts[1]]):
        return
    cost = 0.0
    for start in starts:
        home, kwh = nodes[start], electric_kwh(walk, mixing, start, nodes[start].end)
        cost += spend(walk, mixing, home, home.depot, -kwh) + _change_fuel_of_bus(walk, mixing, start)
        cost += spend(walk, mixing, home, home.depot, kwh)
    for start in starts:
        home, kwh = nodes[start], electric_kwh(walk, mixing, start, nodes[start].end)
        spend(walk, mixing, home, home.depot, -kwh)
        end_change_of_fuel(walk, mixing, start, home.end, cost <= allowance)
        spend(walk, mixing, home, home.depot, kwh)


@inline
def _change_fuel_of_bus(walk: Walk, mixing: Mixing, start: int) -> float:
    """Returns what it then costs more."""
    net, nodes, home, end = walk.net, walk.nodes, walk.nodes[start], walk.nodes[start].end
    first, last, short_kwh = home.next, nodes[end].previous, nodes[end].short_before_kwh
    mixing.saved[start], mixing.saved[end] = home, nodes[end]
    become(home, net.homes[home.group + (0 if is_diesel(net, home) else net.fuels.groups), home.depot, 0])
    more = 0.0
    if first != end:
        more = walk.weights.diesel * _diesel_km_more(walk, first, last)[0] + _change_fuel(
            walk, mixing, first, last, home
        )
        more += _link_again(walk, start, net.full_kwh)[0] + _link_again(walk, last, net.full_kwh / 2)[0]
    refresh(net, nodes, walk.trips, start, end)
    return more + walk.weights.shortfall * (nodes[end].short_before_kwh - short_kwh)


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
def _change_fuel(walk: Walk, mixing: Mixing, first: int, last: int, behind: Records) -> float:
    """To that of the node which the segment is to follow. Returns what its inner links then cost more."""
    net, nodes = walk.net, walk.nodes
    depot, to_diesel = nodes[walk.trips + 2 * behind.bus].depot, is_diesel(net, behind)
    more, kwh, at = 0.0, behind.left_kwh, first
    while True:
        node, electric = nodes[at], net.fuels.electric[nodes[at].number]
        mixing.saved[at] = node
        node.bus_type = behind.bus_type
        node.kwh, node.kwh_per_km = (0.0, 0.0) if to_diesel else (electric.kwh, electric.kwh_per_km)
        change_home(net, nodes, at, at, NOWHERE, depot)
        kwh = max(0.0, kwh - node.kwh)
        if at == last:
            return more
        cost, kwh = _link_again(walk, at, kwh)
        more, at = more + cost, node.next


@outline
def _link_again(walk: Walk, at: int, kwh: float) -> tuple[float, float]:
    """By the fullest way if that needs no booking, else directly. Returns what it costs more, and the energy then."""
    net, node, after = walk.net, walk.nodes[at], walk.nodes[walk.nodes[at].next]
    most_kwh, charger = fullest_way(net, node, after, kwh)
    if charger != DIRECT and needs_booking(net, node, after, charger):
        most_kwh, charger = kwh, DIRECT
    link = Link(way_by(net, node, after, charger), cost_km(net, walk.weights, node, after, charger), 0.0)
    more = link.cost_km - node.cost_km
    connect(walk.nodes, at, node.next, link)
    return more, most_kwh
