"""Taking the settings along to a corrected timetable: the same file read in another way, or a new version of it."""

from pathlib import Path

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.moved_places import with_places_moved
from evsp_core.model.places import Place
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.starter import is_made_up, starter_for
from evsp_core.model.timetable import Notice, Timetable
from evsp_core.readers.plausibility.values import misplaced_sites, misplacement
from evsp_core.readers.report import Report
from evsp_core.store import Store, TimetableEntry
from evsp_core.workspace.memory import same_settings
from evsp_core.workspace.snapshot import Snapshot
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.trip_choice import only_looked_at


def use_corrected(workspace: Workspace, timetable: Timetable, source: Path) -> tuple[Notice, ...]:
    """Another reading of the current file. One that was worked on before opens as it was left."""
    snapshot, report = workspace.snapshot(), Report()
    old_id, before, old = snapshot.timetable_id, snapshot.problem, snapshot.timetable
    known = {entry.id for entry in workspace.store.timetables()}
    if placeholder := is_placeholder(before, old):
        starter = starter_for(timetable)
        if before.scenario.repeat_daily:  # else it is older than the choice of staying on the line
            starter = starter.changed(line_change_km=before.scenario.line_change_km)
        carried = Problem(timetable, starter)
    else:
        carried = _carried(workspace, before, old, timetable, report)
    replaced = placeholder and only_looked_at(workspace.store, snapshot)
    workspace.use_timetable(timetable, source, carried)
    now = workspace.snapshot()
    is_new = now.timetable_id not in known
    if is_new and not (placeholder or same_settings(carried, now.problem)):
        workspace.draft.load_scenario(carried.scenario, carried.deadheads)
    if replaced and old_id != now.timetable_id:
        workspace.delete_timetable(old_id)
    return report.notices if is_new else ()


def earlier_version(store: Store, snapshot: Snapshot) -> TimetableEntry | None:
    """The timetable that was open before this one, if it is of the same network and has the planner's own settings."""
    entry = next((entry for entry in store.timetables() if entry.id != snapshot.timetable_id), None)
    if entry is None or entry.is_sample or snapshot.timetable_entry.is_sample:
        return None
    old, new = store.timetable(entry.id), snapshot.timetable
    names, places = set(old.termini["name"]), set(_termini(old))
    shared = sum(name in names or place in places for place, name in _termini(new).items())
    draft = store.draft(entry.id) if 2 * shared >= min(len(old.termini), len(new.termini)) else None
    return entry if draft and not is_placeholder(draft.problem, old) else None


def bring_settings(workspace: Workspace, entry: TimetableEntry) -> tuple[Notice, ...]:
    """Take the buses, sites, rules and deadheads of that timetable's Plan page, as one step of undo."""
    report = Report()
    if draft := workspace.store.draft(entry.id):
        old = workspace.store.timetable(entry.id)
        carried = _carried(workspace, draft.problem, old, workspace.draft.timetable, report)
        workspace.draft.load_scenario(carried.scenario, carried.deadheads)
        report.summarise(f"The settings of {entry.name} now apply to this timetable. Undo takes them back.")
    return report.notices


def is_placeholder(problem: Problem, whole: Timetable) -> bool:
    return is_made_up(problem.scenario, whole) and problem.deadheads == DeadheadTable()


def _carried(workspace: Workspace, before: Problem, old: Timetable, new: Timetable, report: Report) -> Problem:
    moves = _moves(before.scenario, old, new)
    scenario, deadheads = with_places_moved(before.scenario, before.deadheads, moves)
    scenario = scenario.changed(lines=[line for line in before.scenario.lines or () if line in new.lines] or None)
    for noun, group in (("depot", before.scenario.depots), ("charger", before.scenario.chargers)):
        names = [site.name for site in group if moves.get(site.place, site.place) != site.place]
        report.count("repaired", names, noun, "moved with the corrected stops")
    for text in misplaced_sites(scenario, new):
        report.add("read", text)
    return workspace.routers.problem(new, scenario, deadheads)


def _moves(scenario: Scenario, old: Timetable, new: Timetable) -> dict[Place, Place]:
    """A terminus follows its name. If any does, so does a depot that was made from the old ones or is now far off."""
    termini = _termini(new)
    by_name = {name: place for place, name in reversed(termini.items())}
    moves = {place: by_name[name] for place, name in _termini(old).items() if place not in termini and name in by_name}
    made, remade = (Scenario.default_for(timetable).depots[0].place for timetable in (old, new))
    for place in scenario.depot_places - moves.keys():
        if (moves and place == made) or misplacement(place, new):
            moves[place] = remade
    return moves


def _termini(timetable: Timetable) -> dict[Place, str]:
    """The busiest first."""
    return {(lat, lon): name for name, lat, lon in timetable.termini[["name", "lat", "lon"]].to_numpy().tolist()}
