"""The most extra consumption with which the replay of a bad day keeps every bus above its reserve."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, partial

from evsp_core.analysis.load import PLANS_KEPT
from evsp_core.analysis.stress.bookings import Bookings, bookings_of
from evsp_core.analysis.stress.days import Day, days_of
from evsp_core.analysis.stress.replay import Bus, by_arrival
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem

MOST_PERCENT = 100


@lru_cache(maxsize=PLANS_KEPT)
def consumption_margin(problem: Problem, plan: Plan) -> float:
    """In per cent, rounded down to a tenth and at most `MOST_PERCENT`, for the plan as its charging is timed."""
    # Sharing a charger helps no bus, and a bus alone is far quicker to replay than the fleet.
    tenths = _most_alone(days_of(problem, plan), at_best=False)
    if tenths and (booked := bookings_of(problem.scenario, plan)):
        tenths = _most_survived(tenths, partial(_is_any_short, list(days_of(problem, plan)), booked))
    return tenths / 10


@lru_cache(maxsize=PLANS_KEPT)
def best_timing_percent(problem: Problem, plan: Plan) -> float:
    """For a plan that repeats, the margin that no timing of its charging exceeds, so that no check waits for one.

    Every bus leaves full and has its chargers to itself, as far as they can give that much in 24 hours.
    """
    tenths = _most_alone(days_of(problem, plan), at_best=True)
    if tenths and plan.energy_kwh:
        supply_kwh = 24 * sum(charger.most_kw for charger in problem.scenario.chargers)
        tenths = max(0, math.floor(min(tenths, 1000 * supply_kwh / plan.energy_kwh - 1000) + 1e-6))
    return tenths / 10


def _most_alone(days: Iterable[Day], *, at_best: bool) -> int:
    tenths = 10 * MOST_PERCENT
    for day in days:
        if not (tenths := _most_survived(tenths, partial(_is_short_alone, day, at_best=at_best))):
            break
    return tenths


def _is_short_alone(day: Day, tenths: int, *, at_best: bool) -> bool:
    bus = Bus(day, 1 + tenths / 1000, at_best=at_best)
    for stop in day.stops:
        bus.call_at(stop)
    return bus.is_below_reserve


def _is_any_short(days: list[Day], booked: Mapping[str, Bookings], tenths: int) -> bool:
    buses, bookings = [Bus(day, 1 + tenths / 1000) for day in days], {name: own.copy() for name, own in booked.items()}
    for stop, bus in by_arrival((stop, bus) for bus in buses for stop in bus.day.stops):
        bus.call_at(stop, bookings.get(stop.charger.name))
        if bus.is_below_reserve:
            break
    return any(bus.is_below_reserve for bus in buses)


def _most_survived(tenths: int, is_short: Callable[[int], bool]) -> int:
    """In tenths of a per cent, and no more than `tenths`."""
    return bisect_left(range(1, tenths), True, key=is_short) if tenths and is_short(tenths) else tenths
