from dataclasses import replace

import pytest

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.solvers.options import Options
from evsp_core.store import Store
from evsp_core.workspace import bus_edits, edits
from evsp_core.workspace.choices import Choices
from evsp_core.workspace.state import Workspace
from pages.widgets.plan import bus_types
from pages.widgets.timetable.deadheads import describe_deadheads, rows_left_behind
from tests.support.shuttle import EAST, WEST, hard_problem, open_work, shuttle


@pytest.fixture
def workspace(tmp_path):
    return open_work(tmp_path / "home", shuttle())


def restarted(workspace):
    return Workspace(Store(workspace.store.home))


def set_battery(workspace, kwh):
    workspace.draft.edit(lambda scenario: edits.change_bus(scenario, {"battery_kwh": kwh}))


def saved_batteries(workspace):
    return {entry.name: entry.scenario.bus_types[0].battery_kwh for entry in workspace.store.scenarios()}


@pytest.mark.usefixtures("work_clock")
def test_greedy_shows_its_own_plan_and_the_better_one_is_what_is_stored_and_saved(tmp_path):
    problem = hard_problem()
    workspace = open_work(
        tmp_path, replace(problem, scenario=problem.scenario.changed(lines=problem.timetable.lines[:6]))
    )
    workspace.replanner.refresh()
    best = workspace.draft.solved.plan.buses
    workspace.draft.set_options(Options(method="greedy"))
    workspace.replanner.refresh()
    assert workspace.draft.solved.plan.buses > best == workspace.draft.better_plan.buses
    assert restarted(workspace).draft.solved.plan.buses == best
    workspace.save()
    assert [entry.buses for entry in workspace.store.scenarios()] == [best]
    workspace.draft.set_options(Options(method="ilp"))
    workspace.replanner.refresh()
    assert (workspace.draft.solved.plan.buses, workspace.draft.better_plan) == (best, None)


def test_undo_after_save_as_stays_with_the_new_scenario(workspace):
    workspace.save("Winter")
    set_battery(workspace, 200)
    set_battery(workspace, 400)
    workspace.save("Big battery")
    workspace.draft.undo()
    assert workspace.draft.problem.scenario.name == "Big battery"
    workspace.save()
    assert saved_batteries(workspace) == {"Winter": 80, "Big battery": 200}


def test_undo_past_the_opening_of_a_scenario_goes_back_to_the_one_before_under_its_new_name(workspace):
    workspace.save("First")
    first = workspace.draft.saved_id
    workspace.open_scenario(workspace.store.duplicate(first))
    workspace.save("Third")
    workspace.rename_scenario(first, "Renamed")
    workspace.draft.undo()
    assert (workspace.draft.saved_id, workspace.draft.problem.scenario.name) == (first, "Renamed")


def test_only_settings_that_no_saved_scenario_has_count_as_unsaved(workspace):
    assert workspace.unsaved_settings_of(workspace.draft.timetable_id).name == "Shuttle"
    workspace.save()
    assert workspace.unsaved_settings_of(own := workspace.draft.timetable_id) is None
    set_battery(workspace, 90)
    workspace.use_timetable(shuttle(east="Other").timetable)
    assert workspace.unsaved_settings_of(own).bus_types[0].battery_kwh == 90


def test_the_chosen_bus_type_stays_chosen_when_a_preset_renames_it(workspace, monkeypatch):
    monkeypatch.setattr(bus_types, "workspace", lambda: workspace)
    workspace.draft.edit(lambda scenario: bus_edits.add_type(scenario, ["1"]))
    bus_types.choose_type("Type 2")
    workspace.draft.edit(lambda scenario: bus_edits.apply_preset(scenario, {"Type 2": "18 m"}, "depot"))
    assert bus_types.chosen_type(workspace.snapshot()).name == "Type 2 18 m"
    workspace = restarted(workspace)
    assert bus_types.chosen_type(workspace.snapshot()).name == "Type 2 18 m"


def test_rows_that_a_moved_depot_leaves_behind_are_counted(workspace):
    yard = (52.51, 13.3)
    workspace.draft.edit(lambda scenario: edits.change_depot(scenario, "Depot", {"lat": yard[0]}))
    workspace.draft.set_deadheads(
        DeadheadTable({(yard, WEST): (2, 300), (yard, EAST): (9, 900), (WEST, EAST): (8, 800)})
    )
    assert rows_left_behind(workspace.snapshot()) == ""
    workspace.draft.edit(lambda scenario: edits.change_depot(scenario, "Depot", {"lat": 52.52}))
    assert "has 2 rows out of use, of 3" in rows_left_behind(workspace.snapshot())
    assert "come from 1 row of your table" in describe_deadheads(workspace.snapshot())


def test_a_charger_that_the_map_adds_again_after_a_restart_is_there_once(workspace):
    edit = edits.MapEdit(number=1, action="add", kind="charger", name="", at=EAST)
    workspace.draft.edit_on_map("tab", edit)
    (again := restarted(workspace)).draft.edit_on_map("tab", edit)
    assert [charger.name for charger in again.draft.problem.scenario.chargers] == ["East"]


@pytest.mark.parametrize("content", [b"", b"[1]", b"\xff", b'{"options": {"method": "magic"}}'])
def test_choices_outlast_a_restart_and_damaged_ones_are_passed_over(workspace, content):
    workspace.draft.set_options(options := Options(method="search", time_limit=90))
    assert restarted(workspace).draft.options == options
    (workspace.store.home / "choices.json").write_bytes(content)
    assert restarted(workspace).draft.options == Options(method="ilp")
    assert Choices(workspace.store.home).get("anything", int, 7) == 7
