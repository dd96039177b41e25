"""One planner's work: the draft with its plan, among the stored timetables and the saved scenarios."""

from pathlib import Path

from evsp_core.jobs.series_folder import forget
from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.store import Store, Stored, checked_name
from evsp_core.workspace.choices import Choices
from evsp_core.workspace.draft import Draft
from evsp_core.workspace.memory import Solved, renamed
from evsp_core.workspace.replanner import Replanner
from evsp_core.workspace.routers import Routers
from evsp_core.workspace.sample import install_sample
from evsp_core.workspace.settler import Settler
from evsp_core.workspace.snapshot import Snapshot
from evsp_core.workspace.worth_estimator import WorthEstimator


class Workspace:
    """Shared by all the planner's browser tabs, and safe to use from several threads."""

    def __init__(self, store: Store) -> None:
        self.store, self.routers, self.choices = store, Routers(store), Choices(store.home)
        self.draft = Draft(store, self.routers, self.choices, store.draft() or store.opening(install_sample(store)))
        self.replanner = Replanner(store, self.draft)
        self.settler = Settler(store.home, self.draft, self.replanner)
        self.worth = WorthEstimator(self.draft)

    def snapshot(self) -> Snapshot:
        draft = self.draft
        with draft.lock:
            entry = next((entry for entry in self.store.timetables() if entry.id == draft.timetable_id), None)
            if entry is None:
                raise InputError("Another dashboard has deleted this timetable. Start this dashboard again.")
            return Snapshot(
                timetable_id=draft.timetable_id,
                timetable_entry=entry,
                timetable=draft.timetable,
                problem=draft.problem,
                saved_id=draft.saved_id,
                unsaved=draft.saved_id is None or not self.store.holds(draft.saved_id, draft.problem),
                can_undo=bool(draft.undo_steps),
                changes=draft.changes.count,
                map_edits=dict(draft.map_edits),
                options=draft.options,
                solved=draft.solved,
                previous=draft.previous,
                out_of_date=draft.out_of_date,
                no_plan_reason=draft.no_plan_reason,
                stage=self.settler.stage,
                better_plan=draft.better_plan,
                loaded_share=self.replanner.loaded_share,
            )

    def unsaved_settings_of(self, timetable_id: int) -> Scenario | None:
        """What opening a saved scenario of that timetable would take off its Plan page, if no saved one has it too."""
        here = self.draft.state()
        state = here if timetable_id == here.timetable_id else self.store.draft(timetable_id)
        if state is None or any(self.store.holds(e.id, state.problem) for e in self.store.scenarios(timetable_id)):
            return None
        return state.problem.scenario

    # Timetables

    def use_timetable(self, timetable: Timetable, source: Path | None = None, carried: Problem | None = None) -> None:
        """Switch to a newly read timetable. Another date of the same file keeps the settings, or takes `carried`."""
        with self.draft.lock:
            timetable_id, before = self.store.add_timetable(timetable, source), self.draft.problem
            sources = {entry.id: entry.source for entry in self.store.timetables()}
            same_file = sources[timetable_id] is not None and sources[timetable_id] == sources[self.draft.timetable_id]
            if same_file and self.store.draft(timetable_id) is None:
                scenario = before.scenario.changed(date=None, route_types=None, lines=None)
                problem = carried or self.routers.problem(timetable, scenario, before.deadheads)
                self.draft.enter(Stored(timetable_id, None, problem, None))
            else:
                self.open_timetable(timetable_id)

    def open_timetable(self, timetable_id: int) -> None:
        """Go back to a stored timetable, as it was left."""
        with self.draft.lock:
            if timetable_id != self.draft.timetable_id:
                self.draft.enter(self.store.draft(timetable_id) or self.store.opening(timetable_id))

    def delete_timetable(self, timetable_id: int) -> None:
        """Delete a timetable with all its scenarios. If it is the current one, the one used before it opens."""
        with self.draft.lock:
            if timetable_id == self.draft.timetable_id:
                if others := [entry.id for entry in self.store.timetables() if entry.id != timetable_id]:
                    self.open_timetable(others[0])
                elif not self.snapshot().timetable_entry.is_sample:
                    self.open_timetable(install_sample(self.store))
            if timetable_id == self.draft.timetable_id:
                raise InputError("The sample cannot be deleted while it is the only timetable.")
            self.store.delete_timetable(timetable_id)
            forget(self.store.home, timetable_id)

    # Saved scenarios

    def open_scenario(self, saved_id: int) -> None:
        """Show a saved scenario, of any timetable. Undo brings back what that timetable had on the screen."""
        with self.draft.lock:
            saved = self.store.load(saved_id)
            self.open_timetable(saved.timetable_id)
            self.draft.go(saved)

    def open_solved(self, timetable_id: int, solved: Solved) -> None:
        """Show settings that belong to no saved scenario, with their verified plan, as one step of undo."""
        with self.draft.lock:
            self.open_timetable(timetable_id)
            self.draft.go(Stored(timetable_id, None, solved.problem, solved.plan))

    def save(self, name: str | None = None) -> None:
        """Save over the open scenario or, given a name, as a new one."""
        with self.draft.changing():
            state = self.draft.state()
            names = {entry.id: entry.name for entry in self.store.scenarios(state.timetable_id)}
            over = state.saved_id if name is None and state.saved_id in names else None
            title = names[over] if over else checked_name(state.problem.scenario.name if name is None else name)
            saved_id = self.store.save(state.timetable_id, renamed(state.problem, title), state.plan, replace=over)
            self.draft.belong_to(saved_id, with_undo=name is not None)

    def rename_scenario(self, saved_id: int, name: str) -> None:
        with self.draft.lock:
            self.store.rename(saved_id, name)
            self.draft.follow_store()

    def delete_scenario(self, saved_id: int) -> None:
        """Delete a saved scenario. If it is open, it stays on the screen as unsaved work."""
        with self.draft.lock:
            self.store.delete(saved_id)
            self.draft.follow_store()
