"""Keeping the draft's plan up to date, on a thread of its own."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from evsp_core.model.dominance import allows_all_of
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.solvers.options import Monitor, Progress
from evsp_core.solvers.run import ImpatientMonitor
from evsp_core.store import Store
from evsp_core.workspace.draft import Draft
from evsp_core.workspace.memory import PlanMemory, Solved, same_settings
from evsp_core.workspace.replan import replan


class Replanner:
    """Solves one problem at a time, and only when asked, so that a timetable which is merely looked at gets no plan."""

    def __init__(self, store: Store, draft: Draft) -> None:
        self.loaded_share: float | None = None
        self._store, self._draft = store, draft
        self._tasks: list[tuple[Callable[..., None], tuple[Any, ...]]] = []  # the first is running
        self._news = threading.Condition(draft.lock)
        self._recalled: set[int] = set()
        self._tried: dict[int, tuple[Problem, Plan | str]] = {}  # saved scenarios, with their plan or why they got none

    @property
    def busy(self) -> bool:
        return bool(self._tasks)

    def refresh_soon(self) -> None:
        self._soon(self.refresh)

    def offer_soon(self, timetable_id: int, solved: Solved) -> None:
        """For a plan of earlier settings. A re-plan that began without it must not have the last word."""
        self._soon(partial(self._draft.offer, timetable_id, solved))

    def wait(self, seconds: float) -> None:
        """Until all is done, or the solver turns out to be loading."""
        with self._news:
            self._news.wait_for(lambda: not self._tasks or self.loaded_share is not None, seconds)

    def solved_scenario(self, saved_id: int) -> Solved | None:
        """A saved scenario with its verified plan. If it has none, one is made and saved, and meanwhile it is None."""
        saved = self._store.load(saved_id)
        if saved.plan is not None:
            return Solved(saved.problem, saved.plan)
        problem, outcome = self._tried.get(saved_id, (None, ""))
        if problem is None or not same_settings(problem, saved.problem):
            self._soon(self._plan_saved, saved_id)
            return None
        if isinstance(outcome, str):
            raise InputError(outcome)
        return Solved(saved.problem, outcome)  # which the disk had no room for

    def refresh(self) -> None:
        """Re-plan on this thread, if the plan is out of date. A newer edit cuts the run short."""
        draft = self._draft
        with draft.lock:
            if not draft.out_of_date or draft.no_plan_reason:
                return
            timetable_id, problem, memory, greedy = draft.timetable_id, draft.problem, draft.memory, draft.greedy
            start, superseded = draft.solved.plan if draft.solved else None, self._once_changed()
        try:
            self._recall_saved(timetable_id, problem, memory)
            solved = replan(problem, start, memory, "greedy" if greedy else "search", self._monitor(superseded))
            with draft.lock:
                if not superseded():
                    draft.offer(timetable_id, solved)
        except Exception as error:
            reason = _reason(error)
            with draft.lock:
                if not superseded() and draft.out_of_date:
                    draft.no_plan_reason = reason

    def _plan_saved(self, saved_id: int) -> None:
        saved = self._store.load(saved_id)
        if saved.plan or (saved_id in self._tried and same_settings(self._tried[saved_id][0], saved.problem)):
            return
        try:
            solved = replan(saved.problem, None, PlanMemory(), "search", self._monitor(None))
            self._draft.offer(saved.timetable_id, solved)
            self._tried[saved_id] = saved.problem, solved.plan
        except Exception as error:
            self._tried[saved_id] = saved.problem, _reason(error)

    def _recall_saved(self, timetable_id: int, problem: Problem, memory: PlanMemory) -> None:
        """Let the saved plans that these settings allow count as remembered.

        The list has only their whole fleets, which say nothing of how good a mixed one is.
        """
        known = memory.best_within(problem)
        entries = [
            (entry.buses, entry.id, entry.scenario)
            for entry in self._store.scenarios(timetable_id)
            if entry.buses is not None and allows_all_of(problem.scenario, entry.scenario)
        ]
        for buses, saved_id, scenario in sorted(entries):
            is_recalled = saved_id in self._recalled and memory.knows(scenario)
            may_save_diesel = known and known.plan.diesel_rotations and not is_recalled
            if not known or known.plan.unserved or buses < known.plan.buses or may_save_diesel:
                self._recalled.add(saved_id)
                if (saved := self._store.load(saved_id)).plan:
                    memory.remember(Solved(saved.problem, saved.plan))
                known = memory.best_within(problem)

    def _once_changed(self) -> Callable[[], bool]:
        """True from the next change on, even if that is undone, so that a run cut short never passes for a whole."""
        draft, count, options = self._draft, self._draft.changes.count, self._draft.options
        return lambda: draft.changes.count != count or draft.options is not options

    def _monitor(self, should_stop: Callable[[], bool] | None) -> Monitor:
        def follow(progress: Progress) -> None:
            if progress.loaded_share != self.loaded_share:
                with self._news:
                    self.loaded_share = progress.loaded_share
                    self._news.notify_all()

        return ImpatientMonitor(on_progress=follow, should_stop=should_stop)

    def _soon(self, task: Callable[..., None], *arguments: object) -> None:
        with self._news:
            if (task, arguments) not in self._tasks[1:]:
                self._tasks.append((task, arguments))
                if len(self._tasks) == 1:
                    threading.Thread(target=self._work, name="replanner", daemon=True).start()

    def _work(self) -> None:
        while True:
            task, arguments = self._tasks[0]
            try:
                task(*arguments)
            except Exception as error:
                _reason(error)
            with self._news:
                del self._tasks[0]
                self.loaded_share = None
                self._news.notify_all()
                if not self._tasks:
                    return


def _reason(error: Exception) -> str:
    """For the page. A bug is logged too."""
    if isinstance(error, InputError):
        return str(error)
    logging.error("The planning failed", exc_info=error)
    return "The planning failed, through no fault of your input. The details are in the dashboard's terminal."
