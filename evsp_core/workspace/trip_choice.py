"""Planning another date, or other modes, agencies or lines, of the same file."""

from dataclasses import replace
from pathlib import Path

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.places import Place, great_circle_km
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.readers.gtfs.container import Progress
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.limits import TooManyError
from evsp_core.readers.reading import AS_WRITTEN, Reading
from evsp_core.readers.timetable import DEFAULT_TERMINUS_RADIUS_M, read_choice
from evsp_core.workspace.memory import same_scenario
from evsp_core.workspace.state import Workspace

_SOME_LINES = " (some lines)"


def current_choice(workspace: Workspace) -> Choice:
    timetable = workspace.timetable
    lines = workspace.problem.scenario.lines or ()
    return Choice(timetable.date, timetable.route_types or (), lines, timetable.agencies)


def choose_trips(workspace: Workspace, source: Path | None, choice: Choice, progress: Progress | None = None) -> None:
    """Plan these trips of the feed `source`. If it is the current timetable's, the scenario comes along.

    Lines are a setting of the scenario, so that choosing them needs no new timetable and leaves the termini alone.
    A day that has no plan and no saved scenario makes way for the new one, so trying dates leaves no trail.
    """
    same_file, before, old = source == workspace.timetable_entry.source, workspace.problem, workspace.timetable
    as_read = choice._replace(lines=()) == current_choice(workspace)._replace(lines=())
    if source is None or (same_file and as_read and set(choice.lines) <= set(old.lines) and not _cut(old)):
        workspace.edit(lambda scenario: scenario.changed(lines=choice.lines or None))
        return
    timetable = read_chosen(
        source, choice, progress, workspace.choices.get(reading_key(source, old), Reading, AS_WRITTEN)
    )
    # A line that rests on this day is passed over. If all do, none may stand for all: `only_lines` refuses.
    lines = [line for line in choice.lines if line in timetable.lines] or choice.lines
    timetable.only_lines(lines)
    old_id = workspace.timetable_id
    replaced = same_file and only_looked_at(workspace)
    # New termini are routed first, so that a server which does not answer leaves everything as it was.
    carried = workspace.routers.problem(timetable, *_carried_over(before, old, timetable)) if same_file else None
    workspace.use_timetable(timetable, source, carried)
    carried = carried or workspace.problem
    scenario = carried.scenario.changed(lines=lines or None)
    if not same_scenario(scenario, workspace.problem.scenario) or carried.deadheads != workspace.problem.deadheads:
        workspace.load_scenario(scenario, carried.deadheads)
    if replaced and old_id != workspace.timetable_id:
        workspace.delete_timetable(old_id)


def only_looked_at(workspace: Workspace) -> bool:
    saved = workspace.store.scenarios(workspace.timetable_id)
    return workspace.solved is None and not saved and not workspace.timetable_entry.is_sample


def reading_key(source: Path, timetable: Timetable) -> str:
    """Under this name the workspace's choices hold how a table was read."""
    return f"reading {source.parent.name} {timetable.name}"


def read_chosen(source: Path, choice: Choice, progress: Progress | None, reading: Reading = AS_WRITTEN) -> Timetable:
    try:
        timetable = read_choice(source, choice._replace(lines=()), reading=reading, progress=progress)
    except TooManyError:
        if not choice.lines:
            raise
        timetable = read_choice(source, choice, reading=reading, progress=progress)
        timetable = replace(timetable, name=timetable.name + _SOME_LINES)
    # The reader names the modes that ran that day. One that rests today must still be chosen for another date.
    return replace(timetable, route_types=choice.route_types or timetable.route_types)


def _cut(timetable: Timetable) -> bool:
    """Whether the feed was too large to read whole, so that other lines have to be read from it anew."""
    return timetable.name.endswith(_SOME_LINES)


def _carried_over(problem: Problem, old: Timetable, new: Timetable) -> tuple[Scenario, DeadheadTable]:
    """The settings for another day of the same feed, on which a terminus may stand at another of its stops."""
    moves = _terminus_moves(old, new)

    def moved(where: Place) -> Place:
        return moves.get(where, where)

    sites = {
        field: [site.changed(lat=moved(site.place)[0], lon=moved(site.place)[1]) for site in sites]
        for field, sites in (("depots", problem.scenario.depots), ("chargers", problem.scenario.chargers))
    }
    scenario = problem.scenario.changed(date=None, route_types=None, lines=None, **sites)
    rows = {(moved(origin), moved(target)): leg for (origin, target), leg in problem.deadheads.rows.items()}
    return scenario, replace(problem.deadheads, rows=rows)


def _terminus_moves(old: Timetable, new: Timetable) -> dict[Place, Place]:
    old_places, new_places = ([*zip(t.termini["lat"], t.termini["lon"], strict=True)] for t in (old, new))
    moves = {}
    for lat, lon in set(old_places) - set(new_places):
        km = great_circle_km(lat, lon, new.termini["lat"], new.termini["lon"])
        if km.min() * 1000 <= DEFAULT_TERMINUS_RADIUS_M:
            moves[lat, lon] = new_places[km.argmin()]
    return moves
