"""Rotations worth at least a given amount, read off the fronts of the exact pricing."""

import numpy as np

from evsp_core.solvers.bounds.graph import NO_TRIP
from evsp_core.solvers.bounds.labels import FULL, Fronts, energy_along, value_at
from evsp_core.solvers.compiling.kernel import tight_kernel
from evsp_core.solvers.network.arrays import Floats, Ints


@tight_kernel
def draw_paths(fronts: Fronts, prices: Ints, least: int, noise: Floats, trips: Ints, first: Ints) -> int:
    """Fill `trips` and `first` with a best rotation, then random ones worth `least` or more. Returns their number."""
    spare = value_at(fronts, 0, FULL) - least
    drawn = draws = 0
    for attempt in range(len(first) - 1):
        node, energy, owed, size = 0, FULL, least, first[drawn]
        daring = spare * 0.3 * attempt / len(first)
        while size < len(trips):
            chosen, best = -1, -owed if energy >= fronts.home[node] and owed <= 0 else -np.inf
            for number in range(fronts.first[node], fronts.first[node + 1]):
                step = fronts.steps[number]
                price = prices[step.trip] if step.trip != NO_TRIP else 0
                if energy >= step.use and fronts.labels[fronts.end[step.head] - 1].value + price >= owed:
                    surplus = value_at(fronts, step.head, energy_along(fronts, number, energy)) + price - owed
                    if surplus >= 0:
                        draws = draws + 1 if draws + 1 < len(noise) else 0
                        score = surplus + daring * noise[draws]
                        if score > best:
                            chosen, best = number, score
            if chosen < 0:
                if size > first[drawn] and energy >= fronts.home[node]:
                    drawn += 1
                    first[drawn] = size
                break
            step = fronts.steps[chosen]
            node, energy = step.head, energy_along(fronts, chosen, energy)
            if step.trip != NO_TRIP:
                trips[size], owed = step.trip, owed - prices[step.trip]
                size += 1
    return drawn
