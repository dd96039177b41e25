"""One planner's work: the draft with its plan, among the stored timetables and the saved scenarios."""

from dataclasses import replace
from pathlib import Path

from evsp_core.jobs.series_folder import forget
from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.store import Store, Stored, TimetableEntry, checked_name
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.planning import PlannedDraft
from evsp_core.workspace.sample import install_sample


class Workspace(PlannedDraft):
    """Shared by all the planner's browser tabs, and safe to use from several threads."""

    def __init__(self, store: Store) -> None:
        super().__init__(store, store.draft() or store.opening(install_sample(store)))

    @property
    def timetable_entry(self) -> TimetableEntry:
        for entry in self.store.timetables():
            if entry.id == self.timetable_id:
                return entry
        raise InputError("Another dashboard has deleted this timetable. Start this dashboard again.")

    @property
    def unsaved(self) -> bool:
        """Whether the settings differ from the saved scenario that they came from, or come from none."""
        return self.saved_id is None or not self.store.holds(self.saved_id, self.problem)

    def unsaved_settings_of(self, timetable_id: int) -> Scenario | None:
        """What opening a saved scenario of that timetable would take off its Plan page, if no saved one has it too."""
        with self._lock:
            state = self._state() if timetable_id == self.timetable_id else self.store.draft(timetable_id)
        if state is None or any(self.store.holds(e.id, state.problem) for e in self.store.scenarios(timetable_id)):
            return None
        return state.problem.scenario

    # Timetables

    def use_timetable(self, timetable: Timetable, source: Path | None = None, carried: Problem | None = None) -> None:
        """Switch to a newly read timetable. Another date of the same file keeps the settings, or takes `carried`."""
        with self._lock:
            timetable_id = self.store.add_timetable(timetable, source)
            sources = {entry.id: entry.source for entry in self.store.timetables()}
            same_file = sources[timetable_id] is not None and sources[timetable_id] == sources[self.timetable_id]
            if same_file and self.store.draft(timetable_id) is None:
                scenario = self.problem.scenario.changed(date=None, route_types=None, lines=None)
                problem = carried or self.routers.problem(timetable, scenario, self.problem.deadheads)
                self._enter(Stored(timetable_id, None, problem, None))
            else:
                self.open_timetable(timetable_id)

    def open_timetable(self, timetable_id: int) -> None:
        """Go back to a stored timetable, as it was left."""
        with self._lock:
            if timetable_id != self.timetable_id:
                self._enter(self.store.draft(timetable_id) or self.store.opening(timetable_id))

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
            forget(self.store.home, timetable_id)

    # Saved scenarios

    def open_scenario(self, saved_id: int) -> None:
        """Show a saved scenario, of any timetable. Undo brings back what that timetable had on the screen."""
        with self._lock:
            saved = self.store.load(saved_id)
            self.open_timetable(saved.timetable_id)
            self._go(saved)

    def open_solved(self, timetable_id: int, solved: Solved) -> None:
        """Show settings that belong to no saved scenario, with their verified plan, as one step of undo."""
        with self._lock:
            self.open_timetable(timetable_id)
            self._go(Stored(timetable_id, None, solved.problem, solved.plan))

    def save(self, name: str | None = None) -> None:
        """Save over the open scenario or, given a name, as a new one."""
        with self._lock:
            self._changes.refuse_if_unseen()
            state, names = self._state(), {entry.id: entry.name for entry in self.store.scenarios(self.timetable_id)}
            name_given = name is not None
            over = self.saved_id if not name_given and self.saved_id in names else None
            name = names[over] if over else checked_name(self.problem.scenario.name if name is None else name)
            problem = replace(self.problem, scenario=self.problem.scenario.changed(name=name))
            self.saved_id = self.store.save(self.timetable_id, problem, state.plan, replace=over)
            if name_given:
                self._hand_over_undo(state.saved_id)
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

    def _hand_over_undo(self, old_id: int | None) -> None:
        """After Save as, the steps that led here are the new scenario's: Undo and Save leave the old one alone."""
        for back in range(1, len(self._undo) + 1):
            if self._undo[-back].saved_id != old_id:
                break
            self._undo[-back] = replace(self._undo[-back], saved_id=self.saved_id)

    def _follow_store(self) -> None:
        """Give the settings on the screen, and those that Undo holds, the names that their saved scenarios now have."""
        names = {entry.id: entry.name for entry in self.store.scenarios(self.timetable_id)}

        def following(state: Stored) -> Stored:
            if state.saved_id is None or state.saved_id not in names:
                return replace(state, saved_id=None)
            scenario = state.problem.scenario.changed(name=names[state.saved_id])
            return replace(state, problem=replace(state.problem, scenario=scenario))

        for number in range(len(self._undo)):
            self._undo[number] = following(self._undo[number])
        state = following(self._state())
        self.problem, self.saved_id = state.problem, state.saved_id
        if self.solved and state.plan:
            self.solved = Solved(self.problem, self.solved.plan)
        self._store_soon(self._state())
