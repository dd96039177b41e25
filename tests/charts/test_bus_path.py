from dataclasses import replace

from evsp_core.charts.bus_path import bus_legs
from evsp_core.model.timetable import LinePath
from tests.support.shuttle import charger, shuttle, solved
from tests.support.small_day import STOPS, small_day

ZOO, HBF, DEPOT, BEND = STOPS["Zoo"], STOPS["Hbf"], (52.45, 13.3), (52.55, 13.35)


def test_the_path_runs_unbroken_from_the_depot_and_back():
    problem, plan = small_day()
    assert [(leg.kind, leg.points) for leg in bus_legs(problem, plan.rotations[0])] == [
        ("deadhead", (DEPOT, ZOO)),
        ("trip", (ZOO, HBF)),
        ("charge", (HBF,)),
        ("trip", (HBF, ZOO)),
        ("deadhead", (ZOO, DEPOT)),
    ]


def test_a_trip_follows_its_line_s_course_only_if_that_joins_its_ends():
    problem, plan = small_day()
    paths = (LinePath("1", (ZOO, BEND, HBF)), LinePath("2", (ZOO, BEND, DEPOT)))
    problem = replace(problem, timetable=replace(problem.timetable, paths=paths))
    first, second = ([leg for leg in bus_legs(problem, r) if leg.kind == "trip"] for r in plan.rotations)
    assert [BEND in leg.points for leg in (*first, *second)] == [True, True, False, False]


def test_a_repeated_leg_is_drawn_once_with_its_count():
    day = solved(shuttle(chargers=[charger()]))
    labels = [leg.label for leg in bus_legs(day.problem, day.plan.rotations[0]) if leg.kind == "trip"]
    assert labels == ["Line 1: West to East (6 times)", "Line 1: East to West (6 times)"]
