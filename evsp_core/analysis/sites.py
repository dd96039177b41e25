"""What each charger has to do in 24 hours: the day plan's stops and the night's spread schedule together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evsp_core.analysis.load import Load, Session, day_sessions, load_of, plugs_in_use
from evsp_core.analysis.night.depots import Night, nights, with_typical_plugs
from evsp_core.model.clock import DAY_S
from evsp_core.model.places import Place
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Charger, Scenario

ALWAYS_FULL_PERCENT = 75
OVERBOOKED = "The end of one day and the start of the next need more plugs than there are."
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
}


@dataclass(frozen=True, eq=False)
class Charging:
    """`loads` has the table of `Load.by_minute` for each charger, and `total` for all together.

    `sites` has a row a charger. `plugs` is missing where there is no limit, and `peak_s` is the time of day of
    `peak_kw`. `stops` counts the day plan's. `utilisation_percent` is the share of 24 hours for which its plugs, or
    without a limit its `peak_plugs`, are held. `full_percent` is the share of the busy hours for which the day plan
    holds them all. `finding` is `unused`, `always full`, `overbooked` (two days' buses meet there) or empty.

    `supposed` has, by name, the night that each depot without a charger would have with one. No figure includes it.
    `shared_peaks_kw` has the joint peak of each group of chargers that stand in one place.
    """

    sites: pd.DataFrame
    loads: dict[str, pd.DataFrame]
    total: pd.DataFrame
    nights: Sequence[Night]
    supposed: dict[str, Night]
    shared_peaks_kw: dict[tuple[str, ...], float]

    @property
    def with_bare_depots(self) -> pd.DataFrame:
        """`sites`, then a row with no plugs and the finding `no charger` for each depot that houses buses without one.

        Depots have three more columns. `plugs_needed` is the night's figure, and `missing_kwh` what its buses lack in
        the morning; both stand at its main charger. `supposed_peak_kw` is that of `supposed`.
        """
        bare = [night for night in self.nights if not night.has_charger]
        rows = [(n.depot, n.charger.power_kw, 0, 0, 0, None, 0, 0, 0, 0, np.nan, "no charger") for n in bare]
        table = pd.concat([self.sites, pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)], ignore_index=True)
        built = {night.charger.name: night for night in self.nights if night.has_charger}
        nights = [*map(built.get, self.sites["charger"]), *bare]
        return table.assign(
            plugs_needed=pd.array(
                [n.enough_plugs if n and not n.leans_on_unlimited else None for n in nights], "Int64"
            ),
            missing_kwh=[night.missing_kwh if night else np.nan for night in nights],
            supposed_peak_kw=[np.nan] * len(self.sites) + [self.supposed[n.depot].spread.peak_kw for n in bare],
        )


def charging(scenario: Scenario, plan: Plan) -> Charging:
    depots, by_day = nights(scenario, plan), day_sessions(scenario, plan)
    by_night: dict[str, list[Session]] = {name: [] for name in by_day}
    for session in (session for night in depots for session in night.spread.sessions):
        by_night[session.charger.name].append(session)
    busy, rows, loads, total = _busy_seconds(plan), [], {}, load_of([])
    for charger in scenario.chargers:
        day, night = by_day[charger.name], by_night[charger.name]
        load = load_of(day + night)
        rows.append(_row(charger, day, night, load, busy))
        loads[charger.name], total = load.by_minute(), Load(total.plugs + load.plugs, total.kw + load.kw)
    sites = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    supposed = {night.depot: with_typical_plugs(night) for night in depots if not night.has_charger}
    neighbours: dict[Place, list[str]] = {}
    for charger in scenario.chargers:
        neighbours.setdefault(charger.place, []).append(charger.name)
    shared = {
        tuple(names): float(load_of([s for name in names for s in by_day[name] + by_night[name]]).kw.max())
        for names in neighbours.values()
        if len(names) > 1
    }
    return Charging(sites, loads, total.by_minute(), depots, supposed, shared)


def overbooked(scenario: Scenario, plan: Plan) -> list[str]:
    """The chargers whose plug limit the plan keeps on one day, but not where that day meets the next."""
    limits = {charger.name: charger.plugs for charger in scenario.chargers if charger.plugs}
    by_day = day_sessions(scenario, plan) if limits else {}
    return [name for name, plugs in limits.items() if plugs_in_use(by_day[name]).max() > plugs]


def _busy_seconds(plan: Plan) -> np.ndarray:
    """The seconds of the day in which the middle 90 % of the trips end, so that a night line does not dilute them."""
    ends_s = [event.end_s for rotation in plan.rotations for event in rotation.events if event.kind == "trip"]
    first_s, last_s = np.percentile(ends_s or [0], [5, 95]).astype(int)
    return np.arange(first_s, min(last_s + 1, first_s + DAY_S)) % DAY_S


def _row(charger: Charger, day: list[Session], night: list[Session], load: Load, busy: np.ndarray) -> tuple:
    limit, peak_plugs = charger.plugs, int(load.plugs.max())
    utilisation = 100 * load.plugs.mean() / (limit or peak_plugs or 1)
    full = 100 * (plugs_in_use(day)[busy] >= limit).mean() if limit else np.nan
    findings = {
        "unused": peak_plugs == 0,
        "overbooked": limit is not None and peak_plugs > limit,
        "always full": full >= ALWAYS_FULL_PERCENT,
    }
    peak = load.kw.max(), int(load.kw.argmax()) if peak_plugs else None
    energy = (sum(session.kwh_end - session.kwh_start for session in part) for part in (day, night))
    finding = next((name for name, holds in findings.items() if holds), "")
    return charger.name, charger.power_kw, limit, peak_plugs, *peak, len(day), *energy, utilisation, full, finding
