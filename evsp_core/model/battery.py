"""How a battery fills, in closed form. For the verifier and the analyses: the solvers keep their own arithmetic."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from evsp_core.model.scenario import BusType

# Floating-point noise must not lift a bus over a level at which it takes no power.
NOISE_KWH = 1e-7


class Phase(NamedTuple):
    """For `seconds`, which may be infinite, the power at second t is `kw` × exp(`growth_per_s` × t)."""

    seconds: float
    kw: float
    growth_per_s: float


class _Piece(NamedTuple):
    """Energy levels between which power is linear in energy, so that energy is exponential in time."""

    low_kwh: float
    high_kwh: float
    low_kw: float
    high_kw: float

    @property
    def slope_per_h(self) -> float:
        return (self.high_kw - self.low_kw) / (self.high_kwh - self.low_kwh)

    def kw_at(self, kwh: float) -> float:
        share = (kwh - self.low_kwh) / (self.high_kwh - self.low_kwh)
        return max(0.0, self.low_kw * (1 - share) + self.high_kw * share)

    def hours(self, kwh: float, target_kwh: float) -> float:
        kw, target_kw = self.kw_at(kwh), self.kw_at(target_kwh)
        if kw == 0 or target_kw == 0 or (self.low_kw == 0 and kwh - self.low_kwh <= NOISE_KWH):
            return math.inf
        growth = target_kw / kw
        return (target_kwh - kwh) / kw * (math.log(growth) / (growth - 1) if growth != 1 else 1)

    def after(self, kwh: float, hours: float) -> float:
        """The energy after a time that is too short to leave the piece."""
        kw, slope = self.kw_at(kwh), self.slope_per_h
        if self.low_kw == 0 and (self.high_kw == 0 or kwh - self.low_kwh <= NOISE_KWH):
            return kwh
        return min(self.high_kwh, kwh + kw * (math.expm1(min(slope * hours, 700)) / slope if slope else hours))


class Intake:
    """A bus on a charger of `power_kw`. It takes the lower of that and its curve, which is flat beyond its ends."""

    def __init__(self, bus: BusType, power_kw: float) -> None:
        self.capacity_kwh = bus.capacity_kwh
        self.pieces = list(_capped(_points(bus, power_kw), power_kw))

    def kw_at(self, kwh: float) -> float:
        """The power at this level; for a full battery, the power just before."""
        piece = next((piece for piece in self.pieces if kwh < piece.high_kwh), self.pieces[-1])
        return piece.kw_at(min(max(kwh, 0.0), self.capacity_kwh))

    def after(self, kwh: float, seconds: float) -> float:
        """The most energy on board after current has flowed for that long."""
        hours = seconds / 3600
        for piece in self.pieces:
            if kwh < piece.high_kwh:
                kwh = max(kwh, 0.0)
                if (needed_h := piece.hours(kwh, piece.high_kwh)) > hours:
                    return piece.after(kwh, hours)
                kwh, hours = piece.high_kwh, hours - needed_h
        return kwh

    def seconds(self, kwh: float, target_kwh: float) -> float:
        """The least time from one level to another; infinite if the curve has 0 kW on the way or at either end."""
        return sum(phase.seconds for phase in self.phases(kwh, target_kwh))

    def phases(self, kwh: float, target_kwh: float) -> Iterator[Phase]:
        """The power on the quickest way from one level to another."""
        for piece in self.pieces:
            if (low := max(kwh, piece.low_kwh)) < (high := min(target_kwh, piece.high_kwh)):
                yield Phase(3600 * piece.hours(low, high), piece.kw_at(low), piece.slope_per_h / 3600)


intake = lru_cache(maxsize=4096)(Intake)


def barriers(bus: BusType) -> list[tuple[float, float]]:
    """The stretches of energy at which the bus takes no power, rising. It can approach one, but never pass it."""
    points = _points(bus, 1.0)
    stretches = [(low, high) for (low, low_kw), (high, high_kw) in pairwise(points) if low_kw == high_kw == 0]
    return sorted(stretches + [(kwh, kwh) for kwh, kw in points if kw == 0])


def _points(bus: BusType, flat_kw: float) -> list[tuple[float, float]]:
    """The curve as (kWh, kW) from empty to full."""
    curve = bus.charging_curve or ((0, flat_kw),)
    inner = [(min(bus.capacity_kwh, bus.capacity_kwh * (percent / 100)), kw) for percent, kw in curve]
    return [(0.0, curve[0][1]), *inner, (bus.capacity_kwh, curve[-1][1])]


def _capped(points: list[tuple[float, float]], power_kw: float) -> Iterator[_Piece]:
    for (low, low_kw), (high, high_kw) in pairwise(points):
        corners = [(low, min(low_kw, power_kw)), (high, min(high_kw, power_kw))]
        if min(low_kw, high_kw) < power_kw < max(low_kw, high_kw):
            corners.insert(1, (min(high, low + (high - low) * (power_kw - low_kw) / (high_kw - low_kw)), power_kw))
        yield from (_Piece(a, b, a_kw, b_kw) for (a, a_kw), (b, b_kw) in pairwise(corners) if a < b)
