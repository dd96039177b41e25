"""One bus on a fixed list of trips. More energy never hurts, so in each gap it takes the way that leaves it fullest."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from evsp_core.analysis.blocks.ways import Way
from evsp_core.model.battery import NOISE_KWH, Intake
from evsp_core.model.scenario import BusType


class Gap(NamedTuple):
    """From `free_s` the bus takes one of the `ways`, and then runs a trip of `trip_km`."""

    free_s: int
    ways: tuple[Way, ...]
    trip_km: float


class Step(NamedTuple):
    """The way taken in a gap, with the energy on reaching its charger and on leaving it."""

    way: Way
    kwh_start: float
    kwh_end: float


class Driver:
    def __init__(self, bus: BusType, powers_kw: set[float]) -> None:
        self.bus, self.intakes = bus, {kw: Intake(bus, kw) for kw in powers_kw}

    def drive(self, day: Sequence[Gap], extra_kwh: float = 0, share: float = 1) -> list[Step] | None:
        """A step for each gap, or None if the bus would fall below its reserve.

        `extra_kwh` is more usable energy, from a larger battery with the same reserve and curve in per cent. Such a
        bus is this one with distances and times shrunk. At a charger with limited plugs, current flows for `share`
        of the time that there is.
        """
        shrink = self.bus.usable_kwh / (self.bus.usable_kwh + extra_kwh)
        rate, floor_kwh = self.bus.consumption_kwh_per_km * shrink, self.bus.reserve_kwh - NOISE_KWH
        kwh, steps = self.bus.battery_kwh, []
        for _, ways, trip_km in day:
            most_kwh, best = -math.inf, None
            for way in ways:
                start_kwh = end_kwh = kwh - way.to_km * rate
                if way.charger and start_kwh >= floor_kwh:
                    flow_s = way.flow_s * shrink * (share if share < 1 and way.needs_booking else 1)
                    end_kwh = self.intakes[way.charger.power_kw].after(start_kwh, flow_s)
                if (left_kwh := end_kwh - way.from_km * rate) > most_kwh:
                    most_kwh, best = left_kwh, (way, start_kwh, end_kwh)
            kwh = most_kwh - trip_km * rate
            if best is None or kwh < floor_kwh:
                return None
            steps.append(Step(*best))
        return steps

    def shortfall_kwh(self, days: Sequence[Sequence[Gap]]) -> tuple[float, int]:
        """The least extra usable energy, in tenths of a kWh, with which one of `days` can be driven; and which."""
        least_km = [sum(gap.trip_km + min(w.to_km + w.from_km for w in gap.ways) for gap in day) for day in days]
        order = sorted(range(len(days)), key=least_km.__getitem__)

        def driven(tenths: int) -> int | None:
            return next((number for number in order if self.drive(days[number], tenths / 10)), None)

        if (number := driven(0)) is not None:
            return 0.0, number
        ample = math.ceil(10 * (min(least_km) * self.bus.consumption_kwh_per_km - self.bus.usable_kwh)) + 1
        tenths = bisect_left(range(ample), True, min(1, ample), key=lambda tenths: driven(tenths) is not None)
        return tenths / 10, order[0] if (number := driven(tenths)) is None else number
