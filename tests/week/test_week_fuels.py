"""A week of a mixed fleet, whose electric buses are the same on every day. All loops leave at 8:00."""

import pytest

from evsp_core.analysis.checks import failures
from evsp_core.analysis.week.report import WeekReport
from evsp_core.questions.week import planning
from evsp_core.questions.week.planning import WeekWatch, plan_days
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from tests.support.referee import referee_for
from tests.support.weekend import TWO_TYPES, scenario, site
from tests.week.test_week_fleet import NORTH, SOUTH, week_of

pytestmark = pytest.mark.usefixtures("work_clock")

BRIEF = Options(time_limit=1)


def planned(week):
    return WeekReport(plan_days(week, BRIEF, WeekWatch()))


def two_types(electric=2, **rules):
    """The weekday takes three short buses, and the Saturday two long ones."""
    settings = scenario(bus_types=TWO_TYPES, electric_buses=electric, **rules)
    return week_of(settings, [("1", SOUTH, 8)] * 3, [("2", SOUTH, 8)] * 2)


@pytest.mark.parametrize("repeat_daily", [False, True])
def test_the_electric_buses_keep_their_depot_all_week(repeat_daily, tmp_path):
    chargers = [site("S", 0, 0, power_kw=100), site("N", 0, 10, power_kw=100)]
    settings = scenario(depots=[SOUTH, NORTH], chargers=chargers, electric_buses=2, repeat_daily=repeat_daily)
    report = planned(week_of(settings, [("1", SOUTH, 8)] * 3, [("1", NORTH, 8)] * 2))
    assert report.in_words == "2 electric + 1 diesel bus; fewest diesel buses, proven"
    saturday = report.week.planned[1]
    assert [(r.fuel, r.depot) for r in saturday.plan.rotations] == [("electric", "South")] * 2
    assert referee_for(saturday.problem, tmp_path)(saturday.plan) == []
    assert report.days[["diesel_fleet", "diesel_km"]].to_numpy().tolist() == [[1, 60], [0, 0], [0, 0], [1, 300]]


def test_the_electric_buses_keep_their_type_and_the_bound_knows_it():
    report = planned(two_types())
    assert report.in_words == "2 electric + 3 diesel buses; fewest diesel buses, proven"
    assert not failures(report.checks)
    assert report.by_type_and_depot[["bus_type", "fuel", "buses", "decided_by"]].to_numpy().tolist() == [
        ["Long", "diesel", 2, "saturday"],
        ["Short", "electric", 2, "weekday"],
        ["Short", "diesel", 1, "weekday"],
    ]
    assert report.week.planned[1].plan.diesel[:2] == (2, 0)  # on its own, the Saturday needs none


def test_a_later_day_gets_the_electric_buses_that_are_left():
    assert planned(two_types(electric=4)).in_words == "4 electric + 1 diesel bus; fewest diesel buses, proven"


def test_a_day_that_cannot_be_handed_over_is_planned_with_fewer_electric_buses(monkeypatch):
    monkeypatch.setattr(planning, "on_the_buses_of", lambda done, day, go_on: day.plan)
    report = planned(two_types(electric=4))
    assert report.in_words.startswith("4 electric + 1 diesel bus;")
    assert report.week.planned[1].plan.diesel[:2] == (1, 0)


def test_days_that_take_too_many_electric_buses_prove_nothing():
    week = two_types()
    for day in week.days[:2]:
        week = week.with_plan(day.name, solve_problem(day.problem, BRIEF))
    assert WeekReport(week).in_words == "4 electric + 1 diesel bus, but the scenario has only 2 electric"
