"""Plans from the soft flow: fix some of its rotations, let the prices settle for the other trips, and repeat."""

import time
from typing import NamedTuple

import numpy as np

from evsp_core.solvers.bounds.diesel import MixedDuals
from evsp_core.solvers.bounds.duals import SmoothedDuals
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.network.arrays import Floats, Network, Schedule, schedule_of, trip_count
from evsp_core.solvers.search.cooling import Cooling

_MOST_HASTE = 4
_MOST_SHRINKAGE = 100
_SPARE_DRAWS, _MOST_SPARE_DRAWS_A_BUS = 800, 40  # a small step can afford to be choosy
_SHARPER_DRAWS = 1.15  # much more, and all draws crowd onto the same trips


class Care(NamedTuple):
    """Each step fixes this `share` of the fleet that is left, the best of so many draws, and settles the prices."""

    share: float
    iterations: int
    tolerance: float
    draws_a_bus: int


class Dive:
    """The rotations fixed so far, and the trips that are `left`. The numbers of the latter start anew with each fix."""

    def __init__(self, net: Network) -> None:
        self.left = np.arange(trip_count(net))
        self.rotations: list[np.ndarray] = []

    def fix(self, candidates: Schedule, order: np.ndarray, most: int) -> np.ndarray:
        """Fix up to `most` of the candidates that share no trip, in this order. Returns which trips that takes."""
        taken, enough = np.zeros(len(self.left), bool), len(self.rotations) + most
        for number in order[: 20 * most + 100]:
            trips = candidates.trips[candidates.first[number] : candidates.first[number + 1]]
            if not taken[trips].any() and len(set(trips.tolist())) == len(trips):
                taken[trips] = True
                self.rotations.append(self.left[trips])
                if len(self.rotations) == enough:
                    break
        self.left = self.left[~taken]
        return taken

    def fix_most_valuable(self, drawn: Schedule, prices: Floats, most: int) -> np.ndarray:
        return self.fix(drawn, np.argsort(-drawn.sums(prices), kind="stable"), most)

    def completed_by(self, rest: Schedule | None) -> Schedule:
        return schedule_of([*self.rotations, *(self.left[trips] for trips in (rest.rotations() if rest else ()))])


def dive_into_flow(duals: SmoothedDuals, random: np.random.Generator, care: Care, cooling: Cooling) -> Schedule:
    """Fix the most valuable of some random rotations, step by step. Greedy takes over if it is told to stop.

    The fewer trips are left, the harder their prices are to settle, so they get more smoothing and more iterations.
    Where the clock would cut the dive off, its steps get larger and their prices rougher.
    """
    dive, haste, trips, smoothing = Dive(duals.net), 1.0, trip_count(duals.net), duals.smoothing
    while duals.go_on():
        wanted, before = max(1, round(duals.buses * care.share * haste)), len(dive.rotations)
        begun = time.perf_counter()
        draws = max(10, wanted) * (care.draws_a_bus + min(_MOST_SPARE_DRAWS_A_BUS, _SPARE_DRAWS / wanted)) / haste
        taken = dive.fix_most_valuable(duals.draw(round(draws), random, _SHARPER_DRAWS), duals.prices, wanted)
        if taken.all():
            return dive.completed_by(None)
        if not taken.any():
            break
        duals = duals.without(taken, len(dive.rotations) - before)
        shrinkage = min(_MOST_SHRINKAGE, trips / len(dive.left))
        duals.smoothing = smoothing * shrinkage**0.3
        duals.settle(round(care.iterations * shrinkage**0.2 / haste**0.5), care.tolerance)
        unhurried_s = 2 * (time.perf_counter() - begun) * haste**0.5 / care.share
        haste = min(_MOST_HASTE, max(1.0, unhurried_s / max(1e-9, cooling.seconds_left)) ** (2 / 3))
        cooling.hurried |= haste > 1
    return dive.completed_by(greedy(duals.net).schedule)


def dive_for_electric_buses(duals: MixedDuals, random: np.random.Generator) -> Dive:
    """Likewise until all electric buses of a mixed fleet have their rotations. The trips that are left go to diesel."""
    dive = Dive(duals.net)
    while duals.go_on():
        wanted, before = min(duals.electric, max(1, round(duals.buses / 10))), len(dive.rotations)
        taken = dive.fix_most_valuable(duals.draw(6 * max(10, wanted), random), duals.prices, wanted)
        if taken.all() or not taken.any() or len(dive.rotations) - before == duals.electric:
            break
        duals = duals.without(taken, len(dive.rotations) - before)
        duals.settle(iterations=30, tolerance=0.03)
    return dive
