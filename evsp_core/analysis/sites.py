"""What each charger has to do in 24 hours of a managed plan, and what to order for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from evsp_core.analysis.load import PLANS_KEPT, Load, load_of, plugs_in_use, sessions_of, whole_kw
from evsp_core.analysis.night.depots import Need, Night, need_of, nights
from evsp_core.analysis.schedule import managed
from evsp_core.model.clock import DAY_S
from evsp_core.model.places import Place
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.tariff import FLAT, HOURS, Tariff

ALWAYS_FULL_PERCENT = 75
OVERBOOKED = "The end of one day and the start of the next need more plugs or power than there is."
_COLUMNS: dict[str, Any] = {
    "charger": "str",
    "power_kw": float,
    "plugs": "Int64",
    "peak_plugs": int,
    "peak_kw": float,
    "peak_s": "Int64",
    "stops": int,
    "day_kwh": float,
    "night_kwh": float,
    "utilisation_percent": float,
    "full_percent": float,
    "finding": "str",
    "grid_limit_kw": float,
    "grid_kwh": float,
}


@dataclass(frozen=True, eq=False)
class Charging:
    """The charging of `plan`, which is managed for `tariff`. All power is on the grid's side.

    `loads` has the table of `Load.by_minute` for each charger, and `total` for all together.

    `sites` has a row a charger. `plugs` and `grid_limit_kw` are missing where there is no limit, and `peak_s` is the
    time of day of `peak_kw`. `stops` counts those by day. `day_kwh` and `night_kwh` reach the batteries, and `grid_kwh`
    is bought. `utilisation_percent` is the share of 24 hours for which its plugs, or without a limit its `peak_plugs`,
    are held. `full_percent` is the share of the busy hours for which the day's stops hold them all. `finding` is
    `unused`, `always full`, `overbooked` (two days' buses meet there) or empty.

    `needs` is what to order: for each charger, then for each depot that lacks one. It is what the plan takes, or, on a
    depot that leaves buses short, what the cure takes.
    `shared_peaks_kw` has the joint peak of each group of chargers that stand in one place.
    """

    plan: Plan
    tariff: Tariff
    sites: pd.DataFrame
    loads: dict[str, pd.DataFrame]
    total: pd.DataFrame
    nights: Sequence[Night]
    needs: Sequence[Need]
    shared_peaks_kw: dict[tuple[str, ...], float]

    @property
    def plugs_needed(self) -> int:
        return sum(need.plugs for need in self.needs)

    @property
    def kw_needed(self) -> int:
        """The sum of the chargers' grid connections."""
        return sum(need.kw for need in self.needs)

    @cached_property
    def kwh_needed_by_hour(self) -> tuple[float, ...]:
        kw = load_of([session for need in self.needs for session in need.sessions]).kw
        return tuple((kw.reshape(HOURS, -1).sum(axis=1) / 3600).tolist())

    @cached_property
    def supposed(self) -> dict[str, pd.DataFrame]:
        """The load that each depot without a charger would have with one. Neither `loads` nor `total` includes it."""
        return {n.charger.name: load_of(n.sessions).by_minute() for n in self.needs if n.charger.name not in self.loads}

    def with_limit_and_price(self, name: str) -> pd.DataFrame:
        """The load of a charger, or the supposed one of a depot, with `charger`, `grid_limit_kw` and `eur_per_kwh`."""
        load = self.loads[name] if name in self.loads else self.supposed[name]
        limit_kw = next(need.charger.grid_kw for need in self.needs if need.charger.name == name) or np.nan
        prices = np.take(self.tariff.per_kwh, load["time_s"] // 3600)
        return load.assign(charger=name, grid_limit_kw=limit_kw, eur_per_kwh=prices)

    @property
    def with_bare_depots(self) -> pd.DataFrame:
        """`sites`, then a row with no plugs and the finding `no charger` for each depot that houses buses without one.

        `plugs_needed` and `kw_needed` are those of `needs`. `missing_kwh` is what a depot's buses lack in the morning,
        and stands at its first charger. `supposed_peak_kw` is that of `supposed`.
        """
        bare = [need.charger for need in self.needs if need.charger.name in self.supposed]
        rows = [(c.name, c.power_kw, 0, 0, 0, None, 0, 0, 0, 0, np.nan, "no charger", np.nan, 0) for c in bare]
        table = pd.concat([self.sites, pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)], ignore_index=True)
        missing = {night.place: night.missing_kwh for night in self.nights}
        table = table.assign(
            plugs_needed=pd.array([need.plugs for need in self.needs], "Int64"),
            missing_kwh=[missing.pop(need.charger.place, np.nan) for need in self.needs],
            supposed_peak_kw=[np.nan] * len(self.sites) + [load["kw"].max() for load in self.supposed.values()],
            kw_needed=pd.array([need.kw for need in self.needs], "Int64"),
        )
        last = ["grid_limit_kw", "grid_kwh"]  # so that no older column moves
        return table[[*table.columns.drop(last), *last]]


def charging(problem: Problem, plan: Plan, tariff: Tariff = FLAT) -> Charging:
    """The plan need not be managed yet."""
    return _charging(problem, managed(problem, plan, tariff), tariff)


@lru_cache(maxsize=PLANS_KEPT)
def _charging(problem: Problem, plan: Plan, tariff: Tariff) -> Charging:
    scenario, depots = problem.scenario, nights(problem, plan)
    sessions, busy = sessions_of(scenario, plan), _busy_seconds(plan)
    rows, loads, needs, total = [], {}, {}, load_of([])
    neighbours: dict[Place, list[str]] = {}
    for charger in scenario.chargers:
        load = load_of(own := sessions[charger.name])
        needs[charger.name] = need = Need(charger, own, int(load.plugs.max()), whole_kw(load.kw.max()))
        rows.append(_row(need, load, busy))
        loads[charger.name], total = load.by_minute(), Load(total.plugs + load.plugs, total.kw + load.kw)
        neighbours.setdefault(charger.place, []).append(charger.name)
    needs |= {need.charger.name: need for night in depots if night.cure for need in night.cure.needs}
    shared = {
        tuple(names): float(load_of([session for name in names for session in sessions[name]]).kw.max())
        for names in neighbours.values()
        if len(names) > 1
    }
    sites = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return Charging(plan, tariff, sites, loads, total.by_minute(), depots, list(needs.values()), shared)


def overbooked(scenario: Scenario, plan: Plan) -> list[Need]:
    """The chargers whose limits a plan of one day keeps on that day, but not where it meets the next."""
    limited = [charger for charger in scenario.chargers if charger.plugs or charger.grid_kw]
    sessions = sessions_of(scenario, plan) if limited and not plan.repeats else {}
    needs = (need_of(c, [s for s in sessions[c.name] if not s.at_night]) for c in limited if sessions.get(c.name))
    return [need for need in needs if need.lacks_plugs or need.lacks_kw]


def _busy_seconds(plan: Plan) -> np.ndarray:
    """The seconds of the day in which the middle 90 % of the electric trips end, so no night line dilutes them."""
    ends_s = [event.end_s for rotation in plan.electric_rotations for event in rotation.events if event.kind == "trip"]
    first_s, last_s = np.percentile(ends_s or [0], [5, 95]).astype(int)
    return np.arange(first_s, min(last_s + 1, first_s + DAY_S)) % DAY_S


def _row(need: Need, load: Load, busy: np.ndarray) -> tuple:
    charger, limit = need.charger, need.charger.plugs
    day, night = ([session for session in need.sessions if session.at_night == at_night] for at_night in (False, True))
    utilisation = 100 * load.plugs.mean() / (limit or need.plugs or 1)
    full = 100 * (plugs_in_use(day)[busy] >= limit).mean() if limit else np.nan
    findings = {
        "unused": need.plugs == 0,
        "overbooked": need.lacks_plugs or need.lacks_kw,
        "always full": full >= ALWAYS_FULL_PERCENT,
    }
    peak = need.plugs, load.kw.max(), int(load.kw.argmax()) if need.plugs else None
    energy = (sum(session.kwh for session in part) for part in (day, night))
    finding = next((name for name, holds in findings.items() if holds), "")
    grid = charger.grid_kw, sum(session.grid_kwh for session in need.sessions)
    return charger.name, charger.power_kw, limit, *peak, len(day), *energy, utilisation, full, finding, *grid
