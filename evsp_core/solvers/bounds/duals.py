"""Prices for the trips, in buses, at which the soft flow runs each trip once.

They solve the dual of the set-partitioning LP over all rotations, smoothed by an entropy term. The lower the
`smoothing`, the nearer they are to the LP's duals, and the longer they take to find.
"""

from collections.abc import Callable
from typing import Self

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from evsp_core.solvers.bounds.graph import Graph, graph_of
from evsp_core.solvers.bounds.quasi_newton import QuasiNewton
from evsp_core.solvers.bounds.soft_flow import Grid, draw_rotations, grid_of, spread_flow, spread_values
from evsp_core.solvers.network.arrays import Floats, Ints, Network, Schedule, only_trips, trip_count

_LEVELS = 64
_FIRST_SMOOTHING = 0.005
STAGES = 5
"""Each has half the smoothing of the one before."""
_LOAN = 10
"""What it costs, in buses, to come home a whole battery short."""


def price_scale(net: Network, buses: int) -> float:
    """How many times higher prices are than in a city, where a bus runs some 15 trips. Steps must be as much longer."""
    return max(1.0, 15 * buses / trip_count(net))


class SmoothedDuals:
    """`buses` is the size of the flow, and an estimate of the LP's value. `go_on` is asked between iterations."""

    def __init__(self, net: Network, prices: Floats, buses: float, smoothing: float, go_on: Callable[[], bool]) -> None:
        self.net, self.prices, self.buses, self.smoothing, self.go_on = net, prices, buses, smoothing, go_on
        self.graph = self._graph()
        self.grid = grid_of(self.graph, self._levels())
        self._solver = QuasiNewton(len(prices))
        self._smoother_prices: Floats | None = None

    @classmethod
    def settled(
        cls,
        net: Network,
        buses: int,
        diesel_prices: Ints | None,
        go_on: Callable[[], bool],
        stages: int = STAGES,
        **fields: object,
    ) -> Self:
        """Settle at ever less smoothing, for a fleet of about `buses`.

        Where the peak sets the fleet and not the battery, the prices lie near `diesel_prices` and would take very long
        to get there by themselves.
        """
        # Smoothing makes every trip attractive, so the first prices are well below a trip's share of the fleet.
        work_s = net.trips["free_s"] - net.trips["start_s"] + 1.0
        prices, smoothing = 0.3 * buses * work_s / work_s.sum(), _FIRST_SMOOTHING * price_scale(net, buses)
        if diesel_prices is not None and buses < 1.04 * diesel_prices.sum():
            prices, smoothing, stages = 0.1 * prices + 0.9 * diesel_prices, smoothing / 2, stages - 1
        duals = cls(net, prices, buses, smoothing, go_on, **fields)
        duals.settle(iterations=100, tolerance=0.01)
        duals.sharpen(stages - 1)
        return duals

    def sharpen(self, halvings: int) -> None:
        for _ in range(halvings):
            prices, self.smoothing = self.prices, self.smoothing / 2
            if self._smoother_prices is not None:  # the prices are nearly linear in the smoothing
                self.prices = prices + (prices - self._smoother_prices) / 2
            self._smoother_prices = prices
            self.settle(iterations=100, tolerance=0.01)

    def without(self, taken: NDArray[np.bool_], buses: int) -> Self:
        """The duals for the other trips, once these have been given to so many buses."""
        rest = self._for(only_trips(self.net, ~taken), self.prices[~taken], max(1.0, self.buses - buses))
        rest._solver = self._solver.only(~taken)
        return rest

    def settle(self, iterations: int, tolerance: float) -> None:
        """Move the prices until the trips' cover is off by `tolerance` on average."""
        reference = self.buses

        def excess(scaled_prices: Floats) -> Floats:
            cover = np.zeros(len(scaled_prices))
            self._send_out(scaled_prices.astype(float32), reference, cover)
            return cover - 1

        if self.go_on():
            self.prices = self.smoothing * self._solver.solve(
                excess, self.prices / self.smoothing, iterations, tolerance, self.go_on
            )

    def draw(self, count: int, random: np.random.Generator, sharper: float = 1.0) -> Schedule:
        """Up to `count` random rotations of the flow, which may share trips. `sharper` favours the valuable ones."""
        prices = (self.prices * sharper / self.smoothing).astype(float32)
        self._spread_values(self.grid, prices)
        room = trip_count(self.net) + count * int(3 + 2 * trip_count(self.net) / max(1.0, self.buses))
        trips, first = np.empty(room, np.int32), np.zeros(count + 1, np.int32)
        drawn = draw_rotations(self.graph, self.grid, prices, random.random(100_003), trips, first)
        return Schedule(trips[: first[drawn]], first[: drawn + 1])

    def _for(self, net: Network, prices: Floats, buses: float) -> Self:
        return type(self)(net, prices, buses, self.smoothing, self.go_on)

    def _graph(self) -> Graph:
        return graph_of(self.net)

    def _levels(self) -> int:
        return _LEVELS

    def _send_out(self, scaled_prices: NDArray[float32], reference: float, cover: Floats) -> None:
        """The more a rotation is worth, the more buses set out: `reference` of them when it is worth one bus."""
        self.buses = reference * float(np.clip(self._spread_values(self.grid, scaled_prices) * self.smoothing, 0.5, 2))
        spread_flow(self.grid, scaled_prices, self.buses, cover)

    def _spread_values(self, grid: Grid, scaled_prices: NDArray[float32]) -> float:
        return spread_values(grid, scaled_prices, float32(_LOAN / (len(grid.ramp) - 1) / self.smoothing))
