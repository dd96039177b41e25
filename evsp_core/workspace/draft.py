"""The settings and the plan on the screen, with undo. Every edit is stored at once, or refused as a whole."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.dominance import dominates
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.roads import RoadSource
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.roads.routing import find_roads
from evsp_core.solvers.options import Options
from evsp_core.store import Store, Stored
from evsp_core.workspace.choices import Choices
from evsp_core.workspace.edits import MapEdit, apply_map_edit
from evsp_core.workspace.memory import PlanMemory, Solved, has_smaller_fleet, renamed, same_scenario, same_settings
from evsp_core.workspace.pending_writes import PendingWrites
from evsp_core.workspace.routers import Routers
from evsp_core.workspace.tabs import Changes

UNDO_STEPS = 30


class Draft:
    """`Snapshot` says what the attributes mean. If `problem` has roads, they cover all its places.

    `lock` is the workspace's only one. Hold it to read several attributes, and never while solving.
    """

    timetable_id: int
    problem: Problem
    solved: Solved | None
    previous: Solved | None
    saved_id: int | None

    def __init__(self, store: Store, routers: Routers, choices: Choices, state: Stored) -> None:
        self._store, self._routers, self._choices = store, routers, choices
        self.lock, self.writes, self.changes = threading.RLock(), PendingWrites(), Changes()
        self.options = choices.get("options", Options, Options(method="ilp"))
        self.undo_steps: deque[Stored] = deque(maxlen=UNDO_STEPS)
        self.map_edits: dict[str, int] = {}
        self.enter(state)

    @property
    def timetable(self) -> Timetable:
        return self._store.timetable(self.timetable_id)

    @property
    def greedy(self) -> bool:
        return self.options.method == "greedy"

    @property
    def out_of_date(self) -> bool:
        with self.lock:
            return self.solved is None or self._replan_due or not same_settings(self.solved.problem, self.problem)

    @property
    def better_plan(self) -> Plan | None:
        with self.lock:
            best = None if self.out_of_date else self.state().plan
            return best if best and self.solved and has_smaller_fleet(best, self.solved.plan) else None

    def state(self) -> Stored:
        """The settings with the best plan known for them, which under Greedy need not be the one on the screen."""
        with self.lock:
            current = self.solved if self.solved and same_settings(self.solved.problem, self.problem) else None
            best = self.memory.best_of(current) if current else None
            return Stored(self.timetable_id, self.saved_id, self.problem, best)

    # Settings

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Hold the lock for a change, which a tab may make only if it has shown the last one."""
        with self.lock:
            self.changes.refuse_if_unseen()
            yield

    def edit(self, change: Callable[[Scenario], Scenario]) -> None:
        """Apply `change` to the current scenario, as one step of undo."""
        with self.changing():
            self._step(change(self.problem.scenario), self.problem.deadheads)

    def edit_on_map(self, browser: str, edit: MapEdit) -> None:
        """Apply an edit once, however often the browser sends it."""
        with self.lock:
            if edit.number > self.map_edits.get(browser, 0):
                self.map_edits[browser] = edit.number
                self.edit(lambda scenario: apply_map_edit(scenario, self.problem.timetable, edit))

    def set_deadheads(self, table: DeadheadTable | None) -> None:
        """Take the planner's own rows. The roads stay."""
        with self.changing():
            self._step(self.problem.scenario, replace(self.problem.deadheads, rows=table.rows if table else {}))

    def set_roads(self, source: RoadSource | None) -> None:
        """Route all places anew, or go back to the estimate. The pages stay usable while that takes its time."""
        with self.lock:
            timetable, scenario = self.timetable, self.problem.scenario
        roads = find_roads(source, self._routers.get(source), timetable, scenario) if source else None
        with self.changing():
            self._step(self.problem.scenario, replace(self.problem.deadheads, roads=roads))

    def load_scenario(self, scenario: Scenario, deadheads: DeadheadTable | None = None) -> None:
        """Take a scenario from elsewhere. It belongs to no saved entry, so Save cannot overwrite one."""
        with self.changing():
            deadheads = self.problem.deadheads if deadheads is None else deadheads
            self.go(Stored(self.timetable_id, None, self._routers.problem(self.timetable, scenario, deadheads), None))

    def set_options(self, options: Options) -> None:
        with self.lock:
            if (options.method == "greedy") != self.greedy:
                self._replan_due, self.no_plan_reason = True, ""
            self.options = options
            self._choices.set("options", options)

    def undo(self) -> None:
        with self.changing():
            if self.undo_steps:
                self._store_now(self.undo_steps[-1])
                self._show(self.undo_steps.pop())

    def go(self, state: Stored) -> None:
        """Show other settings of this timetable, as one step of undo."""
        with self.lock:
            self._store_now(state)
            self.undo_steps.append(self.state())
            self._show(state)

    def enter(self, state: Stored) -> None:
        """Begin with another timetable."""
        with self.lock:
            self._store_soon(state)
            self.memory = PlanMemory()
            self.undo_steps.clear()
            self.timetable_id, self.solved, self.previous = state.timetable_id, None, None
            self._show(state)

    def belong_to(self, saved_id: int, *, with_undo: bool) -> None:
        """After Save as, the steps that led here are the new scenario's too: Undo and Save leave the old one alone."""
        with self.lock:
            for back in range(1, len(self.undo_steps) + 1):
                if not with_undo or self.undo_steps[-back].saved_id != self.saved_id:
                    break
                self.undo_steps[-back] = replace(self.undo_steps[-back], saved_id=saved_id)
            self.saved_id = saved_id
            self.follow_store()

    def follow_store(self) -> None:
        """Give the settings on the screen, and those that Undo holds, the names that their saved scenarios now have."""

        def following(state: Stored) -> Stored:
            if state.saved_id is None or state.saved_id not in names:
                return replace(state, saved_id=None)
            return replace(state, problem=renamed(state.problem, names[state.saved_id]))

        with self.lock:
            names = {entry.id: entry.name for entry in self._store.scenarios(self.timetable_id)}
            self.undo_steps = deque(map(following, self.undo_steps), UNDO_STEPS)
            state = following(self.state())
            self.problem, self.saved_id = state.problem, state.saved_id
            if self.solved and state.plan:
                self.solved = Solved(self.problem, self.solved.plan)
            self._store_soon(self.state())

    def _step(self, scenario: Scenario, deadheads: DeadheadTable) -> None:
        problem = self._routers.problem(self.timetable, scenario, deadheads)
        if problem.scenario != self.problem.scenario or problem.deadheads != self.problem.deadheads:
            self.go(Stored(self.timetable_id, self.saved_id, problem, None))

    def _show(self, state: Stored) -> None:
        self.problem, self.saved_id, self._replan_due, self.no_plan_reason = state.problem, state.saved_id, False, ""
        self.changes.add()
        self._routers.prepare(state.problem.deadheads.roads)
        if state.plan is None:
            return
        solved = self.memory.remember(Solved(state.problem, state.plan))
        # If meaner settings have reached a smaller fleet since, the next re-plan starts from that.
        known = None if self.greedy else self.memory.best_within(state.problem)
        if not (known and has_smaller_fleet(known.plan, solved.plan)):
            self._put(solved)

    def _put(self, solved: Solved) -> None:
        if self.solved and not same_settings(self.solved.problem, solved.problem):
            self.previous = self.solved
        self.solved = solved

    # Plans

    def offer(self, timetable_id: int, solved: Solved) -> None:
        """Take a verified plan wherever it is the best known."""
        with self.lock:
            self.writes.add(partial(self._improve_saved, timetable_id, solved))
            if timetable_id != self.timetable_id:
                self.writes.add(partial(self._improve_other_draft, timetable_id, solved))
                return
            if self.solved:
                self.memory.remember(self.solved)
            best = self.memory.remember(solved).plan
            plan = solved.plan if self.greedy and solved.plan.method == "greedy" else best
            if same_settings(solved.problem, self.problem):
                self._put(Solved(self.problem, plan))
                self._replan_due, self.no_plan_reason = False, ""
                self._store_soon(self.state())
                return
            if self.greedy:
                return
            if self.solved and same_settings(solved.problem, self.solved.problem):
                self.solved = Solved(self.solved.problem, best)
            elif self.previous and same_settings(solved.problem, self.previous.problem):
                self.previous = Solved(self.previous.problem, best)
            if dominates(self.problem, solved.problem):
                self._replan_due |= self.solved is None or has_smaller_fleet(plan, self.solved.plan)
                self.no_plan_reason = ""

    def _improve_saved(self, timetable_id: int, solved: Solved) -> None:
        for entry in self._store.scenarios(timetable_id):
            if same_scenario(entry.scenario, solved.problem.scenario):
                saved = self._store.load(entry.id)
                if better := _improved(saved, solved):
                    self._store.save(timetable_id, saved.problem, better, replace=entry.id)

    def _improve_other_draft(self, timetable_id: int, solved: Solved) -> None:
        if (other := self._store.draft(timetable_id)) and (better := _improved(other, solved)):
            self._store.save_draft(replace(other, plan=better))
            self._store.save_draft(self.state())  # this one stays the current timetable

    def _store_now(self, state: Stored) -> None:
        self.writes.write()  # first, or an older draft would be written over this one
        self._store.save_draft(state)

    def _store_soon(self, state: Stored) -> None:
        self.writes.add(partial(self._store.save_draft, state))


def _improved(stored: Stored, solved: Solved) -> Plan | None:
    """The better of the two plans with the better bound, if `solved` has the stored settings and adds anything."""
    if not same_settings(stored.problem, solved.problem):
        return None
    memory = PlanMemory()
    best = memory.remember(solved)
    if stored.plan:
        best = memory.remember(Solved(stored.problem, stored.plan))
    return None if best.plan is stored.plan else best.plan
