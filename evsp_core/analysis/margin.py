"""How much more energy a plan's buses can use. Each keeps its charging stops, and takes all that it is offered.

The charging of a plan that repeats is timed to bring just what is needed. Its margin is the most that any timing could
give: every bus leaves full, and has its charger to itself for the whole gap between two trips.
"""

from bisect import bisect_left
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple, Self

from evsp_core.analysis.load import PLANS_KEPT
from evsp_core.model.battery import Intake, intake
from evsp_core.model.clock import DAY_S
from evsp_core.model.layovers import Layovers
from evsp_core.model.plan import Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.verify import TOLERANCE

MOST_PERCENT = 100
TRIAL_PERCENT = 5


class Margin(NamedTuple):
    """With `percent` more consumption, rounded down to a tenth and at most `MOST_PERCENT`, all keep their reserve.

    `short_in_trial` counts the buses that do not with `TRIAL_PERCENT` more.
    """

    percent: float
    short_in_trial: int


@lru_cache(maxsize=PLANS_KEPT)
def consumption_margin(problem: Problem, plan: Plan) -> Margin:
    days, tenths = [_Day.of(rotation, problem) for rotation in plan.rotations], 10 * MOST_PERCENT
    for day in days:
        if day.runs_short(tenths):
            tenths = max(0, bisect_left(range(tenths), True, key=day.runs_short) - 1)
    return Margin(tenths / 10, sum(day.runs_short(10 * TRIAL_PERCENT) for day in days))


class _Day(NamedTuple):
    """`used_kwh` is what the bus uses before each of its `stops`, and after the last. A stop has spans of current."""

    start_kwh: float
    reserve_kwh: float
    used_kwh: list[float]
    stops: list[list[tuple[Intake, float]]]

    @classmethod
    def of(cls, rotation: Rotation, problem: Problem) -> Self:
        scenario = problem.scenario
        bus = next(bus for bus in scenario.bus_types if bus.name == rotation.bus_type)
        chargers = {charger.name: charger for charger in scenario.chargers}
        used_kwh, stops = [0.0], []
        repeats = rotation.next_bus is not None
        for number, (event, kwh) in enumerate(rotation.events_with_kwh_start()):
            if event.kind == "charge":
                at = chargers[event.origin]
                offers: Iterable[tuple[float, float, float]] = event.offers(at)
                if repeats:
                    flow_s = _standing_s(rotation, number, problem.layovers) - 60 * at.connect_min
                    offers = [(0, max(0, flow_s), min(at.power_kw, at.shared_kw))]
                stops.append([(intake(bus, kw), to_s - from_s) for from_s, to_s, kw in offers if kw > 0])
                used_kwh.append(0.0)
            else:
                used_kwh[-1] += kwh - event.kwh_end
        return cls(rotation.full_kwh, bus.reserve_kwh, used_kwh, stops)

    def runs_short(self, tenths_of_percent: int) -> bool:
        factor, least_kwh = 1 + tenths_of_percent / 1000, self.reserve_kwh - TOLERANCE
        kwh = self.start_kwh - factor * self.used_kwh[0]
        for stop, used_kwh in zip(self.stops, self.used_kwh[1:], strict=True):
            if kwh < least_kwh:
                return True
            for battery, flow_s in stop:
                kwh = battery.after(kwh, flow_s)
            kwh -= factor * used_kwh
        return kwh < least_kwh


def _standing_s(rotation: Rotation, number: int, layovers: Layovers) -> int:
    """The time in the gap of this event that is neither layover nor deadhead. Before or after all trips, a day."""
    trips = [at for at, event in enumerate(rotation.events) if event.kind == "trip"]
    if not 0 < (following := bisect_left(trips, number)) < len(trips):
        return DAY_S
    before, *between, after = rotation.events[trips[following - 1] : trips[following] + 1]
    driving_s = sum(event.end_s - event.start_s for event in between if event.kind == "deadhead")
    return after.start_s - layovers.free_s(before) - driving_s
