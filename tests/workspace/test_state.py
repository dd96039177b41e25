from dataclasses import replace

import pytest

from evsp_core import serialisation
from evsp_core.jobs import Request
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.solvers.options import Options
from evsp_core.store import Store
from evsp_core.workspace import edits, planning, replan, sample
from evsp_core.workspace.background import Runner
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.state import Workspace
from tests.support.shuttle import EAST, WEST, charger, hard_problem, open_work, shuttle, solved


@pytest.fixture
def workspace(tmp_path):
    workspace = open_work(tmp_path / "home", shuttle())
    workspace.refresh()
    return workspace


def restarted(workspace):
    return Workspace(Store(workspace.store.home))


def add_east(workspace):
    workspace.edit(lambda scenario: edits.add_charger(scenario, workspace.timetable, EAST))


def test_the_first_start_shows_the_sample_solved_and_deleted_scenarios_stay_deleted(tmp_path):
    workspace = Workspace(Store(tmp_path))
    entries = workspace.store.scenarios()
    stale = "the sample has changed: run `python -m data.solve_sample`"
    assert not workspace.out_of_date, stale
    assert len({entry.buses for entry in entries} - {None}) == 3, stale
    assert workspace.saved_id == entries[0].id
    for entry in entries:
        workspace.delete_scenario(entry.id)
    again = restarted(workspace)
    again.open_sample()
    assert again.store.scenarios() == []
    assert again.solved.plan == workspace.solved.plan


def test_a_shipped_plan_is_used_only_for_its_very_own_settings(tmp_path, monkeypatch):
    monkeypatch.setattr(sample, "PLANS", tmp_path / "plans.zip")
    assert sample.shipped_plan(shuttle()) is None
    sample.ship_plans([solved(shuttle())])
    assert sample.shipped_plan(shuttle()).buses == 3
    assert sample.shipped_plan(shuttle(chargers=[charger()])) is None  # it could be driven, but its bound is void


def test_an_edit_marks_the_plan_out_of_date_until_it_is_made_again(workspace):
    add_east(workspace)
    assert (workspace.out_of_date, workspace.solved.plan.buses) == (True, 3)
    workspace.refresh()
    assert (workspace.out_of_date, workspace.solved.plan.buses, workspace.previous.plan.buses) == (False, 1, 3)


def test_undo_restores_the_settings_and_their_plan(workspace):
    before = workspace.solved
    add_east(workspace)
    workspace.refresh()
    workspace.undo()
    assert (workspace.problem.scenario, workspace.solved.plan) == (before.problem.scenario, before.plan)
    assert not workspace.out_of_date
    assert not workspace.can_undo


def test_an_edit_that_the_browser_sends_twice_counts_once(workspace):
    edit = edits.MapEdit(number=1, action="add", kind="charger", name="", at=EAST)
    for browser in ("one", "one", "other"):
        workspace.edit_on_map(browser, edit)
    assert [charger.name for charger in workspace.problem.scenario.chargers] == ["East", "East (2)"]


def test_unsaved_work_survives_a_restart(workspace):
    workspace.save("Base")
    add_east(workspace)
    workspace.set_deadheads(DeadheadTable({(WEST, EAST): (8.0, 900)}))
    workspace.refresh()
    again = restarted(workspace)
    assert (again.problem.scenario, again.problem.deadheads) == (
        workspace.problem.scenario,
        workspace.problem.deadheads,
    )
    assert (again.solved.plan, again.saved_id, again.unsaved) == (workspace.solved.plan, workspace.saved_id, True)


def test_a_refused_edit_or_file_changes_nothing(workspace):
    before = workspace.problem
    with pytest.raises(InputError, match="battery_kwh"):
        workspace.edit(lambda scenario: edits.change_bus(scenario, {"battery_kwh": -1}))
    with pytest.raises(InputError, match="no trips on line '9'"):
        workspace.load_scenario(before.scenario.changed(lines=["9"]))
    assert workspace.problem is before
    assert restarted(workspace).problem.scenario == before.scenario


def test_a_file_whose_depot_is_too_small_opens_and_is_searched_once_for_a_comparison(workspace, monkeypatch):
    runs, solve = [], replan.solve
    monkeypatch.setattr(replan, "time_limit_s", lambda trips: 0.02)
    monkeypatch.setattr(replan, "solve", lambda *arguments: runs.append(1) or solve(*arguments))
    workspace.load_scenario(edits.change_depot(workspace.problem.scenario, "Depot", {"capacity": 2}))
    workspace.save("Small")
    for _ in range(2):
        with pytest.raises(InputError, match="depot"):
            workspace.solved_scenario(workspace.saved_id)
    assert len(runs) == 1


def test_save_replaces_the_open_scenario_and_save_as_leaves_it(workspace):
    workspace.save("Base")
    add_east(workspace)
    workspace.save("With a charger")
    workspace.refresh()
    workspace.edit(lambda scenario: edits.change_bus(scenario, {"battery_kwh": 90}))
    workspace.refresh()
    workspace.save()
    found = [(e.name, e.scenario.bus_types[0].battery_kwh, e.buses) for e in workspace.store.scenarios()]
    assert found == [("Base", 80, 3), ("With a charger", 90, 1)]
    assert not workspace.unsaved


def test_a_scenario_saved_without_a_plan_gets_one_when_it_is_needed(workspace):
    add_east(workspace)
    workspace.save("Quick")
    assert workspace.store.load(workspace.saved_id).plan is None
    assert workspace.solved_scenario(workspace.saved_id).plan.buses == 1
    assert workspace.store.load(workspace.saved_id).plan.buses == 1


def test_each_timetable_is_found_as_it_was_left(workspace):
    add_east(workspace)
    first, scenario = workspace.timetable_id, workspace.problem.scenario
    workspace.use_timetable(replace(shuttle().timetable, name="Another city"))
    assert (workspace.problem.scenario.name, workspace.solved) == ("Default", None)
    workspace.open_timetable(first)
    assert workspace.problem.scenario == scenario


def test_another_day_of_the_same_file_keeps_the_settings(workspace):
    source, timetable = workspace.store.keep_source("feed.zip", b"feed"), shuttle().timetable
    workspace.use_timetable(timetable, source)
    add_east(workspace)
    scenario = workspace.problem.scenario
    workspace.use_timetable(replace(timetable, trips=timetable.trips[2:]), source)
    assert (len(workspace.problem.timetable), workspace.problem.scenario) == (10, scenario)


def test_choosing_greedy_applies_to_every_plan_until_it_is_unchosen(workspace):
    for method, expected in [("greedy", "greedy"), ("ilp", "search")]:
        workspace.set_options(Options(method=method))
        workspace.refresh()
        assert workspace.solved.plan.method == expected
        workspace.edit(lambda scenario: scenario.changed(min_layover_min=scenario.min_layover_min + 1))
        workspace.refresh()
        assert workspace.solved.plan.method == expected


def test_refining_happens_once_never_adds_buses_and_yields_to_an_interruption(tmp_path, monkeypatch):
    monkeypatch.setattr(replan, "time_limit_s", lambda trips: 0.1)
    workspace = open_work(tmp_path, hard_problem())
    first = solved(workspace.problem)
    workspace.offer(workspace.timetable_id, Solved(first.problem, replace(first.plan, method="search", seconds=0.1)))
    shown = workspace.solved
    with monkeypatch.context() as patch:
        patch.setattr(planning, "solve", lambda *arguments: (workspace.interrupt(), replan.solve(*arguments))[1])
        workspace.refine()
    assert workspace.solved is shown
    assert workspace.rough

    workspace.refine()
    assert not workspace.rough
    assert workspace.solved.plan.buses <= first.plan.buses
    assert workspace.previous is None  # the change on the screen is still the edit's
    assert restarted(workspace).solved.plan == workspace.solved.plan


def test_a_result_for_earlier_settings_is_not_shown_but_waits_for_undo(workspace):
    workspace.save("Base")
    proven = Solved(workspace.problem, replace(workspace.solved.plan, method="ilp", lower_bound=3))
    add_east(workspace)
    workspace.refresh()
    workspace.offer(workspace.timetable_id, proven)
    assert workspace.solved.plan.buses == 1
    assert workspace.store.load(workspace.saved_id).plan.status == "optimal"
    workspace.undo()
    assert (workspace.solved.plan.buses, workspace.solved.plan.status) == (3, "optimal")


def test_the_best_plan_of_a_run_that_died_with_the_app_is_taken_up(workspace):
    (folder := workspace.store.home / "jobs" / "job-1").mkdir(parents=True)
    Request(workspace.timetable_id, workspace.problem, workspace.options).write(folder)
    (folder / "plan").write_bytes(serialisation.pack_plan(replace(workspace.solved.plan, method="ilp", lower_bound=3)))
    again = restarted(workspace)
    assert "closed" in Runner(again).report.outcome.message
    assert again.solved.plan.method == "ilp"
    assert not folder.exists()
