"""What the moves work on, and how they come by a new link when plugs are limited.

A move is first priced as if every plug were free, which most moves do not survive. Only then is it priced *for real*:
the links that it ends give their plugs back, and the new ones book theirs.
"""

from typing import NamedTuple

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, outline, wide
from evsp_core.solvers.network.arrays import NOWHERE, Ints, Network, Records
from evsp_core.solvers.rotation.links import DIRECT, nth_way, way_by, way_count
from evsp_core.solvers.rotation.plugs import Ledger, book, free_visit, hold
from evsp_core.solvers.search.chains import Charge, Link, Weights, best_link, connect, rated

WISHFUL = -1.0
"""In place of `spare`: book nothing, and take every plug to be free."""


class Walk(NamedTuple):
    """The first `trips` of the `nodes` are trips. `net` has no plug limits: they are the `ledger`'s business.

    `room` is the number of free places in each depot.
    """

    net: Network
    link_s: Ints
    nodes: Records
    trips: int
    weights: Weights
    ledger: Ledger
    room: Ints


class Booked(NamedTuple):
    link: Link
    from_s: int
    to_s: int


@inline
def in_time(walk: Walk, a: int, b: int) -> bool:
    before, after = walk.nodes[a], walk.nodes[b]
    return before.free_s + walk.link_s[before.target, after.origin] <= after.start_s


@inline
def limited(walk: Walk) -> bool:
    return len(walk.ledger.free) > 0


@inline
def new_link(walk: Walk, a: int, charge: Charge, b: int, spare: float) -> Booked:
    """The best link. It books what the tail from `b` on needs, and the share `spare` of the rest of the battery."""
    before, after = walk.nodes[a], walk.nodes[b]
    if spare == WISHFUL:
        return Booked(best_link(walk.net, walk.weights, before, charge, after), wide(0), wide(0))
    return _booked_link(walk.net, walk.ledger, walk.weights, before, charge, after, spare)


@inline
def give_back(walk: Walk, a: int, spare: float) -> None:
    """Free the plug of the link after `a`, if the move is for real."""
    node = walk.nodes[a]
    if spare != WISHFUL and node.booked != NOWHERE:
        pool = wide(walk.net.chargers[node.booked].pool)
        book(walk.ledger, pool, wide(node.booked_from_s), wide(node.booked_to_s), wide(-1))


@inline
def tie(walk: Walk, a: int, b: int, booked: Booked) -> None:
    connect(walk.nodes, a, b, booked.link)
    hold(walk.nodes[a], booked.link.way.charger, booked.from_s, booked.to_s)


@outline
def _booked_link(
    net: Network, ledger: Ledger, weights: Weights, before: Records, charge: Charge, after: Records, spare: float
) -> Booked:
    direct = way_by(net, before, after, DIRECT)
    link, least = rated(net, weights, charge, direct, after, direct.to_kwh)
    if not direct.possible:
        link, least = Link(direct, 0.0, np.inf), np.inf
    best = Booked(link, wide(0), wide(0))
    rival_kwh = min(charge.left_kwh - direct.to_kwh, after.need_kwh) if direct.possible else -np.inf
    wanted_kwh = after.need_kwh + spare * max(0.0, net.full_kwh - after.need_kwh)
    for n in range(1, way_count(net, before, after)):
        way = nth_way(net, before, after, n)
        if not way.possible:
            break
        if rated(net, weights, charge, way, after, direct.to_kwh)[1] < least:
            target_kwh = min(net.full_kwh, wanted_kwh + way.from_kwh)
            visit = free_visit(net, ledger, before, after, way, charge.left_kwh, rival_kwh, target_kwh)
            link, value = rated(net, weights, charge, visit.way, after, direct.to_kwh)
            if value < least:
                best, least = Booked(link, visit.from_s, visit.to_s), value
    if best.to_s > best.from_s:
        book(ledger, wide(net.chargers[best.link.way.charger].pool), best.from_s, best.to_s, wide(1))
    return best
