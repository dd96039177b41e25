"""A full disk, a kill in the middle of a save, and two tabs."""

import gc
import subprocess
import sys
from dataclasses import replace

import pytest

from evsp_core import serialisation
from evsp_core.exports.study import read_study, study_zip
from evsp_core.jobs import Job, Request
from evsp_core.jobs.series_folder import write_point
from evsp_core.model.errors import InputError
from evsp_core.questions.results import Point
from evsp_core.resources import APP_DIR
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.options import Options
from evsp_core.store import FILE_NAME, Store, StoreError
from evsp_core.workspace.edits import change_bus
from evsp_core.workspace.runner import Runner
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.studies import study_of
from evsp_core.workspace.tabs import Tab, acting
from tests.support.disk import full_disk
from tests.support.shuttle import open_work, shuttle, solved


@pytest.fixture
def workspace(tmp_path):
    workspace = open_work(tmp_path, shuttle())
    workspace.draft.offer(workspace.draft.timetable_id, solved(workspace.draft.problem))
    workspace.save("Base")
    return workspace


def set_battery(workspace, kwh):
    workspace.draft.edit(lambda scenario: change_bus(scenario, {"battery_kwh": kwh}, "Bus"))


def batteries(store):
    """Of the draft, then of the saved scenarios."""
    scenarios = [store.draft().problem.scenario, *(entry.scenario for entry in store.scenarios())]
    return [scenario.bus_types[0].battery_kwh for scenario in scenarios]


def job_folder(workspace, **question):
    (folder := workspace.store.home / "jobs" / "job-1").mkdir(parents=True)
    Request(workspace.draft.timetable_id, workspace.draft.problem, Options(), **question).write(folder)
    return folder


def test_on_a_full_disk_changes_are_refused_and_the_work_still_opens_and_leaves(workspace):
    home = workspace.store.home
    set_battery(workspace, 120)
    before = (home / FILE_NAME).read_bytes()
    warm_up()  # so that the compiled solver is kept for the other tests
    with full_disk():
        for change in (
            lambda: set_battery(workspace, 240),
            workspace.draft.undo,
            workspace.save,
            Runner(workspace).optimise,
        ):
            with pytest.raises(InputError, match="has room"):
                change()
        again = Workspace(Store(home))
        again.replanner.refresh()
        study = read_study(study_zip(study_of(again.store, again.draft.timetable_id)), "study.zip")
    assert (again.draft.solved.plan.buses, len(study.cases)) == (2, 2)
    assert "has room" in again.draft.writes.failure
    assert (home / FILE_NAME).read_bytes() == before
    assert not list(home.glob("jobs/*"))
    set_battery(again, 240)
    assert (again.draft.writes.failure, batteries(Store(home))) == ("", [240, 80])


def test_a_save_for_which_the_room_runs_out_halfway_changes_nothing(workspace):
    store = workspace.store
    large = replace(workspace.draft.problem, scenario=workspace.draft.problem.scenario.changed(name="x" * 100_000))
    with full_disk(room=(store.home / FILE_NAME).stat().st_size + 5000), pytest.raises(StoreError):
        store.save(workspace.draft.timetable_id, large, None, replace=workspace.draft.saved_id)
    saved = Store(store.home).load(workspace.draft.saved_id)
    assert (saved.problem.scenario.name, saved.plan.buses) == ("Base", 3)


@pytest.mark.parametrize("restart", [False, True])
def test_a_result_without_room_is_shown_and_stored_later(workspace, restart):
    folder, home = job_folder(workspace), workspace.store.home
    (folder / "plan").write_bytes(
        serialisation.pack_plan(replace(workspace.draft.solved.plan, method="ilp", lower_bound=3))
    )
    (folder / "outcome.json").write_bytes(b"")  # as a power cut leaves them
    (folder / "progress.jsonl").write_bytes(bytes(50) + b"\n")
    with full_disk():
        runner = Runner(workspace)
    assert (workspace.draft.solved.plan.status, runner.result.outcome.kind) == ("optimal", "failed")
    assert workspace.store.load(workspace.draft.saved_id).plan.status != "optimal"
    if restart:
        del runner
        gc.collect()  # which lets go of the folder, as the end of the dashboard would
        runner = Runner(workspace := Workspace(Store(home)))
    runner.collect()
    assert Store(home).load(workspace.draft.saved_id).plan.status == Store(home).draft().plan.status == "optimal"
    assert (workspace.draft.writes.failure, folder.exists()) == ("", False)


def test_a_sweep_without_room_is_shown_and_stored_later(workspace):
    folder = job_folder(workspace, axes={"battery_kwh": [120, 240]})
    larger = solved(shuttle(battery_kwh=120))
    write_point(folder, 0, Point({"battery_kwh": 120}, larger.problem, larger.plan))
    with full_disk():
        runner = Runner(workspace)
    assert runner.series("sweep", workspace.draft.timetable_id).points[0].buses == 2
    runner.collect()
    assert not folder.exists()
    assert Runner(workspace).series("sweep", workspace.draft.timetable_id).points[0].buses == 2


def test_a_worker_that_cannot_write_says_so(workspace):
    job = Job.start(workspace.store.home, Request(1, workspace.draft.problem, Options(method="greedy")))
    with full_disk(job.process.pid):
        job.process.wait(120)
    assert "could not write to the disk" in job.outcome().message
    job.discard()


_DIES_WHILE_SAVING = """
import os, sys
from pathlib import Path
from evsp_core.store import Store
with Store(Path(sys.argv[1])).in_one_transaction() as store:
    store.rename(store.scenarios()[0].id, "x" * 3_000_000)  # too much for SQLite to keep in memory
    os.kill(os.getpid(), 9)
"""


def test_a_kill_in_the_middle_of_a_save_leaves_the_earlier_work(workspace):
    home = workspace.store.home
    before = (home / FILE_NAME).read_bytes()
    assert subprocess.run([sys.executable, "-c", _DIES_WHILE_SAVING, home], cwd=APP_DIR, check=False).returncode == -9
    assert (home / FILE_NAME).read_bytes() != before
    saved = Store(home).load(workspace.draft.saved_id)
    assert (saved.problem.scenario.name, saved.plan.buses) == ("Base", 3)


def test_a_tab_neither_saves_nor_changes_what_it_has_not_shown(workspace):
    first, second = Tab(workspace.snapshot().changes), Tab(workspace.snapshot().changes)
    with acting(second):
        set_battery(workspace, 100)
        set_battery(workspace, 120)
    other = shuttle(battery_kwh=50).scenario
    changes = [workspace.save, workspace.draft.undo, lambda: set_battery(workspace, 50)]
    for change in (*changes, lambda: workspace.draft.load_scenario(other), lambda: workspace.draft.set_deadheads(None)):
        with acting(first), pytest.raises(InputError, match="Another tab"):
            change()
    assert batteries(workspace.store) == [120, 80]
    first.seen = workspace.snapshot().changes
    workspace.replanner.refresh()  # a new plan is no change
    with acting(first):
        workspace.save()
    assert batteries(workspace.store) == [120, 120]


def test_a_timetable_that_another_dashboard_has_deleted_is_named_as_the_cause(workspace):
    Store(workspace.store.home).delete_timetable(workspace.draft.timetable_id)
    with pytest.raises(InputError, match="has been deleted"):
        set_battery(workspace, 120)
