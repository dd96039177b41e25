"""The chargers that are worth a visit between two termini."""

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.compiling.kernel import inline, kernel
from evsp_core.solvers.network.arrays import NOWHERE, Floats, Ints, Records

# The columns of a charger's costs between two termini. Less is better in all but the last.
_DRIVE_S, _DRIVE_AND_CONNECT_S, _TO_KM, _FROM_KM, _WEAKNESS, _IS_UNLIMITED = range(6)


def useful_chargers(
    by_type: Records, leg_km: Floats, leg_s: Ints, termini: int, reduction: bool
) -> tuple[NDArray[np.uint32], NDArray[np.uint16]]:
    """`Network.via_from` and `Network.via`, with or without the thesis's reduction rule 5.1.

    A charger is dropped between two termini if another is no farther from either, takes no longer to drive past and to
    connect to, and is no weaker. None of that depends on the hour, so the rule runs once for each pair of termini.
    A charger with a limit on its plugs may be taken, and so displaces no other. `by_type` has a row of chargers for
    each bus type. More power never gives a type less, so the sum over the types tells which charger is the weaker.
    """
    chargers, via_from = by_type[0], np.zeros(termini * termini + 1, np.uint32)
    sites, costs = chargers["place"], np.empty((len(chargers), 6))
    costs[:, _WEAKNESS], costs[:, _IS_UNLIMITED] = -by_type["kwh_per_s"].sum(axis=0), chargers["pool"] == NOWHERE
    onward_km, onward_s = leg_km[sites, :termini].T.copy(), leg_s[sites, :termini].T.copy()
    connect_s, room = chargers["connect_s"].copy(), np.empty(termini * len(chargers), np.uint16)
    rows = [room[:0]]
    for a in range(termini if len(chargers) else 0):
        costs[:, _TO_KM] = leg_km[a, sites]
        nearest_first, ends = np.argsort(costs[:, _TO_KM], kind="stable"), via_from[a * termini : (a + 1) * termini + 1]
        _useful_from(nearest_first, leg_s[a, sites], connect_s, onward_km, onward_s, costs, reduction, room, ends)
        rows.append(room[: ends[-1] - ends[0]].copy())
    return via_from, np.concatenate(rows)


@kernel
def _useful_from(
    nearest_first: NDArray[np.intp],
    to_s: Ints,
    connect_s: Floats,
    onward_km: Floats,
    onward_s: Ints,
    costs: Floats,
    reduction: bool,
    via: NDArray[np.uint16],
    ends: NDArray[np.uint32],
) -> None:
    """Fill `via` and `ends` for one terminus. Nearest first, most chargers are no match for the last one kept."""
    for b in range(len(onward_km)):
        kept, count, last = via[ends[b] - ends[0] :], 0, 0
        for charger in nearest_first:
            costs[charger, _DRIVE_S] = to_s[charger] + onward_s[b, charger]
            costs[charger, _DRIVE_AND_CONNECT_S] = costs[charger, _DRIVE_S] + connect_s[charger]
            costs[charger, _FROM_KM] = onward_km[b, charger]
            if not (reduction and count and _no_worse(costs, last, charger)):
                count, last = _keep(costs, kept, count, charger, reduction), charger
        ends[b + 1] = ends[b] + count


@inline
def _keep(costs: Floats, kept: NDArray[np.uint16], count: int, charger: int, reduction: bool) -> int:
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
    while k > 0 and (costs[kept[k - 1], _DRIVE_S], kept[k - 1]) > (costs[charger, _DRIVE_S], charger):
        kept[k] = kept[k - 1]
        k -= 1
    kept[k] = charger
    return count + 1


@inline
def _no_worse(costs: Floats, one: int, other: int) -> bool:
    holds = costs[one, _IS_UNLIMITED] > 0
    for k in range(_IS_UNLIMITED):
        holds &= costs[one, k] <= costs[other, k]
    return holds
