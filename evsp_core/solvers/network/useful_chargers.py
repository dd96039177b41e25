"""The chargers that are worth a visit between two termini."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.compiling.cores import cores
from evsp_core.solvers.compiling.kernel import inline, kernel
from evsp_core.solvers.network.arrays import NOWHERE, Floats, Ints, Records

# What a charger costs between two termini. Less is better in every figure.
_FIGURES = ("pass_s", "drive_and_connect_s", "to_km", "from_km", "to_s", "from_s", "weakness")
_COST = np.dtype([*((name, "f8") for name in _FIGURES), ("charger", "i4"), ("displaces", "i4")], align=True)

_MOST_LIMITED, _MOST_LIMITED_ENTRIES = 64, 50_000_000
_STAND_INS = 8
_STEPS_AT_ONCE = 20_000_000


class _Onward(NamedTuple):
    """The legs from the chargers by terminus and charger, and the least of them by terminus."""

    km: Floats
    seconds: Ints
    least_km: Floats
    least_s: Ints


class _Rule(NamedTuple):
    """`stand_ins` is how many displaced chargers are listed all the same."""

    time_takes_energy: bool
    stand_ins: int


class _Scratch(NamedTuple):
    kept: Records
    keys: NDArray[np.int64]
    via: NDArray[np.uint16]


def are_shortened(chargers: Records, termini: int) -> bool:
    """Whether so many of one bus type's chargers have a limit that they cannot all be listed for every pair."""
    limited = int((chargers["pool"] != NOWHERE).sum())
    return limited > _MOST_LIMITED or (limited > _STAND_INS and limited * termini**2 > _MOST_LIMITED_ENTRIES)


def useful_chargers(
    by_type: Records,
    leg_km: Floats,
    leg_s: Ints,
    termini: int,
    reduction: bool,
    time_takes_energy: bool,
    pulse: Callable[[], None] = lambda: None,
) -> tuple[NDArray[np.uint32], NDArray[np.uint16]]:
    """`Network.via_from` and `Network.via`, with or without the thesis's reduction rule 5.1.

    A charger is dropped between two termini if another is no farther from either, takes no longer to pass with its
    shortest stay and to connect to, and is no weaker. If `time_takes_energy`, neither leg may take longer either.
    None of that depends on the hour, so the rule runs once for each pair of termini. `by_type` has a row of chargers
    for each bus type. More power never gives a type less, so the sum over the types tells which charger is the weaker.

    A charger with a limit on its plugs may be taken, and so displaces no other, unless the lists `are_shortened`. Then
    they hold all that a bus needs which finds every plug free, and a few stand-ins. The list of the first pair of
    termini stays whole, so each charger with a limit is still in `via`, which is all that the bounds' graph asks.
    """
    chargers, via_from = by_type[0], np.zeros(termini * termini + 1, np.uint32)
    if not len(chargers):
        return via_from, np.empty(0, np.uint16)
    sites, is_limited = chargers["place"], chargers["pool"] != NOWHERE
    is_short = reduction and are_shortened(chargers, termini)
    costs = np.zeros(len(chargers), _COST)
    costs["charger"], costs["displaces"] = np.arange(len(chargers)), reduction & (is_short | ~is_limited)
    costs["weakness"] = -by_type["kwh_per_s"].sum(axis=0)
    to_km, to_s = leg_km[:termini, sites], leg_s[:termini, sites]
    from_km, from_s = leg_km[sites, :termini].T.copy(), leg_s[sites, :termini].T.copy()
    onward = _Onward(from_km, from_s, from_km.min(axis=1), from_s.min(axis=1))
    is_symmetric = np.array_equal(to_km, from_km) and np.array_equal(to_s, from_s)
    stand_ins = min(_STAND_INS, max(2, _MOST_LIMITED_ENTRIES // termini**2))
    rule = _Rule(time_takes_energy, stand_ins if is_short else 0)

    def listed_from(origins: range) -> NDArray[np.uint16]:
        count, rows = len(chargers), []
        scratch = _Scratch(np.empty(count + 1, _COST), np.empty(count, np.int64), np.empty(termini * count, np.uint16))
        for a in origins:
            own, counts = costs.copy(), via_from[1 + a * termini : 1 + (a + 1) * termini]
            own["to_km"], own["to_s"] = to_km[a], to_s[a] * time_takes_energy
            own["pass_s"] = to_s[a] + chargers["least_s"]
            own["drive_and_connect_s"] = to_s[a] + chargers["connect_s"]
            own = own[np.argsort(to_km[a], kind="stable")]
            size = _useful_from(own, own.copy(), onward, rule, a, a if is_symmetric else 0, scratch, counts)
            rows.append(scratch.via[:size].copy())
        return np.concatenate(rows)

    step = max(1, _STEPS_AT_ONCE // (termini * len(chargers)))
    batches = [range(a, min(a + step, termini)) for a in range(0, termini, step)]
    via = np.concatenate(_side_by_side(listed_from, batches, pulse))
    np.cumsum(via_from, out=via_from)
    if not is_symmetric:
        return via_from, via
    whole_from, whole = np.zeros_like(via_from), np.empty(2 * len(via), np.uint16)
    _mirror(via_from, via, termini, whole_from, whole)
    return whole_from, whole[: whole_from[-1]]


def _side_by_side(
    work: Callable[[range], np.ndarray], batches: list[range], pulse: Callable[[], None]
) -> list[np.ndarray]:
    if len(batches) == 1:
        return [work(batches[0])]
    threads, parts = ThreadPoolExecutor(cores()), []
    try:
        for part in threads.map(work, batches):
            parts.append(part)
            pulse()
    finally:
        threads.shutdown(cancel_futures=True)
    return parts


@kernel
def _mirror(
    half_from: NDArray[np.uint32],
    half: NDArray[np.uint16],
    termini: int,
    via_from: NDArray[np.uint32],
    via: NDArray[np.uint16],
) -> None:
    """Where every leg is the same both ways, so are the lists."""
    size = 0
    for a in range(termini):
        for b in range(termini):
            pair = min(a, b) * termini + max(a, b)
            for k in range(half_from[pair], half_from[pair + 1]):
                via[np.uint64(size)] = half[np.uint64(k)]
                size += 1
            via_from[a * termini + b + 1] = size


@kernel
def _useful_from(
    nearest_first: Records,
    rest: Records,
    onward: _Onward,
    rule: _Rule,
    a: int,
    first_b: int,
    scratch: _Scratch,
    counts: NDArray[np.uint32],
) -> int:
    """Fill `scratch.via` and `counts` for terminus a, and return how much of `via` that takes.

    The costs of `nearest_first` lack the onward leg. In that order, most chargers are no match for the last one kept.
    `rest` comes as a copy of them, and gets the least of each figure from there on.
    """
    for n in range(len(rest) - 2, -1, -1):
        own, later = rest[n], rest[n + 1]
        own.pass_s, own.to_s = min(own.pass_s, later.pass_s), min(own.to_s, later.to_s)
        own.drive_and_connect_s = min(own.drive_and_connect_s, later.drive_and_connect_s)
        own.weakness = min(own.weakness, later.weakness)
    size, kept, heated = 0, scratch.kept, 1.0 if rule.time_takes_energy else 0.0
    for b in range(first_b, len(counts)):
        count, onward_km, onward_s = 0, onward.km[b], onward.seconds[b]
        last_pass_s = last_connect_s = last_km = last_to_s = last_from_s = last_weakness = least_km = np.inf
        for n in range(len(nearest_first)):
            cost = nearest_first[n]
            km, seconds = onward_km[np.uint32(cost.charger)], float(onward_s[np.uint32(cost.charger)])
            if (
                last_km <= km
                and last_pass_s <= cost.pass_s + seconds
                and last_connect_s <= cost.drive_and_connect_s + seconds
                and last_weakness <= cost.weakness
                and (not rule.time_takes_energy or (last_to_s <= cost.to_s and last_from_s <= seconds))
            ):
                continue
            _put(kept, count, cost, km, seconds, heated)
            new = kept[count]
            if km >= least_km and _is_displaced(kept, count):
                continue
            if new.displaces:
                last_pass_s, last_connect_s, last_weakness = new.pass_s, new.drive_and_connect_s, new.weakness
                last_km, last_to_s, last_from_s, least_km = km, new.to_s, new.from_s, min(least_km, km)
                if count and kept[count - 1].to_km == new.to_km:  # nearer ones cannot be displaced
                    count = _without_displaced(kept, count)
            count += 1
            if km == onward.least_km[b] and n + 1 < len(rest):
                _put(kept, count, rest[n + 1], km, float(onward.least_s[b]), heated)
                if _displaces(kept[count - 1], kept[count]):  # even one with the best of all that are left
                    break
        if rule.stand_ins:
            most = len(kept) if a == b == 0 else rule.stand_ins
            count = _with_stand_ins(kept, count, nearest_first, onward_s, most)
        _write_quickest_first(kept, count, scratch.keys, scratch.via[size:])
        counts[b], size = count, size + count
    return size


@inline
def _put(kept: Records, at: int, cost: Records, from_km: float, from_s: float, heated: float) -> None:
    kept[at] = cost
    new = kept[at]
    new.pass_s, new.drive_and_connect_s = cost.pass_s + from_s, cost.drive_and_connect_s + from_s
    new.from_km, new.from_s = from_km, from_s * heated


@inline
def _is_displaced(kept: Records, new: int) -> bool:
    for k in range(new - 1, -1, -1):  # noqa: SIM110
        if _displaces(kept[k], kept[new]):
            return True
    return False


@inline
def _without_displaced(kept: Records, new: int) -> int:
    """Close the gaps that the new one makes, and return its position."""
    survivors = 0
    for k in range(new + 1):
        if k == new or not _displaces(kept[new], kept[k]):
            kept[survivors] = kept[k]
            survivors += 1
    return survivors - 1


@inline
def _displaces(one: Records, other: Records) -> bool:
    return (
        one.from_km <= other.from_km
        and one.displaces != 0
        and one.pass_s <= other.pass_s
        and one.drive_and_connect_s <= other.drive_and_connect_s
        and one.to_km <= other.to_km
        and one.to_s <= other.to_s
        and one.from_s <= other.from_s
        and one.weakness <= other.weakness
    )


@inline
def _with_stand_ins(kept: Records, count: int, costs: Records, onward_s: Ints, most: int) -> int:
    """Add up to `most` of the other chargers, the quickest to pass."""
    end = count
    for cost in costs:
        pass_s = cost.pass_s + onward_s[cost.charger]
        if end - count == most and pass_s >= kept[end - 1].pass_s:
            continue
        is_kept = False
        for k in range(count):
            is_kept |= kept[k].charger == cost.charger
        if not is_kept:
            end = min(end + 1, count + most)
            k = end - 1
            while k > count and kept[k - 1].pass_s > pass_s:
                kept[k].pass_s, kept[k].charger = kept[k - 1].pass_s, kept[k - 1].charger
                k -= 1
            kept[k].pass_s, kept[k].charger = pass_s, cost.charger
    return end


@inline
def _write_quickest_first(kept: Records, count: int, keys: NDArray[np.int64], via: NDArray[np.uint16]) -> None:
    """Counting the quicker ones runs on vector instructions, and beats sorting."""
    for k in range(count):
        keys[k] = (np.int64(kept[k].pass_s) << 16) + kept[k].charger
    for k in range(count):
        rank, key = 0, keys[k]
        for other in range(np.uint64(count)):
            rank += keys[other] < key
        via[rank] = kept[k].charger
