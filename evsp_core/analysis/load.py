"""Plugs and power over a day that repeats, so that 25:00 and 01:00 are the same instant."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evsp_core.model.battery import intake
from evsp_core.model.clock import DAY_S
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import BusType, Charger, Scenario

DAY_MIN = 1440
PLANS_KEPT = 24
"""How many plans a slow analysis remembers, so that all pages and files share one result."""


class Session(NamedTuple):
    """A bus on a plug. In each of `offers`, from a second to a second, it takes up to so many kW until `kwh_end`."""

    bus: int
    bus_type: BusType
    charger: Charger
    start_s: int
    end_s: int
    kwh_start: float
    kwh_end: float
    offers: tuple[tuple[float, float, float], ...]
    at_night: bool = False

    @property
    def kwh(self) -> float:
        return self.kwh_end - self.kwh_start

    @property
    def grid_kwh(self) -> float:
        return self.kwh / (self.charger.efficiency_percent / 100)

    @property
    def limit_kw(self) -> float:
        return max((kw for _, _, kw in self.offers), default=0.0)


class Load(NamedTuple):
    """The plugs in use and the power drawn from the grid in each second from midnight to midnight."""

    plugs: NDArray[np.int64]
    kw: NDArray[np.float64]

    def by_minute(self) -> pd.DataFrame:
        """`time_s` of each minute, with the most `plugs` and `kw` within it, so that no peak is averaged away."""
        most = {name: values.reshape(DAY_MIN, 60).max(axis=1) for name, values in self._asdict().items()}
        return pd.DataFrame({"time_s": np.arange(0, DAY_S, 60), **most})


def whole_kw(kw: float) -> int:
    """A peak as it is shown and ordered: rounded up, but not for the rounding in a plan."""
    return math.ceil(kw - 0.01)


def sessions_of(scenario: Scenario, plan: Plan) -> dict[str, list[Session]]:
    """The plan's charges by day and by night, by the name of their charger."""
    chargers = {charger.name: charger for charger in scenario.chargers}
    bus_types = {bus.name: bus for bus in scenario.bus_types}
    sessions: dict[str, list[Session]] = {name: [] for name in chargers}
    for rotation in plan.electric_rotations:
        bus = rotation.bus, bus_types[rotation.bus_type]
        for at_night, events in (False, rotation.events_with_kwh_start()), (True, rotation.night_with_kwh_start()):
            for e, kwh in events:
                if e.kind == "charge":
                    at = chargers[e.origin]
                    session = Session(*bus, at, e.start_s, e.end_s, kwh, e.kwh_end, tuple(e.offers(at)), at_night)
                    sessions[at.name].append(session)
    return sessions


def plugs_in_use(sessions: Iterable[Session]) -> NDArray[np.int64]:
    """For each second from midnight to midnight."""
    return _summed([(session.start_s, session.end_s, 1) for session in sessions]).round().astype(np.int64)


def load_of(sessions: list[Session]) -> Load:
    steady, tapering = [], np.zeros(DAY_S)
    for session in sessions:
        for start_s, end_s, kw, growth_per_s in _draws(session):
            if growth_per_s == 0:
                steady.append((start_s, end_s, kw))
            else:
                seconds = np.arange(min(end_s - start_s, DAY_S))
                kws = kw * np.exp(growth_per_s * seconds)
                if end_s - start_s > DAY_S:  # the days that follow add up to a geometric series
                    days = -((start_s + seconds - end_s) // DAY_S)
                    kws *= np.expm1(growth_per_s * DAY_S * days) / np.expm1(growth_per_s * DAY_S)
                np.add.at(tapering, (start_s + seconds) % DAY_S, kws)
    return Load(plugs_in_use(sessions), np.abs((_summed(steady) + tapering).round(6)))


def _draws(session: Session) -> Iterator[tuple[int, int, float, float]]:
    """Spans of whole seconds, each with the grid's power at its start and the rate at which that grows."""
    kwh, efficiency = session.kwh_start, session.charger.efficiency_percent / 100
    for now_s, to_s, offered_kw in session.offers:
        if offered_kw > 0:
            battery, flow_s = intake(session.bus_type, offered_kw), to_s - now_s
            for phase in battery.phases(kwh, session.kwh_end):
                until_s = min(now_s + phase.seconds, to_s)
                # A plan's energies are rounded, which must not keep the current on for another second.
                first_s, end_s = math.ceil(now_s - 0.01), math.ceil(until_s - 0.01)
                if first_s < end_s and phase.kw > 0:
                    kw = phase.kw * math.exp(phase.growth_per_s * max(0.0, first_s - now_s))
                    yield first_s, end_s, kw / efficiency, phase.growth_per_s
                now_s = until_s
            kwh = battery.after(kwh, flow_s)


def _summed(spans: list[tuple[int, int, float]]) -> NDArray[np.float64]:
    """The sum of the amounts whose span, from a start to an end on any day, covers each second."""
    starts_s, ends_s, amounts = np.array(spans, float).reshape(-1, 3).T
    (first_days, starts), (last_days, ends) = (np.divmod(s.astype(np.int64), DAY_S) for s in (starts_s, ends_s))
    changes = np.bincount(starts, amounts, DAY_S) - np.bincount(ends, amounts, DAY_S)
    return np.cumsum(changes, dtype=float) + (amounts * (last_days - first_days)).sum()
