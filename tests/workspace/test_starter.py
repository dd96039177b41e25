from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.starter import is_made_up, starter_for
from evsp_core.store import Store
from evsp_core.workspace.edits import MapEdit, apply_map_edit
from tests.support.shuttle import FAR, shuttle, solved

TIMETABLE = shuttle().timetable
STARTER = starter_for(TIMETABLE)


def test_a_new_timetable_repeats_daily_with_a_reserve_and_no_brief_stops(tmp_path):
    store = Store(tmp_path)
    problem = store.opening(store.add_timetable(TIMETABLE)).problem
    assert problem.scenario.repeat_daily and problem.scenario.bus_types[0].reserve_percent == 10
    (rotation,) = solved(problem).plan.rotations
    stays_s = [event.end_s - event.start_s for event in (*rotation.events, *rotation.night) if event.kind == "charge"]
    assert min(stays_s) >= 180


def test_the_default_of_the_command_line_is_still_one_day_without_a_reserve():
    scenario = Scenario.default_for(TIMETABLE)
    assert not scenario.repeat_daily and scenario.bus_types[0].reserve_percent == 0
    assert {(charger.connect_min, charger.min_stay_min) for charger in scenario.chargers} == {(0, 0)}
    assert Problem(TIMETABLE, scenario).digest != Problem(TIMETABLE, STARTER).digest


def test_both_count_as_made_up_until_the_planner_changes_them():
    assert is_made_up(STARTER.changed(name="Mine"), TIMETABLE)
    assert is_made_up(Scenario.default_for(TIMETABLE), TIMETABLE)
    assert not is_made_up(STARTER.changed(repeat_daily=False), TIMETABLE)


def test_the_depot_takes_its_charger_along():
    drag = MapEdit(number=1, action="move", kind="depot", name="Depot", at=STARTER.depots[0].place, to=FAR)
    moved = apply_map_edit(STARTER, TIMETABLE, drag)
    assert [(charger.name, charger.place) for charger in moved.chargers_on(moved.depots[0])] == [("Depot charger", FAR)]
