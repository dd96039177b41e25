"""The one rule for what a bus can do between two trips: drive directly, or by way of one charger.

The formulas at the top take single trips in kernels, and record arrays of them in NumPy. The methods, the graph of
the bounds, the events of a plan and the verdicts on today's blocks all rest on them.
"""

from typing import Any, NamedTuple

import numpy as np

from evsp_core.solvers.compiling.kernel import formula, inline, wide
from evsp_core.solvers.network.arrays import FAR_S, NOWHERE, Network, Records
from evsp_core.solvers.rotation.curves import along_curve, back_along_curve, has_curve

DIRECT = wide(-1)

SLACK_KWH = 1e-7
"""What a plan may lack in energy, against floating-point noise."""


class Way(NamedTuple):
    """One way from a trip to the next: use `to_kwh`, be offered `gain_kwh`, use `from_kwh`."""

    possible: bool
    charger: Any  # a 64-bit integer in every Way, or numba would see two types
    to_kwh: float
    gain_kwh: float
    from_kwh: float


@formula
def deadhead_kwh(net: Network, trip: Records, a: Any, b: Any) -> Any:
    """What the bus of this trip uses from place a to place b."""
    return net.leg_km[a, b] * trip.kwh_per_km + net.leg_s[a, b] * net.auxiliary_kwh_per_s[trip.bus_type]


@formula
def reached_s(net: Network, before: Records, place: Any) -> Any:
    """When a bus can be at a place after this trip."""
    return before.free_s + net.leg_s[before.target, place]


@formula
def due_to_leave_s(net: Network, place: Any, after: Records) -> Any:
    """When a bus must leave a place to start this trip."""
    return after.start_s - net.leg_s[place, after.origin]


@formula
def connected_s(site: Records, stay_s: Any) -> Any:
    """For how much of a stay at this charger current flows. Below 0 if the bus is still being connected."""
    return stay_s - site.connect_s


@formula
def may_follow(link_s: Any, before: Records, after: Records) -> Any:
    """Whether one bus can run both trips, if it has the energy. `link_s` is the least time between two termini."""
    return (before.group == after.group) & (before.free_s + link_s[before.target, after.origin] <= after.start_s)


@inline
def way_by(net: Network, before: Records, after: Records, charger: int) -> Way:
    """The way between two trips by this charger, or `DIRECT`. It is `possible` if they may share a bus in time."""
    if charger == DIRECT:
        possible = may_follow(net.leg_s, before, after)
        return Way(possible, DIRECT, deadhead_kwh(net, before, before.target, after.origin), 0.0, 0.0)
    from_s, to_s = window(net, before, after, charger)
    possible = (before.group == after.group) & (to_s - from_s >= net.chargers[charger].least_s)
    if net.keeps_plugs and needs_booking(net, before, after, charger):
        from_s, to_s = booked_part(before, charger, from_s, to_s)
    return way_with_stay(net, before, after, charger, possible, to_s - from_s)


@inline
def way_with_stay(net: Network, before: Records, after: Records, charger: int, possible: bool, stay_s: int) -> Way:
    """Without time on a plug, the charger is put beyond any battery's range: the search can then weigh that."""
    site = net.chargers[charger]
    to_kwh = deadhead_kwh(net, before, before.target, site.place)
    to_kwh += 0.0 if stay_s >= site.least_s else 2 * net.full_kwh
    gain_kwh = max(0.0, connected_s(site, stay_s)) * site.kwh_per_s
    return Way(possible, charger, to_kwh, gain_kwh, deadhead_kwh(net, before, site.place, after.origin))


@inline
def way_km(net: Network, before: Records, after: Records, charger: int) -> float:
    if charger == DIRECT:
        return net.leg_km[before.target, after.origin]
    place = net.chargers[charger].place
    return net.leg_km[before.target, place] + net.leg_km[place, after.origin]


@inline
def window(net: Network, before: Records, after: Records, charger: int) -> tuple[int, int]:
    """When a bus can be at the charger, and when it must leave."""
    place = net.chargers[charger].place
    return reached_s(net, before, place), due_to_leave_s(net, place, after)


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
    return 1 + wide(net.via_from[pair + 1]) - net.via_from[pair]


@inline
def nth_way(net: Network, before: Records, after: Records, n: int) -> Way:
    """Way 0 is direct, and the others go by a charger. After one of those that is not possible, none is."""
    charger = DIRECT
    if n > 0:
        charger = (
            wide(before.bus_type) * net.sites
            + net.via[net.via_from[before.target * net.termini + after.origin] + n - 1]
        )
    return way_by(net, before, after, charger)


@inline
def charged(net: Network, way: Way, kwh: float) -> float:
    """The energy with which a bus leaves the way's charger if it came with `kwh`."""
    if has_curve(net.pieces, net.chargers, way.charger):
        return along_curve(net.pieces, net.chargers[way.charger], kwh, way.gain_kwh)
    return min(net.full_kwh, kwh + way.gain_kwh)


@inline
def uncharged(net: Network, way: Way, kwh: float) -> float:
    """The least energy with which a bus must come to the way's charger to leave with `kwh`, at most a full battery."""
    if has_curve(net.pieces, net.chargers, way.charger):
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
