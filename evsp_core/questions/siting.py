"""Add chargers at termini one by one, then swap them while that saves buses. Serving trips comes first.

In a mixed fleet a charger is to save diesel buses, and then diesel km.
"""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import count
from typing import TypeVar

from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Charger
from evsp_core.model.wording import counted
from evsp_core.questions.candidates import Siting, candidates, with_chargers
from evsp_core.questions.race import Ranking, race
from evsp_core.questions.rescue import Rescue
from evsp_core.questions.results import Point, Watch
from evsp_core.questions.solving import no_worse_than, solved, standing, with_bound_of
from evsp_core.solvers.compiling.cores import cores
from evsp_core.solvers.compiling.warm_up import LOADING, warm_up
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import refuse_unfit

T = TypeVar("T")

# Shares of the time limit by which each phase has ended. Looking back at the earlier steps gets the rest.
_FIRST_PLAN_END, _STEPS_END, _SWAPS_END, _LAST_PLAN_END = 0.08, 0.55, 0.75, 0.88
# Diesel km fall with any further search, so the plans with fewer chargers get more of the time.
_MIXED_FIRST_PLAN_END, _MIXED_LAST_PLAN_END = 0.15, 0.8
_RACING = 0.45  # of a step; the rest goes to solving for the finalists
_NEAR = 1.05  # up to this many times the last fleet, a step is searched again from the last plan


def suggest(
    problem: Problem, request: Siting, options: Options, watch: Watch | None = None, *, start: Plan | None = None
) -> list[Point]:
    """The best scenario found with 0, 1 … `request.add` new chargers; after a Stop, the steps so far.

    The time limit is for the whole run. Steps are searched, or greedy by that name; the ILP is for the last plan.
    The bound of `start` is taken over if it was proven for this problem.
    """
    refuse_unfit(problem.scenario, options)
    watch, entrants = watch or Watch(), candidates(problem, request)
    for method in "search", options.method:
        warm_up(method, with_chargers(problem, entrants[:1]).scenario, lambda _: watch.on_progress(0, LOADING))
    with ThreadPoolExecutor(cores()) as threads:
        run = _SitingRun(problem, entrants, options, watch, threads)
        try:
            run.take_steps(request.add, start)
            run.swap(request.add)
            run.finish()
            run.look_back()
        except _Stopped:
            pass
        finally:
            run.over = True
    run.tell_of_haste()
    return run.steps


def _may_improve(plan: Plan) -> bool:
    """Diesel km are never proven."""
    return bool(plan.diesel_rotations) or not plan.fewest_is_proven


def _is_far_from(plan: Plan, last: Plan) -> bool:
    """The electric buses of a mixed fleet are given all that their chargers allow, and cannot do it with fewer."""
    return bool(last.diesel_rotations) or plan.fewest_buses > _NEAR * last.fewest_buses


class _Stopped(Exception):
    pass


class _SitingRun:
    def __init__(
        self, problem: Problem, entrants: list[Charger], options: Options, watch: Watch, threads: ThreadPoolExecutor
    ) -> None:
        self.problem, self.entrants, self.watch, self.threads = problem, entrants, watch, threads
        self.options, self.started, self.over = options, time.perf_counter(), False
        self.quick = Options(method="greedy" if options.method == "greedy" else "search", seed=options.seed)
        self.rescue, self.finalists = Rescue(problem, entrants), min(4, max(2, cores()))
        self.is_mixed = problem.scenario.electric_buses is not None
        self.steps: list[Point] = []
        self.hurried: list[int] = []  # the steps for which some termini were not tried
        self.words, self.seeds = "", count(options.seed)

    def take_steps(self, add: int, start: Plan | None) -> None:
        self.words = "Planning without new chargers"
        first = self._best([()], start, self._left_s(_MIXED_FIRST_PLAN_END if self.is_mixed else _FIRST_PLAN_END))
        self._enter(with_bound_of(first, Point({}, self.problem, start)))
        for number in range(1, add + 1):
            self.words, before = f"Placing charger {number} of {add}", self.steps[-1]
            seconds = self._left_s(_STEPS_END) / (add - number + 1) / (3 if self._at_diesel(before) else 1)
            choices, all_tried = self._choices(self._added(before), before.plan, _RACING * seconds)
            if not all_tried:
                self.hurried.append(number)
            if number > 1 and (pair := self.rescue.best_pair(fewer := self._added(self.steps[-2]))):
                serves_more = self.rescue.unserved(both := (*fewer, *pair)) < min(map(self.rescue.unserved, choices))
                choices = [*(choices if self.is_mixed else ()), both] if serves_more else choices
            self._enter(self._after(before, self._best(choices, before.plan, (1 - _RACING) * seconds)))

    def swap(self, add: int) -> None:
        """Take one charger away, the oldest first, and place it anew, until each has kept its place."""
        seconds, kept = self._left_s(_SWAPS_END) / min(max(add - 1, 1), 4), 1
        while kept < add and self._left_s(_SWAPS_END) > seconds / 2 and not self._at_diesel(best := self.steps[-1]):
            self.words, seconds = "Trying to swap chargers", min(seconds, self._left_s(_SWAPS_END))
            added = self._added(best)
            others = (*added[: kept - 1], *added[kept:])
            choices, _ = self._choices(others, best.plan, _RACING * seconds)
            if set(choices[0]) != set(added):
                choices = [choice for choice in choices if set(choice) != set(added)]
                if standing(point := self._best(choices, best.plan, (1 - _RACING) * seconds)) < standing(best):
                    self._enter(point)
                    kept = 0
            kept += 1

    def finish(self) -> None:
        self.words, last = "Optimising with all new chargers", self.steps[-1]
        seconds = self._left_s(_MIXED_LAST_PLAN_END if self.is_mixed else _LAST_PLAN_END)
        if self.options.method != "greedy" and seconds > 0:
            options = self.options.changed(time_limit=seconds)
            (point,) = self._waiting([partial(solved, last, options, last.plan, self._should_stop)], keep=True)
            if standing(point) <= standing(last):
                self._enter(with_bound_of(point, last))

    def look_back(self) -> None:
        """Search the earlier steps again, lest a charger be credited with what was only more searching."""
        self.words, last = "Checking the earlier steps", self.steps[-1].plan
        unsure = [step for step in self.steps[:-1] if not step.plan or _may_improve(step.plan)]
        while unsure and last and self.options.method != "greedy" and not self._should_stop():
            seconds = 0.8 * self._left_s(1) / -(-len(unsure) // cores())
            batch, unsure = unsure[-cores() :], unsure[: -cores()]
            if seconds <= 0:
                break
            options, tasks = self.quick.changed(time_limit=seconds), []
            for step in batch:
                start = step.plan if step.plan and _is_far_from(step.plan, last) else last
                tasks.append(partial(solved, step, options, start, self._should_stop))
            for step, again in zip(batch, self._waiting(tasks, keep=True), strict=True):
                self._enter(with_bound_of(*sorted([step, again], key=standing)))
        for number in range(1, len(self.steps)):
            self._enter(self._after(self.steps[number - 1], self.steps[number]))

    def tell_of_haste(self) -> None:
        """A step at the diesel minimum could not have done better."""
        hurried = [n for n, step in enumerate(self.steps) if n in self.hurried and not self._at_diesel(step)]
        if hurried:
            self.watch.on_notice(
                f"The time ran out before all termini were compared for {counted(len(hurried), 'charger')}. "
                f"Other termini may save more {'diesel' if self.is_mixed else 'buses'}: allow more time."
            )

    def _after(self, before: Point, point: Point) -> Point:
        """`point`; or if it is worse than the step before, that step's plan with one charger more."""
        if standing(point) <= standing(before):
            return point
        kept = self._added(before)
        new = [charger for charger in self._added(point) if charger not in kept]
        if len(new) > 1:
            point = Point(point.values, with_chargers(self.problem, (*kept, new[0])), None)
        return no_worse_than(point, before)

    def _choices(
        self, added: tuple[Charger, ...], plan: Plan | None, seconds: float
    ) -> tuple[list[tuple[Charger, ...]], bool]:
        """`added` with each of the most promising further chargers, and whether all termini were tried.

        A mixed fleet serves all trips anyway. So the charger that brings the most within a battery's reach is only one
        more finalist, and has to save diesel like the others.
        """
        rescuers: list[Charger] = []

        def rank() -> Ranking:
            due = time.perf_counter() + seconds
            free = [entrant for entrant in self.entrants if entrant not in added]
            best = self.rescue.best_next(added, free, lambda: time.perf_counter() > due or self._should_stop())
            if not self.is_mixed:
                free = best
            elif len(best) < len(free):
                rescuers.extend(best)
            if (left_s := due - time.perf_counter()) <= 0:
                return Ranking(free, False)
            problem, seed = with_chargers(self.problem, added), next(self.seeds)
            ranking = race(problem, plan, free, self.finalists, left_s, seed, self._should_stop)
            # Should time run out, the next step goes by this order.
            self.entrants = list(dict.fromkeys([*ranking.order, *self.entrants]))
            return ranking

        order, all_tried = self._waiting([rank])[0]
        finalists = order[: self.finalists if seconds > 0 else 1]
        if rescuers and not set(rescuers) & set(finalists):
            finalists.append(min(rescuers, key=order.index))
        only_choice = len(self.entrants) - len(added) <= len(finalists)
        return [(*added, charger) for charger in finalists], all_tried or only_choice

    def _best(self, choices: list[tuple[Charger, ...]], start: Plan | None, seconds: float) -> Point:
        options = self.quick.changed(time_limit=max(0.01, seconds / -(-len(choices) // cores())))
        points = (Point({"added": len(added)}, with_chargers(self.problem, added), None) for added in choices)
        return min(self._waiting([partial(solved, p, options, start, self._should_stop) for p in points]), key=standing)

    def _waiting(self, tasks: Sequence[Callable[[], T]], *, keep: bool = False) -> list[T]:
        """Run the tasks side by side, and report meanwhile. Unless told to `keep` them, a Stop drops their results."""
        futures = [self.threads.submit(task) for task in tasks]
        while True:
            self.watch.on_progress(min(1.0, 1 - self._left_s(1) / self.options.time_limit), self.words)
            if not wait(futures, timeout=0.25).not_done:
                break
        if self._should_stop() and self.steps and not keep:
            raise _Stopped
        return [future.result() for future in futures]

    def _enter(self, point: Point) -> None:
        number = int(point.values["added"])
        if number == len(self.steps) or self.steps[number] is not point:
            self.steps[number : number + 1] = [point]
            self.watch.on_point(number, point)

    def _added(self, point: Point) -> tuple[Charger, ...]:
        return point.problem.scenario.chargers[len(self.problem.scenario.chargers) :]

    def _at_diesel(self, point: Point) -> bool:
        plan = point.plan
        return bool(plan and not plan.unserved and not plan.diesel_rotations and plan.fewest_buses == plan.diesel_buses)

    def _left_s(self, share: float) -> float:
        return share * self.options.time_limit - (time.perf_counter() - self.started)

    def _should_stop(self) -> bool:
        return self.over or self.watch.should_stop()
