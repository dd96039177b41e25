"""When each bus is where. A driver cuts a charge short to leave on time, so none of this depends on the battery."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from evsp_core.model.clock import DAY_S
from evsp_core.model.layovers import Layovers
from evsp_core.model.plan import Event, Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger


@dataclass(slots=True)
class Stop:
    """The bus can stand at the charger from `from_s` to `to_s`. In the plan it comes with `planned_kwh`.

    It then drives for `onward_s` to its next trip or its depot. It uses `used_kwh` until its next stop, and `rest_kwh`
    until the end of its day.
    """

    planned: Event
    planned_kwh: float
    charger: Charger
    from_s: float
    to_s: float
    is_before_trips: bool = False
    onward_s: float = 0.0
    used_kwh: float = 0.0
    rest_kwh: float = 0.0


class Day(NamedTuple):
    """The bus uses `first_kwh` before the first of its `stops`. `late_s` is the delay of its latest departure.

    If it need not stay longer at a charger after its last trip, it is in the depot at `back_s`.
    """

    rotation: Rotation
    bus: BusType
    first_kwh: float
    stops: list[Stop]
    late_s: float
    back_s: float


def days_of(problem: Problem, plan: Plan, delay_percent: float = 0) -> Iterator[Day]:
    types = {bus.name: bus for bus in problem.scenario.bus_types}
    chargers = {charger.name: charger for charger in problem.scenario.chargers}
    return (_day_of(r, types[r.bus_type], chargers, problem.layovers, delay_percent) for r in plan.rotations)


def timed_events(
    rotation: Rotation, bus: BusType, layovers: Layovers, delay_percent: float
) -> Iterator[tuple[Event, float, float, float]]:
    """Each event with its earliest start, the end of its layover, and the kWh that it uses. Charges take no time."""
    free_s: float = rotation.events[0].start_s
    auxiliary_kw = 0.0 if rotation.is_diesel else bus.auxiliary_kw
    for event, kwh in rotation.events_with_kwh_start():
        start_s, used_kwh = free_s, kwh - event.kwh_end
        if event.kind == "deadhead":
            free_s += event.end_s - event.start_s
        elif event.kind == "trip":
            start_s = event.start_s if event.start_s > free_s else free_s
            free_s = planned_s = layovers.free_s(event)
            if delay_percent:
                free_s = max(planned_s, start_s + (event.end_s - event.start_s) * (100 + delay_percent) / 100)
                used_kwh += auxiliary_kw * (free_s - start_s - (planned_s - event.start_s)) / 3600
        yield event, start_s, free_s, used_kwh


def _day_of(
    rotation: Rotation, bus: BusType, chargers: dict[str, Charger], layovers: Layovers, delay_percent: float
) -> Day:
    stops, open_stop = list[Stop](), None
    uses_kwh, late_s, free_s, is_before_trips = [0.0], 0.0, 0.0, True
    for event, start_s, free_s, used_kwh in timed_events(rotation, bus, layovers, delay_percent):
        if event.kind == "charge":
            times_s = start_s, event.end_s + DAY_S  # unless a trip follows
            open_stop = Stop(event, event.kwh_end + used_kwh, chargers[event.origin], *times_s, is_before_trips)
            stops.append(open_stop)
            uses_kwh.append(0.0)
            continue
        uses_kwh[-1] += used_kwh
        if event.kind == "trip":
            is_before_trips = False
            if start_s - event.start_s > late_s:
                late_s = start_s - event.start_s
            if open_stop:
                open_stop.to_s, open_stop = event.start_s - open_stop.onward_s, None
        elif open_stop:
            open_stop.onward_s += free_s - start_s
    rest_kwh = 0.0
    for stop in reversed(stops):
        stop.used_kwh = uses_kwh.pop()
        stop.rest_kwh = rest_kwh = rest_kwh + stop.used_kwh
    return Day(rotation, bus, uses_kwh[0], stops, late_s, free_s)
