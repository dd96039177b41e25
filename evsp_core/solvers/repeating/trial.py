"""Trying a roster with its night."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from evsp_core.model.plan import Rotation
from evsp_core.solvers.charging.sharing import Outcome, share_out
from evsp_core.solvers.charging.stays import Day, Stay, days_of
from evsp_core.solvers.network.arrays import Floats, Ints, Roster
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.rotation.events import order_of_buses, rotations_of
from evsp_core.solvers.rotation.links import DIRECT

_MOST_PASSES = 4
_NEAR_MISS = 0.1  # of a battery for each bus: within this, other pairs of rotations may close the gap


class Trial(NamedTuple):
    """`short_kwh` is by the roster's buses; one that is late or finds no plug lacks a whole battery."""

    roster: Roster
    depots: Ints
    stops: Ints
    days: list[Day]
    outcome: Outcome
    short_kwh: Floats

    @property
    def lacks_power(self) -> bool:
        """Whether some charger is fully used for an hour in which more would help. Else single buses lack time."""
        scarcity = self.outcome.power.scarcity if self.outcome.power else {}
        return any(price.sum() > 3600 for price in scarcity.values())

    @property
    def rotations(self) -> tuple[Rotation, ...] | None:
        """If they repeat."""
        return self.outcome.written.rotations if self.outcome.written and not self.short_kwh.any() else None


def try_night(
    instance: Instance, roster: Roster, depots: Ints, stops: Ints, go_on: Callable[[], bool], away: float | None = None
) -> Trial:
    """Share out the charging for these stops. Detours that gain nothing are then dropped, while told to `go_on`."""
    order = order_of_buses(roster)
    best, levels = None, None
    for _ in range(_MOST_PASSES):
        days = days_of(
            instance.problem.scenario, instance.problem.layovers, rotations_of(instance, roster, depots, stops)
        )
        outcome = share_out(
            instance.problem.scenario, days, dict(zip(days, levels, strict=True)) if levels else None, away
        )
        short_kwh = np.empty(roster.buses)
        short_kwh[order] = _short_kwh(days, outcome)
        before_kwh = best.short_kwh.sum() if best else math.inf
        if not best or short_kwh.sum() <= before_kwh:
            best = Trial(roster, depots, stops.copy(), days, outcome, short_kwh)
        needless = {*outcome.without_plug, *(outcome.written.idle if outcome.written and before_kwh else ())}
        is_near = 0 < short_kwh.sum() < min(0.7 * before_kwh, _NEAR_MISS * roster.buses * days[0].bus.usable_kwh)
        if not go_on() and not best.rotations:
            break
        if not _strike(roster, stops, order, days, needless) and not (is_near and outcome.power):
            break
        levels = _levels(days, outcome)
    assert best
    return best


def with_other_stops(instance: Instance, trial: Trial, random: np.random.Generator, tries: Iterable[int]) -> Trial:
    """For a small fleet: change the stop before a first trip or after a last one by lot, and keep what is no worse."""
    (trips, first), net = trial.roster.schedule, trial.roster.net
    for _ in tries if net.sites else ():
        if trial.rotations or trial.outcome.late:
            break
        stops, bus, site = trial.stops.copy(), random.integers(trial.roster.buses), random.integers(-1, net.sites)
        charger = DIRECT if site < 0 else int(net.trips["bus_type"][trips[first[bus]]]) * net.sites + site
        stops[first[bus + random.integers(2)] + bus] = charger
        other = try_night(
            instance, trial.roster, trial.depots, stops, lambda: True, random.choice([0.3, 0.6, 0.8, 1.0])
        )
        trial = min(other, trial, key=lambda each: each.short_kwh.sum())
    return trial


def _short_kwh(days: list[Day], outcome: Outcome) -> list[float]:
    lent_kwh = outcome.power.lent_kwh if outcome.power else {}
    written_kwh = outcome.written.short_kwh if outcome.written else {}
    stranded = {*outcome.late, *outcome.without_plug}
    return [
        written_kwh.get(day, 0.0)
        + sum(lent_kwh.get(stay, 0.0) for stay in (*day.stays, day.night))
        + day.bus.usable_kwh * (not stranded.isdisjoint((day, *day.stays)))
        for day in days
    ]


def _levels(days: list[Day], outcome: Outcome) -> list[tuple[float, float]] | None:
    """What each bus left with and brought back."""
    if not (power := outcome.power):
        return None
    leaves_kwh = {day.tomorrow: power.kwh_out[day.night] for day in days}
    return [
        (
            kwh := leaves_kwh[day],
            power.kwh_out[day.stays[-1]] - day.stays[-1].use_kwh if day.stays else kwh - day.first_use_kwh,
        )
        for day in days
    ]


def _strike(roster: Roster, stops: Ints, order: list[int], days: list[Day], stays: set[Stay]) -> bool:
    """Let the buses drive past these stays wherever the direct way is in time. Returns whether any does."""
    (trips, first), net, struck = roster.schedule, roster.net, False
    for bus, day in zip(order, days, strict=True):
        for stay in (stay for stay in day.stays if stay in stays):
            events = day.rotation.events
            position = first[bus] + sum(event.kind == "trip" for event in events[: events.index(stay.planned)])
            if stay.kind == "gap":
                before, after = net.trips[trips[position - 1 : position + 1]]
                if before["free_s"] + net.leg_s[before["target"], after["origin"]] > after["start_s"]:
                    continue
            stops[position + bus], struck = DIRECT, True
    return struck
