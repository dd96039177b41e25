import datetime as dt
from dataclasses import replace

import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem, line_notices
from tests.support.worked_example import TRIPS, small_problem, timetable_of


def test_the_scenario_chooses_the_lines():
    assert small_problem(lines=["2"]).timetable.trips["trip_id"].tolist() == ["t3", "far"]


def test_an_unknown_line_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r"no trips on line '9'\. Its lines are: 1, 2"):
        small_problem(lines=["1", "9"])


@pytest.mark.parametrize(
    ("changes", "message"), [({"date": "2026-03-04"}, "is for 2026-03-04"), ({"route_types": [11]}, "route types")]
)
def test_a_scenario_for_other_trips_is_refused(changes, message):
    timetable = replace(timetable_of(TRIPS), date=dt.date(2026, 3, 3), route_types=(3,))
    with pytest.raises(InputError, match=message):
        Problem(timetable, small_problem(**changes).scenario)


def test_one_id_on_two_trips_is_refused():
    with pytest.raises(InputError, match="'t1' stands on more than one trip"):
        timetable_of([*TRIPS, TRIPS[0]])


def with_types(**lines_by_name):
    bus = small_problem().scenario.bus_types[0]
    return small_problem(bus_types=[bus.changed(name=name, lines=lines) for name, lines in lines_by_name.items()])


@pytest.mark.parametrize("no_list", [None, []])
def test_a_line_belongs_to_the_type_that_lists_it_else_to_the_one_without_a_list(no_list):
    scenario = with_types(short=no_list, long=["2", "2"]).scenario
    assert [scenario.bus_type_of(line).name for line in ("1", "2", "22", "")] == ["short", "long", "short", "short"]


def test_a_line_may_have_no_type():
    assert with_types(long=["2"]).scenario.bus_type_of("1") is None


@pytest.mark.parametrize(
    ("types", "message"),
    [
        ({"short": ["1", "2"], "long": ["2"]}, "Line '2' is listed by the bus types 'short' and 'long'"),
        ({"short": None, "mid": ["1"], "long": []}, "'short' and 'long' both list no 'lines'"),
    ],
)
def test_a_line_of_two_types_is_refused_by_name(types, message):
    with pytest.raises(InputError, match=message):
        with_types(**types)


def test_listed_lines_without_trips_get_a_notice():
    problem = with_types(short=["1"], long=["2", "02", "N5", "N5"])
    (notice,) = line_notices(problem.timetable, problem.scenario)
    assert "'long' lists 2 lines without trips in this timetable: '02', 'N5'" in notice
