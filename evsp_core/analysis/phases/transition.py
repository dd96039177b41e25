"""The years of a transition side by side: the fleets, the lines, and what must be built by when."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from evsp_core.analysis.checks import in_a_clause
from evsp_core.analysis.phases.figures import Phase, PhaseFigures
from evsp_core.model.scenario import Charger
from evsp_core.model.tariff import Tariff

_SITE_COLUMNS = ["year", "electric_buses", "site", "power_kw", "plugs", "kw", "new_plugs", "new_kw"]
_SITE_COLUMNS += ["plugs_needed", "kw_needed", "plug_limit", "grid_limit"]
_LINE_COLUMNS = ["year", "electric_buses", "line", "km", "electric_km", "electric_percent", "electric"]


class Built(NamedTuple):
    """What a site must have by a year, which is the most that any year so far needs, and what of that is new."""

    charger: Charger
    plugs: int
    kw: int
    new_plugs: int
    new_kw: int


@dataclass(frozen=True, eq=False)
class Transition:
    """`today` is the all-diesel plan of the same timetable and rules. There is at least one of the `years`."""

    today: PhaseFigures
    years: Sequence[PhaseFigures]

    @cached_property
    def bought(self) -> list[int]:
        """For each year."""
        return [now.electric_buses - before.electric_buses for before, now in pairwise([self.today, *self.years])]

    @cached_property
    def built(self) -> list[list[Built]]:
        """For each year, the sites that exist by then, in the order in which they were first needed."""
        sites: dict[str, Built] = {}
        by_year = []
        for year in self.years:
            sites = {name: site._replace(new_plugs=0, new_kw=0) for name, site in sites.items()}
            for need in sorted(year.sites, key=lambda need: -need.kw):
                before = sites.get(need.charger.name, Built(need.charger, 0, 0, 0, 0))
                plugs, kw = max(before.plugs, need.plugs), max(before.kw, need.kw)
                sites[need.charger.name] = Built(need.charger, plugs, kw, plugs - before.plugs, kw - before.kw)
            by_year.append(list(sites.values()))
        return by_year

    def table(self) -> pd.DataFrame:
        """`phases.csv`: a row for each year."""
        rows = [
            {
                "electric_buses": year.electric_buses,
                "diesel_buses": year.diesel.buses,
                "electric_km": year.electric_km,
                "diesel_km": year.diesel.km,
                "diesel_lower_bound": year.diesel.lower_bound,
                "year": year.year,
                "bought": bought,
                "idle_buses": year.idle_buses,
                "electric_percent": round(year.electric_percent, 2),
                "wholly_electric_lines": sum(line.is_wholly_electric for line in year.lines),
                "mostly_electric_lines": sum(line.is_mostly_electric for line in year.lines),
                **{name: sum(getattr(site, name) for site in sites) for name in Built._fields[1:]},
                "hard_trips": len(year.hard_trips),
                "unserved": year.quantities.unserved,
                "warnings": in_a_clause(year.warnings),
            }
            for year, bought, sites in zip(self.years, self.bought, self.built, strict=True)
        ]
        return pd.DataFrame(rows)

    def sites(self) -> pd.DataFrame:
        """`phase_sites.csv`: a row for each year and each site that exists by then."""
        rows = []
        for year, sites in zip(self.years, self.built, strict=True):
            needs = {n.charger.name: (n.plugs, n.kw, n.plug_limit, n.grid_limit) for n in year.sites}
            for charger, *figures in sites:
                own = needs.get(charger.name, (0, 0, "", ""))
                rows.append((year.year, year.electric_buses, charger.name, charger.power_kw, *figures, *own))
        return pd.DataFrame(rows, columns=_SITE_COLUMNS)

    def lines(self) -> pd.DataFrame:
        """`phase_lines.csv`: a row for each year and line."""
        rows = [
            (
                *(year.year, year.electric_buses, line.line, line.km, line.electric_km),
                round(line.electric_percent, 2),
                "wholly" if line.is_wholly_electric else "mostly" if line.is_mostly_electric else "",
            )
            for year in self.years
            for line in year.lines
        ]
        return pd.DataFrame(rows, columns=_LINE_COLUMNS)


class Phases(NamedTuple):
    """A transition with the problem and the plan of today and of each year."""

    today: Phase
    years: tuple[Phase, ...]

    @property
    def transition(self) -> Transition:
        return Transition(self.today.figures, [year.figures for year in self.years])

    def timed_for(self, tariff: Tariff) -> "Phases":
        today, *years = (
            phase
            if phase.figures.quantities.managed_for == tariff.digest
            else Phase.of(phase.figures.year, phase.problem, phase.plan, tariff)
            for phase in (self.today, *self.years)
        )
        return Phases(today, tuple(years))
