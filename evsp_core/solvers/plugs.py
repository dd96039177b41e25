"""The one ledger of a site's free plugs, for plans and for today's blocks.

Its time is in slots, and a booking takes every slot that it touches. Where plugs are no limit, the ledger is None, and
numba compiles none of what follows the test for that.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evsp_core.model.clock import DAY_S
from evsp_core.solvers.compiling.kernel import inline, kernel, outline, wide
from evsp_core.solvers.network.arrays import FAR_S, NOWHERE, Ints, Network, Records
from evsp_core.solvers.rotation.curves import offer_to_reach
from evsp_core.solvers.rotation.links import (
    DIRECT,
    Way,
    energy_after,
    needs_booking,
    nth_way,
    way_by,
    way_count,
    way_with_stay,
    window,
)

SLOT_S = 10
_MOST_ENTRIES = 8

WISH = np.dtype([(name, "i8") for name in ("pool", "from_s", "to_s", "least_s", "wanted_s")])
"""A bus asks for a plug between two times: for `wanted_s`, or else for as long as possible, but for `least_s`."""


class Ledger(NamedTuple):
    """`free[pool, slot]` counts from the slot that begins at `first_s`. Slots a `period` apart share their plugs.

    `journal[0, 0]` is the number of changes that can be undone, and the rows after it hold them.
    """

    free: NDArray[np.int32]
    first_s: int
    journal: NDArray[np.int64]
    period: int


class Visit(NamedTuple):
    """A way, and the booking that it takes: none if the two times are the same."""

    way: Way
    from_s: int
    to_s: int


def empty_ledger(plugs: Ints, first_s: int, last_s: int, *, repeats: bool = False) -> Ledger:
    first_s = int(first_s) // SLOT_S * SLOT_S
    free = np.repeat(plugs[:, None], max(0, last_s - first_s) // SLOT_S + 1, axis=1)
    return Ledger(free, first_s, np.zeros((1 + _MOST_ENTRIES, 4), np.int64), DAY_S // SLOT_S if repeats else FAR_S)


def ledger_of(net: Network) -> Ledger | None:
    """The ledger after `enter_bookings` for the network's trips, which cuts those bookings that find no plug."""
    if not net.keeps_plugs:
        return None
    starts_s = net.trips["start_s"] if len(net.trips) else np.zeros(1, int)
    ledger = empty_ledger(
        net.plugs, net.trips["free_s"].min(initial=starts_s.max()), starts_s.max(), repeats=net.repeats
    )
    enter_bookings(ledger, net.chargers, net.trips)
    return ledger


def enter_bookings(ledger: Ledger, chargers: Records, trips: Records) -> None:
    """Take the plugs that these trips have booked. Bookings are shortened or struck out where no plug is free."""
    held = np.flatnonzero(trips["booked"] != NOWHERE)
    sites, from_s, to_s = chargers[trips["booked"][held]], trips["booked_from_s"], trips["booked_to_s"]
    wishes = wishes_of(sites["pool"], from_s[held], to_s[held], sites["least_s"], to_s[held] - from_s[held])
    grant(ledger, wishes)
    from_s[held], to_s[held] = wishes["from_s"], wishes["to_s"]
    trips["booked"][held[wishes["from_s"] == wishes["to_s"]]] = NOWHERE


def wishes_of(*columns: np.ndarray | int) -> Records:
    wishes = np.empty(np.size(columns[0]), WISH)
    for name, column in zip(WISH.names or (), columns, strict=True):
        wishes[name] = column
    return wishes


def share_out(free: np.ndarray, parts: int, random: np.random.Generator) -> list[np.ndarray]:
    """Divide free plugs or places among parts of the fleet that are planned side by side, the odd ones by lot."""
    if parts == 1:
        return [free] * parts
    lots = random.integers(parts, size=(len(free),) + (1,) * (free.ndim - 1), dtype=np.int32)
    return [(free + (lots + part) % parts) // parts for part in range(parts)]


@kernel
def grant(ledger: Ledger, wishes: Records) -> None:
    """Take plugs for these wishes in turn, and write the times into them: the same time twice for a refusal."""
    for wish in wishes:
        wish.from_s, wish.to_s = _free_stretch(ledger, wish.pool, wish.from_s, wish.to_s, wish.least_s, wish.wanted_s)
        _add(ledger, wish.pool, wish.from_s, wish.to_s, -1)


@outline
def fullest_visit(
    net: Network, ledger: Ledger, before: Records, after: Records, kwh: float, rival_kwh: float
) -> tuple[float, Visit]:
    """Like `fullest_way`, with the plugs that are still free. It may miss what gives less than `rival_kwh`."""
    best = Visit(way_by(net, before, after, DIRECT), wide(0), wide(0))
    most_kwh = energy_after(net, best.way, kwh) if best.way.possible else -np.inf
    for n in range(1, way_count(net, before, after)):
        way = nth_way(net, before, after, n)
        if not way.possible:
            break
        if energy_after(net, way, kwh) > max(most_kwh + 1e-12, rival_kwh):
            visit = free_visit(net, ledger, before, after, way, kwh, max(most_kwh, rival_kwh), net.full_kwh)
            end_kwh = energy_after(net, visit.way, kwh)
            if end_kwh > most_kwh + 1e-12:
                best, most_kwh = visit, end_kwh
    return most_kwh, best


@outline
def free_visit(
    net: Network,
    ledger: Ledger,
    before: Records,
    after: Records,
    way: Way,
    kwh: float,
    rival_kwh: float,
    target_kwh: float,
) -> Visit:
    """What is left of a way by a charger for a bus that sets out with `kwh`, and wants to leave it with the target.

    A visit is of no interest if it ends the way with less than `rival_kwh`, unless it reaches the target.
    """
    if not needs_booking(net, before, after, way.charger):
        return Visit(way, wide(0), wide(0))
    from_s, to_s = window(net, before, after, way.charger)
    kwh = max(0.0, kwh - way.to_kwh)
    wanted_s = seconds_to_reach(net, way.charger, kwh, target_kwh)
    least_s = min(wanted_s, seconds_to_reach(net, way.charger, kwh, rival_kwh + way.from_kwh))
    from_s, to_s = _free_stretch(ledger, net.chargers[way.charger].pool, from_s, to_s, least_s, wanted_s)
    return Visit(way_with_stay(net, before, after, way.charger, True, to_s - from_s), from_s, to_s)


@inline
def seconds_to_reach(net: Network, charger: int, kwh: float, target_kwh: float) -> int:
    """The length of the visit."""
    site = net.chargers[charger]
    if target_kwh <= kwh + 1e-9:
        return wide(site.least_s)
    seconds = site.connect_s + offer_to_reach(net.pieces, site, kwh, target_kwh) / site.kwh_per_s
    return max(wide(site.least_s), math.ceil(min(seconds, FAR_S) - 1e-7))


@inline
def hold(trip: Records, charger: int, from_s: int, to_s: int) -> None:
    trip.booked, trip.booked_from_s, trip.booked_to_s = charger if to_s > from_s else NOWHERE, from_s, to_s


@outline
def book(ledger: Ledger, pool: int, from_s: int, to_s: int, plugs: int) -> None:
    """Take a plug, or with -1 give one back."""
    _add(ledger, pool, from_s, to_s, -plugs)
    journal = ledger.journal
    row = journal[0, 0] = journal[0, 0] + 1
    journal[row, 0], journal[row, 1], journal[row, 2], journal[row, 3] = pool, from_s, to_s, plugs


@outline
def settle(ledger: Ledger | None, keep: bool) -> None:
    """Keep or undo all that was booked since the last time."""
    if ledger is None:
        return
    journal = ledger.journal
    for row in range(1, 1 if keep else 1 + journal[0, 0]):
        _add(ledger, journal[row, 0], journal[row, 1], journal[row, 2], journal[row, 3])
    journal[0, 0] = 0


@inline
def _add(ledger: Ledger, pool: int, from_s: int, to_s: int, plugs: int) -> None:
    if to_s > from_s:
        first, last = (from_s - ledger.first_s) // SLOT_S, (to_s - 1 - ledger.first_s) // SLOT_S
        while last >= ledger.period:
            first, last = first - ledger.period, last - ledger.period
        while first < ledger.free.shape[1]:
            for slot in range(np.uint64(max(0, first)), np.uint64(min(ledger.free.shape[1], last + 1))):
                ledger.free[np.uint64(pool), slot] += plugs
            first, last = first + ledger.period, last + ledger.period


@inline
def _free_stretch(ledger: Ledger, pool: int, from_s: int, to_s: int, least_s: int, wanted_s: int) -> tuple[int, int]:
    """The first stretch of the wanted length between two times, or else the longest, if it lasts `least_s`."""
    free, first_s = ledger.free[pool], ledger.first_s
    start_s, to_s = max(from_s, first_s), min(to_s, first_s + SLOT_S * len(free))
    best_from_s = best_to_s = start_s
    while start_s + least_s <= to_s and least_s <= wanted_s:
        # From the far end backwards, so that one taken slot rules out a whole length of starts.
        first, slot = (start_s - first_s) // SLOT_S, (start_s + least_s - 1 - first_s) // SLOT_S
        onward = slot + 1
        while slot >= first and free[np.uint64(slot)] > 0:
            slot -= 1
        if slot < first:
            end_s, slot = min(to_s, start_s + wanted_s), onward
            while first_s + slot * SLOT_S < end_s and free[np.uint64(slot)] > 0:
                slot += 1
            best_from_s, best_to_s = start_s, min(end_s, first_s + slot * SLOT_S)
            least_s = best_to_s - best_from_s + 1
        start_s = first_s + (slot + 1) * SLOT_S
    return best_from_s, best_to_s
