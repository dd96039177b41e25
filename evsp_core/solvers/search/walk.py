"""What the moves work on, and how they come by a new link when plugs are limited.

A move is first priced as if every plug were free, which most moves do not survive. Only then is it priced *for real*:
the links that it ends give their plugs back, and the new ones book theirs.
"""

from typing import NamedTuple

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, outline, wide
from evsp_core.solvers.network.arrays import NOWHERE, Floats, Ints, Network, Records
from evsp_core.solvers.plugs import Ledger, book, free_visit, hold
from evsp_core.solvers.rotation.links import DIRECT, may_follow, nth_way, way_by, way_count
from evsp_core.solvers.search.chains import Charge, Link, Weights, best_link, connect, rated, way_of

IGNORING_PLUGS = -1.0
"""In place of `spare`: book nothing, and take every plug to be free."""


class Mixing(NamedTuple):
    """`saved` has room for a copy of each node. `unspent_kwh` is what is left of each depot's budget, or is empty."""

    saved: Records
    unspent_kwh: Floats


class Walk(NamedTuple):
    """The first `trips` of the `nodes` are trips. `net` has no plug limits: they are the `ledger`'s business.

    `room` is the number of free places in each depot. `mixing` is None if all buses are electric. A function that
    takes it as an argument and tests for that is then compiled to nothing.
    """

    net: Network
    link_s: Ints
    nodes: Records
    trips: int
    weights: Weights
    ledger: Ledger | None
    room: Ints
    mixing: Mixing | None


class Booked(NamedTuple):
    link: Link
    from_s: int
    to_s: int


@inline
def in_time(walk: Walk, a: int, b: int) -> bool:
    return may_follow(walk.link_s, walk.nodes[a], walk.nodes[b])


@inline
def limited(walk: Walk) -> bool:
    return walk.ledger is not None


@inline
def is_mixed(walk: Walk) -> bool:
    return walk.mixing is not None


@inline
def for_real(walk: Walk, spare: float) -> bool:
    return limited(walk) and spare != IGNORING_PLUGS


@inline
def new_link(walk: Walk, a: int, charge: Charge, b: int, spare: float) -> Booked:
    """The best link. It books what the tail from `b` on needs, and the share `spare` of the rest of the battery."""
    before, after = walk.nodes[a], walk.nodes[b]
    if not for_real(walk, spare):
        return Booked(best_link(walk.net, walk.weights, before, charge, after), wide(0), wide(0))
    return _booked_link(walk.net, walk.ledger, walk.weights, before, charge, after, spare)


@inline
def give_back(walk: Walk, a: int, spare: float) -> None:
    """Free the plug of the link after `a`, if the move is for real."""
    if for_real(walk, spare):
        _free_plug(walk.ledger, walk.net.chargers, walk.nodes[a])


@inline
def _free_plug(ledger: Ledger | None, chargers: Records, node: Records) -> None:
    if ledger is not None and node.booked != NOWHERE:
        book(ledger, chargers[node.booked].pool, node.booked_from_s, node.booked_to_s, -1)


@inline
def tie(walk: Walk, a: int, b: int, booked: Booked) -> None:
    connect(walk.nodes, a, b, booked.link)
    hold(walk.nodes[a], booked.link.way.charger, booked.from_s, booked.to_s)


@outline
def _booked_link(
    net: Network, ledger: Ledger | None, weights: Weights, before: Records, charge: Charge, after: Records, spare: float
) -> Booked:
    if ledger is None:
        return Booked(Link(way_of(before), 0.0, np.inf), wide(0), wide(0))
    direct = way_by(net, before, after, DIRECT)
    link, least = rated(net, weights, before, charge, direct, after)
    if not direct.possible:
        link, least = Link(direct, 0.0, np.inf), np.inf
    best = Booked(link, wide(0), wide(0))
    rival_kwh = min(charge.left_kwh - direct.to_kwh, after.need_kwh) if direct.possible else -np.inf
    wanted_kwh = after.need_kwh + spare * max(0.0, net.full_kwh - after.need_kwh)
    for n in range(1, way_count(net, before, after)):
        way = nth_way(net, before, after, n)
        if not way.possible:
            break
        if rated(net, weights, before, charge, way, after)[1] < least:
            target_kwh = min(net.full_kwh, wanted_kwh + way.from_kwh)
            visit = free_visit(net, ledger, before, after, way, charge.left_kwh, rival_kwh, target_kwh)
            link, value = rated(net, weights, before, charge, visit.way, after)
            if value < least:
                best, least = Booked(link, visit.from_s, visit.to_s), value
    if best.to_s > best.from_s:
        book(ledger, net.chargers[best.link.way.charger].pool, best.from_s, best.to_s, 1)
    return best
