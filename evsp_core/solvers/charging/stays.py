"""Rotations as their charging sees them: stays at chargers, and the energy that is used between them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from evsp_core.model.battery import barriers
from evsp_core.model.layovers import Layovers
from evsp_core.model.plan import Event, Rotation
from evsp_core.model.scenario import BusType, Charger, Scenario

NEARLY = 0.001
"""A level at which a curve has 0 kW is never reached. A bus comes within this share of its battery."""


@dataclass(eq=False, slots=True)
class Stay:
    """Between two times a bus could be on a plug. It then uses `use_kwh` until its next stay, the `follower`.

    `kwh_in` and `kwh_out` are what the bus is expected to hold, which matters for a charging curve. A stay by day
    belongs to the charge `planned`, and `is_detour` if the bus drives there only for that.
    It is offered at most `cap_kw`.
    """

    kind: Literal["morning", "gap", "evening", "night"]
    bus: BusType
    charger: Charger | None
    from_s: int
    to_s: int
    kwh_in: float
    kwh_out: float
    planned: Event | None = None
    is_detour: bool = False
    use_kwh: float = 0.0
    cap_kw: float = math.inf
    follower: "Stay | None" = field(default=None, repr=False)

    @property
    def top_kwh(self) -> float:
        return top_kwh(self.bus, self.kwh_in, self.kwh_out)

    @property
    def most_kwh(self) -> float:
        """What it could be offered, if it had the charger to itself."""
        if not self.charger:
            return 0.0
        return (
            max(0.0, self.to_s - self.from_s - 60 * self.charger.connect_min) * most_kw(self.bus, self.charger) / 3600
        )


class Session(NamedTuple):
    """A bus on a plug, with `power` as in `Event`. Unless it `has_plug`, it is a wish for part of that time."""

    stay: Stay
    charger: Charger
    from_s: int
    to_s: int
    has_plug: bool = True
    power: tuple[tuple[int, float], ...] = ()

    @property
    def most_kw(self) -> float:
        return min(most_kw(self.stay.bus, self.charger), self.stay.cap_kw)

    @property
    def connected_s(self) -> float:
        return self.from_s + 60 * self.charger.connect_min

    @property
    def offers(self) -> Iterator[tuple[float, float, float]]:
        return Event("charge", self.from_s, self.to_s, "", "", 0, 0, power=self.power).offers(self.charger)

    @property
    def offered_kwh(self) -> float:
        return sum((to_s - from_s) * kw for from_s, to_s, kw in self.offers) / 3600


@dataclass(eq=False)
class Day:
    """A rotation, its stays by day and its `night`. It uses `first_use_kwh` before the first of them.

    Without time at a charger before its first trip and after its last, it would be out from `leaves_s` to `back_s`.
    `chargers` stand on its depot. Its bus runs the day `tomorrow` next.
    """

    rotation: Rotation
    bus: BusType
    chargers: list[Charger]
    stays: list[Stay]
    night: Stay
    first_use_kwh: float
    leaves_s: int
    back_s: int
    tomorrow: "Day | None" = field(default=None, repr=False)

    @property
    def morning(self) -> Stay | None:
        return self.stays[0] if self.stays and self.stays[0].kind == "morning" else None

    @property
    def evening(self) -> Stay | None:
        return self.stays[-1] if self.stays and self.stays[-1].kind == "evening" else None


def days_of(scenario: Scenario, layovers: Layovers, rotations: Sequence[Rotation]) -> list[Day]:
    """If the day repeats, a charge on the depot before the first trip or after the last is part of the night."""
    types, chargers = {bus.name: bus for bus in scenario.bus_types}, {c.name: c for c in scenario.chargers}
    at_home = {depot.name: scenario.chargers_on(depot) for depot in scenario.depots}
    return [
        _day_of(r, types[r.bus_type], chargers, at_home[r.depot], layovers, scenario.repeat_daily) for r in rotations
    ]


def _day_of(
    rotation: Rotation,
    bus: BusType,
    chargers: dict[str, Charger],
    at_home: list[Charger],
    layovers: Layovers,
    repeats: bool,
) -> Day:
    events, stays, uses = rotation.events, list[Stay](), [0.0]
    trips = [number for number, event in enumerate(events) if event.kind == "trip"]
    first, last = trips[0], trips[-1]

    def driving_s(start: int, end: int) -> int:
        return sum(event.end_s - event.start_s for event in events[start:end] if event.kind == "deadhead")

    leaves_s = events[first].start_s - driving_s(0, first)
    back_s = layovers.free_s(events[last]) + driving_s(last + 1, len(events))
    previous = -1  # the latest trip
    for number, (event, kwh) in enumerate(rotation.events_with_kwh_start()):
        if event.kind != "charge":
            uses[-1] += kwh - event.kwh_end
            previous = number if event.kind == "trip" else previous
        elif first < number < last or not repeats or all(event.origin != own.name for own in at_home):
            drives_there = number > 0 and events[number - 1].kind == "deadhead"
            drives_on = number + 1 < len(events) and events[number + 1].kind == "deadhead"
            from_s = layovers.free_s(events[previous]) + driving_s(previous, number) if number > first else None
            onward = number + 1 + drives_on
            to_s = events[onward].start_s - driving_s(number, onward) if number < last else None
            kind: Literal["morning", "gap", "evening"] = (
                "morning" if from_s is None else "evening" if to_s is None else "gap"
            )
            times = [time_s for time_s in (from_s, to_s) if time_s is not None]
            levels, is_detour = (kwh, event.kwh_end), drives_there and drives_on
            stays.append(Stay(kind, bus, chargers[event.origin], times[0], times[-1], *levels, event, is_detour))
            uses.append(0.0)
    for stay, use_kwh in zip(stays, uses[1:], strict=True):
        stay.use_kwh = use_kwh
    back_kwh = stays[-1].kwh_out - uses[-1] if stays else rotation.battery_kwh - uses[0]
    night = Stay("night", bus, None, back_s, back_s, back_kwh, back_kwh)
    return Day(rotation, bus, at_home, stays, night, uses[0], leaves_s, back_s)


def most_kw(bus: BusType, charger: Charger) -> float:
    """The highest power at which this bus can charge there."""
    taken_kw = max(kw for _, kw in bus.charging_curve) if bus.charging_curve else math.inf
    return min(charger.power_kw, charger.shared_kw, taken_kw or math.inf)


def top_kwh(bus: BusType, kwh: float, reached_kwh: float = 0.0) -> float:
    """The level up to which a bus that holds `kwh` can charge. It is known to get to `reached_kwh`."""
    if not bus.charging_curve:
        return bus.capacity_kwh
    walls = [low - NEARLY * bus.capacity_kwh for low, high in barriers(bus) if kwh <= high + 1e-6]
    return max(kwh, reached_kwh, min([bus.capacity_kwh, *walls]))
