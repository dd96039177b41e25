"""The thesis's algorithm 1, kept faithful: it is the baseline that the other methods are measured against."""

import numpy as np

from evsp_core.solvers.charging import solo_margins
from evsp_core.solvers.kernel import kernel
from evsp_core.solvers.links import SLACK_KWH, fullest_way
from evsp_core.solvers.network import Floats, Ints, Network, Schedule


def greedy(net: Network) -> Schedule:
    """Give each trip in turn to the bus that starts it fullest and can still reach a refuge, or else to a new bus."""
    bus_of = _assign(net, *solo_margins(net))
    first = np.concatenate(([0], np.cumsum(np.bincount(bus_of))))
    return Schedule(np.argsort(bus_of, kind="stable").astype(np.int32), first.astype(np.int32))


@kernel
def _assign(net: Network, approach_kwh: Floats, return_kwh: Floats) -> Ints:
    count = len(net.trips) - 2
    bus_of, last_trip, bus_kwh = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count)
    buses = 0
    for number in range(count):
        trip = net.trips[number]
        chosen, most_kwh = buses, -np.inf
        for bus in range(buses):
            before = net.trips[last_trip[bus]]
            if before.free_s <= trip.start_s:
                kwh = fullest_way(net, before, trip, bus_kwh[bus])[0]
                if kwh > most_kwh + 1e-9 and kwh - trip.kwh >= return_kwh[number] - SLACK_KWH:
                    chosen, most_kwh = bus, kwh
        if chosen == buses:
            buses, most_kwh = buses + 1, net.full_kwh - approach_kwh[number]
        bus_of[number], last_trip[chosen], bus_kwh[chosen] = chosen, number, most_kwh - trip.kwh
    return bus_of
