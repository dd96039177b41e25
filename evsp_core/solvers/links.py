"""The one rule for what a bus can do between two trips: drive directly, or by way of one charger."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.kernel import inline, kernel
from evsp_core.solvers.network import Floats, Ints, Network, Records

DIRECT = -1

SLACK_KWH = 1e-7
"""What a plan may lack in energy, against floating-point noise."""


class Way(NamedTuple):
    """One way from a trip to the next: use `to_kwh`, charge up to `gain_kwh`, use `from_kwh`."""

    possible: bool
    charger: Any  # a 64-bit integer in every Way, or numba would see two types
    to_kwh: float
    gain_kwh: float
    from_kwh: float


@inline
def way_by(net: Network, before: Records, after: Records, charger: int) -> Way:
    """The way between two trips by this charger, or `DIRECT`. It is `possible` if there is time for it."""
    a, b = before.target, after.origin
    gap_s = np.int64(after.start_s) - before.free_s
    if charger == DIRECT:
        return Way(net.leg_s[a, b] <= gap_s, np.int64(DIRECT), net.leg_km[a, b] * net.kwh_per_km, 0.0, 0.0)
    site = net.chargers[charger]
    stay_s = gap_s - net.leg_s[a, site.place] - net.leg_s[site.place, b]
    gain_kwh = min(net.full_kwh, max(0.0, stay_s - site.connect_s) * site.kwh_per_s)
    to_kwh, from_kwh = net.leg_km[a, site.place] * net.kwh_per_km, net.leg_km[site.place, b] * net.kwh_per_km
    return Way(stay_s >= 1, np.int64(charger), to_kwh, gain_kwh, from_kwh)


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
def energy_after(way: Way, kwh: float, full_kwh: float) -> float:
    """The energy at the way's end for a bus that sets out with `kwh`; far below 0 if it misses the charger."""
    if kwh < way.to_kwh - SLACK_KWH:
        return -np.inf
    return min(full_kwh, kwh - way.to_kwh + way.gain_kwh) - way.from_kwh


@inline
def fullest_way(net: Network, before: Records, after: Records, kwh: float) -> tuple[float, int]:
    """The most energy with which a bus can start `after`, and the charger that gives it. Ties go to the direct way."""
    most_kwh, charger = -np.inf, DIRECT
    for n in range(way_count(net, before, after)):
        way = nth_way(net, before, after, n)
        if way.possible:
            end_kwh = energy_after(way, kwh, net.full_kwh)
            if end_kwh > most_kwh + 1e-12:
                most_kwh, charger = end_kwh, way.charger
        elif n > 0:
            break
    return most_kwh, charger


@kernel
def useful_chargers(
    chargers: Records, leg_km: Floats, leg_s: Ints, termini: int, reduction: bool
) -> tuple[Ints, NDArray[np.int16]]:
    """`Network.via_from` and `Network.via`, with or without the thesis's reduction rule 5.1.

    A charger is dropped between two termini if another is no farther from either, takes no longer to drive past and to
    connect to, and is no weaker. None of that depends on the hour, so the rule runs once for each pair of termini.
    """
    via_from = np.zeros(termini * termini + 1, np.int32)
    via = np.empty(termini * termini + len(chargers), np.int16)
    costs = np.empty((len(chargers), 5))
    kept = np.empty(len(chargers), np.int16)
    size = 0
    for a in range(termini):
        for b in range(termini):
            count = 0
            for charger in range(len(chargers)):
                site = chargers[charger]
                drive_s = leg_s[a, site.place] + leg_s[site.place, b]
                costs[charger, 0], costs[charger, 1] = drive_s, drive_s + site.connect_s
                costs[charger, 2], costs[charger, 3] = leg_km[a, site.place], leg_km[site.place, b]
                costs[charger, 4] = -site.kwh_per_s
                count = _keep(costs, kept, count, charger, reduction)
            if size + count > len(via):
                via = np.concatenate((via, via))
            for k in range(count):
                via[size + k] = kept[k]
            size += count
            via_from[a * termini + b + 1] = size
    return via_from, via[:size].copy()


@inline
def _keep(costs: Floats, kept: NDArray[np.int16], count: int, charger: int, reduction: bool) -> int:
    """Put a charger among the `count` kept ones, in order of driving time. Returns their new number."""
    if reduction:
        for k in range(count):
            if _no_worse(costs, kept[k], charger):
                return count
        survivors = 0
        for k in range(count):
            if not _no_worse(costs, charger, kept[k]):
                kept[survivors] = kept[k]
                survivors += 1
        count = survivors
    k = count
    while k > 0 and costs[kept[k - 1], 0] > costs[charger, 0]:
        kept[k] = kept[k - 1]
        k -= 1
    kept[k] = charger
    return count + 1


@inline
def _no_worse(costs: Floats, one: int, other: int) -> bool:
    holds = True
    for k in range(5):
        holds &= costs[one, k] <= costs[other, k]
    return holds
