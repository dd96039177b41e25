"""The timetable, scenario and plan on the screen. Every change is stored at once, or refused as a whole."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.solvers.options import Monitor, Options
from evsp_core.store import Store, Stored, TimetableEntry, checked_name
from evsp_core.workspace.edits import MapEdit, apply_map_edit
from evsp_core.workspace.memory import (
    PlanMemory,
    Solved,
    allows_all_of,
    dominates,
    rank,
    same_scenario,
    same_settings,
)
from evsp_core.workspace.replan import refine_limit_s, replan, solve
from evsp_core.workspace.sample import install_sample

UNDO_STEPS = 30


class Workspace:
    """One planner's work, shared by all their browser tabs and safe to use from several threads.

    `problem` holds the current settings. `solved` is the latest plan together with the problem it was made for, which
    differs from `problem` while `out_of_date`; it is None until this timetable has a plan. `previous` is the one
    before it. `saved_id` is the saved scenario that the settings came from. `options` are those of Optimise.
    """

    timetable_id: int
    problem: Problem
    solved: Solved | None
    previous: Solved | None
    saved_id: int | None

    def __init__(self, store: Store) -> None:
        self.store = store
        self.options = Options(method="ilp")
        self._lock = threading.RLock()
        self._solving = threading.Lock()
        self._undo: deque[Stored] = deque(maxlen=UNDO_STEPS)
        self._refined: Plan | None = None
        self._interruptions = 0
        self._edits_done: dict[str, int] = {}
        if draft := store.draft():
            self._enter(draft)
        else:
            self._enter(self._opening(install_sample(store)))

    @property
    def timetable(self) -> Timetable:
        """The whole timetable, before the scenario's choice of lines."""
        return self.store.timetable(self.timetable_id)

    @property
    def timetable_entry(self) -> TimetableEntry:
        return next(entry for entry in self.store.timetables() if entry.id == self.timetable_id)

    @property
    def out_of_date(self) -> bool:
        with self._lock:
            return self.solved is None or self._replan_due or not same_settings(self.solved.problem, self.problem)

    @property
    def rough(self) -> bool:
        """Whether the plan comes from so short a search that `refine` is worth its time."""
        with self._lock:
            if self.solved is None or self.out_of_date or self.options.method == "greedy":
                return False
            plan = self.solved.plan
            hurried = plan.method == "search" and plan.seconds < refine_limit_s(len(self.problem.timetable)) * 0.7
            return hurried and plan.status != "optimal" and plan is not self._refined

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def unsaved(self) -> bool:
        """Whether the settings differ from the saved scenario that they came from, or come from none."""
        return self.saved_id is None or not self.store.holds(self.saved_id, self.problem)

    # Timetables

    def use_timetable(self, timetable: Timetable, source: Path | None = None) -> None:
        """Switch to a newly read timetable. Another date or choice of lines from the same file keeps the settings."""
        with self._lock:
            timetable_id = self.store.add_timetable(timetable, source)
            sources = {entry.id: entry.source for entry in self.store.timetables()}
            same_file = sources[timetable_id] is not None and sources[timetable_id] == sources[self.timetable_id]
            if same_file and self.store.draft(timetable_id) is None:
                scenario = self.problem.scenario.changed(date=None, route_types=None, lines=None)
                self._enter(Stored(timetable_id, None, Problem(timetable, scenario, self.problem.deadheads), None))
            else:
                self.open_timetable(timetable_id)

    def open_timetable(self, timetable_id: int) -> None:
        """Go back to a stored timetable, as it was left."""
        with self._lock:
            if timetable_id != self.timetable_id:
                self._enter(self.store.draft(timetable_id) or self._opening(timetable_id))

    def open_sample(self) -> None:
        stored = [entry.id for entry in self.store.timetables() if entry.is_sample]
        self.open_timetable(stored[0] if stored else install_sample(self.store))

    def delete_timetable(self, timetable_id: int) -> None:
        """Delete a timetable with all its scenarios. If it is the current one, the one used before it opens."""
        with self._lock:
            if timetable_id == self.timetable_id:
                if others := [entry.id for entry in self.store.timetables() if entry.id != timetable_id]:
                    self.open_timetable(others[0])
                else:
                    self.open_sample()
            if timetable_id == self.timetable_id:
                raise InputError("The sample cannot be deleted while it is the only timetable.")
            self.store.delete_timetable(timetable_id)

    def _opening(self, timetable_id: int) -> Stored:
        if saved := self.store.scenarios(timetable_id):
            return self.store.load(saved[0].id)
        timetable = self.store.timetable(timetable_id)
        return Stored(timetable_id, None, Problem(timetable, Scenario.default_for(timetable)), None)

    def _enter(self, state: Stored) -> None:
        self.store.save_draft(state)
        self._memory = PlanMemory()
        self._undo.clear()
        self.timetable_id, self.solved, self.previous = state.timetable_id, None, None
        self._show(state)

    # Settings

    def edit(self, change: Callable[[Scenario], Scenario]) -> None:
        """Apply `change` to the current scenario, as one step of undo."""
        with self._lock:
            self._step(Problem(self.timetable, change(self.problem.scenario), self.problem.deadheads))

    def edit_on_map(self, browser: str, edit: MapEdit) -> None:
        """Apply an edit once, however often the browser sends it."""
        with self._lock:
            if edit.number > self._edits_done.get(browser, 0):
                self._edits_done[browser] = edit.number
                self.edit(lambda scenario: apply_map_edit(scenario, self.problem.timetable, edit))

    def map_state(self) -> tuple[Problem, dict[str, int]]:
        """The settings, with the number of the last edit from each browser that they include."""
        with self._lock:
            return self.problem, dict(self._edits_done)

    def set_deadheads(self, table: DeadheadTable | None) -> None:
        with self._lock:
            self._step(Problem(self.timetable, self.problem.scenario, table or DeadheadTable()))

    def load_scenario(self, scenario: Scenario) -> None:
        """Take a scenario from a file. It belongs to no saved entry, so Save cannot overwrite one."""
        with self._lock:
            problem = Problem(self.timetable, scenario, self.problem.deadheads)
            replan(problem, None, PlanMemory(), "greedy")  # what no solver can plan is refused before it replaces work
            self._go(Stored(self.timetable_id, None, problem, None))

    def set_options(self, options: Options) -> None:
        with self._lock:
            self._replan_due |= (options.method == "greedy") != (self.options.method == "greedy")
            self.options = options

    def undo(self) -> None:
        with self._lock:
            if self._undo:
                self.store.save_draft(self._undo[-1])
                self._show(self._undo.pop())

    def _step(self, problem: Problem) -> None:
        if problem.scenario != self.problem.scenario or problem.deadheads != self.problem.deadheads:
            self._go(Stored(self.timetable_id, self.saved_id, problem, None))

    def _go(self, state: Stored) -> None:
        self.store.save_draft(state)
        self._undo.append(self._state())
        self._show(state)

    def _state(self) -> Stored:
        current = self.solved if self.solved and same_settings(self.solved.problem, self.problem) else None
        return Stored(self.timetable_id, self.saved_id, self.problem, current.plan if current else None)

    def _show(self, state: Stored) -> None:
        self.problem, self.saved_id, self._replan_due = state.problem, state.saved_id, False
        if state.plan is None:
            return
        solved = Solved(state.problem, state.plan)
        if self.options.method != "greedy":
            solved = self._memory.remember(solved)
            known = self._memory.best_within(state.problem)
            if known and rank(known.plan)[:2] < rank(solved.plan)[:2]:
                return  # meaner settings have reached a smaller fleet since, and the next re-plan starts from that
        self.previous, self.solved = self.solved, solved

    # Saved scenarios

    def open_scenario(self, saved_id: int) -> None:
        """Show a saved scenario, of any timetable. Undo brings back what that timetable had on the screen."""
        with self._lock:
            saved = self.store.load(saved_id)
            self.open_timetable(saved.timetable_id)
            self._go(saved)

    def save(self, name: str | None = None) -> None:
        """Save over the open scenario or, given a name, as a new one."""
        with self._lock:
            state, names = self._state(), {entry.id: entry.name for entry in self.store.scenarios(self.timetable_id)}
            over = self.saved_id if name is None and self.saved_id in names else None
            name = names[over] if over else checked_name(self.problem.scenario.name if name is None else name)
            problem = replace(self.problem, scenario=self.problem.scenario.changed(name=name))
            self.saved_id = self.store.save(self.timetable_id, problem, state.plan, replace=over)
            self.problem = problem
            self._follow_store()

    def rename_scenario(self, saved_id: int, name: str) -> None:
        with self._lock:
            self.store.rename(saved_id, name)
            self._follow_store()

    def delete_scenario(self, saved_id: int) -> None:
        """Delete a saved scenario. If it is open, it stays on the screen as unsaved work."""
        with self._lock:
            self.store.delete(saved_id)
            self._follow_store()

    def _follow_store(self) -> None:
        names = {entry.id: entry.name for entry in self.store.scenarios(self.timetable_id)}
        if self.saved_id is not None and self.saved_id in names:
            self.problem = replace(self.problem, scenario=self.problem.scenario.changed(name=names[self.saved_id]))
        else:
            self.saved_id = None
        if plan := self._state().plan:
            self.solved = Solved(self.problem, plan)
        self.store.save_draft(self._state())

    def solved_scenario(self, saved_id: int) -> Solved:
        """A saved scenario with its verified plan, which is made and saved now if it has none."""
        saved = self.store.load(saved_id)
        if saved.plan is not None:
            return Solved(saved.problem, saved.plan)
        with self._solving:
            solved = replan(saved.problem, None, PlanMemory())
        self.offer(saved.timetable_id, solved)
        return solved

    # Plans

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
                    self._improve_saved(self.timetable_id, solved)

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
                    self.store.save_draft(self._state())
                    self._improve_saved(self.timetable_id, self.solved)

    def interrupt(self) -> None:
        """End `refine`, so that the plan does not change behind a page that is being drawn from it."""
        self._interruptions += 1

    def offer(self, timetable_id: int, solved: Solved) -> bool:
        """Take a verified plan that was made elsewhere, wherever it is the best known. Says if it fits the screen."""
        with self._lock:
            self._improve_saved(timetable_id, solved)
            if timetable_id != self.timetable_id:
                self._improve_draft(timetable_id, solved)
                return False
            fits, greedy = same_settings(solved.problem, self.problem), self.options.method == "greedy"
            if not greedy:
                if self.solved:
                    self._memory.remember(self.solved)
                solved = self._memory.remember(solved)
            if fits:
                self._accept(solved)
            elif not greedy and self.solved and dominates(self.problem, solved.problem):
                self._replan_due |= rank(solved.plan)[:2] < rank(self.solved.plan)[:2]
            return fits

    def _accept(self, solved: Solved) -> None:
        self.previous, self.solved, self._replan_due = self.solved, Solved(self.problem, solved.plan), False
        self.store.save_draft(self._state())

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
