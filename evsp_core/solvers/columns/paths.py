"""Rotations worth at least a given amount, read off the labels of the exact pricing."""

import numpy as np

from evsp_core.solvers.bounds.graph import NO_TRIP
from evsp_core.solvers.bounds.labels import FULL, Labels, energy_along, value_at
from evsp_core.solvers.compiling.kernel import kernel
from evsp_core.solvers.network.arrays import Floats, Ints


@kernel
def draw_paths(labels: Labels, prices: Ints, least: int, noise: Floats, trips: Ints, first: Ints) -> int:
    """Fill `trips` and `first` with a best rotation, then random ones worth `least` or more. Returns their number."""
    spare = value_at(labels, 0, FULL) - least
    drawn = draws = 0
    for attempt in range(len(first) - 1):
        node, energy, owed, size = 0, FULL, least, first[drawn]
        daring = spare * 0.3 * attempt / len(first)
        while size < len(trips):
            chosen, best = -1, -owed if energy >= labels.home[node] and owed <= 0 else -np.inf
            for number in range(labels.first[node], labels.first[node + 1]):
                step = labels.steps[number]
                price = prices[step.trip] if step.trip != NO_TRIP else 0
                if energy >= step.use and labels.entries[labels.end[step.head] - 1].value + price >= owed:
                    surplus = value_at(labels, step.head, energy_along(labels, number, energy)) + price - owed
                    if surplus >= 0:
                        draws = draws + 1 if draws + 1 < len(noise) else 0
                        score = surplus + daring * noise[draws]
                        if score > best:
                            chosen, best = number, score
            if chosen < 0:
                if size > first[drawn] and energy >= labels.home[node]:
                    drawn += 1
                    first[drawn] = size
                break
            step = labels.steps[chosen]
            node, energy = step.head, energy_along(labels, chosen, energy)
            if step.trip != NO_TRIP:
                trips[size], owed = step.trip, owed - prices[step.trip]
                size += 1
    return drawn
