"""Column generation: the master LP gives prices, and exact pricing gives a bound and new rotations for it."""

from collections.abc import Callable

import numpy as np

from evsp_core.solvers.bounds.graph import Graph
from evsp_core.solvers.bounds.pricing import Pricer, Pricing
from evsp_core.solvers.columns.master import Master
from evsp_core.solvers.columns.paths import draw_paths
from evsp_core.solvers.network.arrays import Network, Schedule, trip_count

FIRST_STEP = 3e-4
MOST_COLUMNS_AT_ONCE = 2000
"""Up to a second's work, during which a run cannot be stopped."""

_POOL_A_TRIP = 15


class Generator:
    """`pricing` is the latest, and belongs to `pricer.labels`. Its bound is a proof only if `graph` is the whole."""

    def __init__(
        self, net: Network, graph: Graph, master: Master, per_bus: int, seed: int, go_on: Callable[[], bool]
    ) -> None:
        self.net, self.master, self.graph = net, master, graph
        self.pricer = Pricer(self.graph, go_on, per_bus)
        self.random = np.random.default_rng(seed)
        self.pricing: Pricing | None = None

    def iterate(self) -> Pricing | None:
        """One round. None if told to stop."""
        master, count = self.master, trip_count(self.net)
        master.solve(4, self.random)
        self.pricing = pricing = self.pricer.price(master.prices)
        if pricing is None:
            return None
        wanted = min(max(50, count // 4), MOST_COLUMNS_AT_ONCE)
        trips, first = np.empty(count + 50 * wanted, np.int32), np.zeros(wanted + 1, np.int32)
        least, noise = min(pricing.best, pricing.per_bus), self.random.gumbel(size=20_011)
        drawn = draw_paths(self.pricer.labels, pricing.prices, least, noise, trips, first)
        master.add(Schedule(trips[: first[drawn]], first[: drawn + 1]))
        # Long steps get far, but overshoot while the pool lacks rotations that pricing finds to be worth much more.
        overshoot = pricing.best / pricing.per_bus - 1
        master.recentre(float(np.clip(master.step * (1.4 if overshoot < 3e-3 else 0.8), 1e-4, 0.3)))
        master.keep_best(_POOL_A_TRIP * count + 500)
        return pricing

    def gap(self) -> float:
        """In buses, how far the master's value and the bound of the latest prices are apart."""
        return abs(float(self.master.shares.sum()) - self.pricing.fractional_bound) if self.pricing else np.inf
