"""The outer loop: find moves without batteries, plan the moved timetable, and keep the moves that its plan needs.

Where a mixed fleet has diesel buses, those are the buses to save.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evsp_core.analysis.fuels import is_proven
from evsp_core.model.bound import with_bound_from
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.shifts import with_shifts
from evsp_core.questions.results import Watch
from evsp_core.questions.shifting.chains import Chains
from evsp_core.questions.shifting.groups import groups_of
from evsp_core.questions.shifting.paths import Paths
from evsp_core.questions.shifting.request import Shifting
from evsp_core.questions.shifting.result import Group, Moves, Shifted, fleet_of
from evsp_core.questions.shifting.search import MoveSearch
from evsp_core.questions.shifting.times import Rows, Times
from evsp_core.solvers.compiling.warm_up import LOADING, warm_up
from evsp_core.solvers.objective import Objective, objective_of
from evsp_core.solvers.options import Monitor, Options, Progress
from evsp_core.solvers.solve import refuse_unfit, solve_problem

# Shares of the time limit by which each phase has ended.
_UNMOVED_END, _MOVED_END, _FEWER_END, _LOOK_BACK_END, _LAST_PLAN_END = 0.2, 0.55, 0.78, 0.86, 0.95
_SEEKING = 0.25  # of the time for the moved timetable; the rest goes to planning it
_GROUPING_S = 1.0  # which it gets even after a Stop


def shift_trips(
    problem: Problem,
    request: Shifting,
    options: Options,
    watch: Watch | None = None,
    *,
    start: Plan | None = None,
    on_result: Callable[[Shifted], None] = lambda _: None,
) -> Shifted:
    """The fewest buses found with the fewest moves; after a Stop, the best so far. `on_result` gets those on the way.

    The time limit is for the whole run. Plans are searched, or greedy by that name; the ILP is for the last plan.
    The bound of `start` is taken over if it was proven for this problem.
    """
    refuse_unfit(problem.scenario, options)
    request.refuse_unfit(problem.timetable)
    watch = watch or Watch()
    for method in "search", options.method:
        warm_up(method, problem.scenario, lambda _: watch.on_progress(0, LOADING))
    run = _ShiftRun(problem, request, options, watch, start)
    for phase in run.move, run.move_fewer, run.look_back, run.finish:
        on_result(run.result())
        phase()
    on_result(result := run.result())
    return result


class _Planned(NamedTuple):
    shifts: Rows
    problem: Problem
    plan: Plan

    def is_as_good_as(self, other: "_Planned", *, saving: int = 0) -> bool:
        """With at least `saving` buses fewer, and no more of the feed's links broken. Diesel km are worth no move."""
        own, others = self.fleet, other.fleet
        if others.diesel_buses:
            own, others = (fleet._replace(buses=fleet.diesel_buses, diesel_km=0) for fleet in (own, others))
        return own.buses + saving <= others.buses and own <= others

    @property
    def fleet(self) -> Objective:
        return objective_of(self.problem, self.plan).fleet


def _cannot_beat(plan: Plan, other: Plan) -> bool:
    """Whether the bound of `plan` rules out that its timetable saves one of the other's buses."""
    if plan.diesel and other.diesel_rotations:
        return plan.diesel.lower_bound >= len(other.diesel_rotations)
    return plan.lower_bound >= other.buses


def _is_settled(plan: Plan) -> bool:
    return is_proven(plan) if plan.diesel_rotations else plan.status == "optimal"


class _ShiftRun:
    """`moved` is the best plan with moves, and None unless it has fewer buses than `unmoved`.

    Until the last plan, no extra buses are spent on tidiness.
    """

    def __init__(self, problem: Problem, request: Shifting, options: Options, watch: Watch, start: Plan | None) -> None:
        self.problem, self.options, self.watch, self.started = problem, options, watch, time.perf_counter()
        self.quick = Options(method="greedy" if options.method == "greedy" else "search", seed=options.seed)
        self.lean = replace(problem, scenario=problem.scenario.changed(extra_buses=0))
        self.words, self._reported_s = "Planning without moves", -1.0
        plan = self._fewest_buses(self.lean, start, self._left_s(_UNMOVED_END), proof=start)
        self.unmoved = _Planned(np.zeros(len(problem.timetable), np.intp), self.lean, plan)
        self.moved: _Planned | None = None
        self.times = Times(problem, request, plan.unserved_ids)
        self.diesel_with_moves = plan.diesel_buses
        self._grouped: tuple[Rows, tuple[Group, ...]] | None = None

    def move(self) -> None:
        self.words = "Looking for moves"
        if self.unmoved.plan.buses < 2 or self.watch.should_stop():
            return
        self.chains = Chains(self.times, self.unmoved.plan)
        self.paths = Paths(self.problem, self.chains)
        due = _MOVED_END - (1 - _SEEKING) * self._left_s(_MOVED_END) / self.options.time_limit
        search = MoveSearch(self.paths, self.options.seed, lambda: self._running(due))
        self.chains = search.saved(self.chains, may_move=False)
        first = search.saved(self.chains)
        if self._left_s(due) <= 0:
            self.watch.on_notice("The time ran out while moves were sought. More time may save more buses.")
        if not (shifts := search.improved(first).shifts).any():
            return
        self.words, start = "Planning the moved timetable", self.unmoved.plan
        for end in _MOVED_END, _FEWER_END:
            if not (found := self._planned(shifts, start, self._left_s(end))):
                return
            self.diesel_with_moves, start = found.plan.diesel_buses, found.plan
            if self._take(found) or _cannot_beat(start, self.unmoved.plan) or not self._running(_FEWER_END):
                return

    def move_fewer(self) -> None:
        """If the batteries allow fewer buses to be saved than time does, the first groups of moves may be enough."""
        if not self.moved:
            return
        self.words, groups = "Trying fewer moves", self._groups(self.moved)
        low, high = sum(self.chains.buses - g.buses_saved > self.moved.plan.buses for g in groups), len(groups) - 1
        while self.moved and low < high and self._running(_FEWER_END):
            middle, seconds = (low + high) // 2, self._left_s(_FEWER_END) / (high - low).bit_length()
            minutes = {trip: shift for group in groups[: middle + 1] for trip, shift in group.minutes.items()}
            shifts = np.array([minutes.get(trip, 0) for trip in self.times.ids])
            found = self._planned(shifts, self.moved.plan, seconds)
            low, high = (low, middle) if found and self._take(found) else (middle + 1, high)
        if self.moved and self._running(_FEWER_END):
            self._keep(self._put_back(self.moved, _FEWER_END))

    def look_back(self) -> None:
        """Search the unmoved timetable again, lest the moves be credited with what was only more searching."""
        if self.moved and not _is_settled(self.unmoved.plan) and self._running(_LOOK_BACK_END):
            self.words, before = "Checking the plan without moves", self.unmoved
            plan = self._fewest_buses(self.lean, self.moved.plan, self._left_s(_LOOK_BACK_END), proof=before.plan)
            best = again if (again := before._replace(plan=plan)).is_as_good_as(before) else before
            self.unmoved = best._replace(plan=with_bound_from(self.lean, best.plan, self.lean, plan))
            if not self.moved.is_as_good_as(self.unmoved, saving=1):
                self.moved = None

    def finish(self) -> None:
        self.words = "Optimising the last plan"
        while self._running(_LAST_PLAN_END):
            last = self.moved or self.unmoved
            problem = replace(last.problem, scenario=self.problem.scenario)
            options = self.options.changed(time_limit=max(0.01, self._left_s(_LAST_PLAN_END)))
            try:
                plan = solve_problem(problem, options, self._monitor(), last.plan)
            except InputError:
                return
            is_worse = objective_of(problem, plan) > objective_of(problem, last.plan)
            if is_worse or (plan.fewest_buses > last.plan.fewest_buses and not last.plan.diesel_rotations):
                plan = with_bound_from(problem, last.plan, problem, plan)
            last = _Planned(last.shifts, problem, with_bound_from(problem, plan, problem, last.plan))
            if not self.moved:
                self.unmoved = last
                return
            # With extra buses, the moves are there for the plan that has none.
            self._keep(last if last.plan.buses > last.plan.fewest_buses else self._put_back(last, 1))
            if self.moved is last:
                return

    def result(self) -> Shifted:
        best, unmoved = self.moved or self.unmoved, self.unmoved.plan
        groups = self._groups(best) if self.moved else ()
        before, after = fleet_of(unmoved), fleet_of(best.plan)
        moves = Moves(groups=groups, before=before, after=after, diesel_with_moves=self.diesel_with_moves)
        if unmoved.diesel_rotations:
            moves = moves.changed(diesel_before=unmoved.diesel, diesel_after=best.plan.diesel)
        problem = replace(self.problem, timetable=with_shifts(self.problem.timetable, moves.minutes))
        return Shifted(moves, problem, best.plan, unmoved)

    def _planned(self, shifts: Rows, start: Plan, seconds: float) -> _Planned | None:
        problem = self._moved_by(shifts)
        try:
            return _Planned(shifts, problem, self._fewest_buses(problem, start, seconds))
        except InputError:  # the depots or the night allow no plan
            return None

    def _take(self, found: _Planned) -> bool:
        """Keep the moves if they save a bus, and as many as those before."""
        if is_kept := found.is_as_good_as(self.unmoved, saving=1) and found.is_as_good_as(self.moved or found):
            self._keep(self._put_back(found, 0))
        return is_kept

    def _keep(self, found: _Planned) -> None:
        if found.shifts.any():
            self.moved = found
        else:
            plan = with_bound_from(self.lean, found.plan, self.lean, self.unmoved.plan)
            self.unmoved, self.moved = found._replace(plan=plan), None

    def _put_back(self, planned: _Planned, end: float) -> _Planned:
        """Undo the moves that bring no bus in time. If some are needed for charging, go half by half until `end`."""
        batches = [np.flatnonzero(planned.shifts)]
        while batches:
            chains, batch = Chains(self.times, planned.plan, planned.shifts), batches.pop()
            chains.put_back(batch.tolist())
            if not len(undone := np.intersect1d(batch, np.flatnonzero(chains.shifts != planned.shifts))):
                continue
            carried = self._carried(planned, chains.shifts)
            if carried and carried.is_as_good_as(planned) and carried.fleet <= planned.fleet:
                planned = carried
            elif len(undone) > 1:
                batches += np.array_split(undone, 2)
            if not self._running(end):
                break
        return planned

    def _carried(self, planned: _Planned, shifts: Rows) -> _Planned | None:
        """The same rotations at other times, cut where they can no longer be driven."""
        problem = self._moved_by(shifts)
        try:
            plan = solve_problem(problem, Options(), Monitor(should_stop=lambda: True), planned.plan)
        except InputError:
            return None
        return _Planned(shifts, problem, replace(plan, method=planned.plan.method, seconds=planned.plan.seconds))

    def _fewest_buses(self, problem: Problem, start: Plan | None, seconds: float, proof: Plan | None = None) -> Plan:
        """It ends as soon as the fleet is proven, by its own bound or by that of `proof`."""
        proof, proven = proof if proof and proof.proven_for == problem.digest else None, False
        bound, diesel_bound = (proof.lower_bound, proof.diesel_bound or 0) if proof else (0, 0)

        def on_progress(progress: Progress) -> None:
            nonlocal proven
            proven = progress.buses is not None and progress.buses <= max(bound, progress.lower_bound)
            if (diesel := progress.diesel) and diesel.buses:
                proven = diesel.buses <= max(diesel_bound, diesel.lower_bound)
            self._report()

        monitor = Monitor(on_progress, should_stop=lambda: proven or self.watch.should_stop())
        plan = solve_problem(problem, self.quick.changed(time_limit=max(0.01, seconds)), monitor, start)
        return with_bound_from(problem, plan, problem, proof) if proof else plan

    def _groups(self, planned: _Planned) -> tuple[Group, ...]:
        if not self._grouped or not np.array_equal(self._grouped[0], planned.shifts):
            due = time.perf_counter() + max(_GROUPING_S, 0.03 * self.options.time_limit)
            search = MoveSearch(self.paths, self.options.seed, lambda: time.perf_counter() < due)
            moved = Chains(self.times, planned.plan, planned.shifts)
            self._grouped = planned.shifts, groups_of(search, self.chains, moved)
        return self._grouped[1]

    def _moved_by(self, shifts: Rows) -> Problem:
        minutes = {self.times.ids[row]: int(shifts[row]) for row in np.flatnonzero(shifts)}
        return replace(self.lean, timetable=with_shifts(self.lean.timetable, minutes))

    def _monitor(self) -> Monitor:
        return Monitor(lambda _: self._report(), should_stop=self.watch.should_stop)

    def _running(self, share: float) -> bool:
        self._report()
        return self._left_s(share) > 0 and not self.watch.should_stop()

    def _report(self) -> None:
        if (seconds := time.perf_counter() - self.started) > self._reported_s + 0.25:
            self._reported_s = seconds
            self.watch.on_progress(min(1.0, seconds / self.options.time_limit), self.words)

    def _left_s(self, share: float) -> float:
        return share * self.options.time_limit - (time.perf_counter() - self.started)
