"""Managed charging: a finished plan's charging, moved and throttled to the lowest bill, on few plugs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from evsp_core.model.clock import DAY_S, whole_seconds
from evsp_core.model.plan import Event, Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.tariff import Tariff
from evsp_core.model.verify import verify
from evsp_core.solvers.charging.power import Background, Power, share_power
from evsp_core.solvers.charging.sharing import by_charger, first_sessions, leaves_kwh, planned_sessions, stays_of
from evsp_core.solvers.charging.stays import Day, Session, Stay, days_of, most_kw
from evsp_core.solvers.charging.tomorrow import choose_night_chargers, lay_out_nights
from evsp_core.solvers.charging.turns import most_at_once, take_turns
from evsp_core.solvers.charging.writing import Writer

_PLANS_KEPT = 24
_DEARER = 1.01  # fewer plugs may raise a charger's bill by this factor
_UNDELIVERED = 0.002  # the share of a charger's energy that turns may leave to the second sharing of power
_FIRST_GROWTH = 0.12  # of a charger's plugs, and twice as much each further time

LOWEST_PEAK = Tariff()


def managed(problem: Problem, plan: Plan, tariff: Tariff = LOWEST_PEAK) -> Plan:
    """The verified plan with the same trips, stops and `next_bus`.

    A plan of one day keeps its charging by day, and gets the `night` that comes nearest to filling each bus again.
    """
    if plan.managed_for == tariff.digest or not plan.rotations:
        return plan
    result = replace(plan, rotations=_managed(problem.scenario, plan, tariff).rotations, managed_for=tariff.digest)
    if result.rotations is not plan.rotations:
        verify(problem, result)
    return result


@lru_cache(maxsize=_PLANS_KEPT)
def _managed(scenario: Scenario, plan: Plan, tariff: Tariff) -> Plan:
    days = days_of(scenario, plan.rotations)
    if not scenario.repeat_daily:
        return _with_nights(scenario, plan, days, tariff)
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
    for own in by_charger(planned_sessions(scenario, days)).values():
        sessions += take_turns(own, most_at_once(own)).sessions
    yield share_power(stays, sessions, tariff, {})


def _with_nights(scenario: Scenario, plan: Plan, days: list[Day], tariff: Tariff) -> Plan:
    background: dict[str, list[Event]] = defaultdict(list)
    for day in days:
        events, night = day.rotation.events, day.night
        for event in events:
            background[event.origin] += [event] if event.kind == "charge" else []
        night.from_s = events[-1].end_s + (whole_seconds(scenario.min_layover_min) if events[-1].kind == "trip" else 0)
        night.to_s, night.kwh_in = events[0].start_s + DAY_S, events[-1].kwh_end
        night.kwh_out = night.kwh_in
        night.use_kwh = night.top_kwh - day.bus.reserve_kwh
    choose_night_chargers(days)
    power = _on_few_plugs(scenario, [day.night for day in days], tariff, background)
    writer = Writer(power.sessions if power else [])
    rotations = (replace(day.rotation, night=writer.night(day, day.night.kwh_in, day.night.top_kwh)) for day in days)
    return replace(plan, rotations=tuple(rotations))


def _on_few_plugs(scenario: Scenario, stays: list[Stay], tariff: Tariff, background: Background) -> Power | None:
    """Each charger gets as few plugs as deliver its energy, and more for as long as that makes its bill dearer.

    None if a bus finds no plug after a detour.
    """
    ideal = power = share_power(stays, first_sessions(scenario, stays, background), tariff, background)
    sites = {
        name: _Plugs(own, ideal.peak_kw[name], background.get(name, ()))
        for name, own in by_charger(ideal.sessions).items()
    }
    allowed_kwh = ideal.short_kwh * _DEARER + 1e-3
    while sites:
        if any(site.turns.without_plug for site in sites.values()):
            return None
        power = share_power(stays, [s for site in sites.values() for s in site.turns.sessions], tariff, background)
        is_short = power.short_kwh > allowed_kwh
        if not is_short and sum(power.bill.values()) <= _DEARER * sum(ideal.bill.values()):
            break
        suspects = {name for name in sites if power.bill.get(name, 0) > _DEARER * ideal.bill[name]}
        suspects |= {stay.charger.name for stay in power.lent_kwh if stay.charger and is_short}
        can_grow = {name for name, site in sites.items() if site.plugs < site.most}
        if not can_grow:
            break
        for name in can_grow & suspects or can_grow:
            sites[name].add_plugs()
    return power


class _Plugs:
    """A charger's `turns` on so many `plugs`. With `most` of them, no bus waits unless the scenario has no more."""

    def __init__(self, sessions: list[Session], peak_kw: float, fixed: Sequence[Event]) -> None:
        self._sessions, self._fixed, self._growth = sessions, fixed, _FIRST_GROWTH
        charger = sessions[0].charger
        self.most = min(most_at_once(sessions, fixed), charger.plugs or 10**9)
        strongest_kw = max(most_kw(session.stay.bus, charger) for session in sessions)
        has_bookings = len({session.has_plug for session in sessions}) > 1
        self._try(self.most if has_bookings else max(1, peak_kw / strongest_kw - 1e-6, most_at_once([], fixed)))
        allowed_kwh, before_kwh = _UNDELIVERED * sum(session.offered_kwh for session in sessions), math.inf
        while self.plugs < self.most and (self.turns.without_plug or allowed_kwh < self.turns.missing_kwh < before_kwh):
            before_kwh = 0.8 * self.turns.missing_kwh  # what more plugs hardly lessen is not for want of plugs
            self._try(self.plugs * 1.04)

    def add_plugs(self) -> None:
        self._try(self.plugs * (1 + self._growth))
        while self.turns.without_plug and self.plugs < self.most:
            self._try(self.plugs + 1)
        self._growth *= 2

    def _try(self, plugs: float) -> None:
        self.plugs = min(self.most, math.ceil(plugs))
        sessions = self._sessions if self.plugs == self.most else [s._replace(has_plug=False) for s in self._sessions]
        self.turns = take_turns(sessions, self.plugs, self._fixed)
