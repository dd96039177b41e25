"""The chargers that are worth a visit between two termini."""

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.compiling.kernel import inline, kernel
from evsp_core.solvers.network.arrays import NEVER_S, NOWHERE, Floats, Ints, Records


def useful_chargers(
    chargers: Records, leg_km: Floats, leg_s: Ints, termini: int, reduction: bool
) -> tuple[Ints, NDArray[np.int16]]:
    """`Network.via_from` and `Network.via`, with or without the thesis's reduction rule 5.1.

    A charger is dropped between two termini if another is no farther from either, takes no longer to drive past and to
    connect to, and is no weaker. None of that depends on the hour, so the rule runs once for each pair of termini.
    A charger with a limit on its plugs may be taken, and so displaces no other.
    """
    nearest_first = np.argsort(leg_km[:termini, chargers["place"]], axis=1, kind="stable").astype(np.int16)
    return _useful(chargers, leg_km, leg_s, np.ascontiguousarray(nearest_first), reduction)


@kernel
def _useful(
    chargers: Records, leg_km: Floats, leg_s: Ints, nearest_first: NDArray[np.int16], reduction: bool
) -> tuple[Ints, NDArray[np.int16]]:
    """In order of the distance from the first terminus, most chargers are no match for the last one that was kept."""
    termini = len(nearest_first)
    via_from = np.zeros(termini * termini + 1, np.int32)
    via = np.empty(termini * termini + len(chargers), np.int16)
    onward_km, onward_s = np.empty((termini, len(chargers))), np.empty((termini, len(chargers)), np.int32)
    costs, kept, size = np.empty((len(chargers), 6)), np.empty(len(chargers), np.int16), 0
    for charger in range(len(chargers)):
        site = chargers[charger]
        costs[charger, 4], costs[charger, 5] = -site.kwh_per_s, site.pool == NOWHERE
        for b in range(termini):
            onward_km[b, charger], onward_s[b, charger] = leg_km[site.place, b], leg_s[site.place, b]
    for a in range(termini):
        for charger in range(len(chargers)):
            costs[charger, 2] = leg_km[a, chargers[charger].place]
        for b in range(termini):
            count = last = 0
            for charger in nearest_first[a]:
                drive_s = leg_s[a, chargers[charger].place] + onward_s[b, charger]
                if drive_s >= NEVER_S:
                    continue
                costs[charger, 0], costs[charger, 1] = drive_s, drive_s + chargers[charger].connect_s
                costs[charger, 3] = onward_km[b, charger]
                if not (reduction and count and _no_worse(costs, last, charger)):
                    count, last = _keep(costs, kept, count, charger, reduction), charger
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
    while k > 0 and (costs[kept[k - 1], 0], kept[k - 1]) > (costs[charger, 0], charger):
        kept[k] = kept[k - 1]
        k -= 1
    kept[k] = charger
    return count + 1


@inline
def _no_worse(costs: Floats, one: int, other: int) -> bool:
    holds = costs[one, 5] > 0
    for k in range(5):
        holds &= costs[one, k] <= costs[other, k]
    return holds
