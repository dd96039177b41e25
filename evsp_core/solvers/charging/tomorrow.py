"""Which rotation each bus runs next day, and so how long its night is and at which charger it spends it."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from scipy.optimize import linear_sum_assignment

from evsp_core.model.clock import DAY_S
from evsp_core.model.scenario import Charger
from evsp_core.solvers.charging.stays import Day, Stay, most_kw

_LATE, _SHORT = 1e9, 1e3  # the cost of a bus that is not back in time, and of each kWh that no plug could give it
_SHARED_OFFER = 0.7  # of what a limited charger offers by day, a bus counts on this much
_QUEUE = 4  # at a limited charger, a bus stays this many times as long as it must charge, before or after its day
_PAIRS_AT_ONCE = 10_000  # so that the arrays stay in the processor's cache

Levels = Mapping[Day, tuple[float, float]]
"""What each day's bus is expected to hold when it leaves and when it returns."""


def pair_up(days: list[Day], levels: Levels | None = None) -> list[Day]:
    """Set each day's `tomorrow`, and return the days whose bus cannot be back in time for it."""
    fleets = defaultdict(list)
    for day in days:
        fleets[day.rotation.bus_type, day.rotation.depot].append(day)
    late = []
    for fleet in fleets.values():
        costs = _costs(fleet, levels or {day: _leanest_levels(day) for day in fleet})
        for today, tomorrow in zip(*linear_sum_assignment(costs), strict=True):
            fleet[today].tomorrow = fleet[tomorrow]
            late += [fleet[today]] if costs[today, tomorrow] >= _LATE else []
    return late


def _costs(fleet: list[Day], levels: Levels) -> np.ndarray:
    """Where power is scarce, pairs cost the square of the power that they need, which evens it out.

    Elsewhere they cost what the bus lacks of a full battery, and a bus keeps its rotation if that costs nothing.
    """
    bus, chargers = fleet[0].bus, fleet[0].chargers
    leaves_kwh, back_kwh = np.array([levels[day] for day in fleet]).T
    free_s = np.array([day.back_s + _least_s(day.evening) for day in fleet])
    due_s = np.array([day.leaves_s + DAY_S - _least_s(day.morning) for day in fleet])
    evening_s, morning_s = np.array([(_filling_s(day.evening), _filling_s(day.morning)) for day in fleet]).T
    room_kwh = bus.capacity_kwh - np.array([day.night.kwh_in for day in fleet])
    all_costs, count = np.empty((len(fleet), len(fleet))), max(1, _PAIRS_AT_ONCE // len(fleet))
    for first in range(0, len(fleet), count):
        own = slice(first, first + count)
        hours = (due_s - free_s[own, None]) / 3600
        at_home_h = hours - (evening_s[own, None] + morning_s) / 3600
        offer_kwh: np.ndarray | float = 0.0
        for charger in chargers:
            offer_kwh = np.maximum(offer_kwh, most_kw(bus, charger) * (at_home_h - charger.connect_min / 60))
        need_kwh = np.maximum(0, leaves_kwh - back_kwh[own, None])
        costs = _SHORT * (np.maximum(0, need_kwh - offer_kwh) + bus.usable_kwh * np.maximum(0, -at_home_h))
        if chargers and all(charger.most_kw < math.inf for charger in chargers):
            costs += (need_kwh + bus.usable_kwh / 10) ** 2 / np.maximum(hours, 0.1) / bus.usable_kwh
        elif chargers:
            costs += np.maximum(0, room_kwh[own, None] - offer_kwh)
        all_costs[own] = np.where(hours < 0, _LATE - hours, np.minimum(costs, _LATE / 2))
    all_costs[np.diag_indices(len(fleet))] -= 0.01 * (due_s >= free_s)
    return all_costs


def _leanest_levels(day: Day) -> tuple[float, float]:
    """The least with which the bus can leave, and what it then brings back."""
    bus, gains = day.bus, [_likely_gain_kwh(stay) for stay in day.stays]
    need_kwh = bus.reserve_kwh
    for stay, gain_kwh in zip(reversed(day.stays), reversed(gains), strict=True):
        need_kwh = max(bus.reserve_kwh, need_kwh + stay.use_kwh - gain_kwh)
    leaves_kwh = min(bus.capacity_kwh, need_kwh + day.first_use_kwh)
    kwh = leaves_kwh - day.first_use_kwh
    for stay, gain_kwh in zip(day.stays, gains, strict=True):
        kwh = max(bus.reserve_kwh, min(bus.capacity_kwh, kwh + gain_kwh) - stay.use_kwh)
    return leaves_kwh, kwh


def _likely_gain_kwh(stay: Stay) -> float:
    if stay.kind != "gap":
        return stay.bus.usable_kwh
    if stay.charger and stay.charger.most_kw < math.inf:
        return _SHARED_OFFER * stay.most_kwh if stay.to_s - stay.from_s > 1800 else stay.kwh_out - stay.kwh_in
    return stay.most_kwh


def _least_s(stay: Stay | None) -> int:
    return stay.charger.shortest_stay_s if stay and stay.charger and stay.is_detour else 0


def _filling_s(stay: Stay | None) -> int:
    """How long the bus takes to fill up before or after its day."""
    if not stay or not stay.charger or not stay.planned:
        return 0
    return max(stay.charger.shortest_stay_s, stay.planned.end_s - stay.planned.start_s)


def lay_out_nights(days: list[Day], away: float | None = None) -> None:
    """Link the stays into rings, and divide the time between two days among evening, night and morning.

    `away` is the share for the chargers away from the depot. Without it, they get what they need, up to half.
    """
    for day in days:
        tomorrow = day.tomorrow
        assert tomorrow
        stays = [*day.stays, day.night]
        for stay, follower in zip(stays, [*stays[1:], [*tomorrow.stays, tomorrow.night][0]], strict=True):
            stay.follower = follower
        evening_s, morning_s = _shares_s(day, tomorrow, away)
        if day.evening:
            day.evening.to_s = day.evening.from_s + evening_s
        if tomorrow.morning:
            tomorrow.morning.from_s = tomorrow.morning.to_s - morning_s
        day.night.from_s, day.night.to_s = day.back_s + evening_s, tomorrow.leaves_s + DAY_S - morning_s
        day.night.use_kwh = tomorrow.first_use_kwh
    choose_night_chargers(days)


def _shares_s(day: Day, tomorrow: Day, away: float | None) -> tuple[int, int]:
    """Without a charger on the depot, evening and morning get all the time. Else the night keeps a part."""
    ends = day.evening, tomorrow.morning
    spare_s = tomorrow.leaves_s + DAY_S - day.back_s - sum(map(_least_s, ends))
    wanted = [_wanted_s(stay) for stay in ends]
    if not any(wanted):
        return 0, 0
    share = spare_s / sum(wanted)
    if day.chargers and away is not None:
        share *= away
    elif day.chargers:
        filling_s = sum(map(_filling_s, ends))
        share = min(1.0, max(share / 2, min(share, filling_s / sum(wanted))))
    evening_s, morning_s = (_least_s(stay) + int(share * time_s) for stay, time_s in zip(ends, wanted, strict=True))
    return evening_s, morning_s


def _wanted_s(stay: Stay | None) -> float:
    if not stay or not stay.charger:
        return 0
    from_empty_s = 60 * stay.charger.connect_min + 3600 * stay.bus.usable_kwh / most_kw(stay.bus, stay.charger)
    return max(from_empty_s, _filling_s(stay)) * (1 if stay.charger.most_kw == math.inf else _QUEUE)


def choose_night_chargers(days: list[Day]) -> None:
    """Of the chargers that can fill it in time, each bus gets the least loaded. The most urgent go first."""
    given_kwh: dict[str, float] = defaultdict(float)

    def rank(night: Stay, charger: Charger) -> tuple[float, float, float]:
        night.charger, need_kwh = charger, night.bus.capacity_kwh - night.kwh_in
        load = (given_kwh[charger.name] + need_kwh) / charger.most_kw
        return max(0.0, need_kwh - night.most_kwh), load, -charger.power_kw

    def urgency(day: Day) -> float:
        return (day.bus.capacity_kwh - day.night.kwh_in) / max(1, day.night.to_s - day.night.from_s)

    for day in sorted((day for day in days if day.chargers), key=urgency, reverse=True):
        day.night.charger = min(day.chargers, key=lambda charger, night=day.night: rank(night, charger))  # type: ignore[misc]
        given_kwh[day.night.charger.name] += day.bus.capacity_kwh - day.night.kwh_in
