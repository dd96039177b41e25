"""The one rule for what a bus can do between two trips: drive directly, or by way of one charger."""

from typing import Any, NamedTuple

import numpy as np

from evsp_core.solvers.compiling.kernel import inline
from evsp_core.solvers.network.arrays import FAR_S, NOWHERE, Network, Records
from evsp_core.solvers.rotation.curves import along_curve, back_along_curve

DIRECT = -1

SLACK_KWH = 1e-7
"""What a plan may lack in energy, against floating-point noise."""


class Way(NamedTuple):
    """One way from a trip to the next: use `to_kwh`, be offered `gain_kwh`, use `from_kwh`."""

    possible: bool
    charger: Any  # a 64-bit integer in every Way, or numba would see two types
    to_kwh: float
    gain_kwh: float
    from_kwh: float


@inline
def way_by(net: Network, before: Records, after: Records, charger: int) -> Way:
    """The way between two trips by this charger, or `DIRECT`. It is `possible` if there is time for it."""
    if charger == DIRECT:
        a, b = before.target, after.origin
        possible = net.leg_s[a, b] <= np.int64(after.start_s) - before.free_s
        return Way(possible, np.int64(DIRECT), net.leg_km[a, b] * before.kwh_per_km, 0.0, 0.0)
    from_s, to_s = window(net, before, after, charger)
    possible = to_s > from_s
    if net.keeps_plugs and needs_booking(net, before, after, charger):
        from_s, to_s = booked_part(before, charger, from_s, to_s)
    return way_with_stay(net, before, after, charger, possible, to_s - from_s)


@inline
def way_with_stay(net: Network, before: Records, after: Records, charger: int, possible: bool, stay_s: int) -> Way:
    """Without a second on a plug, the charger is put beyond any battery's range: the search can then weigh that."""
    site = net.chargers[charger]
    to_kwh = net.leg_km[before.target, site.place] * before.kwh_per_km + (0.0 if stay_s > 0 else 2 * net.full_kwh)
    gain_kwh = max(0.0, stay_s - site.connect_s) * site.kwh_per_s
    return Way(possible, np.int64(charger), to_kwh, gain_kwh, net.leg_km[site.place, after.origin] * before.kwh_per_km)


@inline
def window(net: Network, before: Records, after: Records, charger: int) -> tuple[int, int]:
    """When a bus can be at the charger, and when it must leave."""
    place = net.chargers[charger].place
    return before.free_s + net.leg_s[before.target, place], after.start_s - net.leg_s[place, after.origin]


@inline
def needs_booking(net: Network, before: Records, after: Records, charger: int) -> bool:
    """Before its first trip and after its last, a bus can always find a time at which a plug is free."""
    return net.chargers[charger].pool != NOWHERE and before.free_s > -FAR_S and after.start_s < FAR_S


@inline
def booked_part(before: Records, charger: int, from_s: int, to_s: int) -> tuple[int, int]:
    if before.booked != charger:
        return from_s, from_s
    return max(from_s, before.booked_from_s), min(to_s, before.booked_to_s)


@inline
def way_count(net: Network, before: Records, after: Records) -> int:
    pair = before.target * net.termini + after.origin
    return 1 + net.via_from[pair + 1] - net.via_from[pair]


@inline
def nth_way(net: Network, before: Records, after: Records, n: int) -> Way:
    """Way 0 is direct, and the others go by a charger. After one of those that is not possible, none is."""
    charger = DIRECT if n == 0 else net.via[net.via_from[before.target * net.termini + after.origin] + n - 1]
    return way_by(net, before, after, charger)


@inline
def is_curved(net: Network, charger: int) -> bool:
    return (
        len(net.pieces) > 0
        and charger != DIRECT
        and net.chargers[charger].first_piece < net.chargers[charger].end_piece
    )


@inline
def charged(net: Network, way: Way, kwh: float) -> float:
    """The energy with which a bus leaves the way's charger if it came with `kwh`."""
    if is_curved(net, way.charger):
        return along_curve(net.pieces, net.chargers[way.charger], kwh, way.gain_kwh)
    return min(net.full_kwh, kwh + way.gain_kwh)


@inline
def uncharged(net: Network, way: Way, kwh: float) -> float:
    """The least energy with which a bus must come to the way's charger to leave with `kwh`, at most a full battery."""
    if is_curved(net, way.charger):
        return back_along_curve(net.pieces, net.chargers[way.charger], kwh, way.gain_kwh)
    return max(kwh - way.gain_kwh, 0.0)


@inline
def energy_after(net: Network, way: Way, kwh: float) -> float:
    """The energy at the way's end for a bus that sets out with `kwh`; far below 0 if it misses the charger."""
    if kwh < way.to_kwh - SLACK_KWH:
        return -np.inf
    return charged(net, way, kwh - way.to_kwh) - way.from_kwh


@inline
def energy_before(net: Network, way: Way, kwh: float) -> float:
    """The least energy with which a bus must set out to have `kwh` at the way's end; infinite if none will do."""
    if kwh + way.from_kwh > net.full_kwh + SLACK_KWH:
        return np.inf
    return way.to_kwh + uncharged(net, way, min(net.full_kwh, kwh + way.from_kwh))


@inline
def fullest_way(net: Network, before: Records, after: Records, kwh: float) -> tuple[float, int]:
    """The most energy with which a bus can start `after`, and the charger that gives it. Ties go to the direct way."""
    most_kwh, charger = -np.inf, DIRECT
    for n in range(way_count(net, before, after)):
        way = nth_way(net, before, after, n)
        if way.possible:
            end_kwh = energy_after(net, way, kwh)
            if end_kwh > most_kwh + 1e-12:
                most_kwh, charger = end_kwh, way.charger
        elif n > 0:
            break
    return most_kwh, charger
