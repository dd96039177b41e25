"""Why there is no plan that repeats: which site is the limit, and what would cure it."""

import math

from evsp_core.model.clock import DAY_S
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Charger
from evsp_core.model.tariff import Tariff
from evsp_core.model.wording import buses, counted, first_of
from evsp_core.solvers.bounds.balance import trips_kwh
from evsp_core.solvers.charging.power import Power, share_power
from evsp_core.solvers.charging.sharing import first_sessions, stays_of
from evsp_core.solvers.charging.stays import Stay, days_of
from evsp_core.solvers.charging.tomorrow import lay_out_nights
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.repeating.trial import Trial

_HEADROOM = 1.03  # over the lowest peak, for taking turns
_PLUGS_BESIDE_GRID = 1.3  # where the grid is short, plugs are named too only if they fall short by this factor
_MOST_SITES_NAMED = 3


def why_none_exists(instance: Instance, nearest: Trial | None) -> str:
    """For a problem in which no number of buses could take up the energy."""
    scenario, kwh = instance.problem.scenario, trips_kwh(instance).sum()
    if not scenario.chargers:
        return (
            f"No plan exists that can be run again tomorrow: the trips take {kwh:,.0f} kWh a day, and there is no "
            "charger. Put one on the depot."
        )
    most_kwh = sum(charger.most_kw for charger in scenario.chargers) * DAY_S / 3600
    given = f"give at most {most_kwh:,.0f}" if most_kwh < kwh else "cannot give that in the time between the trips"
    return (
        f"No plan exists that can be run again tomorrow: the trips take {kwh:,.0f} kWh a day, and the chargers "
        f"{given}. {_cure(instance.problem, nearest)}"
    )


def why_none_was_found(instance: Instance, nearest: Trial | None, *, stopped: bool) -> str:
    opening = "No plan was found that can be run again tomorrow"
    if stopped:
        return f"{opening}, because the run was stopped."
    return f"{opening}, though more time may find one. {_cure(instance.problem, nearest)}"


def _cure(problem: Problem, trial: Trial | None) -> str:
    if not trial:
        return "Give the depots more room or more power."
    scenario, fleet = problem.scenario, buses(len(trial.days))
    if trial.outcome.late:
        return (
            f"With {fleet}, {len(trial.outcome.late):,} would not be back in time for any rotation of the next day. "
            "Bring a depot nearer to the night lines."
        )
    short = [day for day in trial.days if not _lent(trial).keys().isdisjoint((*day.stays, day.night))] or trial.days
    if bare := list(dict.fromkeys(f"“{day.rotation.depot}”" for day in short if not day.chargers)):
        return f"No charger stands on {first_of(bare, _MOST_SITES_NAMED)}. Put one there."
    at_home, needs = {charger.name for day in short for charger in day.chargers}, list[str]()
    for names in at_home, {charger.name for charger in scenario.chargers}:
        peaks_kw = _with_limits_lifted(problem, trial, names).peak_kw
        needs = [need for c in scenario.chargers if c.name in names and (need := _need(c, peaks_kw.get(c.name, 0)))]
        if needs:
            others = len(needs) - _MOST_SITES_NAMED
            more = f" That leaves out {counted(others, 'further charger')}." if others > 0 else ""
            return f"With {fleet}, {' '.join(needs[:_MOST_SITES_NAMED])}{more} A larger fleet may do with less."
    where = first_of([f"“{name}”" for name in sorted(at_home)], _MOST_SITES_NAMED)
    return f"Some buses stand too briefly to be refilled at {where}. Make it quicker, or add a charger."


def _lent(trial: Trial) -> dict[Stay, float]:
    return trial.outcome.power.lent_kwh if trial.outcome.power else {}


def _with_limits_lifted(problem: Problem, trial: Trial, names: set[str]) -> Power:
    """The lowest peaks for the trial's rotations."""
    lifted = [c.changed(plugs=None, grid_kw=None) if c.name in names else c for c in problem.scenario.chargers]
    scenario = problem.scenario.changed(chargers=lifted)
    days = days_of(scenario, problem.layovers, [day.rotation for day in trial.days])
    namesakes = dict(zip(trial.days, days, strict=True))
    for earlier, day in namesakes.items():
        day.tomorrow = namesakes[earlier.tomorrow or earlier]
    lay_out_nights(days)
    return share_power(stays := stays_of(days), first_sessions(scenario, stays, {}), Tariff(), {})


def _need(charger: Charger, peak_kw: float) -> str:
    grid_kw, plugs = _HEADROOM * peak_kw * 100 / charger.efficiency_percent, math.ceil(1.1 * peak_kw / charger.power_kw)
    needs = []
    if charger.grid_kw and grid_kw > charger.grid_kw:
        step = 10 ** (math.floor(math.log10(grid_kw)) - 1)
        needs.append(f"needs about {math.ceil(grid_kw / step) * step:,.10g} kW; it has {charger.grid_kw:,.10g}.")
    if charger.plugs and plugs > charger.plugs * (_PLUGS_BESIDE_GRID if needs else 1):
        needs.append(f"needs about {plugs:,} plugs; it has {charger.plugs:,}.")
    return f"“{charger.name}” {' It also '.join(needs)}" if needs else ""
