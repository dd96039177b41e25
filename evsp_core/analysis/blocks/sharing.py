"""Blocks together at limited plugs. A heuristic: what it books can be driven, but more may be possible."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from evsp_core.analysis.blocks.driving import Driver, Gap
from evsp_core.analysis.blocks.ways import Way
from evsp_core.analysis.night.plugs import runs

_SHARES = 32


class Booking(NamedTuple):
    charger: str
    start_s: int
    end_s: int


def share_plugs(days: Mapping[str, tuple[Driver, Sequence[Gap]]]) -> dict[str, list[Booking] | None]:
    """The plug times of each block, or None if none were found. The block that needs least books first."""
    needs = {name: _bookings(driver, day) for name, (driver, day) in days.items()}
    booked: dict[str, list[Booking]] = {}
    for name in sorted(needs, key=lambda name: sum(own.end_s - own.start_s for own in needs[name] or ())):
        if needs[name]:
            driver, day = days[name]
            left = [[_free_part(way, gap.free_s, booked) for way in gap.ways] for gap in day]
            free = [gap._replace(ways=tuple(filter(None, ways))) for gap, ways in zip(day, left, strict=True)]
            needs[name] = _bookings(driver, free)
            for booking in needs[name] or ():
                booked.setdefault(booking.charger, []).append(booking)
    return needs


def _bookings(driver: Driver, day: Sequence[Gap]) -> list[Booking] | None:
    """The bus takes the same share of each stay, and the least that will do."""
    share = bisect_left(range(_SHARES), True, key=lambda n: bool(driver.drive(day, share=n / _SHARES))) / _SHARES
    if (steps := driver.drive(day, share=share)) is None:
        return None
    bookings = []
    for gap, (way, kwh_start, kwh_end) in zip(day, steps, strict=True):
        if way.charger and way.needs_booking:
            flow_s = min(way.flow_s * share, driver.intakes[way.charger.power_kw].seconds(kwh_start, kwh_end))
            held_s = min(way.stay_s, math.ceil(flow_s + 60 * way.charger.connect_min)) if flow_s else 1
            bookings.append(Booking(way.charger.name, gap.free_s + way.to_s, gap.free_s + way.to_s + held_s))
    return bookings


def _free_part(way: Way, free_s: int, booked: Mapping[str, list[Booking]]) -> Way | None:
    """The way with its stay cut to the longest time for which a plug is free."""
    if not (way.charger and way.charger.plugs and way.needs_booking):
        return way
    first_s = free_s + way.to_s
    last_s = first_s + way.stay_s
    others = [other for other in booked.get(way.charger.name, ()) if other.start_s < last_s and first_s < other.end_s]
    if len(others) < way.charger.plugs:
        return way
    taken = np.zeros(way.stay_s, int)
    for other in others:
        taken[max(0, other.start_s - first_s) : other.end_s - first_s] += 1
    start, end = max(runs(taken < way.charger.plugs), key=lambda run: run[1] - run[0], default=(0, 0))
    return way._replace(to_s=way.to_s + start, stay_s=end - start) if start < end else None
