import os
import subprocess
import sys

import pytest

from evsp_core import serialisation
from evsp_core.jobs import Job, Request
from evsp_core.resources import APP_DIR, child_process
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.options import Options
from tests.support.shuttle import charger, hard_problem, shuttle, solved
from tests.support.waiting import wait_for

LONG = Options(method="search", time_limit=600)


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    warm_up()


@pytest.fixture
def start(tmp_path):
    jobs = []

    def start(problem, options, plan=None):
        jobs.append(Job.start(tmp_path, Request(1, problem, options), plan))
        return jobs[-1]

    yield start
    for job in jobs:
        job.discard()


def test_a_job_proves_the_fleet_and_reports_its_progress(start):
    job = start(shuttle(), Options(method="ilp"))
    assert wait_for(job.outcome).kind == "finished"
    assert (job.best_plan().buses, job.best_plan().status) == (3, "optimal")
    assert (job.progress()[-1].buses, job.progress()[-1].lower_bound) == (3, 3)


def test_stop_keeps_a_plan_no_worse_than_the_start(start):
    first = solved(hard_problem())
    job = start(first.problem, LONG, first.plan)
    wait_for(lambda: any(step.buses for step in job.progress()) or job.outcome())
    job.stop()
    assert wait_for(job.outcome).kind == "stopped"
    assert job.best_plan().buses <= first.plan.buses


EAGER_WORKER = """
from functools import partial
from evsp_core import worker
from evsp_core.solvers.parameters import Parameters

worker.solve_problem = partial(worker.solve_problem, parameters=Parameters(plan_every_s=0))
worker.main()
"""


def eager_worker(module, folder):
    """It writes its first plan at once, and not after some seconds."""
    return [sys.executable, "-c", EAGER_WORKER, folder], child_process(module)[1]


def test_a_killed_worker_is_reported_and_its_best_plan_survives(start, tmp_path, monkeypatch):
    monkeypatch.setattr("evsp_core.jobs.job.child_process", eager_worker)
    job = start(hard_problem(), LONG)
    wait_for(lambda: job.best_plan() or job.outcome())
    plan = job.best_plan()
    job.process.kill()
    outcome = wait_for(job.outcome)
    assert outcome.kind == "failed"
    assert "ended unexpectedly" in outcome.message
    job.release()
    (found,) = Job.left_behind(tmp_path)
    assert found.best_plan().buses <= plan.buses


def test_a_second_app_leaves_the_job_of_a_living_one_alone(start, tmp_path):
    job = start(shuttle(), Options(method="greedy"))
    script = "import pathlib, sys; from evsp_core.jobs import Job; "
    script += "print(len(Job.left_behind(pathlib.Path(sys.argv[1]))))"

    def found_by_another_app():
        return int(subprocess.check_output([sys.executable, "-c", script, tmp_path], cwd=APP_DIR))

    assert found_by_another_app() == 0
    job.release()
    assert found_by_another_app() == 1


def test_a_refusal_by_the_solver_arrives_as_its_message(start):
    job = start(shuttle(), Options(method="search", cold=True))
    outcome = wait_for(job.outcome)
    assert (outcome.kind, job.best_plan()) == ("failed", None)
    assert "belong to the ILP" in outcome.message


def test_a_plan_that_does_not_verify_is_never_taken(tmp_path):
    (tmp_path / "plan").write_bytes(serialisation.pack_plan(solved(shuttle(chargers=[charger()])).plan))
    assert Job(tmp_path, Request(1, shuttle(chargers=[charger()]), LONG)).best_plan().buses == 1
    assert Job(tmp_path, Request(1, shuttle(), LONG)).best_plan() is None


def test_the_worker_ends_when_the_app_is_killed(tmp_path):
    Request(1, hard_problem(), LONG).write(tmp_path)
    script = "import sys, time; from evsp_core.jobs import start_worker; "
    script += "worker = start_worker(sys.argv[1], output=1); print(worker.pid, flush=True); time.sleep(600)"
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], stdout=subprocess.PIPE, cwd=APP_DIR) as app:
        worker = int(app.stdout.readline())
        try:
            wait_for((tmp_path / "progress.jsonl").exists)
        finally:
            app.kill()
        try:
            app.communicate(timeout=60)  # the worker shares this pipe, so it closes only when both have ended
        except subprocess.TimeoutExpired:
            os.kill(worker, 9)
            raise
    assert not (tmp_path / "outcome.json").exists()
