"""Estimating what chargers are worth for the plan on the screen, on a thread of its own."""

import logging
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from evsp_core.analysis.change import needed
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.questions.candidates import Siting, at_free_termini
from evsp_core.questions.worth.result import Worth
from evsp_core.questions.worth.run import estimate
from evsp_core.solvers.compiling.cores import cores
from evsp_core.workspace.draft import Draft
from evsp_core.workspace.edits import add_charger
from evsp_core.workspace.memory import Solved, same_settings

_LEAST_S, _TRIPS_A_SECOND = 4.0, 1200
_KEPT = 8  # so that Undo needs no new estimate
_DRIFT = 0.05  # the share of its buses that a fleet may lose or gain before its estimate is made again


class Estimate(NamedTuple):
    """Without a `worth`, `refusal` says why."""

    timetable_id: int
    solved: Solved
    worth: Worth | None
    refusal: str = ""


class WorthEstimator:
    """Works only when asked. Any edit ends its run, so that the new plan has the processor."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._thread = draft, threading.Thread()
        self._estimates: list[Estimate] = []  # the latest first

    @property
    def busy(self) -> bool:
        return self._thread.is_alive()

    def of(self, timetable_id: int, solved: Solved) -> Estimate | None:
        """The estimate for these settings and about as large a fleet."""
        for known in self._estimates:
            if (
                known.timetable_id == timetable_id
                and same_settings(known.solved.problem, solved.problem)
                and _are_alike(known.solved.plan, solved.plan)
            ):
                return known
        return None

    def latest(self, timetable_id: int) -> Estimate | None:
        return next((known for known in self._estimates if known.timetable_id == timetable_id), None)

    def start(self, should_stop: Callable[[], bool]) -> None:
        """For the draft's plan, unless that is out of date or has its estimate. A run that is stopped leaves none."""
        draft = self._draft
        with draft.lock:
            timetable_id, solved, changes = draft.timetable_id, draft.solved, draft.changes.count
            if self.busy or solved is None or draft.out_of_date or self.of(timetable_id, solved):
                return
            stopped = threading.Event()

            def superseded() -> bool:
                if draft.changes.count != changes or should_stop():
                    stopped.set()
                return stopped.is_set()

            def work() -> None:
                found = Estimate(timetable_id, solved, *_estimated(solved, superseded))
                if not stopped.is_set():
                    self._estimates = [found, *self._estimates][:_KEPT]

            self._thread = threading.Thread(target=work, name="worth", daemon=True)
            self._thread.start()


def estimate_for_map(
    problem: Problem, plan: Plan, request: Siting, should_stop: Callable[[], bool] = lambda: False
) -> Worth:
    """Its time is the processor's, so that a busy computer makes the estimate later and not worse."""
    seconds = max(_LEAST_S, len(problem.timetable) / _TRIPS_A_SECOND)
    return estimate(problem, plan, request, seconds, 0, should_stop, lambda: time.process_time() / cores(), seconds)


def _are_alike(old: Plan, new: Plan) -> bool:
    """At the diesel minimum, or without a diesel bus, there is nothing left to save, however small the last step."""
    kinds = {(len(own.unserved), own.fewest_buses <= own.diesel_buses, not own.diesel_rotations) for own in (old, new)}
    return len(kinds) == 1 and abs(needed(old).found - needed(new).found) <= _DRIFT * old.buses


def _estimated(solved: Solved, should_stop: Callable[[], bool]) -> tuple[Worth | None, str]:
    problem = solved.problem
    try:
        return estimate_for_map(problem, solved.plan, _as_on_a_click(problem), should_stop), ""
    except InputError as error:
        return None, str(error)
    except Exception:
        logging.exception("The estimate of the chargers' worth failed")
        return None, "The estimate failed, through no fault of your input. The details are in the dashboard's terminal."


def _as_on_a_click(problem: Problem) -> Siting:
    """The charger that a click on a terminus would add."""
    scenario, request = problem.scenario, Siting(add=1)
    for free in at_free_termini(problem, request):
        if free.place not in scenario.depot_places:
            new = add_charger(scenario, problem.timetable, free.place).chargers[-1]
            return request.changed(power_kw=new.power_kw, plugs=new.plugs)
    return request
