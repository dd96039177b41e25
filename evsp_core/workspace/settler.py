"""Improving the plan on the screen and its bound while the planner looks, until the fleet is proven or stalls."""

import logging
import os
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from evsp_core.analysis.change import Needed, needed
from evsp_core.analysis.fuels import is_proven
from evsp_core.jobs import Request
from evsp_core.model.bound import with_bound_from
from evsp_core.model.errors import InputError, StoppedEarlyError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.solvers.objective import objective_of
from evsp_core.solvers.options import Options
from evsp_core.solvers.run import ImpatientMonitor
from evsp_core.solvers.solve import solve_problem
from evsp_core.workspace.background_run import run_in_background
from evsp_core.workspace.draft import Draft
from evsp_core.workspace.memory import MAX_PLANS, Solved, same_settings
from evsp_core.workspace.replan import refine_limit_s, time_limit_s
from evsp_core.workspace.replanner import Replanner
from evsp_core.workspace.snapshot import Stage

_FIRST_RUN_S, _ALL_RUNS_S = 20.0, 300.0


def long_limits_s(problem: Problem) -> list[float]:
    """Each run is twice as long as the one before. `EVSP_BACKGROUND_S` is the most that they take together."""
    limits: list[float] = []
    limit_s, left_s = max(_FIRST_RUN_S, 20 * time_limit_s(len(problem.timetable))), _ALL_RUNS_S
    with suppress(KeyError, ValueError):
        left_s = min(float(os.environ["EVSP_BACKGROUND_S"]), 86_400)
    while left_s >= limit_s or (left_s > 0 and not limits):
        limits.append(min(limit_s, left_s))
        left_s, limit_s = left_s - limit_s, 2 * limit_s
    return limits


@dataclass
class _Effort:
    """What is left to do for some settings. `reached` is where their last whole run ended."""

    timetable_id: int
    problem: Problem
    reached: Needed
    search_is_due: bool
    limits_s: list[float]
    long_runs: int = 0


class Settler:
    """First a short search, and then ever longer runs. Each starts only when a page asks, so none starts unwatched.

    The fleet has stalled when a long run other than the first saves no bus and does not raise the bound.
    """

    def __init__(self, home: Path, draft: Draft, replanner: Replanner) -> None:
        self._home, self._draft, self._replanner = home, draft, replanner
        self._thread, self._stopped = threading.Thread(), threading.Event()
        self._efforts: deque[_Effort] = deque(maxlen=MAX_PLANS)  # the latest first
        self._is_read: Callable[[], bool] = lambda: False
        self._held: list[Callable[[], None]] = []

    @property
    def busy(self) -> bool:
        return self._thread.is_alive()

    @property
    def stage(self) -> Stage:
        with self._draft.lock:
            if (solved := self._draft.solved) is None or self._draft.out_of_date or self._draft.greedy:
                return "settled"
            effort = self._effort_for(self._draft.timetable_id, solved)
            if not effort.search_is_due and (is_proven(solved.plan) or not effort.limits_s):
                return "settled"
            return "paused" if self._is_read() else "searching" if effort.search_is_due else "improving"

    def go_on(self, is_watched: Callable[[], bool]) -> None:
        """Start the next run, if one is due. Any change ends it, and so does the end of `is_watched`."""
        draft = self._draft
        with draft.lock:
            if self.busy or self.stage in ("settled", "paused") or (solved := draft.solved) is None:
                return
            self.resume()
            changes, method, stopped = draft.changes.count, draft.options.method, threading.Event()

            def should_stop() -> bool:
                if (draft.changes.count, draft.options.method) != (changes, method) or not is_watched():
                    stopped.set()
                return stopped.is_set()

            effort = self._effort_for(draft.timetable_id, solved)
            work = partial(self._run, effort, draft.solved or solved, Options(method=method), should_stop)
            self._thread, self._stopped = threading.Thread(target=work, name="settler", daemon=True), stopped
            self._thread.start()

    def stop(self) -> None:
        """End the run, and keep what it has gained. The next one begins it again."""
        self._stopped.set()

    def pause(self, is_read: Callable[[], bool]) -> None:
        """Stop, and leave the plan as it is while it `is_read`, or until `resume`."""
        with self._draft.lock:
            self._is_read = is_read
            self.stop()

    def resume(self) -> None:
        with self._draft.lock:
            self._is_read, held, self._held = lambda: False, self._held, []
            for offer in held:
                offer()

    def leave(self, timetable_id: int, solved: Solved) -> None:
        """Do no more for these settings, since the planner has optimised them for as long as they saw fit."""
        with self._draft.lock:
            effort = self._effort_for(timetable_id, solved)
            effort.search_is_due, effort.limits_s = False, []

    def _effort_for(self, timetable_id: int, solved: Solved) -> _Effort:
        problem, plan = solved.problem, solved.plan
        for known in self._efforts:
            # A larger fleet than was reached means that the plan has been forgotten, and is made anew.
            is_its_own = known.timetable_id == timetable_id and same_settings(known.problem, problem)
            if is_its_own and needed(plan).found <= known.reached.found:
                return known
        hurried = plan.method == "search" and plan.seconds < 0.7 * refine_limit_s(problem)
        may_improve = plan.status != "optimal" or problem.scenario.seeks_tidiness or bool(plan.diesel_rotations)
        limits_s = long_limits_s(problem)
        if limits_s and plan.seconds > 2 * max(limits_s[0], _FIRST_RUN_S):
            limits_s = []  # it comes from a long run, as the sample's plans do
        self._efforts.appendleft(_Effort(timetable_id, problem, needed(plan), hurried and may_improve, limits_s))
        return self._efforts[0]

    def _run(self, effort: _Effort, start: Solved, options: Options, should_stop: Callable[[], bool]) -> None:
        problem, best, is_short = start.problem, start.plan, effort.search_is_due

        def keep(plan: Plan, *, is_final: bool = False) -> None:
            """A run adds any extra buses only at its end, so its earlier plans would make the figure dip and rise."""
            nonlocal best
            has_fewer = needed(plan).found < needed(best).found and not problem.scenario.extra_buses
            is_better = (is_final or has_fewer) and objective_of(problem, plan) <= objective_of(problem, best)
            better, other = (plan, best) if is_better else (best, plan)
            if (better := with_bound_from(problem, better, problem, other)) is not best:
                self._offer(effort.timetable_id, Solved(problem, best := better))

        try:
            if is_short:
                monitor = ImpatientMonitor(on_plan=keep, should_stop=should_stop)
                plan = solve_problem(problem, Options(time_limit=refine_limit_s(problem)), monitor, best)
            else:
                request = Request(effort.timetable_id, problem, options.changed(time_limit=effort.limits_s[0]))
                plan = run_in_background(self._home, request, best, keep, should_stop)
            is_whole = not (is_short and should_stop())
            with self._draft.lock:  # so that a page sees the last plan and the next stage together
                keep(plan, is_final=is_whole)
                if is_whole:
                    _note_whole_run(effort, needed(best), is_short=is_short)
        except StoppedEarlyError:
            effort.search_is_due |= needed(best).found < needed(start.plan).found  # to tidy the smaller fleet
        except Exception as error:
            if not isinstance(error, InputError):
                logging.exception("The search for a smaller fleet failed")
            with self._draft.lock:
                effort.search_is_due, effort.limits_s = False, []

    def _offer(self, timetable_id: int, solved: Solved) -> None:
        draft = self._draft
        with draft.lock:
            if self._is_read():
                self._held.append(partial(self._offer, timetable_id, solved))
            elif timetable_id != draft.timetable_id or not same_settings(solved.problem, draft.problem):
                self._replanner.offer_soon(timetable_id, solved)
            elif draft.greedy or draft.out_of_date:
                draft.memory.remember(solved)
            else:
                draft.offer(timetable_id, solved)


def _note_whole_run(effort: _Effort, reached: Needed, *, is_short: bool) -> None:
    if is_short:
        effort.search_is_due = False
    else:
        has_stalled = effort.long_runs > 0 and reached == effort.reached
        effort.long_runs, effort.limits_s = effort.long_runs + 1, [] if has_stalled else effort.limits_s[1:]
    if not is_short or not effort.long_runs:
        effort.reached = reached
