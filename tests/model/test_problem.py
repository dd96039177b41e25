import datetime as dt
from dataclasses import replace

import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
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
