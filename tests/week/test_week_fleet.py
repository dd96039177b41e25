"""Fleets and bounds that can be worked out on paper."""

import datetime as dt
from dataclasses import replace

import pandas as pd
import pytest

from evsp_core.analysis.checks import failures
from evsp_core.analysis.week.report import WeekReport
from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.model.shifts import with_shifts
from evsp_core.model.timetable import Timetable
from evsp_core.model.verify import verify
from evsp_core.model.week import TIMES_A_WEEK, Day, Week
from evsp_core.questions.week.planning import WeekWatch, plan_days
from evsp_core.solvers.options import Options
from tests.support.referee import referee_for
from tests.support.weekend import TWO_TYPES, bus, scenario, site

GREEDY = Options(method="greedy")
NORTH, SOUTH = site("North", 0, 10), site("South", 0, 0)
END = {"stop": "name", "lat": "lat", "lon": "lon"}


def week_of(settings, *days):
    """Each day is a list of round trips of 60 km and one hour: line, place and hour of departure."""
    made = []
    for number, (name, loops) in enumerate(zip(TIMES_A_WEEK, [*days, [], []], strict=False)):
        date = dt.date(2024, 3, 1 + number)
        rows = [
            {f"{end}_{part}": at[key] for end in ("from", "to") for part, key in END.items()}
            | {"trip_id": f"t{n}", "line": line, "departure_s": hour * 3600, "arrival_s": (hour + 1) * 3600}
            for n, (line, at, hour) in enumerate(loops)
        ]
        timetable = Timetable(pd.DataFrame(rows).assign(distance_km=60), date=date) if rows else None
        made.append(Day(name, date, timetable, Problem(timetable, settings) if rows else None))
    return Week(tuple(made))


def with_two_types(depot):
    days = [("1", SOUTH, 8)] * 3 + [("2", SOUTH, 8)], [("1", SOUTH, 8)] + [("2", SOUTH, 8)] * 2
    return WeekReport(plan_days(week_of(scenario(bus_types=TWO_TYPES, depots=[depot]), *days), GREEDY, WeekWatch()))


def test_each_type_has_its_own_hardest_day():
    report = with_two_types(SOUTH)
    assert report.in_words == "5 buses, proven minimal"
    assert report.by_type_and_depot[["bus_type", "buses", "decided_by"]].to_numpy().tolist() == [
        ["Long", 2, "saturday"],
        ["Short", 3, "weekday"],
    ]
    assert "No day decides alone: the weekday needs 4, and other days need 1 more" in report.deciding


def test_a_bound_that_rests_on_moved_trips_says_so():
    settings = scenario(depots=[SOUTH])
    weekday, *weekend = week_of(settings, *[[("1", SOUTH, 8)]] * 3).days
    moved = with_shifts(weekday.timetable, {"t0": 1})
    week = Week((Day(weekday.name, weekday.date, moved, Problem(moved, settings)), *weekend))
    report = WeekReport(plan_days(week, GREEDY, WeekWatch()))
    assert report.in_words == "1 bus, proven minimal for these moves"
    assert report.deciding == "The weekday, the Saturday and the Sunday need all of them."


def test_a_fleet_that_fits_each_day_but_not_the_depot_is_not_proven():
    report = with_two_types(SOUTH | {"capacity": 4})
    assert report.in_words == "5 buses, which do not fit into the depots; at least 5 are needed"
    assert [check.detail.split(": ")[1] for check in failures(report.checks)] == ["South by 1 bus."]


def test_a_day_without_a_plan_gives_no_fleet():
    settings = scenario(depots=[SOUTH | {"capacity": 1}])
    week = plan_days(week_of(settings, [("1", SOUTH, 8)], [("1", SOUTH, 8)] * 2), GREEDY, WeekWatch())
    assert WeekReport(week).days["buses"].tolist() == [1, pd.NA, 0, pd.NA]
    with pytest.raises(InputError, match=r"The Saturday, 2024-03-02, has no plan\. .*depot"):
        _ = WeekReport(week).buses


def test_the_weekend_takes_the_weekdays_buses_though_another_depot_is_nearer(tmp_path):
    asked = week_of(scenario(depots=[NORTH, SOUTH]), [("1", SOUTH, 8)] * 3, [("2", NORTH, 8)] * 2)
    week = plan_days(asked, GREEDY, WeekWatch())
    assert WeekReport(week).in_words == "3 buses, proven minimal"
    _, problem, plan = week.planned[1]
    assert [rotation.depot for rotation in plan.rotations] == ["South"] * 2
    assert referee_for(problem, tmp_path)(plan) == []


def test_depots_add_up_in_the_bound_only_if_their_lines_are_tied_to_them():
    free = scenario(depots=[NORTH, SOUTH])
    tied = free.changed(depots=[NORTH | {"lines": ["2"]}, SOUTH | {"lines": ["1"]}])
    days = {"weekday": [("1", SOUTH, 8)] * 3, "saturday": [("2", NORTH, 8)] * 2}
    figures = []
    for settings in (free, tied):
        week = week_of(settings, *days.values())
        for name, loops in days.items():
            plan = plan_days(week_of(free, loops), GREEDY, WeekWatch()).days[0].plan
            week = week.with_plan(name, plan)
        for day in week.planned:
            verify(day.problem, day.plan)
        figures.append((WeekReport(week).buses, WeekReport(week).lower_bound))
    assert figures == [(5, 3), (5, 5)]


@pytest.mark.parametrize(("chargers", "weekday", "least"), [([], 4, 5), ([SOUTH | {"power_kw": 25, "plugs": 1}], 3, 4)])
def test_a_days_proof_is_split_among_types_only_if_they_share_no_plug(chargers, weekday, least):
    """Two trips of a line take two buses, or one with the plug for the whole hour between them.

    Saturday takes three buses of the type that has the plug on the weekday. So the week would do with four, had the
    other type got it, although the weekday's three are proven minimal.
    """
    settings = scenario(bus_types=[bus("1", 96, lines=["1"]), bus("2", 96, lines=["2"])], depots=[SOUTH])
    settings, loops = settings.changed(chargers=chargers), [(line, SOUTH, hour) for line in "12" for hour in (8, 10)]
    plan = plan_days(week_of(settings, loops), GREEDY, WeekWatch()).days[0].plan
    fewest = min("12", key=[rotation.bus_type for rotation in plan.rotations].count)
    week = plan_days(week_of(settings, loops, [(fewest, SOUTH, 8)] * 3), GREEDY, WeekWatch())
    report = WeekReport(week.with_plan("weekday", replace(plan, lower_bound=weekday)))
    assert (plan.buses, report.buses, report.lower_bound) == (weekday, 5, least)


def test_after_a_stop_every_day_still_gets_a_plan():
    week = week_of(scenario(), [("1", SOUTH, 8)] * 2, [("1", SOUTH, 8)])
    assert WeekReport(plan_days(week, Options(), WeekWatch(should_stop=lambda: True))).buses == 2
