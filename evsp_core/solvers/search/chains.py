"""Rotations as linked lists that may run short of energy, and what a new link would do to them.

A bus that runs out is lent the missing energy, and the sum of these loans is its shortfall. Each node knows the
shortfall up to it and from it on, so joining one rotation's head to another's tail is priced in constant time.
With a charging curve that price is an estimate, but it is 0 exactly if the rotation can be driven.
"""

from typing import NamedTuple

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, kernel, wide
from evsp_core.solvers.network.arrays import NOWHERE, TRIP, Floats, Ints, Network, Records, Schedule, aligned_zeros
from evsp_core.solvers.network.fuels import is_diesel
from evsp_core.solvers.rotation.links import DIRECT, Way, charged, nth_way, uncharged, way_by, way_count, way_km
from evsp_core.solvers.rotation.penalties import TIE_KM, is_closed, parts_a_tie, penalty_km
from evsp_core.solvers.rotation.rewards import most_reward_km, reward_km

UNDECIDED = -2
"""In place of a charger: the link is new, and its way is still to be chosen."""

NODE = np.dtype(
    [
        # `end` and `depot` are kept up to date in a bus's first node only.
        *((name, "u4") for name in ("next", "previous", "end")),
        *((name, "i2") for name in ("bus", "charger", "depot")),
        *((name, TRIP[name]) for name in TRIP.names or ()),
        # The way to the next node, and what it costs.
        *((name, "f8") for name in ("to_kwh", "gain_kwh", "from_kwh", "cost_km")),
        # The energy at the trip's end, and the shortfall until then.
        *((name, "f8") for name in ("left_kwh", "short_before_kwh")),
        # The energy at the trip's start that avoids all avoidable shortfall from here on, and the unavoidable rest.
        *((name, "f8") for name in ("need_kwh", "short_after_kwh")),
    ],
    align=True,
)
"""With n trips, nodes 0 to n - 1 are these by departure; bus b starts at node n + 2b, and at first ends at the next."""


class Weights(NamedTuple):
    """The search minimises deadhead km, plus `shortfall` km for each kWh that is lent.

    The detours to chargers and the penalties of the second aim count only if `detours`.
    Each km of a diesel bus, on trips too, counts `diesel` km more.
    """

    shortfall: float
    detours: bool
    diesel: float


class Charge(NamedTuple):
    left_kwh: float
    short_kwh: float


class Link(NamedTuple):
    """A way, what it costs, and the weighted shortfall of the whole rotation with it."""

    way: Way
    cost_km: float
    penalty: float


@inline
def way_of(node: Records) -> Way:
    return Way(True, wide(node.charger), node.to_kwh, node.gain_kwh, node.from_kwh)


@inline
def charge_of(node: Records) -> Charge:
    return Charge(node.left_kwh, node.short_before_kwh)


@inline
def drive(net: Network, charge: Charge, way: Way, trip_kwh: float) -> Charge:
    """The charge after a way and the trip that it leads to."""
    at_charger = charge.left_kwh - way.to_kwh
    at_end = charged(net, way, max(at_charger, 0.0)) - way.from_kwh - trip_kwh
    return Charge(max(at_end, 0.0), charge.short_kwh + max(-at_charger, 0.0) + max(-at_end, 0.0))


@inline
def cost_km(net: Network, weights: Weights, before: Records, after: Records, charger: int) -> float:
    """What a link adds to the second aim, less its reward. With rewards, every detour counts."""
    km = _rules_km(net, weights, before, after)
    if net.rewards.most_km > 0 and not is_diesel(net, before):
        return km + way_km(net, before, after, charger) - reward_km(net, before, after, charger)
    return km + way_km(net, before, after, charger if weights.detours else DIRECT) * _km_weight(net, weights, before)


@inline
def _km_weight(net: Network, weights: Weights, node: Records) -> float:
    return 1.0 + weights.diesel if is_diesel(net, node) else 1.0


@inline
def _rules_km(net: Network, weights: Weights, before: Records, after: Records) -> float:
    km = penalty_km(net.rules, before.number, after.number) if net.rules.has_penalties and weights.detours else 0.0
    return km + TIE_KM if net.rules.has_ties and parts_a_tie(net.rules, before.number, after.number) else km


@inline
def least_cost_km(net: Network, weights: Weights, before: Records, after: Records) -> float:
    """No way between these two costs less, short cuts aside."""
    km = way_km(net, before, after, DIRECT) * _km_weight(net, weights, before) + _rules_km(net, weights, before, after)
    return km - most_reward_km(net, before, after) if net.rewards.most_km > 0 else km


@inline
def rated(
    net: Network, weights: Weights, before: Records, charge: Charge, way: Way, after: Records
) -> tuple[Link, float]:
    """The way as a link, and the figure by which links are compared."""
    end, km = drive(net, charge, way, 0.0), cost_km(net, weights, before, after, way.charger)
    penalty = weights.shortfall * (end.short_kwh + max(after.need_kwh - end.left_kwh, 0.0) + after.short_after_kwh)
    return Link(way, km, penalty), penalty + km - 1e-6 * end.left_kwh


@inline
def best_link(net: Network, weights: Weights, before: Records, charge: Charge, after: Records) -> Link:
    """The cheapest way from `before`, left with `charge`, into the tail from `after` on; of equals, the fullest."""
    best, least = Link(way_by(net, before, after, DIRECT), 0.0, np.inf), np.inf
    for n in range(way_count(net, before, after)):
        way = nth_way(net, before, after, n)
        if way.possible:
            link, value = rated(net, weights, before, charge, way, after)
            if value < least:
                best, least = link, value
        elif n > 0:
            break
    return best


@inline
def connect(nodes: Records, before: int, after: int, link: Link) -> None:
    node, way = nodes[before], link.way
    node.next, nodes[after].previous = after, before
    node.charger, node.to_kwh, node.gain_kwh, node.from_kwh = way.charger, way.to_kwh, way.gain_kwh, way.from_kwh
    node.cost_km = link.cost_km


@inline
def refresh(net: Network, nodes: Records, trips: int, first: int, last: int) -> None:
    """Bring a rotation up to date whose links from node `first` to node `last` have changed."""
    node, bus = nodes[first], nodes[first].bus
    charge = charge_of(node)
    while True:
        at = node.next
        charge = drive(net, charge, way_of(node), nodes[at].kwh)
        node = nodes[at]
        node.bus, node.left_kwh, node.short_before_kwh = bus, charge.left_kwh, charge.short_kwh
        if at >= trips:
            break
    nodes[trips + 2 * bus].end = at
    node = nodes[last]
    need_kwh, short_kwh = node.need_kwh, node.short_after_kwh
    while True:
        at = node.previous
        node = nodes[at]
        at_charger = need_kwh + node.from_kwh
        if node.charger != DIRECT:
            short_kwh += max(at_charger - net.full_kwh, 0.0)
            at_charger = uncharged(net, way_of(node), min(at_charger, net.full_kwh))
        need_kwh = at_charger + node.to_kwh + node.kwh
        node.need_kwh, node.short_after_kwh = need_kwh, short_kwh
        if at >= trips:
            break


@inline
def shortfall(nodes: Records, trips: int, bus: int) -> float:
    return nodes[nodes[trips + 2 * bus].end].short_before_kwh


@inline
def shortfall_at(node: Records) -> float:
    """The rotation's shortfall as a link into this node prices it."""
    return node.short_before_kwh + max(node.need_kwh - node.kwh - node.left_kwh, 0.0) + node.short_after_kwh


@inline
def become(node: Records, trip: Records) -> None:
    node.start_s, node.free_s, node.origin, node.target = trip.start_s, trip.free_s, trip.origin, trip.target
    node.booked, node.booked_from_s, node.booked_to_s = trip.booked, trip.booked_from_s, trip.booked_to_s
    node.group, node.bus_type, node.kwh, node.kwh_per_km = trip.group, trip.bus_type, trip.kwh, trip.kwh_per_km
    node.number = trip.number


@inline
def homes_row(net: Network, node: Records) -> int:
    """Nodes of both fuels have the electric group, so that they can change buses."""
    return node.group + (net.fuels.groups if is_diesel(net, node) else 0)


@inline
def change_home(net: Network, nodes: Records, first: int, last: int, was: int, depot: int) -> None:
    """For the nodes from `first` to `last`: from a depot that is closed to it, a trip seems beyond any battery."""
    while net.rules.closes_depots:
        node = nodes[first]
        node.kwh += 2 * net.full_kwh * (int(is_closed(net, node, depot)) - int(was >= 0 and is_closed(net, node, was)))
        if first == last:
            return
        first = node.next


def chains_of(net: Network, weights: Weights, members: Ints, schedule: Schedule, depots: Ints, stops: Ints) -> Records:
    """The nodes of a schedule whose trips are numbered by their position in `members`."""
    nodes = aligned_zeros(len(members) + 2 * schedule.buses, NODE)
    _link_up(net, weights, members, schedule, depots, stops, nodes)
    return nodes


@kernel
def _link_up(
    net: Network, weights: Weights, members: Ints, schedule: Schedule, depots: Ints, stops: Ints, nodes: Records
) -> None:
    trips = len(members)
    for at in range(trips):
        become(nodes[at], net.trips[members[at]])
    for bus in range(len(depots)):
        start = before = trips + 2 * bus
        row = homes_row(net, nodes[schedule.trips[schedule.first[bus]]])
        for side in range(2):
            become(nodes[start + side], net.homes[row, depots[bus], side])
        nodes[start].bus, nodes[start].depot, nodes[start].left_kwh = bus, depots[bus], net.full_kwh
        charge = charge_of(nodes[start])
        for position in range(schedule.first[bus], schedule.first[bus + 1] + 1):
            after = schedule.trips[position] if position < schedule.first[bus + 1] else start + 1
            change_home(net, nodes, after, after, NOWHERE, depots[bus])
            if stops[position + bus] == UNDECIDED:
                way = best_link(net, Weights(1.0, False, 0.0), nodes[before], charge, nodes[after]).way
            else:
                way = way_by(net, nodes[before], nodes[after], stops[position + bus])
            connect(
                nodes, before, after, Link(way, cost_km(net, weights, nodes[before], nodes[after], way.charger), 0.0)
            )
            before, charge = after, drive(net, charge, way, nodes[after].kwh)
        refresh(net, nodes, trips, start, start + 1)


def read_chains(nodes: Records, members: Ints) -> tuple[Ints, Ints, Ints, Ints, Floats]:
    """The trips, first positions, depots, stops and shortfalls of the rotations that still run a trip."""
    trips, starts = len(members), np.arange(len(members), len(nodes), 2)
    starts = starts[nodes["next"][starts] < trips]
    path = np.empty(trips + len(starts), np.int32)
    _follow(nodes, trips, starts, path)
    first = np.append(np.flatnonzero(path >= trips) - np.arange(len(starts)), trips).astype(np.int32)
    depots, stops = nodes["depot"][starts].astype(np.int32), nodes["charger"][path].astype(np.int32)
    return members[path[path < trips]], first, depots, stops, nodes["short_before_kwh"][nodes["end"][starts]]


@kernel
def _follow(nodes: Records, trips: int, starts: np.ndarray, path: Ints) -> None:
    """Fill `path` with each bus's first node and then its trips."""
    bus, node = 0, trips
    for position in range(len(path)):
        if node >= trips:
            bus, node = bus + 1, starts[bus]
        path[position], node = node, nodes[node].next
