"""A feed's weekday, Saturday and Sunday under one scenario."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

from evsp_core.model.errors import InputError
from evsp_core.model.places import great_circle_km
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable

DayName = Literal["weekday", "saturday", "sunday"]
Dates = dict[DayName, dt.date]
TIMES_A_WEEK: dict[DayName, int] = {"weekday": 5, "saturday": 1, "sunday": 1}
NO_SERVICE = "None of the three days has service. Choose other dates."

# A site on a terminus follows it to another of its stops, and a run's files may have to rename it.
_SAME_SITE_KM = 0.5
_OWN_TO_A_DAY: dict[str, Any] = {
    **dict.fromkeys(("name", "date", "route_types", "lines"), True),
    **{sites: {"__all__": {"name", "lat", "lon"}} for sites in ("depots", "chargers")},
}


@dataclass(frozen=True, eq=False)
class Day:
    """A day without service has neither `timetable` nor `problem`. `timetable` is the whole one, with all its lines.

    `plan` is verified. If a day with service has none, `refusal` may say why.
    """

    name: DayName
    date: dt.date
    timetable: Timetable | None = None
    problem: Problem | None = None
    plan: Plan | None = None
    refusal: str = ""

    @property
    def title(self) -> str:
        return self.name.capitalize()


class PlannedDay(NamedTuple):
    name: DayName
    problem: Problem
    plan: Plan

    @property
    def title(self) -> str:
        return self.name.capitalize()


@dataclass(frozen=True, eq=False)
class Week:
    """The days in the order of `TIMES_A_WEEK`. Their scenarios list the same types, depots and chargers."""

    days: tuple[Day, ...]

    def __post_init__(self) -> None:
        if [day.name for day in self.days] != list(TIMES_A_WEEK) or len({d.date for d in self.days}) < len(self.days):
            raise InputError("A week has a weekday, a Saturday and a Sunday, on three different dates.")
        served = [(day, day.problem) for day in self.days if day.problem]
        if not served:
            raise InputError(NO_SERVICE)
        for day, problem in served:
            if problem.timetable.date != day.date:
                raise InputError(f"The {in_a_sentence(day.name)} lacks the trips of {day.date}. Plan the week again.")
            if not _same_rules(problem.scenario, self.scenario):
                raise InputError(
                    f"The {in_a_sentence(served[0][0].name)} and the {in_a_sentence(day.name)} have different "
                    "scenarios. Plan the week again."
                )

    @property
    def scenario(self) -> Scenario:
        """That of the first day with service."""
        return next(day.problem.scenario for day in self.days if day.problem)

    @property
    def dates(self) -> Dates:
        return {day.name: day.date for day in self.days}

    @property
    def planned(self) -> list[PlannedDay]:
        return [PlannedDay(day.name, day.problem, day.plan) for day in self.days if day.problem and day.plan]

    @property
    def unplanned(self) -> list[Day]:
        """The days that have service but no plan. With any, no figure holds for the week."""
        return [day for day in self.days if day.problem and not day.plan]

    @property
    def km(self) -> float:
        """What the buses drive on five weekdays, a Saturday and a Sunday, on trips and deadheads."""
        return sum(TIMES_A_WEEK[day.name] * km_of(day.plan) for day in self.planned)

    def on(self, date: dt.date | None) -> Day | None:
        return next((day for day in self.days if day.date == date), None)

    def with_plan(self, name: DayName, plan: Plan | None, refusal: str = "") -> Self:
        days = (replace(day, plan=plan, refusal=refusal) if day.name == name else day for day in self.days)
        return replace(self, days=tuple(days))

    def require_plans(self) -> None:
        for day in self.unplanned:
            why = day.refusal or "Plan the week again."
            raise InputError(f"The {in_a_sentence(day.name)}, {day.date}, has no plan. {why}")


def in_a_sentence(name: DayName) -> str:
    return name if name == "weekday" else name.capitalize()


def km_of(plan: Plan) -> float:
    return sum(event.km for rotation in plan.rotations for event in rotation.events)


def _same_rules(one: Scenario, other: Scenario) -> bool:
    if one.model_dump(exclude=_OWN_TO_A_DAY) != other.model_dump(exclude=_OWN_TO_A_DAY):
        return False
    pairs = zip((*one.depots, *one.chargers), (*other.depots, *other.chargers), strict=True)
    return all(great_circle_km(*here.place, *there.place) <= _SAME_SITE_KM for here, there in pairs)
