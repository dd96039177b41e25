"""Bounds on the diesel buses beside N electric ones.

If at some prices no diesel rotation is worth more than D and no electric one more than E, then diesel buses × D +
N × E is at least the sum of all prices.
"""

from collections.abc import Callable

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from evsp_core.model.peak import peak_of
from evsp_core.model.verify import TOLERANCE
from evsp_core.solvers.bounds.duals import SmoothedDuals
from evsp_core.solvers.bounds.graph import graph_of
from evsp_core.solvers.bounds.pricing import Pricer
from evsp_core.solvers.bounds.soft_flow import grid_of, spread_flow
from evsp_core.solvers.network.arrays import Floats, Network, only_trips, trip_count
from evsp_core.solvers.network.fuels import with_fuels, without_visits
from evsp_core.solvers.network.instance import Instance

_DIESEL_LEVELS = 16  # they never change, and a grid cannot have fewer


def simple_diesel_bound(instance: Instance, battery_free_buses: int) -> int:
    """What the electric buses leave of the battery-free minimum; or the peak of the trips that exceed a battery."""
    net, smallest_kwh = instance.net, min(bus.usable_kwh for bus in instance.types)
    beyond = instance.served[net.trips["kwh"] > net.full_kwh * (1 + TOLERANCE / smallest_kwh)]
    peak = max(1, peak_of(beyond).trips) if len(beyond) else 0
    return max(battery_free_buses - (instance.problem.scenario.electric_buses or 0), peak)


class MixedDuals(SmoothedDuals):
    """Prices at which a flow of `electric` buses and one of diesel buses together run each trip once.

    `net` has all trips electric, and `buses` counts both fuels. What is drawn are electric rotations.
    """

    def __init__(
        self, net: Network, prices: Floats, buses: float, smoothing: float, go_on: Callable[[], bool], electric: int
    ) -> None:
        super().__init__(net, prices, max(buses, electric + 1), smoothing, go_on)
        self.electric = electric
        self.diesel_graph = graph_of(without_visits(with_fuels(net, np.ones(trip_count(net), bool))))
        self._diesel_grid = grid_of(self.diesel_graph, _DIESEL_LEVELS)

    def without(self, taken: NDArray[np.bool_], buses: int) -> "MixedDuals":
        """Once these trips have been given to so many electric buses."""
        net, prices = only_trips(self.net, ~taken), self.prices[~taken]
        rest = MixedDuals(net, prices, self.buses - buses, self.smoothing, self.go_on, self.electric - buses)
        rest._solver = self._solver.only(~taken)
        return rest

    def proven_bound(self) -> int:
        """0 if told to stop."""
        pricer = Pricer(self.graph, self.go_on, per_bus=20_000)
        electric = pricer.price(self.prices)
        diesel = electric and Pricer(self.diesel_graph, self.go_on, pricer.per_bus).price(self.prices)
        if not electric or not diesel or diesel.per_bus != electric.per_bus or diesel.best <= 0:
            return 0
        return max(0, -((self.electric * max(0, electric.best) - diesel.total) // diesel.best))

    def _send_out(self, scaled_prices: NDArray[float32], reference: float, cover: Floats) -> None:
        """The electric buses are fixed, so only the diesel buses follow what a rotation is worth."""
        worth = self._spread_values(self._diesel_grid, scaled_prices) * self.smoothing
        self.buses = self.electric + max(1.0, reference - self.electric) * float(np.clip(worth, 0.25, 4))
        spread_flow(self._diesel_grid, scaled_prices, self.buses - self.electric, cover)
        self._spread_values(self.grid, scaled_prices)
        spread_flow(self.grid, scaled_prices, float(self.electric), cover)
