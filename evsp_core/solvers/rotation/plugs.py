"""The ledger of free plugs. Its time is in slots, and a booking takes every slot that it touches."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.compiling.kernel import inline, outline, tight_kernel, wide
from evsp_core.solvers.network.arrays import FAR_S, NOWHERE, Ints, Network, Records
from evsp_core.solvers.rotation.curves import offer_to_reach
from evsp_core.solvers.rotation.links import Way, needs_booking, way_with_stay, window

SLOT_S = 10
_MOST_ENTRIES = 8


class Ledger(NamedTuple):
    """`free[pool, slot]` counts from the slot that begins at `first_s`. It is empty if plugs are no limit.

    `journal[0, 0]` is the number of changes that can be undone, and the rows after it hold them.
    """

    free: NDArray[np.int32]
    first_s: int
    journal: Ints


class Visit(NamedTuple):
    """A way, and the booking that it takes: none if the two times are the same."""

    way: Way
    from_s: int
    to_s: int


def ledger_of(net: Network) -> Ledger:
    """What the bookings of the network's trips leave free. Those for which there is no plug are struck out."""
    journal = np.zeros((1 + _MOST_ENTRIES, 4), np.int32)
    if not net.keeps_plugs or not len(net.trips):
        return Ledger(np.empty((0, 0), np.int32), 0, journal)
    first_s = int(net.trips["free_s"].min()) // SLOT_S * SLOT_S
    slots = max(0, int(net.trips["start_s"].max()) - first_s) // SLOT_S + 1
    ledger = Ledger(np.repeat(net.plugs[:, None], slots, axis=1), first_s, journal)
    _enter_bookings(ledger, net.chargers, net.trips)
    return ledger


def share_out(free: np.ndarray, parts: int, random: np.random.Generator) -> list[np.ndarray]:
    """Divide free plugs or places among groups of buses that are planned side by side, the odd ones by lot."""
    if parts == 1 or not free.size:
        return [free] * parts
    lots = random.integers(parts, size=(len(free),) + (1,) * (free.ndim - 1), dtype=np.int32)
    return [(free + (lots + part) % parts) // parts for part in range(parts)]


@tight_kernel
def _enter_bookings(ledger: Ledger, chargers: Records, trips: Records) -> None:
    for trip in trips:
        if trip.booked != NOWHERE:
            pool, wanted_s = chargers[trip.booked].pool, trip.booked_to_s - trip.booked_from_s
            from_s, to_s = _free_stretch(ledger, pool, trip.booked_from_s, trip.booked_to_s, 1, wanted_s)
            hold(trip, trip.booked, from_s, to_s)
            _add(ledger, pool, from_s, to_s, -1)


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
    """The length of the visit, which is at least a second."""
    if target_kwh <= kwh + 1e-9:
        return 1
    site = net.chargers[charger]
    seconds = site.connect_s + offer_to_reach(net.pieces, site, kwh, target_kwh) / site.kwh_per_s
    return max(1, math.ceil(min(seconds, FAR_S) - 1e-7))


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
def settle(ledger: Ledger, keep: bool) -> None:
    """Keep or undo all that was booked since the last time."""
    journal = ledger.journal
    for row in range(1, 1 if keep else 1 + journal[0, 0]):
        _add(ledger, journal[row, 0], journal[row, 1], journal[row, 2], journal[row, 3])
    journal[0, 0] = 0


@inline
def _add(ledger: Ledger, pool: int, from_s: int, to_s: int, plugs: int) -> None:
    if to_s > from_s:
        first, last = (from_s - ledger.first_s) // SLOT_S, (to_s - 1 - ledger.first_s) // SLOT_S
        for slot in range(np.uint64(first), np.uint64(last + 1)):
            ledger.free[np.uint64(pool), slot] += plugs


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
