"""The chargers that are worth a visit between two termini."""

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.compiling.kernel import inline, kernel
from evsp_core.solvers.network.arrays import NOWHERE, Floats, Ints, Records

# The columns of a charger's costs between two termini. Less is better in all but the last.
_PASS_S, _DRIVE_AND_CONNECT_S, _TO_KM, _FROM_KM, _TO_S, _FROM_S, _WEAKNESS, _IS_UNLIMITED = range(8)


def useful_chargers(
    by_type: Records, leg_km: Floats, leg_s: Ints, termini: int, reduction: bool, time_takes_energy: bool
) -> tuple[NDArray[np.uint32], NDArray[np.uint16]]:
    """`Network.via_from` and `Network.via`, with or without the thesis's reduction rule 5.1.

    A charger is dropped between two termini if another is no farther from either, takes no longer to pass with its
    shortest stay and to connect to, and is no weaker. If `time_takes_energy`, neither leg may take longer either.
    None of that depends on the hour, so the rule runs once for each pair of termini.
    A charger with a limit on its plugs may be taken, and so displaces no other. `by_type` has a row of chargers for
    each bus type. More power never gives a type less, so the sum over the types tells which charger is the weaker.
    """
    chargers, via_from = by_type[0], np.zeros(termini * termini + 1, np.uint32)
    sites, costs = chargers["place"], np.zeros((len(chargers), 8))
    costs[:, _WEAKNESS], costs[:, _IS_UNLIMITED] = -by_type["kwh_per_s"].sum(axis=0), chargers["pool"] == NOWHERE
    onward_km, onward_s = leg_km[sites, :termini].T.copy(), leg_s[sites, :termini].T.copy()
    room = np.empty(termini * len(chargers), np.uint16)
    rows = [room[:0]]
    for a in range(termini if len(chargers) else 0):
        costs[:, _TO_KM] = leg_km[a, sites]
        nearest_first, ends = np.argsort(costs[:, _TO_KM], kind="stable"), via_from[a * termini : (a + 1) * termini + 1]
        costs[:, _TO_S] = leg_s[a, sites] * time_takes_energy
        legs = leg_s[a, sites], onward_km, onward_s
        _useful_from(nearest_first, chargers, *legs, costs, reduction, time_takes_energy, room, ends)
        rows.append(room[: ends[-1] - ends[0]].copy())
    return via_from, np.concatenate(rows)


@kernel
def _useful_from(
    nearest_first: NDArray[np.intp],
    chargers: Records,
    to_s: Ints,
    onward_km: Floats,
    onward_s: Ints,
    costs: Floats,
    reduction: bool,
    time_takes_energy: bool,
    via: NDArray[np.uint16],
    ends: NDArray[np.uint32],
) -> None:
    """Fill `via` and `ends` for one terminus. Nearest first, most chargers are no match for the last one kept."""
    for b in range(len(onward_km)):
        kept, count, last = via[ends[b] - ends[0] :], 0, 0
        for charger in nearest_first:
            drive_s = to_s[charger] + onward_s[b, charger]
            costs[charger, _PASS_S] = drive_s + chargers[charger].least_s
            costs[charger, _DRIVE_AND_CONNECT_S] = drive_s + chargers[charger].connect_s
            costs[charger, _FROM_S] = onward_s[b, charger] * time_takes_energy
            costs[charger, _FROM_KM] = onward_km[b, charger]
            if not (reduction and count and _no_worse(costs, last, charger)):
                count, last = _keep(costs, kept, count, charger, reduction), charger
        ends[b + 1] = ends[b] + count


@inline
def _keep(costs: Floats, kept: NDArray[np.uint16], count: int, charger: int, reduction: bool) -> int:
    """Put a charger among the `count` kept ones, the quickest to pass first. Returns their new number."""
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
    while k > 0 and (costs[kept[k - 1], _PASS_S], kept[k - 1]) > (costs[charger, _PASS_S], charger):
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
