"""The lower bound that any prices prove.

If no rotation is worth more than W at some prices, a plan needs at least (sum of all prices) / W buses, since its
rotations collect each price exactly once (Farley's bound). Prices may be negative, and need not be good ones.
Bus types share no trips, so each has such a bound of its own, rounded up by itself.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evsp_core.solvers.bounds.graph import Graph
from evsp_core.solvers.bounds.labels import first_values, fronts_of, label_nodes
from evsp_core.solvers.network.arrays import Floats, Ints

_MOST_LABELS = 80_000_000  # 640 MB
_NODES_BETWEEN_STOPS = 5000


class Quote(NamedTuple):
    """Prices in whole units, `per_bus` of them to a bus, and exactly what the best rotation is worth.

    `by_type` holds the sum of the prices and the best rotation of each bus type.
    """

    prices: Ints
    per_bus: int
    best: int
    by_type: list[tuple[int, int]]

    @property
    def total(self) -> int:
        return int(self.prices.sum(dtype=np.int64))

    @property
    def bound(self) -> int:
        return sum(max(0, -(-total // best)) for total, best in self.by_type if best > 0)

    @property
    def fractional_bound(self) -> float:
        return sum(total / best for total, best in self.by_type if best > 0)


class Pricer:
    """`fronts` belong to the latest quote. `go_on` is asked while pricing."""

    def __init__(self, graph: Graph, go_on: Callable[[], bool], per_bus: int) -> None:
        self.fronts, self.go_on, self.per_bus = fronts_of(graph, 64 * len(graph.home_kwh)), go_on, per_bus

    def quote(self, prices: Floats) -> Quote | None:
        """None if told to stop. If the labels do not fit, the prices are rounded more coarsely, which leaves fewer."""
        while self.per_bus:
            whole = np.round(np.clip(np.nan_to_num(prices), -100, 100) * self.per_bus).astype(np.int32)
            for high in range(len(self.fronts.home), 0, -_NODES_BETWEEN_STOPS):
                if not self.go_on():
                    return None
                if not self._label(whole, max(0, high - _NODES_BETWEEN_STOPS), high):
                    self.per_bus //= 4
                    break
            else:
                best = int(self.fronts.labels["value"][self.fronts.end[0] - 1])
                return Quote(whole, self.per_bus, best, self._by_type(whole))
        return None

    def _by_type(self, prices: Ints) -> list[tuple[int, int]]:
        graph, worth = self.fronts.graph, np.empty(len(self.fronts.graph.first_types), np.int64)
        first_values(self.fronts, worth)
        return [
            (int(prices[graph.trip_types == t].sum(dtype=np.int64)), int(worth[graph.first_types == t].max()))
            for t in np.unique(graph.first_types)
        ]

    def _label(self, prices: Ints, low: int, high: int) -> bool:
        while not label_nodes(self.fronts, prices, low, high):
            labels = self.fronts.labels
            if len(labels) >= _MOST_LABELS:
                return False
            self.fronts = self.fronts._replace(labels=np.empty(min(4 * len(labels), _MOST_LABELS), labels.dtype))
            self.fronts.labels[: self.fronts.end[high]] = labels[: self.fronts.end[high]]
        return True
