"""The most extra consumption with which the replay of a bad day keeps every bus above its reserve."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, partial

from evsp_core.analysis.load import PLANS_KEPT
from evsp_core.analysis.stress.bookings import Bookings, bookings_of
from evsp_core.analysis.stress.days import Day, days_of
from evsp_core.analysis.stress.replay import Bus, by_arrival
from evsp_core.model.fuels import electric_part
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem

MOST_PERCENT = 100


@lru_cache(maxsize=PLANS_KEPT)
def consumption_margin(problem: Problem, plan: Plan) -> float:
    """In per cent, rounded down to a tenth and at most `MOST_PERCENT`, for the plan as its charging is timed."""
    plan = electric_part(plan)
    # A bus alone is far quicker to replay than the fleet. It gets at most a free charger, and at least its booking.
    most = _most_of_each(days_of(problem, plan), _is_short_alone)
    if not most or not (booked := bookings_of(problem.scenario, plan)):
        return most / 10
    days = list(days_of(problem, plan))
    least, step = _most_of_each(days, partial(_is_short_as_booked, booked), most), 1
    is_short = partial(_is_any_short, days, booked)
    if least == most or not is_short(most):
        return most / 10
    while least + step < most and not is_short(least + step):  # plugs are scarce, so it is seldom far above the least
        least, step = least + step, 2 * step
    return (least + bisect_left(range(least + 1, min(least + step, most)), True, key=is_short)) / 10


@lru_cache(maxsize=PLANS_KEPT)
def best_timing_percent(problem: Problem, plan: Plan) -> float:
    """For a plan that repeats, the margin that no timing of its charging exceeds, so that no check waits for one.

    Every bus leaves full and has its chargers to itself, as far as they can give that much in 24 hours.
    """
    tenths = _most_of_each(days_of(problem, electric_part(plan)), partial(_is_short_alone, at_best=True))
    if tenths and plan.energy_kwh:
        supply_kwh = 24 * sum(charger.most_kw for charger in problem.scenario.chargers)
        tenths = max(0, math.floor(min(tenths, 1000 * supply_kwh / plan.energy_kwh - 1000) + 1e-6))
    return tenths / 10


def _most_of_each(days: Iterable[Day], is_short: Callable[[Day, int], bool], tenths: int = 10 * MOST_PERCENT) -> int:
    """In tenths of a per cent, and no more than `tenths`."""
    for day in days:
        if is_short(day, tenths):
            tenths = bisect_left(range(1, tenths), True, key=partial(is_short, day))
        if not tenths:
            break
    return tenths


def _is_short_alone(day: Day, tenths: int, *, at_best: bool = False) -> bool:
    bus = Bus(day, 1 + tenths / 1000, at_best=at_best)
    for stop in day.stops:
        bus.call_at(stop)
    return bus.is_below_reserve


def _is_short_as_booked(booked: Mapping[str, Bookings], day: Day, tenths: int) -> bool:
    bus = Bus(day, 1 + tenths / 1000)
    for stop in day.stops:
        if stop.charger.name in booked:
            bus.keep_to_booking(stop)
        else:
            bus.call_at(stop)
    return bus.is_below_reserve


def _is_any_short(days: list[Day], booked: Mapping[str, Bookings], tenths: int) -> bool:
    buses, bookings = [Bus(day, 1 + tenths / 1000) for day in days], {name: own.copy() for name, own in booked.items()}
    calls = [(stop, bus) for bus in buses for stop in bus.day.stops]
    for stop, bus in by_arrival(calls):
        bus.call_at(stop, bookings.get(stop.charger.name))
        if bus.is_below_reserve:
            break
    return any(bus.is_below_reserve for bus in buses)
