"""The thesis's algorithm 1, kept faithful: it is the baseline that the other methods are measured against."""

import numpy as np

from evsp_core.solvers.charging import solo_margins
from evsp_core.solvers.kernel import tight_kernel
from evsp_core.solvers.links import SLACK_KWH, fullest_way
from evsp_core.solvers.network import TRIP, Floats, Ints, Network, Records, Schedule, trip_count


def greedy(net: Network) -> Schedule:
    """Give each trip in turn to the bus that starts it fullest and can still reach a refuge, or else to a new bus."""
    count = trip_count(net)
    bus_of = np.empty(count, np.int32)
    _assign(net, *solo_margins(net), bus_of, np.empty(count, TRIP), np.empty(count))
    first = np.concatenate(([0], np.cumsum(np.bincount(bus_of))))
    return Schedule(np.argsort(bus_of, kind="stable").astype(np.int32), first.astype(np.int32))


@tight_kernel
def _assign(
    net: Network, approach_kwh: Floats, return_kwh: Floats, bus_of: Ints, last_trip: Records, bus_kwh: Floats
) -> None:
    buses = 0
    for number in range(len(bus_of)):
        trip = net.trips[number]
        chosen, most_kwh = buses, -np.inf
        for bus in range(buses):
            if last_trip[bus].free_s <= trip.start_s:
                kwh = fullest_way(net, last_trip[bus], trip, bus_kwh[bus])[0]
                if kwh > most_kwh + 1e-9 and kwh - trip.kwh >= return_kwh[number] - SLACK_KWH:
                    chosen, most_kwh = bus, kwh
        if chosen == buses:
            buses, most_kwh = buses + 1, net.full_kwh - approach_kwh[number]
        bus_of[number], last_trip[chosen], bus_kwh[chosen] = chosen, trip, most_kwh - trip.kwh
