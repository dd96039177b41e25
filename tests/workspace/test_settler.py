"""The runs behind the first figure. Most tests script their results, on a shuttle that one bus can run."""

import threading
from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

from evsp_core.jobs import Job, Request
from evsp_core.model.errors import StoppedEarlyError
from evsp_core.model.plan import FleetStep
from evsp_core.resources import APP_DIR
from evsp_core.solvers.options import Options
from evsp_core.store import Store
from evsp_core.workspace import edits, settler
from evsp_core.workspace.background_run import run_in_background
from evsp_core.workspace.memory import Solved
from tests.support.shuttle import FAR, charger, open_work, shuttle, solved
from tests.support.waiting import wait_for

PROBLEM = shuttle(battery_kwh=300)


def plan_of(buses, bound=1):
    """Made for a smaller battery. Its `bound` is merely claimed."""
    plan = solved(shuttle(battery_kwh={6: 40, 3: 80, 2: 120, 1: 300}[buses])).plan
    assert plan.buses == buses
    return replace(plan, method="search", seconds=0.1, lower_bound=bound, proven_for=None)


class Runs:
    """Stands in for the solver. Each run hands over all but the last of its plans, and ends once it is `opened`."""

    def __init__(self, monkeypatch, *scripts):
        self.scripts, self.asked, self.opened, self.waiting = list(scripts), [], threading.Event(), threading.Event()
        self.opened.set()
        monkeypatch.setattr(settler, "solve_problem", self._short)
        monkeypatch.setattr(settler, "run_in_background", self._long)

    def _short(self, _, options, monitor, start):
        return self._run(options, start, monitor.on_plan, monitor.should_stop)

    def _long(self, _, request, start, on_plan, should_stop):
        plan = self._run(request.options, start, on_plan, should_stop)
        if should_stop():
            on_plan(plan)
            raise StoppedEarlyError
        return plan

    def _run(self, options, start, on_plan, should_stop):
        self.asked.append((options.method, round(options.time_limit), start.buses))
        *early, last = self.scripts.pop(0)
        for plan in early:
            on_plan(plan)
        self.waiting.set()
        wait_for(lambda: self.opened.is_set() or should_stop())
        return last

    def hold(self, work, is_watched=lambda: True):
        self.opened.clear()
        self.waiting.clear()
        work.settler.go_on(is_watched)
        assert self.waiting.wait(120)


@pytest.fixture
def work(tmp_path, monkeypatch):
    """Six buses on the screen. The store takes plans as they are, so that a test may make them up."""
    monkeypatch.delenv("EVSP_BACKGROUND_S")
    monkeypatch.setattr("evsp_core.store.work.accepted", lambda _, plan: plan)
    work = open_work(tmp_path, PROBLEM)
    work.draft.offer(work.draft.timetable_id, Solved(PROBLEM, plan_of(6)))
    return work


def when_idle(work):
    wait_for(lambda: not work.settler.busy and not work.replanner.busy)
    return work.snapshot()


def one_run(work):
    work.settler.go_on(lambda: True)
    return when_idle(work)


def figures(snapshot):
    return snapshot.solved.plan.lower_bound, snapshot.solved.plan.buses, snapshot.stage


def test_runs_double_from_the_best_plan_keep_every_bound_and_end_when_one_gains_nothing(work, monkeypatch):
    runs = Runs(monkeypatch, [plan_of(3)], [plan_of(3)], [plan_of(6, bound=2), plan_of(3)], [plan_of(3)])
    seen = [figures(one_run(work)) for _ in range(5)]
    assert seen == [(1, 3, "improving")] * 2 + [(2, 3, "improving")] + [(2, 3, "settled")] * 2
    assert runs.asked == [("search", 4, 6), ("ilp", 20, 3), ("ilp", 40, 3), ("ilp", 80, 3)]
    assert (work.draft.previous, work.snapshot().can_undo) == (None, False)
    assert Store(work.store.home).draft().plan == work.draft.solved.plan

    work.draft.edit(lambda scenario: edits.change_bus(scenario, {"battery_kwh": 100}))
    work.draft.undo()
    assert figures(work.snapshot()) == (2, 3, "settled")


def test_a_better_fleet_shows_during_the_run_and_a_proof_ends_all_runs(work, monkeypatch):
    runs = Runs(monkeypatch, [plan_of(6)], [plan_of(2), plan_of(1)])
    one_run(work)
    runs.hold(work)
    assert figures(work.snapshot()) == (1, 2, "improving")
    runs.opened.set()
    assert figures(when_idle(work)) == (1, 1, "settled")


@pytest.mark.parametrize(
    ("setting", "limits_s"), [("", [20, 40, 80, 160]), ("70", [20, 40]), ("5", [5]), ("0", []), ("nan", [])]
)
def test_all_runs_together_keep_to_their_time(monkeypatch, setting, limits_s):
    monkeypatch.setenv("EVSP_BACKGROUND_S", setting)
    assert settler.long_limits_s(PROBLEM) == limits_s


def test_a_plan_from_a_long_run_or_from_greedy_is_left_alone(work, tmp_path):
    other = open_work(tmp_path / "other", PROBLEM)
    other.draft.offer(other.draft.timetable_id, Solved(PROBLEM, replace(plan_of(3), seconds=55)))
    work.draft.set_options(Options(method="greedy"))
    assert (other.settler.stage, work.settler.stage) == ("settled", "settled")


def test_an_edit_ends_the_run_and_its_gain_counts_for_the_previous_scenario(work, monkeypatch):
    runs = Runs(monkeypatch, [plan_of(6)], [plan_of(2)])
    one_run(work)
    runs.hold(work)
    work.draft.edit(lambda scenario: edits.change_bus(scenario, {"battery_kwh": 80}))
    work.replanner.refresh_soon()
    after = when_idle(work)
    assert (after.previous.plan.buses, after.solved.plan.buses) == (2, 3)
    work.draft.undo()
    assert figures(work.snapshot()) == (1, 2, "searching")


def test_a_closed_browser_ends_the_run_and_its_gain_is_stored(work, monkeypatch):
    runs, closed = Runs(monkeypatch, [plan_of(3)]), threading.Event()
    runs.hold(work, lambda: not closed.is_set())
    closed.set()
    assert figures(when_idle(work)) == (1, 3, "searching")
    assert Store(work.store.home).draft().plan.buses == 3


def test_the_plan_stays_as_it_is_while_another_page_shows_it(work, monkeypatch):
    runs, shown = Runs(monkeypatch, [plan_of(3)]), work.draft.solved
    runs.hold(work)
    work.settler.pause(lambda: True)
    when_idle(work)
    assert (one_run(work).stage, work.draft.solved is shown, work.draft.state().plan.buses) == ("paused", True, 6)
    work.settler.resume()
    assert figures(work.snapshot()) == (1, 3, "searching")


def test_a_plan_without_its_extra_buses_gives_only_its_bound(work, monkeypatch):
    work.draft.edit(lambda scenario: scenario.changed(extra_buses=5))
    with_extra = replace(plan_of(6), fleet_steps=(FleetStep(4, 1, 0, 0, 0),))
    work.draft.memory = type(work.draft.memory)()
    work.draft.offer(work.draft.timetable_id, Solved(work.draft.problem, with_extra))
    runs = Runs(monkeypatch, [plan_of(3, bound=2), plan_of(3)])
    runs.hold(work)
    assert figures(work.snapshot()) == (2, 6, "searching")
    runs.opened.set()
    assert figures(when_idle(work)) == (2, 3, "improving")


def test_a_failure_is_logged_and_not_tried_again(work, monkeypatch, caplog):
    monkeypatch.setattr(settler, "solve_problem", lambda *_: 1 / 0)
    assert figures(one_run(work)) == (1, 6, "settled")
    assert "ZeroDivisionError" in caplog.text


def test_a_long_run_proves_the_fleet_in_a_process_that_a_stop_ends_at_once(tmp_path, monkeypatch):
    start, jobs, begin = solved(shuttle(chargers=[charger(at=FAR)])), [], Job.start
    monkeypatch.setattr(Job, "start", lambda *arguments: jobs.append(begin(*arguments)) or jobs[-1])
    request = Request(1, start.problem, Options(method="ilp", time_limit=3600))
    with pytest.raises(StoppedEarlyError):
        run_in_background(tmp_path, request, start.plan, lambda _: None, lambda: True)
    plan = run_in_background(tmp_path, request, start.plan, lambda _: None, lambda: False)
    assert (start.plan.lower_bound, plan.lower_bound, plan.buses) == (1, 3, 3)
    assert [(job.running, job.folder.exists()) for job in jobs] == [(False, False)] * 2


def test_the_page_shows_a_range_until_the_fleet_has_settled(work, monkeypatch):
    work.draft.edit(lambda scenario: edits.change_bus(scenario, {"battery_kwh": 290}))
    monkeypatch.setenv("EVSP_HOME", str(work.store.home))
    monkeypatch.setattr(settler.Settler, "go_on", lambda *_: None)
    monkeypatch.setattr("pages.widgets.shell.session.Workspace", lambda _: work)
    monkeypatch.setattr("pages.widgets.shell.session.warm_up", lambda: None)
    work.draft.previous, work.draft.solved = Solved(PROBLEM, plan_of(2)), Solved(work.draft.problem, plan_of(3))

    def drawn():
        app = AppTest.from_file(APP_DIR / "app.py", default_timeout=120).run()
        return app.metric[0].delta, next(words.value for words in app.markdown if "Deadheads" in words.value)

    delta, words = drawn()
    assert (delta, "not settled" in words) == ("0 to +2", True)
    work.settler.leave(work.draft.timetable_id, work.draft.solved)
    delta, words = drawn()
    assert (delta, "unproven" in words, "0 to +2" in words) == ("+1", True, True)
