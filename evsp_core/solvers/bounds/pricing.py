"""The lower bound that any prices prove.

If no rotation is worth more than W at some prices, a plan needs at least (sum of all prices) / W buses, since its
rotations collect each price exactly once (Farley's bound). Prices may be negative, and need not be good ones.
The groups share no bus, so each has such a bound of its own, rounded up by itself.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evsp_core.solvers.bounds.graph import Graph
from evsp_core.solvers.bounds.labels import first_values, label_nodes, labels_of
from evsp_core.solvers.network.arrays import Floats, Ints

_MOST_LABELS = 80_000_000  # 640 MB
_NODES_BETWEEN_STOPS = 5000


class Pricing(NamedTuple):
    """Prices in whole units, `per_bus` of them to a bus, and exactly what the best rotation is worth.

    `by_group` holds the sum of the prices and the best rotation of each group.
    """

    prices: Ints
    per_bus: int
    best: int
    by_group: list[tuple[int, int]]

    @property
    def total(self) -> int:
        return int(self.prices.sum(dtype=np.int64))

    @property
    def bound(self) -> int:
        return sum(max(0, -(-total // best)) for total, best in self.by_group if best > 0)

    @property
    def fractional_bound(self) -> float:
        return sum(total / best for total, best in self.by_group if best > 0)


class Pricer:
    """`labels` belong to the latest pricing. `go_on` is asked while pricing."""

    def __init__(self, graph: Graph, go_on: Callable[[], bool], per_bus: int) -> None:
        self.labels, self.go_on, self.per_bus = labels_of(graph, 64 * len(graph.home_kwh)), go_on, per_bus

    def price(self, prices: Floats) -> Pricing | None:
        """None if told to stop. If the labels do not fit, the prices are rounded more coarsely, which leaves fewer."""
        while self.per_bus:
            whole = np.round(np.clip(np.nan_to_num(prices), -100, 100) * self.per_bus).astype(np.int32)
            for high in range(len(self.labels.home), 0, -_NODES_BETWEEN_STOPS):
                if not self.go_on():
                    return None
                if not self._label(whole, max(0, high - _NODES_BETWEEN_STOPS), high):
                    self.per_bus //= 4
                    break
            else:
                best = int(self.labels.entries["value"][self.labels.end[0] - 1])
                return Pricing(whole, self.per_bus, best, self._by_group(whole))
        return None

    def _by_group(self, prices: Ints) -> list[tuple[int, int]]:
        graph, worth = self.labels.graph, np.empty(len(self.labels.graph.first_groups), np.int64)
        first_values(self.labels, worth)
        return [
            (int(prices[graph.trip_groups == g].sum(dtype=np.int64)), int(worth[graph.first_groups == g].max()))
            for g in np.unique(graph.first_groups)
        ]

    def _label(self, prices: Ints, low: int, high: int) -> bool:
        while not label_nodes(self.labels, prices, low, high):
            entries = self.labels.entries
            if len(entries) >= _MOST_LABELS:
                return False
            self.labels = self.labels._replace(entries=np.empty(min(4 * len(entries), _MOST_LABELS), entries.dtype))
            self.labels.entries[: self.labels.end[high]] = entries[: self.labels.end[high]]
        return True
