"""Bounds for a day that repeats: night lines that meet the next morning's, and the energy that chargers can give."""

import numpy as np

from evsp_core.model.clock import DAY_S
from evsp_core.solvers.bounds.balance import Balance, fewest
from evsp_core.solvers.bounds.matching import diesel_fleet, timelines_of
from evsp_core.solvers.charging.clock import on_the_clock
from evsp_core.solvers.network.arrays import Floats, Ints, Network
from evsp_core.solvers.network.instance import Instance

_ALWAYS_MATCHED_TRIPS = 1000


def two_days_bound(net: Network, link_s: Ints, diesel_buses: int) -> int:
    """The same buses run today and tomorrow, so there are at least as many as both days need without batteries.

    Overnight a bus passes its depot, which may be a short cut, and may change its group within its type.
    """
    trips, depots = net.trips, np.unique(net.homes["origin"])
    from_s, to_s = int(trips["start_s"].min()) + DAY_S, int(trips["free_s"].max()) + int(link_s.max())
    if to_s <= from_s:
        return diesel_buses
    if (
        len(trips) > _ALWAYS_MATCHED_TRIPS
        and 2 * trips_under_way(net)[np.arange(from_s, to_s) % DAY_S].max() < diesel_buses
    ):
        return diesel_buses  # the night is too quiet to be worth the time
    both, link_s = np.concatenate([trips, trips]).astype(trips.dtype), link_s.copy()
    for time in "start_s", "free_s":
        both[time][len(trips) :] += DAY_S
    both["group"] = both["bus_type"]
    for depot in depots:
        np.minimum(link_s, link_s[:, [depot]] + link_s[[depot]], out=link_s)
    two_days = net._replace(trips=both[np.lexsort((both["free_s"], both["start_s"]))])
    timelines = timelines_of(two_days)._replace(link_s=link_s)
    return max(diesel_buses, diesel_fleet(two_days._replace(leg_s=link_s), timelines).buses)


def supply_bound(instance: Instance) -> int | None:
    """The fewest buses that could take up the trips' energy. None if no number of them could."""
    balance, most = Balance(instance), len(instance.net.trips)
    return fewest(balance.holds, min(most, int(balance.under_way.max())), most) if balance.holds(most) else None


def trips_under_way(net: Network) -> Floats:
    """For each second of the clock, with their layovers."""
    return on_the_clock(np.column_stack([net.trips["start_s"], net.trips["free_s"], np.ones(len(net.trips))])).round()
