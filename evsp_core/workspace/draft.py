"""The settings and the plan on the screen, with undo. Every edit is stored at once, or refused as a whole."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.roads import RoadSource
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.roads.routing import find_roads
from evsp_core.solvers.objective import objective_of
from evsp_core.solvers.options import Options
from evsp_core.store import Store, Stored
from evsp_core.workspace.choices import Choices
from evsp_core.workspace.edits import MapEdit, apply_map_edit
from evsp_core.workspace.memory import PlanMemory, Solved, same_settings
from evsp_core.workspace.pending_writes import Backlog
from evsp_core.workspace.routers import Routers
from evsp_core.workspace.tabs import Changes, Tab

UNDO_STEPS = 30


class Draft:
    """`problem` holds the current settings, and `saved_id` the saved scenario that they came from.

    `solved` is the latest plan together with the problem it was made for, which differs from `problem` while
    `out_of_date`; it is None until this timetable has a plan. `previous` is the one before it. `options` are those of
    Optimise. If `problem` has roads, they cover all its places.
    """

    timetable_id: int
    problem: Problem
    solved: Solved | None
    previous: Solved | None
    saved_id: int | None

    def __init__(self, store: Store, state: Stored) -> None:
        self.store = store
        self.routers = Routers(store)
        self.choices = Choices(store.home)
        self.options = self.choices.get("options", Options, Options(method="ilp"))
        self._lock = threading.RLock()
        self._undo: deque[Stored] = deque(maxlen=UNDO_STEPS)
        self._edits_done: dict[str, int] = {}
        self._backlog, self._changes = Backlog(), Changes()
        self._enter(state)

    @property
    def timetable(self) -> Timetable:
        """The whole timetable, before the scenario's choice of lines."""
        return self.store.timetable(self.timetable_id)

    @property
    def out_of_date(self) -> bool:
        with self._lock:
            return self.solved is None or self._replan_due or not same_settings(self.solved.problem, self.problem)

    @property
    def better_plan(self) -> Plan | None:
        """The smaller fleet that is known for these settings, while Greedy shows a larger one."""
        with self._lock:
            best, shown = self._state().plan, self.solved
            better = shown and objective_of(best).fleet < objective_of(shown.plan).fleet
            return best if better and not self.out_of_date else None

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def unstored(self) -> str:
        """Why a plan, or which timetable is open, could not be stored yet. Empty if all is stored."""
        return self._backlog.failure

    def catch_up(self) -> None:
        if self.unstored:
            with self._lock:
                self._backlog.try_again()

    def show_in(self, tab: Tab) -> None:
        """The tab is about to draw the settings, and may then change them."""
        with self._lock:
            tab.seen_before, tab.seen = tab.seen, self._changes.count

    def edit(self, change: Callable[[Scenario], Scenario]) -> None:
        """Apply `change` to the current scenario, as one step of undo."""
        with self._lock:
            self._changes.refuse_if_unseen()
            self._step(change(self.problem.scenario), self.problem.deadheads)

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
        """Take the planner's own rows. The roads stay."""
        with self._lock:
            self._changes.refuse_if_unseen()
            self._step(self.problem.scenario, replace(self.problem.deadheads, rows=table.rows if table else {}))

    def set_roads(self, source: RoadSource | None) -> None:
        """Route all places anew, or go back to the estimate. The pages stay usable while that takes its time."""
        with self._lock:
            timetable, scenario = self.timetable, self.problem.scenario
        roads = find_roads(source, self.routers.get(source), timetable, scenario) if source else None
        with self._lock:
            self._changes.refuse_if_unseen()
            self._step(self.problem.scenario, replace(self.problem.deadheads, roads=roads))

    def load_scenario(self, scenario: Scenario, deadheads: DeadheadTable | None = None) -> None:
        """Take a scenario from elsewhere. It belongs to no saved entry, so Save cannot overwrite one."""
        with self._lock:
            self._changes.refuse_if_unseen()
            deadheads = self.problem.deadheads if deadheads is None else deadheads
            problem = self.routers.problem(self.timetable, scenario, deadheads)
            self._go(Stored(self.timetable_id, None, problem, None))

    def set_options(self, options: Options) -> None:
        with self._lock:
            self._replan_due |= (options.method == "greedy") != (self.options.method == "greedy")
            self.options = options
            self.choices.set("options", options)

    def undo(self) -> None:
        with self._lock:
            self._changes.refuse_if_unseen()
            if self._undo:
                self._store_now(self._undo[-1])
                self._show(self._undo.pop())

    def _enter(self, state: Stored) -> None:
        """Begin with another timetable."""
        self._store_soon(state)
        self._memory = PlanMemory()
        self._undo.clear()
        self.timetable_id, self.solved, self.previous = state.timetable_id, None, None
        self._show(state)

    def _step(self, scenario: Scenario, deadheads: DeadheadTable) -> None:
        problem = self.routers.problem(self.timetable, scenario, deadheads)
        if problem.scenario != self.problem.scenario or problem.deadheads != self.problem.deadheads:
            self._go(Stored(self.timetable_id, self.saved_id, problem, None))

    def _go(self, state: Stored) -> None:
        self._store_now(state)
        self._undo.append(self._state())
        self._show(state)

    def _store_now(self, state: Stored) -> None:
        self._backlog.write()  # first, or an older draft would be written over this one
        self.store.save_draft(state)

    def _store_soon(self, state: Stored) -> None:
        self._backlog.add(partial(self.store.save_draft, state))

    def _state(self) -> Stored:
        """The settings with the best plan known for them, which under Greedy need not be the one on the screen."""
        current = self.solved if self.solved and same_settings(self.solved.problem, self.problem) else None
        best = self._memory.best_of(current) if current else None
        return Stored(self.timetable_id, self.saved_id, self.problem, best)

    def _show(self, state: Stored) -> None:
        self.problem, self.saved_id, self._replan_due = state.problem, state.saved_id, False
        self._changes.add()
        self.routers.prepare(state.problem.deadheads.roads)
        if state.plan is None:
            return
        solved = self._memory.remember(Solved(state.problem, state.plan))
        if self.options.method != "greedy":
            known = self._memory.best_within(state.problem)
            if known and objective_of(known.plan).fleet < objective_of(solved.plan).fleet:
                return  # meaner settings have reached a smaller fleet since, and the next re-plan starts from that
        self.previous, self.solved = self.solved, solved
