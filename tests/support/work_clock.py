"""A clock for the solvers that goes by the work that they do, so that a time limit buys as much on any machine."""

import sys
import threading
import time
from types import SimpleNamespace

from evsp_core.questions import race, siting, sweep
from evsp_core.questions.worth import losses, savings
from evsp_core.solvers import scip
from evsp_core.solvers.repeating.trial import try_night
from evsp_core.solvers.search.annealer import Annealer

ROUND_S, MOVE_S, NIGHT_S = 3e-3, 1e-6, 2e-2
"""The pace of a slow machine, about a quarter of a laptop's."""


def count_work_as_time(monkeypatch):
    """Only annealing and trying a night take time. Points and termini take turns, since they share the clock.

    SCIP keeps its own clock, so a test that needs its proof must still give it `PATIENCE_S`.
    """
    now_s, lock, run = 0.0, threading.Lock(), Annealer.run

    def spend(seconds):
        nonlocal now_s
        with lock:
            now_s += seconds

    def counted_round(annealer, solution, round_):
        spend(ROUND_S + MOVE_S * round_.moves_a_trip * len(solution.schedule.trips))
        return run(annealer, solution, round_)

    def counted_night(*arguments, **options):
        spend(NIGHT_S)
        return try_night(*arguments, **options)

    monkeypatch.setattr(Annealer, "run", counted_round)
    for name, module in list(sys.modules.items()):
        if name.startswith(("evsp_core.solvers.", "evsp_core.questions.")) and module is not scip:
            if vars(module).get("time") is time:
                monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: now_s))
            if vars(module).get("try_night") is try_night:
                monkeypatch.setattr(module, "try_night", counted_night)
    for module in race, siting, sweep, losses, savings:
        monkeypatch.setattr(module, "cores", lambda: 1)
