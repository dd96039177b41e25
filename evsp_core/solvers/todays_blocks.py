"""Buses whose trips are given, such as today's blocks: whether they can be driven, and what it would take."""

import math
from bisect import bisect_left

import numpy as np

from evsp_core.solvers.compiling.kernel import kernel
from evsp_core.solvers.network.arrays import (
    NOWHERE,
    Floats,
    Ints,
    Network,
    Records,
    Roster,
    schedule_of,
    without_plug_limits,
)
from evsp_core.solvers.plugs import Ledger, enter_bookings, fullest_visit, hold, ledger_of
from evsp_core.solvers.rotation.depot_assignment import km_by_depot
from evsp_core.solvers.rotation.links import (
    SLACK_KWH,
    connected_s,
    energy_after,
    fullest_way,
    may_follow,
    reached_s,
    way_with_stay,
)

_SHARES = 32


def delayed_to_fit(net: Network, link_s: Ints, trips: Records) -> tuple[Records, Ints]:
    """The trips, delayed so that a bus can drive straight on wherever it lacks time; and the lack in each gap."""
    before, after = trips[:-1].view(np.recarray), trips[1:].view(np.recarray)
    late = ~may_follow(link_s, before, after)
    lack_s, delayed = np.where(late, reached_s(net, before, after.origin) - after.start_s, 0), trips.copy()
    for time in "start_s", "free_s":
        delayed[time][1:] += np.cumsum(lack_s)
    return delayed, lack_s


def shortfall_kwh(net: Network, trips: Records, depots: list[int], usable_kwh: float) -> tuple[float, int]:
    """The least extra usable energy, in tenths of a kWh, with which one bus can run these trips; and from which depot.

    The bus has the chargers to itself. A larger battery with the same reserve and curve in per cent is the same as this
    one with all that it uses and is offered shrunk.
    """

    def km(extra_tenths: int) -> Floats:
        shrink = usable_kwh / (usable_kwh + extra_tenths / 10)
        return _km_if_scaled(net, trips, depots, shrink, shrink)

    least, most = 0, 0
    while np.isinf(by_depot := km(most)).all():
        least, most = most + 1, 4 * most + math.ceil(10 * usable_kwh)
    tenths = least + bisect_left(range(least, most), True, key=lambda tenths: bool(np.isfinite(km(tenths)).any()))
    return tenths / 10, depots[(by_depot if tenths == most else km(tenths)).argmin()]


def margins(
    net: Network, trips: Records, depots: list[int], usable_kwh: float, most_percent: int
) -> tuple[float, float]:
    """For trips without a shortfall: how many usable kWh less would do, and how many per cent more consumption.

    Both are rounded down to a tenth.
    """

    def fails(used: float, offered: float) -> bool:
        return bool(np.isinf(_km_if_scaled(net, trips, depots, used, offered)).all())

    def fails_with_less(tenths: int) -> bool:
        growth = usable_kwh / (usable_kwh - tenths / 10)
        return fails(growth, growth)

    kwh = bisect_left(range(1, math.ceil(10 * usable_kwh - 1e-6)), True, key=fails_with_less)
    percent = bisect_left(range(1, 10 * most_percent + 1), True, key=lambda tenths: fails(1 + tenths / 1000, 1))
    return kwh / 10, percent / 10


def _km_if_scaled(net: Network, trips: Records, depots: list[int], used: float, offered: float) -> Floats:
    """The least deadhead km from each depot, with these factors on what the bus uses and on what it is offered."""
    own, homes, chargers = trips.copy(), net.homes.copy(), net.chargers.copy()
    for figures in own["kwh"], own["kwh_per_km"], homes["kwh_per_km"]:
        figures *= used
    chargers["kwh_per_s"] *= offered
    auxiliary = net.auxiliary_kwh_per_s * used
    scaled = net._replace(trips=own, homes=homes, chargers=chargers, auxiliary_kwh_per_s=auxiliary, keeps_plugs=False)
    return km_by_depot(Roster(schedule_of([range(len(trips))]), scaled))[0, depots]


def share_plugs(net: Network, days: list[tuple[Records, int]]) -> list[Records | None]:
    """For the trips and the depot of each bus: the trips with its bookings, or None if no plugs were found for it.

    The bus that needs least books first. This is a heuristic: what it books can be driven, but more may be possible.
    """
    ledger = ledger_of(net._replace(trips=np.concatenate([net.trips[:0], *(trips for trips, _ in days)])))
    assert ledger is not None
    alone = [_least_bookings(net, ledger, *day) for day in days]
    needs_s = [0 if own is None else (own["booked_to_s"] - own["booked_from_s"]).sum() for own in alone]
    booked = list(alone)
    for number in np.argsort(needs_s, kind="stable"):
        if needs_s[number]:
            booked[number] = own = _least_bookings(net, ledger, *days[number])
            if own is not None:
                enter_bookings(ledger, net.chargers, own)
                km = km_by_depot(Roster(schedule_of([range(len(own))]), net._replace(trips=own)))
                if np.isinf(km[0, days[number][1]]):
                    booked[number] = None  # two of its own bookings met in one slot of the ledger
    return booked


def _least_bookings(net: Network, ledger: Ledger, trips: Records, depot: int) -> Records | None:
    """The bus takes the same share of each visit to a limited charger, and the least that will do."""
    morning, evening = net.homes[trips["group"][0], depot, :, None]
    day = np.concatenate([morning, trips, evening])

    def gets_by(parts: int) -> bool:
        return _book_day(net, without_plug_limits(net), ledger, day, parts / _SHARES)

    return day[1:-1] if gets_by(0) or gets_by(bisect_left(range(_SHARES), True, key=gets_by)) else None


@kernel
def _book_day(net: Network, unlimited: Network, ledger: Ledger, day: Records, share: float) -> bool:
    """Note in `day` the share of each fullest free visit that is better than what needs no booking."""
    kwh = net.full_kwh
    for position in range(len(day) - 1):
        before, after = day[position], day[position + 1]
        before.booked, before.booked_from_s, before.booked_to_s = NOWHERE, 0, 0
        most_kwh = fullest_way(net, before, after, kwh)[0]
        way, from_s, to_s = fullest_visit(unlimited, ledger, before, after, kwh, most_kwh)[1]
        if to_s > from_s:
            unused_s = int((1 - share) * max(0.0, connected_s(net.chargers[way.charger], to_s - from_s)))
            stay_s = max(net.chargers[way.charger].least_s, to_s - from_s - unused_s)
            end_kwh = energy_after(net, way_with_stay(net, before, after, way.charger, True, stay_s), kwh)
            if end_kwh > most_kwh + SLACK_KWH and (share > 0 or most_kwh < 0):
                most_kwh = end_kwh
                hold(before, way.charger, from_s, from_s + stay_s)
        kwh = most_kwh - after.kwh
        if kwh < -SLACK_KWH:
            return False
    return True
