"""Planning on the replanner's thread, beside edits and pages."""

import subprocess
import sys
import threading

import pytest
from streamlit.testing.v1 import AppTest

from evsp_core.model.errors import InputError
from evsp_core.resources import APP_DIR
from evsp_core.solvers.options import Progress
from evsp_core.store import Store
from evsp_core.workspace import edits, replan
from tests.support.shuttle import open_work, shuttle
from tests.support.waiting import wait_for


class Gate:
    """Holds each solve at its start, with the solver half loaded, until it is opened."""

    def __init__(self, monkeypatch):
        self.opened, self.batteries, self._solve = threading.Event(), [], replan.solve_problem
        monkeypatch.setattr(replan, "solve_problem", self._held)

    def _held(self, problem, options, monitor, start):
        self.batteries.append(problem.scenario.bus_types[0].battery_kwh)
        monitor.on_progress(Progress(0, "Loading", None, 0, 0.5))
        assert self.opened.wait(120)
        return self._solve(problem, options, monitor, start)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.setattr(replan, "time_limit_s", lambda trips: 0.05)
    workspace = open_work(tmp_path, shuttle())
    workspace.replanner.refresh()
    return workspace


@pytest.fixture
def gate(workspace, monkeypatch):
    return Gate(monkeypatch)


def set_battery(workspace, kwh):
    workspace.draft.edit(lambda scenario: edits.change_bus(scenario, {"battery_kwh": kwh}))


def set_capacity(workspace, buses):
    workspace.draft.edit(lambda scenario: edits.change_depot(scenario, "Depot", {"capacity": buses}))


def when_done(workspace):
    wait_for(lambda: not workspace.replanner.busy)
    return workspace.snapshot()


def test_edits_go_on_while_the_solver_loads_and_only_the_last_is_planned(workspace, gate):
    set_battery(workspace, 40)
    workspace.replanner.refresh_soon()
    workspace.replanner.wait(120)
    waiting = workspace.snapshot()
    for kwh in (60, 120):
        set_battery(workspace, kwh)
        workspace.replanner.refresh_soon()
    gate.opened.set()
    done = when_done(workspace)
    assert (done.solved.plan.buses, done.previous.plan.buses, done.out_of_date) == (2, 3, False)
    assert (set(gate.batteries), done.loaded_share) == ({40, 120}, None)
    assert (waiting.awaits_plan, waiting.loaded_share, waiting.solved.plan.buses) == (True, 0.5, 3)
    assert waiting.problem.scenario.bus_types[0].battery_kwh == 40
    assert Store(workspace.store.home).draft().plan.buses == 2


def test_a_plan_for_a_timetable_that_was_left_is_not_shown_with_the_next(workspace, gate):
    set_battery(workspace, 120)
    workspace.replanner.refresh_soon()
    workspace.replanner.wait(120)
    workspace.use_timetable(shuttle(east="Other").timetable)
    gate.opened.set()
    assert when_done(workspace).solved is None


def test_depots_that_are_too_small_are_searched_once_and_the_next_edit_lifts_the_refusal(workspace, gate):
    gate.opened.set()
    set_capacity(workspace, 2)
    for _ in range(2):
        workspace.replanner.refresh_soon()
        refused = when_done(workspace)
    assert ("epot" in refused.no_plan_reason, refused.awaits_plan, refused.out_of_date) == (True, False, True)
    assert len(gate.batteries) == 1
    set_capacity(workspace, 3)
    assert workspace.snapshot().awaits_plan


def test_a_bug_in_the_solver_is_told_and_the_next_edit_is_planned(workspace, monkeypatch, caplog):
    set_battery(workspace, 40)
    with monkeypatch.context() as patch:
        patch.setattr(replan, "solve_problem", lambda *_: 1 / 0)
        workspace.replanner.refresh_soon()
        assert "no fault of your input" in when_done(workspace).no_plan_reason
    assert "ZeroDivisionError" in caplog.text
    set_battery(workspace, 120)
    workspace.replanner.refresh_soon()
    assert when_done(workspace).solved.plan.buses == 2


def test_a_scenario_saved_without_a_plan_gets_one_when_it_is_needed(workspace):
    set_battery(workspace, 120)
    workspace.save("Quick")
    saved_id = workspace.draft.saved_id
    assert workspace.replanner.solved_scenario(saved_id) is None
    when_done(workspace)
    assert workspace.replanner.solved_scenario(saved_id).plan.buses == workspace.store.load(saved_id).plan.buses == 2


def test_a_saved_scenario_without_room_is_searched_once_and_again_when_it_is_saved_anew(workspace, gate):
    set_capacity(workspace, 2)
    workspace.save("Small")
    saved_id = workspace.draft.saved_id
    for _ in range(2):
        assert workspace.replanner.solved_scenario(saved_id) is None
    gate.opened.set()
    when_done(workspace)
    with pytest.raises(InputError, match="depot"):
        workspace.replanner.solved_scenario(saved_id)
    assert len(gate.batteries) == 1
    set_capacity(workspace, 3)
    workspace.save()
    assert wait_for(lambda: workspace.replanner.solved_scenario(saved_id)).plan.buses == 3


def test_the_plan_page_is_drawn_whole_with_a_bar_while_the_solver_loads(workspace, gate, monkeypatch):
    monkeypatch.setenv("EVSP_HOME", str(workspace.store.home))
    set_battery(workspace, 120)
    app = AppTest.from_file(APP_DIR / "app.py", default_timeout=120).run()
    (bar,) = app.get("progress")
    assert (bar.proto.value, "Preparing the solver" in bar.proto.text) == (50, True)
    assert [field.value for field in app.number_input if field.label == "Layover (min)"] == [0]
    gate.opened.set()
    wait_for(lambda: app.run().metric[0].value == "2")
    assert not app.get("progress")


def test_the_solver_is_imported_before_any_thread_of_the_dashboard_can_need_it():
    script = "import sys, pages.widgets.shell.session; sys.exit('evsp_core.solvers.solve' not in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=APP_DIR, check=False).returncode == 0
