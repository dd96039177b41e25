"""The moves of the search. Each is made if it worsens the objective by no more than `allowance`.

They return whether they passed. With limited plugs, a move that passes while ignoring them is not made yet.
"""

from evsp_core.solvers.compiling.kernel import inline, outline
from evsp_core.solvers.plugs import settle
from evsp_core.solvers.search.budgets import electric_kwh, spend
from evsp_core.solvers.search.chains import (
    Charge,
    become,
    best_link,
    change_home,
    charge_of,
    connect,
    drive,
    homes_row,
    least_cost_km,
    refresh,
    shortfall,
    shortfall_at,
    way_of,
)
from evsp_core.solvers.search.walk import IGNORING_PLUGS, Walk, give_back, in_time, limited, new_link, tie

NO_SEGMENTS = -1


@inline
def swap_tails(walk: Walk, a: int, b: int, allowance: float, spare: float) -> bool:
    """Make `b` follow `a`, and exchange the rest of the two days. Both buses must have the same depot."""
    net, nodes = walk.net, walk.nodes
    before_b, after_a = nodes[b].previous, nodes[a].next
    budget = allowance + _penalty(walk, after_a, b) + nodes[a].cost_km + nodes[before_b].cost_km
    if _least_km(walk, a, b) + _least_km(walk, before_b, after_a) > budget:
        return False
    give_back(walk, a, spare)
    give_back(walk, before_b, spare)
    one = new_link(walk, a, charge_of(nodes[a]), b, spare)
    budget -= one.link.penalty + one.link.cost_km
    if budget < min(0.0, _least_km(walk, before_b, after_a)):
        return False
    other = new_link(walk, before_b, charge_of(nodes[before_b]), after_a, spare)
    if other.link.penalty + other.link.cost_km > budget:
        return False
    if spare != IGNORING_PLUGS or not limited(walk):
        tie(walk, a, b, one)
        tie(walk, before_b, after_a, other)
        refresh(net, nodes, walk.trips, a, b)
        refresh(net, nodes, walk.trips, before_b, after_a)
    return True


@inline
def segment_ends(walk: Walk, a: int, b: int, skip: int) -> tuple[int, int]:
    """Where both buses can get back to their own trips after `b` has followed `a`, the first `skip` chances passed."""
    nodes, trips = walk.nodes, walk.trips
    before_b, after_a = nodes[b].previous, nodes[a].next
    may_displace = after_a < trips and in_time(walk, before_b, after_a)
    last_a, last_b = a, b
    while True:
        rest_a, rest_b = nodes[last_a].next, nodes[last_b].next
        if not in_time(walk, last_b, rest_a):
            if not may_displace:
                return NO_SEGMENTS, NO_SEGMENTS
            last_a = rest_a
            continue
        if in_time(walk, last_a if last_a != a else before_b, rest_b):
            if skip == 0 or not may_displace or rest_b >= trips:
                return last_a, last_b
            skip -= 1
        last_b = rest_b


@inline
def swap_segments(walk: Walk, a: int, last_a: int, b: int, last_b: int, allowance: float, spare: float) -> bool:
    """Move the trips from `b` to `last_b` behind `a`, and give the other bus those from there to `last_a`, if any."""
    net, nodes, trips = walk.net, walk.nodes, walk.trips
    before_b, after_a, rest_a, rest_b = nodes[b].previous, nodes[a].next, nodes[last_a].next, nodes[last_b].next
    displaces = last_a != a
    last = last_a if displaces else before_b

    budget = allowance + _penalty(walk, rest_a, rest_b)
    budget += nodes[a].cost_km + nodes[last_b].cost_km + nodes[last].cost_km
    least_km = _least_km(walk, a, b) + _least_km(walk, last_b, rest_a) + _least_km(walk, last, rest_b)
    if displaces:
        budget += nodes[before_b].cost_km
        least_km += _least_km(walk, before_b, after_a)
    if least_km > budget:
        return False
    give_back(walk, a, spare)
    give_back(walk, last_b, spare)
    give_back(walk, last, spare)
    if displaces:
        give_back(walk, before_b, spare)

    into_b = new_link(walk, a, charge_of(nodes[a]), b, spare)
    charge = _through(walk, drive(net, charge_of(nodes[a]), into_b.link.way, nodes[b].kwh), b, last_b)
    out_of_b = new_link(walk, last_b, charge, rest_a, spare)
    budget -= out_of_b.link.penalty + into_b.link.cost_km + out_of_b.link.cost_km
    if budget < -2 * net.rewards.most_km or not into_b.link.way.possible:
        return False
    charge, into_a = charge_of(nodes[before_b]), into_b
    if displaces:
        into_a = new_link(walk, before_b, charge, after_a, spare)
        charge = _through(walk, drive(net, charge, into_a.link.way, nodes[after_a].kwh), after_a, last_a)
        budget -= into_a.link.cost_km
    out_of_a = new_link(walk, last, charge, rest_b, spare)
    if out_of_a.link.penalty + out_of_a.link.cost_km > budget or not into_a.link.way.possible:
        return False

    if spare != IGNORING_PLUGS or not limited(walk):
        tie(walk, a, b, into_b)
        tie(walk, last_b, rest_a, out_of_b)
        if displaces:
            tie(walk, before_b, after_a, into_a)
        tie(walk, last, rest_b, out_of_a)
        refresh(net, nodes, trips, a, rest_a)
        refresh(net, nodes, trips, before_b, rest_b)
    return True


@outline
def choose_way_again(walk: Walk, a: int, spare: float) -> None:
    """Give the link after `a` the way, and the time on a plug, that suit its rotation as it now is."""
    node, after = walk.nodes[a], walk.nodes[a].next
    give_back(walk, a, spare)
    booked = new_link(walk, a, charge_of(node), after, spare)
    way = booked.link.way
    changed = way.charger != node.charger or way.gain_kwh != node.gain_kwh or way.to_kwh != node.to_kwh
    tie(walk, a, after, booked)
    settle(walk.ledger, True)
    if changed:
        refresh(walk.net, walk.nodes, walk.trips, a, after)


@outline
def change_depot(walk: Walk, bus: int, depot: int, allowance: float) -> None:
    """Give a bus another depot, if it is open to the bus and has room."""
    net, nodes, weights, trips = walk.net, walk.nodes, walk.weights, walk.trips
    start = trips + 2 * bus
    first, end, was = nodes[start].next, nodes[start].end, nodes[start].depot
    last, homes = nodes[end].previous, net.homes[homes_row(net, nodes[start])]
    if depot == was or walk.room[depot] <= 0 or first == end or homes[depot, 0].group != nodes[start].group:
        return
    budget = allowance + weights.shortfall * shortfall(nodes, trips, bus) + nodes[start].cost_km + nodes[last].cost_km
    kwh = electric_kwh(walk, walk.mixing, start, last)
    budget -= spend(walk, walk.mixing, nodes[start], was, -kwh) + spend(walk, walk.mixing, nodes[start], depot, kwh)
    become(nodes[start], homes[depot, 0])
    become(nodes[end], homes[depot, 1])
    change_home(net, nodes, first, last, was, depot)
    out = best_link(net, weights, nodes[start], charge_of(nodes[start]), nodes[first])
    charge = _through(walk, drive(net, charge_of(nodes[start]), out.way, nodes[first].kwh), first, last)
    back = best_link(net, weights, nodes[last], charge, nodes[end])
    if back.penalty + back.cost_km + out.cost_km > budget:
        become(nodes[start], homes[was, 0])
        become(nodes[end], homes[was, 1])
        change_home(net, nodes, first, last, depot, was)
        spend(walk, walk.mixing, nodes[start], depot, -kwh)
        spend(walk, walk.mixing, nodes[start], was, kwh)
        return
    nodes[start].depot = depot
    walk.room[depot] -= 1
    walk.room[was] += 1
    connect(nodes, start, first, out)
    connect(nodes, last, end, back)
    refresh(net, nodes, trips, start, end)


@inline
def _through(walk: Walk, charge: Charge, first: int, last: int) -> Charge:
    """The charge after trip `last`, given that after trip `first` of the same rotation."""
    while first != last:
        node = walk.nodes[first]
        charge, first = drive(walk.net, charge, way_of(node), walk.nodes[node.next].kwh), node.next
    return charge


@inline
def _penalty(walk: Walk, a: int, b: int) -> float:
    return walk.weights.shortfall * (shortfall_at(walk.nodes[a]) + shortfall_at(walk.nodes[b]))


@inline
def _least_km(walk: Walk, a: int, b: int) -> float:
    return least_cost_km(walk.net, walk.weights, walk.nodes[a], walk.nodes[b])
