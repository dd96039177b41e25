from dataclasses import replace

import pytest

from evsp_core import serialisation
from evsp_core.jobs import Request
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.solvers.options import Options
from evsp_core.store import Store
from evsp_core.workspace import edits, sample
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.runner import Runner
from evsp_core.workspace.state import Workspace
from tests.support.shuttle import EAST, WEST, charger, open_work, shuttle, solved


@pytest.fixture
def workspace(tmp_path):
    workspace = open_work(tmp_path / "home", shuttle())
    workspace.replanner.refresh()
    return workspace


def restarted(workspace):
    return Workspace(Store(workspace.store.home))


def add_east(workspace):
    workspace.draft.edit(lambda scenario: edits.add_charger(scenario, workspace.draft.timetable, EAST))


def test_the_first_start_shows_the_sample_solved_and_deleted_scenarios_stay_deleted(tmp_path):
    workspace = Workspace(Store(tmp_path))
    entries = workspace.store.scenarios()
    stale = "the sample has changed: run `python -m data.solve_sample`"
    assert not workspace.draft.out_of_date, stale
    assert len({entry.buses for entry in entries} - {None}) == 3, stale
    assert workspace.draft.saved_id == entries[0].id
    for entry in entries:
        workspace.delete_scenario(entry.id)
    again = restarted(workspace)
    assert again.store.scenarios() == []
    assert again.draft.solved.plan == workspace.draft.solved.plan


def test_a_shipped_plan_is_used_only_for_its_very_own_settings(tmp_path, monkeypatch):
    monkeypatch.setattr(sample, "PLANS", tmp_path / "plans.zip")
    assert sample.shipped_plan(shuttle()) is None
    sample.ship_plans([solved(shuttle())])
    assert sample.shipped_plan(shuttle()).buses == 3
    assert sample.shipped_plan(shuttle(chargers=[charger()])) is None  # it could be driven, but its bound is void


def test_an_edit_marks_the_plan_out_of_date_until_it_is_made_again(workspace):
    add_east(workspace)
    assert (workspace.draft.out_of_date, workspace.draft.solved.plan.buses) == (True, 3)
    workspace.replanner.refresh()
    assert (workspace.draft.out_of_date, workspace.draft.solved.plan.buses, workspace.draft.previous.plan.buses) == (
        False,
        1,
        3,
    )


def test_undo_restores_the_settings_and_their_plan(workspace):
    before = workspace.draft.solved
    add_east(workspace)
    workspace.replanner.refresh()
    workspace.draft.undo()
    assert (workspace.draft.problem.scenario, workspace.draft.solved.plan) == (before.problem.scenario, before.plan)
    assert not workspace.draft.out_of_date
    assert not workspace.snapshot().can_undo


def test_an_edit_that_the_browser_sends_twice_counts_once(workspace):
    edit = edits.MapEdit(number=1, action="add", kind="charger", name="", at=EAST)
    for browser, chargers in (("one", 1), ("one", 0), ("other", 1)):
        workspace.draft.edit_on_map(browser, edit)
        assert len(workspace.draft.problem.scenario.chargers) == chargers
        workspace.draft.undo()


def test_unsaved_work_survives_a_restart(workspace):
    workspace.save("Base")
    add_east(workspace)
    workspace.draft.set_deadheads(DeadheadTable({(WEST, EAST): (8.0, 900)}))
    workspace.replanner.refresh()
    again = restarted(workspace)
    assert (again.draft.problem.scenario, again.draft.problem.deadheads) == (
        workspace.draft.problem.scenario,
        workspace.draft.problem.deadheads,
    )
    assert (again.draft.solved.plan, again.draft.saved_id, again.snapshot().unsaved) == (
        workspace.draft.solved.plan,
        workspace.draft.saved_id,
        True,
    )


def test_a_refused_edit_or_file_changes_nothing(workspace):
    before = workspace.draft.problem
    with pytest.raises(InputError, match="battery_kwh"):
        workspace.draft.edit(lambda scenario: edits.change_bus(scenario, {"battery_kwh": -1}))
    with pytest.raises(InputError, match="no trips on line '9'"):
        workspace.draft.load_scenario(before.scenario.changed(lines=["9"]))
    assert workspace.draft.problem is before
    assert restarted(workspace).draft.problem.scenario == before.scenario


def test_save_replaces_the_open_scenario_and_save_as_leaves_it(workspace):
    workspace.save("Base")
    add_east(workspace)
    workspace.save("With a charger")
    workspace.replanner.refresh()
    workspace.draft.edit(lambda scenario: edits.change_bus(scenario, {"battery_kwh": 90}))
    workspace.replanner.refresh()
    workspace.save()
    found = [(e.name, e.scenario.bus_types[0].battery_kwh, e.buses) for e in workspace.store.scenarios()]
    assert found == [("Base", 80, 3), ("With a charger", 90, 1)]
    assert not workspace.snapshot().unsaved


def test_each_timetable_is_found_as_it_was_left(workspace):
    add_east(workspace)
    first, scenario = workspace.draft.timetable_id, workspace.draft.problem.scenario
    workspace.use_timetable(replace(shuttle().timetable, name="Another city"))
    assert (workspace.draft.problem.scenario.name, workspace.draft.solved) == ("Default", None)
    workspace.open_timetable(first)
    assert workspace.draft.problem.scenario == scenario


def test_another_day_of_the_same_file_keeps_the_settings(workspace):
    source, timetable = workspace.store.keep_source("feed.zip", b"feed"), shuttle().timetable
    workspace.use_timetable(timetable, source)
    add_east(workspace)
    scenario = workspace.draft.problem.scenario
    workspace.use_timetable(replace(timetable, trips=timetable.trips[2:]), source)
    assert (len(workspace.draft.problem.timetable), workspace.draft.problem.scenario) == (10, scenario)


def test_choosing_greedy_applies_to_every_plan_until_it_is_unchosen(workspace):
    for method, expected in [("greedy", "greedy"), ("ilp", "search")]:
        workspace.draft.set_options(Options(method=method))
        workspace.replanner.refresh()
        assert workspace.draft.solved.plan.method == expected
        workspace.draft.edit(lambda scenario: scenario.changed(min_layover_min=scenario.min_layover_min + 1))
        workspace.replanner.refresh()
        assert workspace.draft.solved.plan.method == expected


def test_a_result_for_earlier_settings_is_not_shown_but_waits_for_undo(workspace):
    workspace.save("Base")
    proven = Solved(workspace.draft.problem, replace(workspace.draft.solved.plan, method="ilp", lower_bound=3))
    add_east(workspace)
    workspace.replanner.refresh()
    workspace.draft.offer(workspace.draft.timetable_id, proven)
    assert workspace.draft.solved.plan.buses == 1
    assert workspace.store.load(workspace.draft.saved_id).plan.status == "optimal"
    workspace.draft.undo()
    assert (workspace.draft.solved.plan.buses, workspace.draft.solved.plan.status) == (3, "optimal")


def test_the_best_plan_of_a_run_that_died_with_the_app_is_taken_up(workspace):
    (folder := workspace.store.home / "jobs" / "job-1").mkdir(parents=True)
    Request(workspace.draft.timetable_id, workspace.draft.problem, workspace.draft.options).write(folder)
    (folder / "plan").write_bytes(
        serialisation.pack_plan(replace(workspace.draft.solved.plan, method="ilp", lower_bound=3))
    )
    again = restarted(workspace)
    assert "closed" in Runner(again).result.outcome.message
    assert again.draft.solved.plan.method == "ilp"
    assert not folder.exists()
