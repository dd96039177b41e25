"""The moves of the search. Each makes node b follow node a of another bus, if the objective allows it."""

from typing import NamedTuple

from evsp_core.solvers.kernel import inline
from evsp_core.solvers.network import Ints, Network, Records
from evsp_core.solvers.search.chains import (
    Charge,
    Weights,
    best_link,
    charge_of,
    connect,
    drive,
    refresh,
    shortfall,
    way_of,
)


class Walk(NamedTuple):
    """What the moves work on: `nodes`, of which the first `trips` are trips."""

    net: Network
    link_s: Ints
    nodes: Records
    trips: int
    weights: Weights


@inline
def swap_tails(walk: Walk, a: int, b: int, allowance: float) -> None:
    """Exchange the rest of the two days, if that worsens the objective by no more than `allowance`."""
    net, nodes, weights = walk.net, walk.nodes, walk.weights
    before_b, after_a = nodes[b].previous, nodes[a].next
    budget = allowance + _penalty(walk, a, b) + nodes[a].cost_kwh + nodes[before_b].cost_kwh
    if _direct_kwh(walk, a, b) + _direct_kwh(walk, before_b, after_a) > budget:
        return
    one = best_link(net, weights, nodes[a], charge_of(nodes[a]), nodes[b])
    budget -= one.penalty + one.cost_kwh
    if budget < 0:
        return
    other = best_link(net, weights, nodes[before_b], charge_of(nodes[before_b]), nodes[after_a])
    if other.penalty + other.cost_kwh > budget:
        return
    connect(nodes, a, b, one)
    connect(nodes, before_b, after_a, other)
    refresh(net, nodes, walk.trips, a, b)
    refresh(net, nodes, walk.trips, before_b, after_a)


@inline
def swap_segments(walk: Walk, a: int, b: int, skip: int, allowance: float) -> None:
    """Move trips from `b` on behind `a`, and give the other bus those that they displace, if any.

    The segments end where both buses can get back to their own trips, the first `skip` such chances passed over.
    """
    net, nodes, weights, trips = walk.net, walk.nodes, walk.weights, walk.trips
    before_b, after_a = nodes[b].previous, nodes[a].next
    may_displace = after_a < trips and in_time(walk, before_b, after_a)
    last_a, last_b = a, b
    while True:
        rest_a, rest_b = nodes[last_a].next, nodes[last_b].next
        if not in_time(walk, last_b, rest_a):
            if not may_displace:
                return
            last_a = rest_a
            continue
        if in_time(walk, last_a if last_a != a else before_b, rest_b):
            if skip == 0 or not may_displace or rest_b >= trips:
                break
            skip -= 1
        last_b = rest_b
    displaces = last_a != a
    last = last_a if displaces else before_b

    budget = allowance + _penalty(walk, a, b) + nodes[a].cost_kwh + nodes[last_b].cost_kwh + nodes[last].cost_kwh
    least_kwh = _direct_kwh(walk, a, b) + _direct_kwh(walk, last_b, rest_a) + _direct_kwh(walk, last, rest_b)
    if displaces:
        budget += nodes[before_b].cost_kwh
        least_kwh += _direct_kwh(walk, before_b, after_a)
    if least_kwh > budget:
        return

    into_b = best_link(net, weights, nodes[a], charge_of(nodes[a]), nodes[b])
    charge = _through(walk, drive(net, charge_of(nodes[a]), into_b.way, nodes[b].kwh), b, last_b)
    out_of_b = best_link(net, weights, nodes[last_b], charge, nodes[rest_a])
    budget -= out_of_b.penalty + into_b.cost_kwh + out_of_b.cost_kwh
    if budget < 0:
        return
    charge, into_a = charge_of(nodes[before_b]), into_b
    if displaces:
        into_a = best_link(net, weights, nodes[before_b], charge, nodes[after_a])
        charge = _through(walk, drive(net, charge, into_a.way, nodes[after_a].kwh), after_a, last_a)
        budget -= into_a.cost_kwh
    out_of_a = best_link(net, weights, nodes[last], charge, nodes[rest_b])
    if out_of_a.penalty + out_of_a.cost_kwh > budget:
        return

    connect(nodes, a, b, into_b)
    connect(nodes, last_b, rest_a, out_of_b)
    if displaces:
        connect(nodes, before_b, after_a, into_a)
    connect(nodes, last, rest_b, out_of_a)
    refresh(net, nodes, trips, a, rest_a)
    refresh(net, nodes, trips, before_b, rest_b)


@inline
def choose_way_again(walk: Walk, a: int) -> None:
    """Give the link after `a` the way that suits its rotation as it now is."""
    node, after = walk.nodes[a], walk.nodes[a].next
    link = best_link(walk.net, walk.weights, node, charge_of(node), walk.nodes[after])
    if link.way.charger != node.charger:
        connect(walk.nodes, a, after, link)
        refresh(walk.net, walk.nodes, walk.trips, a, after)


@inline
def in_time(walk: Walk, a: int, b: int) -> bool:
    before, after = walk.nodes[a], walk.nodes[b]
    return before.free_s + walk.link_s[before.target, after.origin] <= after.start_s


@inline
def _through(walk: Walk, charge: Charge, first: int, last: int) -> Charge:
    """The charge after trip `last`, given that after trip `first` of the same rotation."""
    while first != last:
        node = walk.nodes[first]
        charge, first = drive(walk.net, charge, way_of(node), walk.nodes[node.next].kwh), node.next
    return charge


@inline
def _penalty(walk: Walk, a: int, b: int) -> float:
    net, nodes = walk.net, walk.nodes
    short_kwh = shortfall(net, nodes, walk.trips, nodes[a].bus) + shortfall(net, nodes, walk.trips, nodes[b].bus)
    return walk.weights.shortfall * short_kwh


@inline
def _direct_kwh(walk: Walk, a: int, b: int) -> float:
    return walk.net.leg_km[walk.nodes[a].target, walk.nodes[b].origin] * walk.net.kwh_per_km
