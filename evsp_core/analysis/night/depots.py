"""The night of each depot: two checked schedules, and what is missing."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from evsp_core.analysis.load import DAY_MIN, PLANS_KEPT, Session, day_sessions, intake, load_of, plugs_in_use
from evsp_core.analysis.night.check import morning_kwh
from evsp_core.analysis.night.depot_nights import ROUNDING_KWH, Stay, Turn
from evsp_core.analysis.night.plugs import Yard
from evsp_core.analysis.night.spread import spread
from evsp_core.model.places import Place
from evsp_core.model.plan import Plan
from evsp_core.model.presets import PLUG_KW
from evsp_core.model.scenario import Charger, Scenario

_MOST_STRETCH = 3


@dataclass(frozen=True, eq=False)
class NightSchedule:
    """A checked night. `load` is the table of `Load.by_minute` for the depot's chargers, day plan included."""

    sessions: list[Session]
    morning_kwh: list[float]
    missing_kwh: list[float]
    load: pd.DataFrame

    @property
    def peak_kw(self) -> float:
        return float(self.load["kw"].max())

    @property
    def short_buses(self) -> int:
        return sum(kwh > 0 for kwh in self.missing_kwh)


@dataclass(frozen=True, eq=False)
class Night:
    """One depot, or several in one place, since those share their chargers. Lists of figures follow `stays`.

    The plug figures are about `charger`, the one that can do most. A depot without any is given a typical one with
    no `plugs`. With `enough_plugs` no bus is short for want of a plug. With fewer than `least_plugs` one must be, or
    the day plan lacks a plug. `day_peak_kw` is what the day plan alone draws here.
    """

    depot: str
    stays: list[Stay]
    on_arrival: NightSchedule
    spread: NightSchedule
    charger: Charger
    plugs: int | None
    least_plugs: int
    enough_plugs: int
    beyond_plugs_kwh: list[float]
    day_peak_kw: float
    other_chargers: tuple[Charger, ...]

    @property
    def has_charger(self) -> bool:
        return self.plugs != 0

    @property
    def leans_on_unlimited(self) -> bool:
        """Whether another charger here has no plug limit, so that `enough_plugs` is not all that must be bought."""
        return any(charger.plugs is None for charger in self.other_chargers)

    @property
    def all_full(self) -> bool:
        return not any(self.spread.missing_kwh)

    @property
    def needed_kwh(self) -> float:
        return sum(stay.bus_type.battery_kwh - stay.kwh for stay in self.stays)

    @property
    def missing_kwh(self) -> float:
        return sum(self.spread.missing_kwh)

    @property
    def missing_plugs(self) -> int:
        return 0 if self.plugs is None else max(0, self.enough_plugs - self.plugs)


class Home(NamedTuple):
    """A place where buses spend the night. `used` has the day plan's stops at each of its chargers.

    Unless it `is_built`, the scenario has no charger there, and `chargers` holds a typical one.
    """

    name: str
    stays: list[Stay]
    chargers: list[Charger]
    used: list[list[Session]]
    is_built: bool = True


def homes(scenario: Scenario, plan: Plan) -> list[Home]:
    places = {depot.name: depot.place for depot in scenario.depots}
    stays: dict[Place, list[Stay]] = defaultdict(list)
    for rotation in plan.rotations:
        stays[places[rotation.depot]].append(Stay.after(rotation, scenario))
    by_day, found = day_sessions(scenario, plan), []
    for home in filter(stays.__contains__, dict.fromkeys(places.values())):
        name = " and ".join(name for name in places if places[name] == home)
        if built := [charger for charger in scenario.chargers if charger.place == home]:
            found.append(Home(name, stays[home], built, [by_day[charger.name] for charger in built]))
        else:
            typical = Charger(name=name, lat=home[0], lon=home[1], power_kw=PLUG_KW["depot"])
            found.append(Home(name, stays[home], [typical], [[]], is_built=False))
    return found


def yard_of(home: Home) -> Yard:
    taken = [plugs_in_use(part).reshape(DAY_MIN, 60).max(axis=1) for part in home.used]
    return Yard(home.stays, home.chargers, np.array(taken))


@lru_cache(maxsize=PLANS_KEPT)
def nights(scenario: Scenario, plan: Plan) -> tuple[Night, ...]:
    """For each depot that houses a bus."""
    return tuple(_night(home) for home in homes(scenario, plan))


def with_typical_plugs(night: Night) -> Night:
    """The night that a depot without a charger would have with a typical plug for every bus."""
    return _night(Home(night.depot, night.stays, [night.charger], [[]]), (night.least_plugs, night.enough_plugs))


def _night(home: Home, plugs_needed: tuple[int, int] | None = None) -> Night:
    (name, stays, chargers, used, is_built), yard = home, yard_of(home)
    day, plugs = [session for part in used for session in part], chargers[yard.main].plugs if is_built else 0
    at_hand = yard.plenty if plugs is None else plugs

    def checked(turns: list[Turn], *, throttled: bool = False) -> NightSchedule:
        sessions = [
            session
            for stay, turn in zip(stays, turns, strict=True)
            for session in _sessions(stay, turn, chargers[turn.charger], throttled)
        ]
        morning = morning_kwh(stays, sessions, day)
        missing = [stay.missing_kwh(kwh) for stay, kwh in zip(stays, morning, strict=True)]
        return NightSchedule(sessions, morning, missing, load_of(day + sessions).by_minute())

    least, enough = plugs_needed or yard.plugs_needed(at_hand)
    best = yard.unhurried(at_hand, min(_MOST_STRETCH, at_hand / max(1, least)))
    day_kw = load_of(day).by_minute()["kw"].to_numpy()
    levelled = checked(spread(yard, best, at_hand, day_kw), throttled=True)
    on_arrival = checked(yard.on_arrival(at_hand))
    if (
        on_arrival.peak_kw < levelled.peak_kw
        and sum(on_arrival.missing_kwh) <= sum(levelled.missing_kwh) + ROUNDING_KWH
    ):
        levelled = on_arrival
    beyond = [
        min(stay.missing_kwh(kwh), missing)
        for stay, kwh, missing in zip(stays, yard.most_kwh.tolist(), levelled.missing_kwh, strict=True)
    ]
    main = chargers[yard.main]
    for schedule in (on_arrival, levelled):  # either may do with fewer plugs than the search for that figure found
        if (np.array(schedule.morning_kwh) >= yard.most_kwh - ROUNDING_KWH).all():
            at_main = [session for session in day + schedule.sessions if session.charger.name == main.name]
            enough = min(enough, int(plugs_in_use(at_main).max()))
    others = tuple(charger for charger in chargers if charger is not main)
    return Night(name, stays, on_arrival, levelled, main, plugs, least, enough, beyond, day_kw.max(), others)


def _sessions(stay: Stay, turn: Turn, charger: Charger, throttled: bool) -> Iterator[Session]:
    flows_s = [60 * (end - start - charger.connect_min) for start, end in turn.spans]
    limit_kw, kwh = charger.power_kw, stay.kwh
    if throttled and turn.spans and turn.kwh_end == stay.target_kwh:
        limit_kw = _lowest_limit_kw(stay, limit_kw, sum(flows_s))
    for (start, end), flow_s in zip(turn.spans, flows_s, strict=True):
        before, kwh = kwh, min(turn.kwh_end, intake(stay.bus_type, limit_kw).after(kwh, flow_s))
        start_s, end_s = 60 * (stay.first_min + start), 60 * (stay.first_min + end)
        yield Session(stay.bus, stay.bus_type, charger, start_s, end_s, before, kwh, limit_kw)


def _lowest_limit_kw(stay: Stay, power_kw: float, flow_s: float) -> float:
    """The least power, in tenths of a kW, that reaches the target in time. Without a taper it is the mean."""

    def in_time(tenths: int) -> bool:
        return stay.flow_s(tenths / 10) <= flow_s + 1e-7

    mean = max(1, math.ceil(36_000 * (stay.target_kwh - stay.kwh) / flow_s - 1e-9))
    limits = range(mean, math.ceil(10 * power_kw))
    return min(power_kw, (mean if in_time(mean) else mean + bisect_left(limits, True, key=in_time)) / 10)
