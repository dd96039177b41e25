"""Kernels are compiled before the clock starts, in other processes, and only for what a scenario uses."""

import logging
import os
import shutil
import subprocess
import sys
from pathlib import Path

from evsp_core.resources import APP_DIR
from evsp_core.solvers.compiling.warm_up import warm_up
from tests.support.random_cases import random_problem
from tests.support.shuttle import FAR, charger, shuttle
from tests.support.solving import solve, stop_when

FIRST_GREEDY_RUN = """
from numba.core import event
from evsp_core.solvers.options import Monitor, Options
from evsp_core.solvers.solve import solve_problem
from tests.support.shuttle import shuttle

reports = []
with event.install_recorder("numba:compile") as compiled:
    plan = solve_problem(shuttle(), Options(method="greedy"), Monitor(reports.append))
shares = [report.loaded_share for report in reports]
assert not compiled.buffer
assert shares and shares == sorted(shares) and 0 < shares[0] <= shares[-1] < 1, shares
"""


def seed_the_cache(folder):
    """Leave one kernel of each of greedy's two parts to be compiled, which shows as much as all of them would."""
    warm_up("greedy")
    root = Path(os.environ["NUMBA_CACHE_DIR"])
    for module in "charge_times", "matching", "stops", "useful_chargers":
        for path in root.rglob(f"{module}.*.nb[ic]"):
            if "fullest" not in path.name:
                (target := folder / path.relative_to(root)).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, target)


def test_the_very_first_run_compiles_elsewhere_only_what_it_needs_and_tells_how_far_it_is(tmp_path):
    seed_the_cache(tmp_path)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", FIRST_GREEDY_RUN], cwd=APP_DIR, env=environment, check=True)
    kept = " ".join(path.name for path in tmp_path.rglob("*.nbi"))
    assert "greedy._assign" in kept
    assert "fullest" in kept
    assert "anneal" not in kept
    assert "plugs" not in kept


ENDS_WHILE_COMPILING = """
import subprocess, sys, threading
from evsp_core.solvers.compiling.warm_up import warm_up

ENDLESS = "import sys, time\\nsys.stdin.read()\\nwhile True: print(flush=True); time.sleep(0.05)"
start, under_way = subprocess.Popen, threading.Event()
subprocess.Popen = lambda _, **options: start([sys.executable, "-c", ENDLESS], **options)
arguments = "greedy", None, lambda share: share > 0.05 and under_way.set()
threading.Thread(target=warm_up, args=arguments, daemon=True).start()
under_way.wait()
"""


def test_the_dashboard_can_end_while_the_solver_compiles_and_keeps_its_input_to_itself(tmp_path):
    """The stand-in for the compiler never ends, and shows no progress for as long as its standard input is open."""
    command, environment = [sys.executable, "-c", ENDS_WHILE_COMPILING], os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen(command, cwd=APP_DIR, env=environment, stdin=subprocess.PIPE) as process:
        try:
            assert process.wait(120) == 0
        finally:
            process.kill()


COUNT_KERNELS = """
import gc
from numba.core.dispatcher import Dispatcher
from evsp_core.solvers.compiling.warm_up import Features, load, parts_for
from tests.support.random_cases import FEATURES, random_problem, without
from tests.support.solving import solve

def compiled():
    kernels = [thing for thing in gc.get_objects() if isinstance(thing, Dispatcher)]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

for method, variants in [("greedy", [{}]), ("search", [{}]), ("ilp", [{"cold": True}, {"formulation": "columns"}])]:
    for features in Features(), Features(curves=True), Features(curves=True, plugs=True):
        load([*parts_for(method), *(["duals"] if method == "search" else [])], features, lambda _: None)
    before = compiled()
    assert before
    for seed, trips in enumerate([6, 6, 12, 12, 20, 40, 60]):
        problem = random_problem(seed, trips, features=FEATURES if seed % 2 else ())
        problem = without(problem, "capacities")
        for options in variants:
            solve(problem, method, start=solve(problem, "greedy"), time_limit=0.3, **options)
    assert compiled() == before, (method, [name for name, _ in compiled() - before])
"""


def test_once_its_parts_are_loaded_a_run_compiles_nothing_more():
    # In a process of its own, since other tests have loaded every kernel into this one.
    command = [sys.executable, "-c", COUNT_KERNELS]
    result = subprocess.run(command, cwd=APP_DIR, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr


def test_a_run_logs_its_phases(caplog):
    with caplog.at_level(logging.INFO, "evsp_core.solvers"):
        plan = solve(random_problem(1), "ilp", formulation="compact", cold=True)
    phases = [record.args[1] for record in caplog.records]
    assert phases == ["Building the ILP", "Solving the ILP", "Shortening deadheads", "Checking the plan"]
    assert f"at {plan.buses} buses and a bound of {plan.lower_bound}" in caplog.messages[-1]


def test_stop_while_the_duals_are_compiled_gives_the_best_plan_so_far(monkeypatch):
    def compile_for_ever(parts, features, on_share):
        while True:
            on_share(0.5)

    monkeypatch.setattr("evsp_core.solvers.run.load", compile_for_ever)
    plan = solve(shuttle(chargers=[charger(at=FAR)]), "search", monitor=stop_when(lambda now: now.loaded_share))
    assert (plan.buses, plan.lower_bound) == (3, 1)


def test_a_run_of_a_moment_does_not_wait_for_the_duals_to_be_compiled(monkeypatch, work_clock):
    asked = []
    monkeypatch.setattr("evsp_core.solvers.run.are_compiled", lambda *_: False)
    monkeypatch.setattr("evsp_core.solvers.run.load", lambda parts, *_: asked.extend(parts))
    problem = shuttle(chargers=[charger(at=FAR)])
    assert solve(problem, "search", time_limit=0.1).buses == 3
    assert not asked
    solve(problem, "search", time_limit=2, monitor=stop_when(lambda _: asked))
    assert "duals" in asked
