"""Managed charging: a finished plan's charging, moved and throttled to the lowest bill, on few plugs."""

import math
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from functools import lru_cache

from evsp_core.model.battery import intake
from evsp_core.model.clock import DAY_S
from evsp_core.model.fuels import electric_part, with_electric_part
from evsp_core.model.layovers import Layovers
from evsp_core.model.plan import Event, Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.tariff import FLAT, Tariff
from evsp_core.model.verify import verify
from evsp_core.solvers.charging.few_plugs import on_few_plugs
from evsp_core.solvers.charging.power import Background, Power, share_power
from evsp_core.solvers.charging.sharing import (
    by_charger,
    first_sessions,
    leaves_kwh,
    planned_sessions,
    stays_of,
    whole_sessions,
)
from evsp_core.solvers.charging.stays import Day, Session, Stay, days_of
from evsp_core.solvers.charging.tomorrow import choose_night_chargers, lay_out_nights
from evsp_core.solvers.charging.turns import most_at_once, take_turns
from evsp_core.solvers.charging.writing import Writer
from evsp_core.solvers.compiling.cores import cores

_PLANS_KEPT = 24
_CROWD_FROM_BUSES = 400
_GENTLE_FROM_S, _GENTLE_PACE = 3600, 1.3  # in a stay this long, a gentle offer may be this many times the mean needed
_WORTH_GENTLENESS = 0.99


def managed(problem: Problem, plan: Plan, tariff: Tariff = FLAT) -> Plan:
    """The verified plan with the same trips, stops and `next_bus`.

    A plan of one day keeps its charging by day, and gets the `night` that comes nearest to filling each bus again.
    Diesel rotations stay as they are.
    """
    if plan.managed_for == tariff.digest or not plan.electric_rotations:
        return plan
    part = electric_part(plan)
    rotations = _managed(problem.scenario, problem.layovers, part, tariff).rotations
    result = with_electric_part(plan, replace(part, rotations=rotations, managed_for=tariff.digest))
    if result.rotations is not plan.rotations:
        verify(problem, result)
    return result


@lru_cache(maxsize=_PLANS_KEPT)
def _managed(scenario: Scenario, layovers: Layovers, plan: Plan, tariff: Tariff) -> Plan:
    days = days_of(scenario, layovers, plan.rotations)
    if not scenario.repeat_daily:
        return _with_nights(scenario, layovers, plan, days, tariff)
    by_number = {day.rotation.bus: day for day in days}
    for day in days:
        day.tomorrow = by_number[day.rotation.next_bus or 0]
    for power in _ever_closer_to_plan(scenario, days, tariff):
        if not power.lent_kwh:
            written = Writer(power.sessions).rotations(days, leaves_kwh(days, power))
            if not written.short_kwh:
                return replace(plan, rotations=written.rotations)
    return plan


def _ever_closer_to_plan(scenario: Scenario, days: list[Day], tariff: Tariff) -> Iterator[Power]:
    """First with all the freedom there is. Where plugs are so scarce that this fails, in the plan's own turns."""
    lay_out_nights(days)
    stays = stays_of(days)
    if power := _on_few_plugs(scenario, stays, tariff, {}):
        yield power
    sessions = []
    for stay in stays:
        stay.cap_kw = math.inf
    for own in by_charger(planned_sessions(scenario, days)).values():
        sessions += take_turns(own, most_at_once(own)).sessions
    yield share_power(stays, sessions, tariff, {})


def _with_nights(scenario: Scenario, layovers: Layovers, plan: Plan, days: list[Day], tariff: Tariff) -> Plan:
    background: dict[str, list[Event]] = defaultdict(list)
    for day in days:
        events, night = day.rotation.events, day.night
        for event in events:
            background[event.origin] += [event] if event.kind == "charge" else []
        night.from_s = layovers.free_s(events[-1])
        night.to_s, night.kwh_in = events[0].start_s + DAY_S, events[-1].kwh_end
        night.kwh_out = night.kwh_in
        night.use_kwh = night.top_kwh - day.bus.reserve_kwh
    choose_night_chargers(days)
    sites = by_charger(whole_sessions(day.night for day in days)).values()
    writer = Writer(session for whole in sites for session in _night_at(scenario, whole, tariff, background))
    rotations = (replace(day.rotation, night=writer.night(day, day.night.kwh_in, day.night.top_kwh)) for day in days)
    return replace(plan, rotations=tuple(rotations))


def _night_at(scenario: Scenario, whole: list[Session], tariff: Tariff, background: Background) -> list[Session]:
    """The nights of a plan for one day do not depend on those at another charger."""
    if len(whole) >= _CROWD_FROM_BUSES:
        from evsp_core.solvers.charging.crowd import night_of_crowd  # only now, since numba takes a moment to load

        if (sessions := night_of_crowd(whole, tariff, background.get(whole[0].charger.name, ()))) is not None:
            return sessions
    power = _on_few_plugs(scenario, [session.stay for session in whole], tariff, background)
    return power.sessions if power else []


def _on_few_plugs(scenario: Scenario, stays: list[Stay], tariff: Tariff, background: Background) -> Power | None:
    """The best power, and then each charger's share of it on few plugs. None if a bus finds no plug after a detour.

    Only if a charger has too few plugs to deliver its share is the energy divided among the stays anew.
    """
    ideal = _ideal_power(stays, first_sessions(scenario, stays, background), tariff, background)
    with ThreadPoolExecutor(cores()) as threads:  # in a copy of the context, each thread hears of Stop
        running = [
            threads.submit(copy_context().run, on_few_plugs, own, ideal, tariff, background.get(name, ()))
            for name, own in by_charger(ideal.sessions).items()
        ]
        sites = [site.result() for site in running]
    if any(site.without_plug for site in sites):
        return None
    sessions = [session for site in sites for session in site.sessions]
    if all(site.delivers for site in sites):
        return ideal._replace(sessions=sessions)
    return share_power(stays, sessions, tariff, background)


def _ideal_power(stays: list[Stay], sessions: list[Session], tariff: Tariff, background: Background) -> Power:
    """Along a curve, a bus leaves much of a high offer unused. So long stays are also tried with gentle ones."""
    power, caps_kw = share_power(stays, sessions, tariff, background), {}
    for session in sessions:
        stay, seconds = session.stay, session.to_s - session.connected_s
        if stay.bus.charging_curve and seconds >= _GENTLE_FROM_S and _has_time(session):
            pace_kw = _GENTLE_PACE * (stay.top_kwh - stay.kwh_in) * 3600 / seconds
            if 0 < (kw := max(pace_kw, intake(stay.bus, session.most_kw).kw_at(stay.top_kwh))) < session.most_kw:
                caps_kw[stay] = kw
    if not caps_kw:
        return power
    for stay, kw in caps_kw.items():
        stay.cap_kw = kw
    gentle = share_power(stays, sessions, tariff, background)
    is_cheaper = sum(gentle.bill.values()) < _WORTH_GENTLENESS * sum(power.bill.values())
    if gentle.short_kwh <= power.short_kwh + (1e-3 if is_cheaper else -1e-3):
        return gentle
    for stay in caps_kw:
        stay.cap_kw = math.inf
    return power


def _has_time(session: Session) -> bool:
    """Whether the bus would be done in half the session, at full power."""
    stay = session.stay
    return 2 * intake(stay.bus, session.most_kw).seconds(stay.kwh_in, stay.top_kwh) < session.to_s - session.connected_s
