"""Taking the settings along to a corrected timetable: the same file read in another way, or a new version of it."""

from dataclasses import replace
from pathlib import Path

from evsp_core.model.places import Place
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Notice, Timetable
from evsp_core.readers.plausibility.values import misplaced_sites, misplacement
from evsp_core.readers.report import Report
from evsp_core.store import TimetableEntry
from evsp_core.workspace.memory import same_settings
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.trip_choice import only_looked_at


def use_corrected(workspace: Workspace, timetable: Timetable, source: Path) -> tuple[Notice, ...]:
    """Another reading of the current file. One that was worked on before opens as it was left."""
    old_id, before, old, report = workspace.timetable_id, workspace.problem, workspace.timetable, Report()
    known = {entry.id for entry in workspace.store.timetables()}
    if placeholder := _is_placeholder(before, old):
        carried = Problem(timetable, Scenario.default_for(timetable))
    else:
        carried = _carried(workspace, before, old, timetable, report)
    replaced = placeholder and only_looked_at(workspace)
    workspace.use_timetable(timetable, source, carried)
    is_new = workspace.timetable_id not in known
    if is_new and not (placeholder or same_settings(carried, workspace.problem)):
        workspace.load_scenario(carried.scenario, carried.deadheads)
    if replaced and old_id != workspace.timetable_id:
        workspace.delete_timetable(old_id)
    return report.notices if is_new else ()


def has_own_settings(workspace: Workspace) -> bool:
    return not _is_placeholder(workspace.problem, workspace.timetable)


def earlier_version(workspace: Workspace) -> TimetableEntry | None:
    """The timetable that was open before this one, if it is of the same network and has the planner's own settings."""
    entry = next((entry for entry in workspace.store.timetables() if entry.id != workspace.timetable_id), None)
    if entry is None or entry.is_sample or workspace.timetable_entry.is_sample:
        return None
    old, new = workspace.store.timetable(entry.id), workspace.timetable
    names, places = set(old.termini["name"]), set(_termini(old))
    shared = sum(name in names or place in places for place, name in _termini(new).items())
    draft = workspace.store.draft(entry.id) if 2 * shared >= min(len(old.termini), len(new.termini)) else None
    return entry if draft and not _is_placeholder(draft.problem, old) else None


def bring_settings(workspace: Workspace, entry: TimetableEntry) -> tuple[Notice, ...]:
    """Take the buses, sites, rules and deadheads of that timetable's Plan page, as one step of undo."""
    report = Report()
    if draft := workspace.store.draft(entry.id):
        carried = _carried(workspace, draft.problem, workspace.store.timetable(entry.id), workspace.timetable, report)
        workspace.load_scenario(carried.scenario, carried.deadheads)
        report.summarise(f"The settings of {entry.name} now apply to this timetable. Undo takes them back.")
    return report.notices


def _is_placeholder(problem: Problem, whole: Timetable) -> bool:
    return same_settings(problem, Problem(problem.timetable, Scenario.default_for(whole)))


def _carried(workspace: Workspace, before: Problem, old: Timetable, new: Timetable, report: Report) -> Problem:
    moves = _moves(before.scenario, old, new)

    def moved(where: Place) -> Place:
        return moves.get(where, where)

    depots, chargers = before.scenario.depots, before.scenario.chargers
    sites = {
        field: [site.changed(lat=moved(site.place)[0], lon=moved(site.place)[1]) for site in sites]
        for field, sites in (("depots", depots), ("chargers", chargers))
    }
    lines = [line for line in before.scenario.lines or () if line in new.lines]
    scenario = before.scenario.changed(date=None, route_types=None, lines=lines or None, **sites)
    for noun, group in (("depot", depots), ("charger", chargers)):
        names = [site.name for site in group if moved(site.place) != site.place]
        report.count("repaired", names, noun, "moved with the corrected stops")
    for text in misplaced_sites(scenario, new):
        report.add("read", text)
    rows = {(moved(origin), moved(target)): leg for (origin, target), leg in before.deadheads.rows.items()}
    return workspace.routers.problem(new, scenario, replace(before.deadheads, rows=rows))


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
