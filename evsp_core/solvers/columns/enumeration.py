"""Every rotation that a plan with so many buses could use."""

import numpy as np

from evsp_core.solvers.bounds.graph import SPARE_KWH
from evsp_core.solvers.bounds.labels import FULL, Labels, value_at
from evsp_core.solvers.bounds.matching import earliest_successors
from evsp_core.solvers.bounds.pricing import Pricing
from evsp_core.solvers.columns.generation import Generator
from evsp_core.solvers.compiling.kernel import kernel
from evsp_core.solvers.network.arrays import Ints, Network, Records, Schedule
from evsp_core.solvers.rotation.links import SLACK_KWH, fullest_way
from evsp_core.solvers.rotation.penalties import is_closed

_MOST_STEPS = 10_000_000  # a few tenths of a second
_DEPTH = np.dtype([("trip", "i8"), ("kwh", "f8"), ("worth", "i8"), ("running", "i8")])


def least_worth(pricing: Pricing, buses: int) -> int:
    """The rotations of a plan collect all prices, and none more than the best, so each must be worth this much."""
    return pricing.total - (buses - 1) * max(pricing.best, 0)


def all_rotations(generator: Generator, pricing: Pricing, buses: int, most: int) -> Schedule | None:
    """None if there are more than `most`, or they take too long to find. `pricing` must be the generator's latest."""
    net, least = generator.net, least_worth(pricing, buses)
    trips, first = np.empty(30 * most, np.int32), np.zeros(most + 1, np.int32)
    labels, earliest, found = generator.pricer.labels, earliest_successors(net), 0
    listed, stack = Schedule(trips, first), np.zeros(len(earliest) + 1, _DEPTH)
    for depot in range(len(net.capacities)):
        found = _enumerate(net, labels, depot, earliest, pricing.prices, least, stack, listed, found)
        if found < 0:
            return None
    return Schedule(trips[: first[found]], first[: found + 1])


@kernel
def _enumerate(
    net: Network,
    labels: Labels,
    depot: int,
    earliest: Ints,
    prices: Ints,
    least: int,
    stack: Records,
    listed: Schedule,
    found: int,
) -> int:
    """Depth first over sequences of trips, entering only those that the labels say can still be worth `least`.

    The depot's rotations follow the `found` ones in `listed`. Returns their new number, or -1 if it gave up.
    """
    (trips, first), count, after_trip = listed, len(prices), labels.graph.after_trip[depot]
    path, kwh, worth, running = stack["trip"], stack["kwh"], stack["worth"], stack["running"]
    path[0], kwh[0] = -1, net.full_kwh
    depth = 0
    for _ in range(_MOST_STEPS):
        path[depth] += 1
        trip = path[depth]
        if trip == count:
            if depth == 0:
                return found
            depth -= 1
            running[path[depth]] = 0
            continue
        group = net.trips[trip].group
        before = net.trips[path[depth - 1]] if depth else net.homes[group, depot, 0]
        if running[trip] or net.trips[trip].start_s < before.free_s or is_closed(net, net.trips[trip], depot):
            continue
        left_kwh = fullest_way(net, before, net.trips[trip], kwh[depth])[0] - net.trips[trip].kwh
        if left_kwh < -SLACK_KWH:
            continue
        energy = min(FULL, int((left_kwh + SPARE_KWH) / (net.full_kwh + SPARE_KWH) * FULL) + 1)
        so_far = worth[depth] + prices[trip]
        if so_far + value_at(labels, after_trip[trip], energy) < least:
            continue
        depth += 1
        path[depth], kwh[depth], worth[depth], running[trip] = earliest[trip] - 1, left_kwh, so_far, 1
        home = net.homes[group, depot, 1]
        if so_far >= least and fullest_way(net, net.trips[trip], home, left_kwh)[0] >= -SLACK_KWH:
            if found + 1 == len(first) or first[found] + depth > len(trips):
                break
            for position in range(depth):
                trips[first[found] + position] = path[position]
            found += 1
            first[found] = first[found - 1] + depth
    return -1
