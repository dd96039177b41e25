"""A planned week in sentences and tables, for the dashboard, the command line and the Python API alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, get_args

import pandas as pd

from evsp_core.analysis.checks import Check, checks
from evsp_core.analysis.fuels import FUEL_FIGURES, diesel_proof, fleet_with_proof, fuel_figures, split_in_words
from evsp_core.analysis.sites import charging
from evsp_core.analysis.week.bound import week_bound
from evsp_core.analysis.week.fleet import Fleet, covering, covering_on, fleet_of, overflow
from evsp_core.model.plan import DieselFleet, Fuel
from evsp_core.model.shifts import for_these_moves
from evsp_core.model.tariff import FLAT, Tariff
from evsp_core.model.week import TIMES_A_WEEK, Day, Week, in_a_sentence, km_of
from evsp_core.model.wording import buses, counted, first_of, with_proof

_COUNTS = ("trips", "trips_left_out", "unserved", "buses", "lower_bound")
_AMOUNTS = ("km", "deadhead_km", "energy_kwh")
_NIGHTS = "The nights between different days are not checked"


@dataclass(frozen=True, eq=False)
class WeekReport:
    """While a day lacks its plan, there are only `days` and `checks`. The charging is timed for `tariff`."""

    week: Week
    tariff: Tariff = FLAT

    @cached_property
    def fleet(self) -> Fleet:
        self.week.require_plans()
        return covering(self.week.planned)

    @property
    def buses(self) -> int:
        return self.fleet.total()

    @cached_property
    def lower_bound(self) -> int:
        self.week.require_plans()
        return week_bound(self.week.planned)

    @cached_property
    def diesel(self) -> DieselFleet | None:
        """Of a mixed fleet, with the km of seven days. The bound holds for any fleet with its electric buses."""
        self.week.require_plans()
        days = [(day.name, day.plan.diesel) for day in self.week.planned if day.plan.diesel]
        if not days:
            return None
        bound, km = max(own.lower_bound for _, own in days), sum(TIMES_A_WEEK[name] * own.km for name, own in days)
        bound = max(bound, self.lower_bound - (self.week.scenario.electric_buses or 0))
        return DieselFleet(covering_on("diesel", self.week.planned).total(), bound, km)

    @property
    def in_words(self) -> str:
        """A fleet that the depots cannot house is no answer, and so no minimum either."""
        caveat = "".join({for_these_moves(day.problem.timetable) for day in self.week.planned})
        needed = f"at least {self.lower_bound:,} are needed{caveat}"
        if overflow(self.week.scenario, self.fleet):
            return f"{buses(self.buses)}, which do not fit into the depots; {needed}"
        allowed = self.week.scenario.electric_buses or 0
        if self.diesel and self.buses - self.diesel.buses > allowed:
            return f"{split_in_words(self.buses, self.diesel)}, but the scenario has only {allowed:,} electric"
        if self.diesel:
            return f"{split_in_words(self.buses, self.diesel)}; {diesel_proof(self.diesel)}{caveat}"
        plans = [day.plan for day in self.week.planned]
        if len(self.week.scenario.depots) == len(self.week.scenario.bus_types) == 1:
            extra = self.buses - max(plan.fewest_buses for plan in plans)
            return with_proof(self.buses, self.lower_bound, extra=extra, caveat=caveat)
        # The types and depots of the days' smallest fleets are not kept, so the week's smallest is not known.
        if self.buses > self.lower_bound and any(plan.extra_buses for plan in plans):
            return f"{buses(self.buses)}, with extra ones for tidier blocks; {needed}"
        return with_proof(self.buses, self.lower_bound, caveat=caveat)

    @property
    def deciding(self) -> str:
        """A sentence on which day decides the fleet."""
        if not self.buses:
            return ""
        if alone := [in_a_sentence(day.name) for day in self.week.planned if day.plan.buses == self.buses]:
            *others, last = alone
            return f"The {', the '.join(others)} and the {last} need all of them." if others else f"The {last} decides."
        busiest = max(self.week.planned, key=lambda day: day.plan.buses)
        kind = "type or fuel" if self.diesel else "type"
        return (
            f"No day decides alone: the {in_a_sentence(busiest.name)} needs {busiest.plan.buses:,}, and other days "
            f"need {self.buses - busiest.plan.buses:,} more of another {kind} or at another depot."
        )

    def summary(self) -> list[str]:
        """A few lines for a terminal."""
        lines = [f"The week: {self.in_words}. {self.deciding}".rstrip()]
        for day in self.week.days:
            words = "no service"
            if day.problem and (plan := day.plan):
                words = f"{counted(len(day.problem.timetable), 'trip')}, {fleet_with_proof(plan)}"
            lines.append(f"  {day.title}, {day.date}: {words}")
        return [*lines, f"Five weekdays, the Saturday and the Sunday: {self.week.km:,.0f} km"]

    @cached_property
    def days(self) -> pd.DataFrame:
        """The table of `week.csv`. Its last row has the fleet and its bound, and else the sums over seven days."""
        rows = [_figures(day) for day in self.week.days]
        total: dict[str, Any] = {"day": "week", "date": ""}
        if not self.week.unplanned:
            total |= {c: sum(TIMES_A_WEEK[row["day"]] * row[c] for row in rows) for c in (*_COUNTS, *_AMOUNTS)}
            total |= {"buses": self.buses, "lower_bound": self.lower_bound}
            if diesel := self.diesel:
                total |= dict(zip(FUEL_FIGURES, (*diesel, total["km"] - diesel.km), strict=True))
        kinds = dict.fromkeys(_COUNTS, "Int64") | dict.fromkeys(_AMOUNTS, "float64")
        kinds |= {} if self.week.scenario.electric_buses is None else FUEL_FIGURES
        return pd.DataFrame([*rows, total], columns=["day", "date", *kinds]).astype(kinds).round(3)

    @cached_property
    def by_type_and_depot(self) -> pd.DataFrame:
        """`bus_type`, `depot`, the buses of each day, the most of these as `buses`, and the days that need them.

        A mixed fleet has a row for each `fuel`.
        """
        depots, rows = self.week.scenario.depots, []
        for home, fuel in product(sorted(self.fleet), get_args(Fuel)):
            counts = dict.fromkeys(TIMES_A_WEEK, 0) | {day.name: fleet_of(day, fuel)[home] for day in self.week.planned}
            if most := max(counts.values()):
                deciding = ", ".join(name for name, count in counts.items() if count == most)
                rows.append((home[0], depots[home[1]].name, fuel, *counts.values(), most, deciding))
        table = pd.DataFrame(rows, columns=["bus_type", "depot", "fuel", *TIMES_A_WEEK, "buses", "decided_by"])
        return table if self.diesel else table.drop(columns="fuel")

    @cached_property
    def chargers(self) -> pd.DataFrame:
        """For each `charger`, the most `plugs_needed` and `kw_needed` of any day, and the first day that needs them."""
        self.week.require_plans()
        names, rows = [charger.name for charger in self.week.scenario.chargers], []
        for day in self.week.planned:
            for number, need in enumerate(charging(day.problem, day.plan, self.tariff).needs):
                rows.append(
                    (names[number] if number < len(names) else need.charger.name, need.plugs, need.kw, day.name)
                )
        table = pd.DataFrame(rows, columns=["charger", "plugs", "kw", "day"])
        most: dict[str, pd.Series] = {}
        for column in ("plugs", "kw"):
            top = table.loc[table.groupby("charger", sort=False)[column].idxmax()].set_index("charger")
            most |= {f"{column}_needed": top[column], f"{column}_day": top["day"].where(top[column] > 0, "")}
        return pd.DataFrame(most).reset_index()

    @cached_property
    def checks(self) -> list[Check]:
        """What fails or is open on any day, and what only the week as a whole can fail."""
        found = [Check("Trips", "failed", f"{day.title}: no plan", day.refusal) for day in self.week.unplanned]
        days_with: dict[tuple[str, str], list[tuple[str, Check]]] = {}
        for day in self.week.planned:
            for check in checks(day.problem, day.plan, self.tariff):
                if check.state in ("failed", "open"):
                    days_with.setdefault((check.topic, check.headline), []).append((day.title, check))
        for alike in days_with.values():
            check = alike[0][1]
            found.append(check._replace(headline=f"{', '.join(title for title, _ in alike)}: {check.headline}"))
        if all(check.topic != "Trips" for check in found):
            found.insert(0, Check("Trips", "passed", "All trips of every day planned"))
        return [*found, *self._checks_of_the_whole()]

    def _checks_of_the_whole(self) -> Iterator[Check]:
        if excess := overflow(self.week.scenario, covering(self.week.planned)):
            where = first_of([f"{depot.name} by {buses(count)}" for depot, count in excess.items()], 4)
            detail = f"Each day's buses fit, but those that rest take room too. Overfull: {where}."
            yield Check("Depots", "failed", f"{counted(len(excess), 'depot')} too small for the week's fleet", detail)
        allowed, electric = self.week.scenario.electric_buses, covering_on("electric", self.week.planned).total()
        if allowed is not None and electric > allowed:
            detail = f"Each day has at most {allowed:,}, but not the same ones: their types or depots differ."
            yield Check("Electric buses", "failed", f"The week takes {counted(electric, 'electric bus')}", detail)
        if len(self.week.planned) > 1:
            own = "repeats on its own" if self.week.scenario.repeat_daily else "is checked as if the same day followed"
            detail = f"Each day's plan {own}. A bus may need more time or charge from, say, Friday to Saturday."
            yield Check("Between days", "note", _NIGHTS, detail)


def _figures(day: Day) -> dict[str, Any]:
    figures: dict[str, Any] = {"day": day.name, "date": day.date.isoformat()}
    if day.problem is None:
        return figures | dict.fromkeys((*_COUNTS, *_AMOUNTS, *FUEL_FIGURES), 0)
    figures |= {"trips": len(day.problem.timetable), "trips_left_out": day.problem.timetable.trips_left_out}
    if plan := day.plan:
        figures |= {name: getattr(plan, name) for name in ("buses", "lower_bound", "deadhead_km", "energy_kwh")}
        figures |= {"unserved": len(plan.unserved), "km": km_of(plan)} | fuel_figures(plan)
    return figures
