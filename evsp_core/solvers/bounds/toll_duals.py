"""Prices for the trips and tolls for the plugs, at which the soft flow runs each trip once and keeps to the plugs."""

from collections.abc import Callable

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from evsp_core.solvers.bounds.duals import SmoothedDuals
from evsp_core.solvers.bounds.graph import Graph
from evsp_core.solvers.bounds.toll_graph import SLOT_S, Limits, TollGraphBuilder
from evsp_core.solvers.bounds.toll_pricing import toll_bound
from evsp_core.solvers.network.arrays import Floats, Network, trip_count

_LEVELS, _LEVELS_IF_LARGE, _LARGE_ARCS = 128, 64, 200_000


class TollDuals(SmoothedDuals):
    """`prices` has those of the trips, and then a toll for each slot, for `_unit_s` of a plug.

    The unit makes a toll as sensitive as a price. Time that stays unused counts as a flow of its own, which falls as
    the toll rises and so keeps that above 0.
    """

    def __init__(
        self, net: Network, prices: Floats, buses: float, smoothing: float, go_on: Callable[[], bool], limits: Limits
    ) -> None:
        self.limits, self.tolled = limits, TollGraphBuilder(net).toll_graph(limits)
        self._unit_s = np.sqrt(limits.capacity_s * SLOT_S) / 1.5
        self._slot = np.ascontiguousarray(self.tolled.tolls["slot"], np.intp)
        self._units = (self.tolled.tolls["connect_s"] + self.tolled.tolls["charge_s"]) / self._unit_s[self._slot]
        self._capacity = limits.capacity_s / self._unit_s
        super().__init__(net, np.append(prices, np.zeros(len(self._capacity))), buses, smoothing, go_on)

    @property
    def worth_of_plugs(self) -> float:
        """In buses, what all their time would fetch at these tolls."""
        return float(np.maximum(self.prices[trip_count(self.net) :], 0) @ self._capacity)

    def proven_bound(self) -> float:
        """Not rounded up."""
        prices, tolls = np.split(self.prices, [trip_count(self.net)])
        return toll_bound(self.tolled, self.limits.capacity_s, prices, tolls / self._unit_s, self.go_on)

    def _graph(self) -> Graph:
        return self.tolled.graph

    def _levels(self) -> int:
        return _LEVELS_IF_LARGE if len(self.graph.arcs) > _LARGE_ARCS else _LEVELS

    def _send_out(self, scaled_prices: NDArray[float32], reference: float, cover: Floats) -> None:
        """A slot's cover is above 1 by the time that it has left over."""
        trips = trip_count(self.net)
        tolls, flow = scaled_prices[trips:], np.zeros(trips + len(self._slot))
        on_arcs = np.append(scaled_prices[:trips], -tolls[self._slot] * self._units)
        super()._send_out(on_arcs.astype(float32), reference, flow)
        used = np.bincount(self._slot, flow[trips:] * self._units, len(tolls))
        unused_share = np.exp2(-np.maximum(tolls, 0)) - np.log(2) * np.minimum(tolls, 0)
        cover[:trips], cover[trips:] = flow[:trips], 1 + self._capacity * (1 - unused_share) - used
