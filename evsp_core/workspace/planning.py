"""Keeping the plan in step with the draft, and the stored plans with the best one known."""

import threading
from dataclasses import replace
from functools import partial

from evsp_core.model.dominance import allows_all_of, dominates
from evsp_core.model.plan import Plan
from evsp_core.solvers.objective import objective_of
from evsp_core.solvers.options import Monitor, Options
from evsp_core.store import Store, Stored
from evsp_core.workspace.draft import Draft
from evsp_core.workspace.memory import (
    PlanMemory,
    Solved,
    same_scenario,
    same_settings,
)
from evsp_core.workspace.replan import refine_limit_s, replan, solve


class PlannedDraft(Draft):
    """Solves one problem at a time, outside the draft's lock, so that edits go on meanwhile."""

    def __init__(self, store: Store, state: Stored) -> None:
        super().__init__(store, state)
        self._solving = threading.Lock()
        self._refined: Plan | None = None
        self._interruptions = 0
        self._refused: dict[int, PlanMemory] = {}

    @property
    def rough(self) -> bool:
        """Whether the plan comes from so short a search that `refine` is worth its time."""
        with self._lock:
            if self.solved is None or self.out_of_date or self.options.method == "greedy":
                return False
            plan = self.solved.plan
            hurried = plan.method == "search" and plan.seconds < refine_limit_s(len(self.problem.timetable)) * 0.7
            return hurried and plan.status != "optimal" and plan is not self._refined

    def solved_scenario(self, saved_id: int) -> Solved:
        """A saved scenario with its verified plan, which is made and saved now if it has none."""
        saved = self.store.load(saved_id)
        if saved.plan is not None:
            return Solved(saved.problem, saved.plan)
        with self._solving:
            # Its memory outlasts a refusal, or every redraw of the Compare page would search again.
            solved = replan(saved.problem, None, self._refused.setdefault(saved_id, PlanMemory()))
            del self._refused[saved_id]
        self.offer(saved.timetable_id, solved)
        return solved

    def refresh(self) -> None:
        """Re-plan if the plan is out of date. A newer edit cuts the run short and takes over."""
        with self._solving:
            with self._lock:
                if not self.out_of_date:
                    return
                problem, memory, greedy = self.problem, self._memory, self.options.method == "greedy"
                start = self.solved.plan if self.solved else None
                self._recall_saved()
            solved = replan(
                problem,
                start,
                memory,
                "greedy" if greedy else "search",
                lambda: not same_settings(problem, self.problem),
            )
            with self._lock:
                wanted = memory is self._memory and greedy == (self.options.method == "greedy")
                if wanted and same_settings(problem, self.problem):
                    solved = solved if greedy else memory.remember(solved)  # a job may have ended meanwhile
                    self._accept(solved)
                    self._backlog.add(partial(self._improve_saved, self.timetable_id, solved))

    def refine(self) -> None:
        """Search on from a rough plan. Any change, or `interrupt`, ends this and leaves the plan as it was."""
        interruptions = self._interruptions
        with self._solving:
            with self._lock:
                if not self.rough or (shown := self.solved) is None:
                    return

            def superseded() -> bool:
                return self._interruptions != interruptions or self.solved is not shown or self.out_of_date

            options = Options(time_limit=refine_limit_s(len(shown.problem.timetable)))
            plan = solve(shown.problem, options, Monitor(should_stop=superseded), shown.plan)
            with self._lock:
                if not superseded():
                    self.solved = self._memory.remember(Solved(shown.problem, plan))
                    self._refined = self.solved.plan
                    self._store_soon(self._state())
                    self._backlog.add(partial(self._improve_saved, self.timetable_id, self.solved))

    def interrupt(self) -> None:
        """End `refine`, so that the plan does not change behind a page that is being drawn from it."""
        self._interruptions += 1

    def offer(self, timetable_id: int, solved: Solved) -> bool:
        """Take a verified plan that was made elsewhere, wherever it is the best known. Says if it fits the screen."""
        with self._lock:
            self._backlog.add(partial(self._improve_saved, timetable_id, solved))
            if timetable_id != self.timetable_id:
                self._backlog.add(partial(self._improve_draft, timetable_id, solved))
                return False
            fits, greedy = same_settings(solved.problem, self.problem), self.options.method == "greedy"
            if self.solved:
                self._memory.remember(self.solved)
            best = self._memory.remember(solved)
            solved = solved if greedy and solved.plan.method == "greedy" else best
            if fits:
                self._accept(solved)
            elif not greedy and self.solved and dominates(self.problem, solved.problem):
                self._replan_due |= objective_of(solved.plan).fleet < objective_of(self.solved.plan).fleet
            return fits

    def _accept(self, solved: Solved) -> None:
        self.previous, self.solved, self._replan_due = self.solved, Solved(self.problem, solved.plan), False
        self._store_soon(self._state())

    def _recall_saved(self) -> None:
        """Let the saved plans that these settings allow count as remembered."""
        known = self._memory.best_within(self.problem)
        entries = [
            (entry.buses, entry.id)
            for entry in self.store.scenarios(self.timetable_id)
            if entry.buses is not None and allows_all_of(self.problem.scenario, entry.scenario)
        ]
        for buses, saved_id in sorted(entries):
            if not known or known.plan.unserved or buses < known.plan.buses:
                if (saved := self.store.load(saved_id)).plan:
                    self._memory.remember(Solved(saved.problem, saved.plan))
                known = self._memory.best_within(self.problem)

    def _improve_saved(self, timetable_id: int, solved: Solved) -> None:
        for entry in self.store.scenarios(timetable_id):
            if same_scenario(entry.scenario, solved.problem.scenario):
                saved = self.store.load(entry.id)
                if better := _improved(saved, solved):
                    self.store.save(timetable_id, better.problem, better.plan, replace=entry.id)

    def _improve_draft(self, timetable_id: int, solved: Solved) -> None:
        if (draft := self.store.draft(timetable_id)) and (better := _improved(draft, solved)):
            self.store.save_draft(better)
            self.store.save_draft(self._state())  # this one stays the current timetable


def _improved(stored: Stored, solved: Solved) -> Stored | None:
    """`stored` with the better of the two plans and bounds, if `solved` has its settings and adds anything."""
    if not same_settings(stored.problem, solved.problem):
        return None
    memory = PlanMemory()
    best = memory.remember(solved)
    if stored.plan:
        best = memory.remember(Solved(stored.problem, stored.plan))
    return None if best.plan is stored.plan else replace(stored, plan=best.plan)
