"""Plugs and power for a fleet's stays, in three steps: power for wishes, turns at the plugs, power for those turns."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from evsp_core.model.clock import DAY_S
from evsp_core.model.scenario import Scenario
from evsp_core.solvers.charging.power import Background, Power
from evsp_core.solvers.charging.stays import Day, Session, Stay
from evsp_core.solvers.charging.tomorrow import Levels, lay_out_nights, pair_up
from evsp_core.solvers.charging.turns import most_at_once, take_turns
from evsp_core.solvers.charging.unshared import fullest_power
from evsp_core.solvers.charging.writing import Writer, Written


class Outcome(NamedTuple):
    """`written` holds rotations that repeat, unless a bus is `late`, is short, or finds no plug after a detour.

    Without a `power`, the charging was not worked out, because a bus is late.
    """

    late: list[Day]
    power: Power | None = None
    written: Written | None = None
    without_plug: tuple[Stay, ...] = ()

    @property
    def repeats(self) -> bool:
        return self.written is not None and not self.written.short_kwh and not self.without_plug


def share_out(scenario: Scenario, days: list[Day], levels: Levels | None = None, away: float | None = None) -> Outcome:
    """Any charging with which these days repeat. The plugs that they booked away from depots stay theirs."""
    if late := pair_up(days, levels):
        return Outcome(late)
    lay_out_nights(days, away)
    stays = stays_of(days)
    sessions, without_plug = first_sessions(scenario, stays, {}), list[Stay]()
    if not all(session.has_plug for session in sessions):
        power = fullest_power(stays, sessions)
        if power.lent_kwh:
            return Outcome([], power)
        sessions = power.sessions
    turns = []
    for own in by_charger(sessions).values():
        if (plugs := own[0].charger.plugs) is None:
            turns += own
        else:
            taken = take_turns(own, plugs)
            turns, without_plug = turns + taken.sessions, without_plug + taken.without_plug
    power = fullest_power(stays, turns)
    if power.lent_kwh:
        return Outcome([], power, None, tuple(without_plug))
    at_full_power = (s._replace(power=()) if s.power and not s.charger.grid_kw else s for s in power.sessions)
    return Outcome([], power, Writer(at_full_power).rotations(days, leaves_kwh(days, power)), tuple(without_plug))


def stays_of(days: Iterable[Day]) -> list[Stay]:
    return [stay for day in days for stay in (*day.stays, day.night)]


def leaves_kwh(days: Iterable[Day], power: Power) -> dict[Day, float]:
    return {day.tomorrow: power.kwh_out[day.night] for day in days if day.tomorrow}


def by_charger(sessions: Iterable[Session]) -> dict[str, list[Session]]:
    found = defaultdict(list)
    for session in sessions:
        found[session.charger.name].append(session)
    return found


def whole_sessions(stays: Iterable[Stay]) -> list[Session]:
    """Of the stays that are long enough to plug in."""
    return [
        Session(stay, stay.charger, stay.from_s, stay.to_s)
        for stay in stays
        if stay.charger and stay.to_s - stay.from_s >= stay.charger.shortest_stay_s
    ]


def first_sessions(scenario: Scenario, stays: list[Stay], background: Background) -> list[Session]:
    """Each stay in full, where there are plugs for that. Elsewhere the booked times, and wishes for the other stays."""
    sessions, depots = list[Session](), scenario.depot_places
    for name, own in by_charger(whole_sessions(stays)).items():
        charger = own[0].charger
        if not charger.plugs or most_at_once(own, background.get(name, ())) <= charger.plugs:
            sessions += own
            continue
        booked = [] if charger.place in depots else [as_planned(s.stay) for s in own if s.stay.kind == "gap"]
        booked = booked if most_at_once(booked) <= charger.plugs else []
        sessions += booked + [s._replace(has_plug=False) for s in own if not booked or s.stay.kind != "gap"]
    return sessions


def as_planned(stay: Stay) -> Session:
    assert stay.charger
    assert stay.planned
    return Session(stay, stay.charger, stay.planned.start_s, stay.planned.end_s, power=stay.planned.power)


def planned_sessions(scenario: Scenario, days: list[Day]) -> list[Session]:
    """The charges of the days' rotations. Evening, night and morning are divided as these have it."""
    chargers, sessions = {charger.name: charger for charger in scenario.chargers}, list[Session]()
    for day in days:
        sessions += map(as_planned, day.stays)
        nights = day.rotation.night if day.tomorrow else ()
        sessions += [Session(day.night, chargers[e.origin], e.start_s, e.end_s, power=e.power) for e in nights]
        if day.tomorrow:
            evening, morning = day.evening, day.tomorrow.morning
            day.night.from_s, day.night.to_s = day.back_s, day.tomorrow.leaves_s + DAY_S
            if evening and evening.planned:
                evening.to_s = evening.planned.end_s
                day.night.from_s += evening.to_s - evening.from_s
            if morning and morning.planned:
                morning.from_s = morning.planned.start_s
                day.night.to_s -= morning.to_s - morning.from_s
    return sessions
