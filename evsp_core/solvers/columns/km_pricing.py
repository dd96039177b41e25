"""The rotations whose km, less the prices of their trips, are lowest. It may miss some, so it proves nothing.

Going forwards through the trips, each gets a few labels for each depot: a bus can end it with `kwh`, at a cost of `km`.
"""

from typing import NamedTuple

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, kernel, outline
from evsp_core.solvers.network.arrays import NOWHERE, Floats, Network, Records, trip_count
from evsp_core.solvers.rotation.links import SLACK_KWH, energy_after, nth_way, way_count, way_km
from evsp_core.solvers.rotation.penalties import is_closed, parts_a_tie, penalty_km
from evsp_core.solvers.rotation.stops import STOP_KM

_MOST_LABELS = 12
_LABEL = np.dtype([("kwh", "f8"), ("km", "f8"), ("trip", "i4"), ("parent", "i4")], align=True)


class Column(NamedTuple):
    trips: tuple[int, ...]
    depot: int
    km: float


class _Fronts(NamedTuple):
    """By trip and depot. The last two rows are for leaving the depot and for coming back to it.

    `onward_km` is the least cost from the trip's end on if batteries are ignored. `ends` has the best rotation that
    ends with each trip.
    """

    labels: Records
    sizes: np.ndarray
    onward_km: Floats
    ends: Records


def cheapest_rotations(net: Network, link_s: np.ndarray, prices: Floats, bus_km: Floats, most: int) -> list[Column]:
    """Those that cost less than nothing, if a bus of each depot costs `bus_km`; the cheapest first."""
    shape = trip_count(net) + 2, len(bus_km)
    fronts = _Fronts(
        np.empty((*shape, _MOST_LABELS), _LABEL), np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape, _LABEL)
    )
    _bound_onward(net, link_s, prices, fronts.onward_km)
    _label(net, link_s, prices, bus_km, fronts)
    columns, costs = [], fronts.ends["km"]
    for last in np.argsort(costs.min(axis=1), kind="stable")[:most].tolist():
        if costs[last, depot := int(costs[last].argmin())] > -STOP_KM:
            break
        trips, label = [], fronts.ends[last, depot]
        while (trip := int(label["trip"])) < len(prices):
            trips.append(trip)
            label = fronts.labels[trip, depot, label["parent"]]
        columns.append(Column(tuple(trips[::-1]), depot, costs[last, depot] + prices[trips].sum() - bus_km[depot]))
    return columns


@kernel
def _bound_onward(net: Network, link_s: np.ndarray, prices: Floats, onward_km: Floats) -> None:
    for first in range(len(prices) - 1, -1, -1):
        before = net.trips[first]
        for depot in range(onward_km.shape[1]):
            onward_km[first, depot] = net.leg_km[before.target, net.homes[before.group, depot, 1].origin]
        for second in range(first + 1, len(prices)):
            after = net.trips[second]
            if before.group == after.group and before.free_s + link_s[before.target, after.origin] <= after.start_s:
                km = net.leg_km[before.target, after.origin] - prices[second]
                for depot in range(onward_km.shape[1]):
                    onward_km[first, depot] = min(onward_km[first, depot], km + onward_km[second, depot])


@kernel
def _label(net: Network, link_s: np.ndarray, prices: Floats, bus_km: Floats, fronts: _Fronts) -> None:
    leaving, back = len(prices), len(prices) + 1
    for depot in range(len(bus_km)):
        label, fronts.sizes[leaving, depot] = fronts.labels[leaving, depot, 0], 1
        label.kwh, label.km = net.full_kwh, bus_km[depot]
        for second in range(len(prices)):
            after = net.trips[second]
            if is_closed(net, after, depot):
                continue
            _extend(net, fronts, depot, net.homes[after.group, depot, 0], leaving, after, second, prices[second])
            for first in range(second):
                before = net.trips[first]
                if fronts.sizes[first, depot] and before.free_s + link_s[before.target, after.origin] <= after.start_s:
                    _extend(net, fronts, depot, before, first, after, second, prices[second])
            fronts.sizes[back, depot] = 0
            _extend(net, fronts, depot, after, second, net.homes[after.group, depot, 1], back, 0.0)
            if fronts.sizes[back, depot]:
                fronts.ends[second, depot] = fronts.labels[back, depot, 0]


@outline
def _extend(
    net: Network, fronts: _Fronts, depot: int, before: Records, first: int, after: Records, second: int, price: float
) -> None:
    size = fronts.sizes[first, depot]
    labels, room_km = fronts.labels[first, depot], price - fronts.onward_km[second, depot]
    if not size or labels[0].km + net.leg_km[before.target, after.origin] >= room_km:
        return
    if net.rules.has_ties and before.number != NOWHERE and parts_a_tie(net.rules, before.number, after.number):
        return
    rules_km = penalty_km(net.rules, before.number, after.number) if net.rules.has_penalties else 0.0
    for n in range(way_count(net, before, after)):
        way = nth_way(net, before, after, n)
        if way.possible:
            km = rules_km + way_km(net, before, after, way.charger) + (STOP_KM if n else 0.0)
            for parent in range(size):
                if labels[parent].km + km >= room_km:
                    break
                kwh = energy_after(net, way, labels[parent].kwh) - after.kwh
                if kwh >= -SLACK_KWH:
                    _insert(fronts, second, depot, kwh, labels[parent].km + km - price, first, parent)
        elif n > 0:
            break


@inline
def _insert(fronts: _Fronts, second: int, depot: int, kwh: float, km: float, first: int, parent: int) -> None:
    """A front rises in cost and in energy. A full one loses its dearest label."""
    front, size, at = fronts.labels[second, depot], fronts.sizes[second, depot], 0
    while at < size and front[at].km <= km:
        at += 1
    if (at and front[at - 1].kwh >= kwh) or at == _MOST_LABELS:
        return
    beaten = at
    while beaten < size and front[beaten].kwh <= kwh:
        beaten += 1
    kept = min(size - beaten, _MOST_LABELS - 1 - at)
    for k in range(kept):
        step = kept - 1 - k if beaten == at else k
        front[at + 1 + step] = front[beaten + step]
    front[at].kwh, front[at].km, front[at].trip, front[at].parent = kwh, km, first, parent
    fronts.sizes[second, depot] = at + 1 + kept
