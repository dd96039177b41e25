"""Bounds on the diesel buses beside N electric ones.

If at some prices no diesel rotation is worth more than D and no electric one more than E, then diesel buses × D +
N × E is at least the sum of all prices.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from evsp_core.model.peak import peak_of
from evsp_core.model.verify import TOLERANCE
from evsp_core.solvers.bounds.balance import Balance, fewest
from evsp_core.solvers.bounds.duals import SmoothedDuals
from evsp_core.solvers.bounds.graph import graph_of
from evsp_core.solvers.bounds.pricing import Pricer
from evsp_core.solvers.bounds.soft_flow import grid_of, spread_flow, spread_values
from evsp_core.solvers.network.arrays import Floats, Network, only_trips, trip_count
from evsp_core.solvers.network.fuels import with_fuels, without_visits
from evsp_core.solvers.network.instance import Instance

_DIESEL_LEVELS = 16  # they never change, and a grid cannot have fewer
_DIESEL_LOAN = 1.0  # buses for each level, which keeps a bus from ending its day where it cannot


def simple_diesel_bound(instance: Instance, battery_free_buses: int) -> int:
    """What the electric buses leave of the battery-free minimum; the peak of the trips that exceed a battery; or as
    many as must take over the energy that the chargers cannot give."""
    net, smallest_kwh = instance.net, min(bus.usable_kwh for bus in instance.types)
    beyond = instance.served[net.trips["kwh"] > net.full_kwh * (1 + TOLERANCE / smallest_kwh)]
    peak = max(1, peak_of(beyond).trips) if len(beyond) else 0
    scenario, trips = instance.problem.scenario, trip_count(net)
    electric = min(scenario.electric_buses or 0, trips)
    least = max(battery_free_buses - electric, peak)
    if not electric or not (net.repeats or all(charger.most_kw < math.inf for charger in scenario.chargers)):
        return least
    return fewest(partial(Balance(instance).holds, electric), least, trips)


class DieselFlow:
    """The soft flow of the diesel buses."""

    def __init__(self, net: Network) -> None:
        self.graph = graph_of(without_visits(with_fuels(net, np.ones(trip_count(net), bool))))
        self._grid = grid_of(self.graph, _DIESEL_LEVELS)

    def send_out(self, scaled_prices: NDArray[float32], reference: float, smoothing: float, cover: Floats) -> float:
        """Returns how many set out: `reference` of them when a rotation is worth one bus."""
        worth = spread_values(self._grid, scaled_prices, float32(_DIESEL_LOAN / smoothing)) * smoothing
        buses = max(1.0, reference) * float(np.clip(worth, 0.25, 4))
        spread_flow(self._grid, scaled_prices, buses, cover)
        return buses


class MixedDuals(SmoothedDuals):
    """Prices at which a flow of `electric` buses and one of diesel buses together run each trip once.

    `net` has all trips electric, and `buses` counts both fuels. What is drawn are electric rotations.
    """

    def __init__(
        self, net: Network, prices: Floats, buses: float, smoothing: float, go_on: Callable[[], bool], electric: int
    ) -> None:
        super().__init__(net, prices, max(buses, electric + 1), smoothing, go_on)
        self.electric, self._diesel = electric, DieselFlow(net)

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
        diesel = electric and Pricer(self._diesel.graph, self.go_on, pricer.per_bus).price(self.prices)
        if not electric or not diesel or diesel.per_bus != electric.per_bus or diesel.best <= 0:
            return 0
        return max(0, -((self.electric * max(0, electric.best) - diesel.total) // diesel.best))

    def _send_out(self, scaled_prices: NDArray[float32], reference: float, cover: Floats) -> None:
        """The electric buses are fixed, so only the diesel buses follow what a rotation is worth."""
        diesel = self._diesel.send_out(scaled_prices, reference - self.electric, self.smoothing, cover)
        self.buses = self.electric + diesel
        self._spread_values(self.grid, scaled_prices)
        spread_flow(self.grid, scaled_prices, float(self.electric), cover)
