"""The master LP: choose shares of the known rotations so that each trip is run once, with the fewest buses."""

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.compiling.kernel import kernel
from evsp_core.solvers.network.arrays import Floats, Schedule


class Master:
    """A proximal method keeps `prices` = `centre` + `step` × (1 - cover), near those that are known to be good.

    Its coordinate descent costs one pass over the pool a sweep, where a simplex solver needs minutes for a city.
    """

    def __init__(self, centre: Floats, step: float) -> None:
        self.centre, self.step, self.prices = centre, step, centre + step
        self.pool = Schedule(np.empty(0, np.int32), np.zeros(1, np.int32))
        self.shares = np.empty(0)

    def add(self, columns: Schedule) -> None:
        first = np.concatenate((self.pool.first, self.pool.first[-1] + columns.first[1:]))
        self.pool = Schedule(np.concatenate((self.pool.trips, columns.trips)), first)
        self.shares = np.concatenate((self.shares, np.zeros(columns.buses)))

    def solve(self, sweeps: int, random: np.random.Generator) -> None:
        """Every sweep over the whole pool is followed by some over the rotations in use."""
        for _ in range(sweeps):
            _descend(self.pool, random.permutation(self.pool.buses), self.shares, self.prices, self.step)
            used = np.flatnonzero(self.shares)
            for _ in range(8):
                _descend(self.pool, random.permutation(used), self.shares, self.prices, self.step)

    def recentre(self, step: float) -> None:
        """Take the present prices as the centre, and go on with this step."""
        self.centre, self.step = self.prices, step
        self._reprice()

    def without(self, taken: NDArray[np.bool_]) -> "Master":
        """The master for the other trips, with the rotations that keep clear of these."""
        rest = Master(self.centre[~taken], self.step)
        clear = np.flatnonzero(self.pool.sums(taken.astype(np.int32)) == 0)
        pool, number = self.pool.only(clear), np.cumsum(~taken, dtype=np.int32) - 1
        rest.pool, rest.shares = Schedule(number[pool.trips], pool.first), self.shares[clear]
        rest._reprice()
        return rest

    def _reprice(self) -> None:
        cover = np.bincount(self.pool.trips, np.repeat(self.shares, np.diff(self.pool.first)), len(self.centre))
        self.prices = self.centre + self.step * (1 - cover)

    def keep_best(self, count: int) -> None:
        """Drop the unused rotations that are worth least."""
        if self.pool.buses > count:
            worth = self.pool.sums(self.prices) + (self.shares > 0)
            kept = np.sort(np.argsort(-worth)[: max(count, np.count_nonzero(self.shares))])
            self.pool, self.shares = self.pool.only(kept), self.shares[kept]


@kernel
def _descend(pool: Schedule, order: np.ndarray, shares: Floats, prices: Floats, step: float) -> None:
    """Give each rotation in turn the share at which it is worth one bus, or none if it is worth less."""
    for column in order:
        start, stop, worth = pool.first[column], pool.first[column + 1], 0.0
        for position in range(start, stop):
            worth += prices[pool.trips[position]]
        change = max(-shares[column], (worth - 1) / (step * (stop - start)))
        if change != 0:
            shares[column] += change
            for position in range(start, stop):
                prices[pool.trips[position]] -= step * change
