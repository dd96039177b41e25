"""Bounds for a day that repeats: night lines that meet the next morning's, and the energy that chargers can give."""

import math
from bisect import bisect_left

import numpy as np

from evsp_core.model.clock import DAY_S
from evsp_core.model.site_limits import TOLERANCE_KW
from evsp_core.model.verify import TOLERANCE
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


def trips_kwh(instance: Instance) -> Floats:
    """What each trip takes, in true kWh."""
    net = instance.net
    return net.trips["kwh"] * np.array([bus.usable_kwh / net.full_kwh for bus in instance.types])[net.trips["bus_type"]]


def supply_bound(instance: Instance) -> int | None:
    """The fewest buses that could take up the trips' energy. None if no number of them could.

    At each second, only the buses that are not on a trip can charge, each on one plug. In 24 hours that must give what
    the trips take. In any shorter time it may give less by what the batteries hold.
    """
    net, kwh, under_way = instance.net, trips_kwh(instance), trips_under_way(instance.net).astype(int)
    chargers = sorted(instance.problem.scenario.chargers, key=lambda charger: -charger.power_kw)
    most_buses, usable_kwh = len(kwh), max(bus.usable_kwh for bus in instance.types)
    # What the verifier forgives a plan, the bound must forgive it too.
    forgiven_kwh = 4 * TOLERANCE * most_buses + 48 * TOLERANCE_KW * len(chargers)
    buses_on, given_kw = [0.0], [0.0]
    for charger in chargers:
        plugs = min(most_buses, charger.most_kw / charger.power_kw)
        buses_on, given_kw = [*buses_on, buses_on[-1] + plugs], [*given_kw, given_kw[-1] + plugs * charger.power_kw]

    def until(times_s: np.ndarray) -> Floats:
        """For each second of two days, the energy of the trips that have passed these times, on all days since some."""
        days, seconds = np.divmod(times_s, DAY_S)
        return np.cumsum(np.tile(np.bincount(seconds, kwh, DAY_S), 2)) - (days * kwh).sum()

    begun_kwh, ended_kwh = until(net.trips["start_s"]), until(net.trips["free_s"])

    def suffice(buses: int) -> bool:
        kw = np.interp(np.arange(buses + 1), buses_on, given_kw)[np.maximum(0, buses - under_way)]
        given_kwh = np.cumsum(np.tile(kw, 2)) / 3600
        # Between two seconds, the trips that end by the later one and do not begin by the earlier are run in full.
        lack_kwh = ended_kwh - given_kwh - np.minimum.accumulate(begun_kwh - given_kwh)
        return bool(kwh.sum() <= kw.sum() / 3600 + forgiven_kwh and lack_kwh.max() <= buses * usable_kwh + forgiven_kwh)

    if not suffice(most_buses):
        return None
    least = min(most_buses, int(under_way.max()))
    if suffice(least):
        return least
    most = next(n for step in range(64) if suffice(n := min(most_buses, least + math.ceil(2**step))))
    return least + bisect_left(range(least, most), True, key=suffice)


def trips_under_way(net: Network) -> Floats:
    """For each second of the clock, with their layovers."""
    return on_the_clock(np.column_stack([net.trips["start_s"], net.trips["free_s"], np.ones(len(net.trips))])).round()
