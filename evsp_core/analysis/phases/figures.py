"""One year of a transition: its plan, and the figures that can be shown without loading that."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

from evsp_core.analysis.checks import Check, checks
from evsp_core.analysis.quantities import Quantities, quantities
from evsp_core.analysis.schedule import as_filed
from evsp_core.analysis.sites import charging
from evsp_core.model.plan import DieselFleet, Plan, Unserved
from evsp_core.model.problem import Problem
from evsp_core.model.purchases import year_in_words
from evsp_core.model.scenario import Charger
from evsp_core.model.schema import Record
from evsp_core.model.tariff import FLAT, Tariff

REACHED_PERCENT = 95
MOSTLY_PERCENT = 50


class SiteNeed(Record):
    """What the Charging page says to order for a charger. `lacks_` says that this is more than the scenario allows."""

    charger: Charger
    plugs: int
    kw: int
    lacks_plugs: bool
    lacks_kw: bool

    @property
    def grid_limit(self) -> str:
        """`exceeded`, `reached` or empty."""
        is_reached = self.charger.grid_kw and 100 * self.kw >= REACHED_PERCENT * self.charger.grid_kw
        return "exceeded" if self.lacks_kw else "reached" if is_reached else ""

    @property
    def plug_limit(self) -> str:
        return "exceeded" if self.lacks_plugs else "reached" if self.plugs == self.charger.plugs else ""


class LineShare(Record):
    """The served trips of a line, and those of them that electric buses run."""

    line: str
    trips: int
    km: float
    electric_trips: int
    electric_km: float

    @property
    def is_wholly_electric(self) -> bool:
        return self.electric_trips == self.trips

    @property
    def is_mostly_electric(self) -> bool:
        """More than half of its km, but not all of its trips."""
        return not self.is_wholly_electric and 100 * self.electric_km > MOSTLY_PERCENT * self.km

    @property
    def electric_percent(self) -> float:
        return 100 * (self.electric_km / self.km if self.km else self.electric_trips / self.trips)


class PhaseFigures(Record):
    """`year` is None for today, when all buses burn diesel.

    `electric_buses` have been bought by then, and the plan runs `electric_in_service` of them. `sites` has the chargers
    in use. `warnings` are the checks that failed or are open. All charging is timed as `quantities.managed_for` says.
    """

    year: int | None
    electric_buses: int
    electric_in_service: int
    electric_km: float
    diesel: DieselFleet
    lines: tuple[LineShare, ...]
    sites: tuple[SiteNeed, ...]
    hard_trips: tuple[Unserved, ...]
    warnings: tuple[Check, ...]
    quantities: Quantities

    @property
    def label(self) -> str:
        """For within a sentence."""
        return year_in_words(self.year)

    @property
    def title(self) -> str:
        return self.label.capitalize()

    @property
    def idle_buses(self) -> int:
        return self.electric_buses - self.electric_in_service

    @property
    def electric_percent(self) -> float:
        """Of the km on trips and deadheads."""
        km = self.electric_km + self.diesel.km
        return 100 * (self.electric_km / km) if km else 0.0

    @property
    def whole_electric_percent(self) -> int:
        return whole_percent(self.electric_percent)


@dataclass(frozen=True)
class Phase:
    """A year with its verified plan. The problem's scenario has that year's `electric_buses`."""

    problem: Problem
    plan: Plan
    figures: PhaseFigures

    @classmethod
    def of(cls, year: int | None, problem: Problem, plan: Plan, tariff: Tariff = FLAT) -> Self:
        """This times the charging, which takes seconds for a city."""
        assert problem.scenario.electric_buses is not None
        plan = as_filed(problem, plan, tariff)
        sites = (
            SiteNeed(charger=n.charger, plugs=n.plugs, kw=n.kw, lacks_plugs=n.lacks_plugs, lacks_kw=n.lacks_kw)
            for n in charging(problem, plan, tariff).needs
            if n.plugs
        )
        figures = PhaseFigures(
            year=year,
            electric_buses=problem.scenario.electric_buses,
            electric_in_service=len(plan.electric_rotations),
            electric_km=plan.electric_km,
            diesel=diesel_of(plan),
            lines=_line_shares(problem, plan),
            sites=tuple(sites),
            hard_trips=plan.hard_trips,
            warnings=tuple(check for check in checks(problem, plan, tariff) if check.state in ("failed", "open")),
            quantities=quantities(problem, plan, tariff),
        )
        return cls(problem, plan, figures)

    def with_bounds_of(self, plan: Plan) -> Self:
        """`plan` differs from its own only in the bounds."""
        counted = self.figures.quantities.changed(lower_bound=plan.lower_bound, diesel_bound=plan.diesel_bound)
        return type(self)(self.problem, plan, self.figures.changed(diesel=diesel_of(plan), quantities=counted))


def diesel_of(plan: Plan) -> DieselFleet:
    assert plan.diesel
    return plan.diesel


def whole_percent(percent: float) -> int:
    """Rounded, but to 0 or 100 only if it is that."""
    return round(percent) if percent in (0, 100) else min(99, max(1, round(percent)))


def _line_shares(problem: Problem, plan: Plan) -> tuple[LineShare, ...]:
    trips: Counter[tuple[str, bool]] = Counter()
    km: dict[tuple[str, bool], float] = {}
    for rotation in plan.rotations:
        for event in rotation.events:
            if event.kind == "trip":
                key = event.line, rotation.is_diesel
                trips[key] += 1
                km[key] = km.get(key, 0.0) + event.km
    return tuple(
        LineShare(
            line=line,
            trips=count,
            km=round(km.get((line, False), 0) + km.get((line, True), 0), 3),
            electric_trips=trips[line, False],
            electric_km=round(km.get((line, False), 0), 3),
        )
        for line in problem.timetable.lines
        if (count := trips[line, False] + trips[line, True])
    )
