"""The batteries on a bad day: what each bus uses, and what it gets at its stops and in the night."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from evsp_core.analysis.stress.bookings import Bookings, Offer, Turn, bookings_of
from evsp_core.analysis.stress.days import Day, Stop, days_of
from evsp_core.model.battery import NOISE_KWH, intake
from evsp_core.model.clock import DAY_S
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Event, Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.spelling import hint
from evsp_core.model.verify import TOLERANCE
from evsp_core.solvers.charging.stays import top_kwh

MOST_STRESS_PERCENT = 1000


@dataclass(frozen=True)
class Stress:
    """`consumption_percent` is added to all energy used, and `delay_percent` to the duration of every trip."""

    consumption_percent: float = 0
    delay_percent: float = 0
    out_of_order: str | None = None

    def check(self, scenario: Scenario) -> None:
        for name, percent in ("extra consumption", self.consumption_percent), ("delay", self.delay_percent):
            if not 0 <= percent <= MOST_STRESS_PERCENT:
                raise InputError(f"The {name} is {percent:g} %. Give a figure from 0 to {MOST_STRESS_PERCENT:,}.")
        names = [charger.name for charger in scenario.chargers]
        if self.out_of_order is not None and self.out_of_order not in names:
            remedy = hint(self.out_of_order, names, "chargers") if names else "it has none at all."
            raise InputError(f"The scenario has no charger '{self.out_of_order}' to put out of order; {remedy}")


class Charge(NamedTuple):
    stop: Stop
    turn: Turn
    kwh_start: float
    kwh_end: float


class Bus:
    """One bus on its way through the day, which uses `factor` times its energy. `kwh` is what it holds.

    `at_best`, it leaves full, fills up at every stop, and has all the time it wants before its first trip.
    `morning_short_kwh` and `morning_late_s` say how it is ready for tomorrow, once it has spent a night.
    A diesel bus holds and uses nothing, and can only be late.
    """

    def __init__(self, day: Day, factor: float, *, at_best: bool = False) -> None:
        self.day, self.factor, self.at_best = day, factor, at_best
        self.kwh = (day.rotation.full_kwh if at_best else day.rotation.battery_kwh) - factor * day.first_kwh
        self.lowest_kwh, self.free_s = self.kwh, -math.inf
        self._full_kwh = day.bus.capacity_kwh
        self._has_barriers = any(kw == 0 for _, kw in day.bus.charging_curve or ())
        self.charges: list[Charge] = []
        self.morning_short_kwh = self.morning_late_s = 0.0

    @property
    def is_below_reserve(self) -> bool:
        return not self.day.rotation.is_diesel and self.lowest_kwh < self.day.bus.reserve_kwh - TOLERANCE

    def call_at(self, stop: Stop, bookings: Bookings | None = None, *, works: bool = True) -> None:
        """Charge, and drive on to the next stop. Without `bookings`, the bus has the charger to itself."""
        self.free_s = max(self.free_s, stop.from_s)
        if works:
            self._charge(stop, bookings)
        self.free_s += stop.onward_s
        self.kwh -= self.factor * stop.used_kwh
        self.lowest_kwh = min(self.lowest_kwh, self.kwh)

    def keep_to_booking(self, stop: Stop) -> None:
        """As `call_at`, with the least that a bus in time gets, whatever the others do."""
        kwh = self.kwh
        for from_s, to_s, kw in stop.planned.offers(stop.charger):
            kwh = intake(self.day.bus, kw).after(kwh, to_s - from_s) if kw else kwh
        self.kwh = max(self.kwh, min(kwh, self._wanted_kwh(stop)))
        self.call_at(stop, works=False)

    def _wanted_kwh(self, stop: Stop) -> float:
        """The planned charge and the extra consumption of the rest of the day, as far as the battery takes that."""
        planned_kwh = stop.planned.kwh_end
        fullest_kwh = top_kwh(self.day.bus, stop.planned_kwh, planned_kwh) if self._has_barriers else self._full_kwh
        return fullest_kwh if self.at_best else min(fullest_kwh, planned_kwh + (self.factor - 1) * stop.rest_kwh)

    def _charge(self, stop: Stop, bookings: Bookings | None) -> None:
        planned, charger, wanted_kwh = stop.planned, stop.charger, self._wanted_kwh(stop)
        is_on_plan = self.free_s <= planned.start_s and stop.planned_kwh - NOISE_KWH <= self.kwh < planned.kwh_end
        if is_on_plan and wanted_kwh <= planned.kwh_end and not self.at_best:
            self._note(stop, Turn(planned.start_s, planned.end_s, [*planned.offers(charger)]), planned.kwh_end)
            return
        turns: Iterable[Turn]
        if bookings:
            bookings.cancel(planned)
            turns = bookings.free_turns(self.free_s, stop.to_s)
        else:
            from_s = self.free_s - DAY_S * (self.at_best and stop.is_before_trips)
            turns = [Turn(from_s, stop.to_s, [(from_s, stop.to_s, min(charger.power_kw, charger.shared_kw))])]
        for turn in turns if self.kwh < wanted_kwh else ():
            if (taken := self._plug_in(stop, turn, wanted_kwh)) and bookings:
                bookings.book(taken)
            if self.kwh >= wanted_kwh:
                return

    def _plug_in(self, stop: Stop, free: Turn, wanted_kwh: float) -> Turn | None:
        """Take as much of a free turn as it needs, unless that is too short or gives nothing."""
        earliest_end_s = free.from_s + stop.charger.shortest_stay_s
        if earliest_end_s > free.to_s:
            return None
        connected_s, kwh, taken = free.from_s + 60 * stop.charger.connect_min, max(0.0, self.kwh), list[Offer]()
        for offered_s, to_s, kw in free.offers:
            if kw and (from_s := max(offered_s, connected_s)) < to_s:
                battery, before_kwh = intake(self.day.bus, kw), kwh
                if (kwh := battery.after(kwh, to_s - from_s)) >= wanted_kwh:
                    kwh = wanted_kwh
                    taken.append((from_s, min(to_s, from_s + battery.seconds(before_kwh, kwh)), kw))
                    break
                taken.append((from_s, to_s, kw))
        if not taken:
            return None
        turn = Turn(free.from_s, max(earliest_end_s, taken[-1][1]), taken)
        self._note(stop, turn, kwh)
        return turn

    def _note(self, stop: Stop, turn: Turn, kwh: float) -> None:
        self.charges.append(Charge(stop, turn, self.kwh, kwh))
        self.kwh, self.free_s = kwh, turn.to_s


@lru_cache(maxsize=4)
def replay(problem: Problem, plan: Plan, stress: Stress) -> list[Bus]:
    """The buses at the end of the bad day; if the plan repeats, at the end of the night that follows."""
    scenario = problem.scenario
    stress.check(scenario)
    buses = [Bus(day, 1 + stress.consumption_percent / 100) for day in days_of(problem, plan, stress.delay_percent)]
    by_number = {rotation.bus: rotation for rotation in plan.rotations}
    nights = {bus: by_number[following] for bus in buses if (following := bus.day.rotation.next_bus) is not None}
    calls = [(stop, bus) for bus in buses for stop in bus.day.stops]
    for bus, tomorrow in nights.items():
        due_s = tomorrow.events[0].start_s + DAY_S
        for stop in bus.day.stops[-1:]:
            stop.to_s = min(stop.to_s, due_s - stop.onward_s)
        calls += [(stop, bus) for stop in _night_stops(scenario, bus.day, tomorrow.battery_kwh, due_s)]
    bookings = bookings_of(scenario, plan)
    for stop, bus in by_arrival(calls):
        bus.call_at(stop, bookings.get(stop.charger.name), works=stop.charger.name != stress.out_of_order)
    for bus, tomorrow in nights.items():
        short_kwh = tomorrow.battery_kwh - max(0.0, bus.kwh)
        bus.morning_short_kwh = short_kwh if short_kwh > 3 * TOLERANCE else 0.0  # what the verifier allows a night
        bus.morning_late_s = max(0.0, bus.day.back_s - tomorrow.events[0].start_s - DAY_S)
    return buses


def by_arrival(calls: Iterable[tuple[Stop, Bus]]) -> list[tuple[Stop, Bus]]:
    """Whoever comes first has the first choice of what nobody has booked."""
    return sorted(calls, key=lambda call: call[0].from_s)


def _night_stops(scenario: Scenario, day: Day, morning_kwh: float, due_s: int) -> list[Stop]:
    """A bus that needs no charge in the plan's night may need one now."""
    if day.rotation.is_diesel:
        return []
    chargers = {charger.name: charger for charger in scenario.chargers}
    night = list(day.rotation.night_with_kwh_start()) or _unbooked_night(scenario, day.rotation, morning_kwh, due_s)
    ends_s = [*(event.start_s for event, _ in night[1:]), due_s]
    return [
        Stop(event, kwh, chargers[event.origin], day.back_s, to_s)
        for (event, kwh), to_s in zip(night, ends_s, strict=False)
    ]


def _unbooked_night(scenario: Scenario, rotation: Rotation, kwh: float, due_s: int) -> list[tuple[Event, float]]:
    """A charge of no duration at the depot's first charger, if it has one."""
    depot = next(depot for depot in scenario.depots if depot.name == rotation.depot)
    return [(Event("charge", due_s, due_s, at.name, at.name, 0.0, kwh), kwh) for at in scenario.chargers_on(depot)[:1]]
