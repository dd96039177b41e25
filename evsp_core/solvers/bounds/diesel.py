"""Bounds on the diesel buses beside N electric ones.

If at some prices no diesel rotation is worth more than D and no electric one more than E, then diesel buses × D +
N × E is at least the sum of all prices.
"""

from collections.abc import Callable

import numpy as np

from evsp_core.model.peak import peak_of
from evsp_core.model.verify import TOLERANCE
from evsp_core.solvers.bounds.duals import SmoothedDuals
from evsp_core.solvers.bounds.graph import graph_of
from evsp_core.solvers.bounds.matching import Diesel
from evsp_core.solvers.bounds.pricing import Pricer
from evsp_core.solvers.network.arrays import Network, trip_count
from evsp_core.solvers.network.fuels import with_fuels, without_visits
from evsp_core.solvers.network.instance import Instance


def simple_diesel_bound(instance: Instance, battery_free_buses: int) -> int:
    """What the electric buses leave of the battery-free minimum; or the peak of the trips that exceed a battery."""
    net, smallest_kwh = instance.net, min(bus.usable_kwh for bus in instance.types)
    beyond = instance.served[net.trips["kwh"] > net.full_kwh * (1 + TOLERANCE / smallest_kwh)]
    peak = max(1, peak_of(beyond).trips) if len(beyond) else 0
    return max(battery_free_buses - (instance.problem.scenario.electric_buses or 0), peak)


def priced_diesel_bound(
    net: Network, electric: int, diesel: int, battery_free: Diesel, go_on: Callable[[], bool]
) -> int:
    """`net` has all trips electric and no limits on plugs, and `diesel` is about the number of diesel buses."""
    graph, on_diesel = graph_of(net), without_visits(with_fuels(net, np.ones(trip_count(net), bool)))
    duals = SmoothedDuals.settled(on_diesel, electric + diesel, battery_free.prices, go_on, (graph, electric))
    pricer = Pricer(graph, go_on, per_bus=20_000)
    with_battery = pricer.price(duals.prices)
    without = with_battery and Pricer(duals.graph, go_on, pricer.per_bus).price(duals.prices)
    if not with_battery or not without or without.per_bus != with_battery.per_bus or without.best <= 0:
        return 0
    return max(0, -((electric * max(0, with_battery.best) - without.total) // without.best))
