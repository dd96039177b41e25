"""Lower a night's peak, by moving and stretching one bus's charging at a time into the hollows of the load."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evsp_core.analysis.night.depot_nights import Turn, plug_minutes
from evsp_core.analysis.night.plugs import Yard, runs
from evsp_core.model.battery import Intake

_POINTS = 12
_NUDGES = (-9, -3, -1, 0, 1, 3, 9)
_LADDER = 2.0 ** np.arange(-5, 0.1, 0.5)
_MOVES = 2000
"""About as many as are tried in all: a large depot gets fewer passes, and needs fewer."""


def spread(yard: Yard, turns: list[Turn], main_plugs: int, day_kw: NDArray[np.float64]) -> list[Turn]:
    """Turns that give each bus the same energy with the same plugs. `day_kw` is the day plan's load, by minute."""
    board, turns = _PlugsAndLoad(yard, main_plugs, day_kw), list(turns)
    for bus, turn in enumerate(turns):
        board.book(bus, turn, 1)
    movable = [bus for bus, turn in enumerate(turns) if turn.spans and turn.kwh_end == yard.stays[bus].target_kwh]
    movable.sort(key=lambda bus: -yard.stays[bus].departure_s)  # those that leave last make room for the others
    # A minute costs exp(sharpness × load / peak): the first pass levels the whole load, the last only its top.
    for sharpness in np.geomspace(6, 24, min(6, max(2, _MOVES // len(movable)))) if movable else ():
        scale_kw = board.kw.max() / sharpness
        for bus in movable:
            board.book(bus, turns[bus], -1)
            turns[bus] = board.cheapest(bus, turns[bus], scale_kw)
            board.book(bus, turns[bus], 1)
    return turns


class _PlugsAndLoad:
    """Free plugs and load by minute."""

    def __init__(self, yard: Yard, main_plugs: int, day_kw: NDArray[np.float64]) -> None:
        self.yard, self.free, self.kw = yard, yard.free(main_plugs), day_kw.copy()
        self.tapers, self.profile = cache(self._tapers), cache(self._profile)

    def book(self, bus: int, turn: Turn, sign: int) -> None:
        if turn.spans:
            held = np.concatenate([self.yard.minutes[bus][start:end] for start, end in turn.spans])
            self.free[turn.charger][held] -= sign
            self.kw[held] += sign * self.profile(bus, turn)

    def cheapest(self, bus: int, turn: Turn, scale_kw: float) -> Turn:
        """The best unbroken turn at any charger, or `turn` if there is none.

        The search takes a turn for a rectangle, which misses a curve's tail. Its finds are then weighed as they are.
        """
        minutes, offers = self.yard.minutes[bus], []
        by_minute, weights = np.exp(np.minimum(self.kw[minutes] / scale_kw, 25)), np.zeros(len(minutes) + 1)
        np.cumsum(by_minute, out=weights[1:])
        # Starts and ends worth trying: a grid, the turn's own give or take a little, and the steps of the load.
        step = 1 + len(minutes) // _POINTS
        own = np.add.outer([turn.spans[0][0], turn.spans[-1][1]], _NUDGES).ravel()
        steps = np.abs(np.diff(self.kw[minutes])).argsort()[-_POINTS:] + 1
        edges = np.concatenate([np.arange(bus % step, len(minutes), step), own, steps])
        for number, charger in enumerate(self.yard.chargers):
            shortest = plug_minutes(self.yard.flow_s[bus][number], charger)
            for first, last in runs(self.free[number][minutes] > 0):
                if last - first < shortest:
                    continue
                inner = edges[(first < edges) & (edges < last)]
                points = np.concatenate([inner, [first, first + shortest, last - shortest, last]])
                starts, ends = (points[part] for part in (points - points[:, None] >= shortest).nonzero())
                kw, drawing = self._draw(bus, number, turn.kwh_end, ends - starts, 1)
                costs = (weights[starts + drawing] - weights[starts]) * np.expm1(np.minimum(kw / scale_kw, 50))
                best = costs.argmin()
                offers.append(Turn(number, ((int(starts[best]), int(ends[best])),), turn.kwh_end))

        def cost(offer: Turn) -> float:
            held = np.concatenate([by_minute[start:end] for start, end in offer.spans])
            return float(held @ np.expm1(np.minimum(self.profile(bus, offer) / scale_kw, 50)))

        if not offers or (self.yard.stays[bus].bus_type.charging_curve and len(turn.spans) == 1):
            offers.append(turn)
        return min(offers, key=cost) if len(offers) > 1 else offers[0]

    def _profile(self, bus: int, turn: Turn) -> NDArray[np.float64]:
        """The power in each minute for which the plug is held."""
        stay, held_min = self.yard.stays[bus], sum(end - start for start, end in turn.spans)
        limit_kw, _ = self._draw(bus, turn.charger, turn.kwh_end, held_min, len(turn.spans))
        kw = np.full(held_min, limit_kw)
        if stay.bus_type.charging_curve and limit_kw > 0:
            first = self.yard.chargers[turn.charger].connect_min
            for phase in Intake(stay.bus_type, limit_kw).phases(stay.kwh, turn.kwh_end):
                last = min(held_min, first + phase.seconds / 60)
                if phase.growth_per_s or phase.kw < limit_kw:
                    within = np.arange(math.ceil(first), math.ceil(last))
                    kw[within] = phase.kw * np.exp(60 * phase.growth_per_s * (within - first))
                    kw[math.ceil(last) :] = phase.kw * math.exp(60 * phase.growth_per_s * (last - first))
                first = last
        return kw

    def _draw(self, bus: int, number: int, kwh_end: float, held_min: Any, spans: int) -> tuple[Any, Any]:
        """The power limit and the minutes that it would take without a taper, for one length of turn or an array."""
        stay, charger = self.yard.stays[bus], self.yard.chargers[number]
        mean_kw = 60 * (kwh_end - stay.kwh) / (held_min - spans * charger.connect_min)
        if not stay.bus_type.charging_curve or kwh_end < stay.target_kwh:
            return mean_kw, held_min
        share = np.interp(mean_kw, *self.tapers(bus, number))
        return mean_kw / share, np.ceil(held_min * share).astype(int)

    def _tapers(self, bus: int, number: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For a ladder of power limits: the mean power that the curve leaves, and its share of the limit."""
        stay, limits_kw = self.yard.stays[bus], self.yard.chargers[number].power_kw * _LADDER
        flows_s = np.maximum([stay.flow_s(kw) for kw in limits_kw.tolist()], 1e-9)
        means_kw = 3600 * (stay.target_kwh - stay.kwh) / flows_s
        return means_kw, np.clip(means_kw / limits_kw, 1e-3, 1)
