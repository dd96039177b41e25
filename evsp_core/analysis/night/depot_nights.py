"""A bus's night at its depot, in whole minutes."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from evsp_core.analysis.load import DAY_MIN, intake
from evsp_core.model.battery import barriers
from evsp_core.model.clock import DAY_S, whole_seconds
from evsp_core.model.plan import Rotation
from evsp_core.model.scenario import BusType, Charger, Scenario

ROUNDING_KWH = 1e-6
NEARLY = 0.001
"""A level at which a curve has 0 kW is never reached. Coming within this share of the battery counts."""


class Stay(NamedTuple):
    """From `arrival_s` with `kwh`, to the start of the same rotation a day later."""

    bus: int
    bus_type: BusType
    arrival_s: int
    departure_s: int
    kwh: float
    target_kwh: float  # full, unless the curve ends the charging before

    @classmethod
    def after(cls, rotation: Rotation, scenario: Scenario) -> Self:
        bus = next(bus for bus in scenario.bus_types if bus.name == rotation.bus_type)
        first, last = rotation.events[0], rotation.events[-1]
        arrival_s = last.end_s + (whole_seconds(scenario.min_layover_min) if last.kind == "trip" else 0)
        kwh = max(0.0, last.kwh_end)
        walls = [low - NEARLY * bus.battery_kwh for low, high in barriers(bus) if kwh <= high + ROUNDING_KWH]
        return cls(rotation.bus, bus, arrival_s, first.start_s + DAY_S, kwh, max(kwh, min([bus.battery_kwh, *walls])))

    @property
    def first_min(self) -> int:
        return -(-self.arrival_s // 60)

    @property
    def length_min(self) -> int:
        return max(0, self.departure_s // 60 - self.first_min)

    def minutes_of_day(self) -> NDArray[np.int64]:
        return np.arange(self.first_min, self.first_min + self.length_min) % DAY_MIN

    def flow_s(self, power_kw: float) -> float:
        """How long current must flow to reach the target."""
        return intake(self.bus_type, power_kw).seconds(self.kwh, self.target_kwh)

    def kwh_after(self, power_kw: float, flow_s: float) -> float:
        return min(self.target_kwh, intake(self.bus_type, power_kw).after(self.kwh, max(0.0, flow_s)))

    def most_kwh(self, charger: Charger) -> float:
        """What it can hold in the morning if it has a plug to itself."""
        return self.kwh_after(charger.power_kw, 60 * (self.length_min - charger.connect_min))

    def missing_kwh(self, kwh: float) -> float:
        """What a battery with `kwh` lacks; exactly 0 if it counts as full."""
        bus = self.bus_type
        tapers_out = bus.charging_curve and bus.charging_curve[-1][1] == 0
        full_kwh = bus.battery_kwh * (1 - NEARLY if tapers_out else 1)
        return 0.0 if kwh >= full_kwh - ROUNDING_KWH else bus.battery_kwh - kwh


def plug_minutes(flow_s: float, charger: Charger) -> int:
    """How long a bus holds the plug for current to flow that long. A week stands for any longer time."""
    return math.ceil(min(flow_s / 60 + charger.connect_min, 7 * DAY_MIN) - 1e-9) if flow_s > 0 else 0


class Turn(NamedTuple):
    """The spans, in minutes from the start of its stay, for which a bus holds a plug of one charger."""

    charger: int
    spans: tuple[tuple[int, int], ...]
    kwh_end: float
