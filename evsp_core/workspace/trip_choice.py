"""Planning another date, or other modes, agencies or lines, of the same file."""

from dataclasses import replace
from pathlib import Path

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.moved_places import terminus_moves, with_places_moved
from evsp_core.model.namesakes import lines_meant, with_lines_meant
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.starter import is_made_up
from evsp_core.model.timetable import Timetable
from evsp_core.readers.gtfs.container import OnProgress
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.limits import TooManyError
from evsp_core.readers.reading import AS_WRITTEN, Reading
from evsp_core.readers.timetable import DEFAULT_TERMINUS_RADIUS_M, read_choice
from evsp_core.store import Store
from evsp_core.workspace.memory import same_scenario
from evsp_core.workspace.snapshot import Snapshot
from evsp_core.workspace.state import Workspace

_SOME_LINES = " (some lines)"


def current_choice(snapshot: Snapshot) -> Choice:
    timetable, lines = snapshot.timetable, snapshot.problem.scenario.lines or ()
    lines += timetable.resting_lines if lines else ()
    return Choice(timetable.date, timetable.route_types or (), lines, timetable.agencies, timetable.twins_dropped)


def choose_trips(
    workspace: Workspace, source: Path | None, choice: Choice, progress: OnProgress | None = None
) -> int | None:
    """Plan these trips of the file `source`. Without one, only the lines of the current timetable are chosen.

    Within one file the settings come along, unless that day has its own. Then those stay, and the result is the id
    of the timetable that was left, for `take_settings`. Lines are a setting of the scenario, so that choosing them
    needs no new timetable and leaves the termini alone.
    """
    before = workspace.snapshot()
    old, own_source = before.timetable, before.timetable_entry.source
    if source and source != own_source:
        timetable, lines = _with_lines(read_chosen(source, choice, progress), choice.lines)
        workspace.use_timetable(timetable, source)
        workspace.draft.edit(lambda scenario: scenario.changed(lines=lines))
        return None
    as_read = choice._replace(lines=()) == current_choice(before)._replace(lines=())
    if source and not (as_read and set(choice.lines) <= {*old.lines, *old.resting_lines} and not _cut(old)):
        reading = workspace.choices.get(reading_key(source, old), Reading, AS_WRITTEN)
        return _go_to(workspace, before, read_chosen(source, choice, progress, reading), choice.lines)
    timetable, lines = _with_lines(old, choice.lines)
    workspace.draft.edit(lambda scenario: scenario.changed(lines=lines))
    if timetable.resting_lines != old.resting_lines:
        workspace.store.add_timetable(timetable, own_source)
    return None


def take_settings(workspace: Workspace, timetable_id: int) -> None:
    """Take the settings of another day of the same file, as one step of undo. The chosen lines stay."""
    if (draft := workspace.store.draft(timetable_id)) is None:
        raise InputError("That timetable has been deleted, and its settings with it.")
    now = workspace.snapshot()
    scenario, deadheads = _carried_over(draft.problem, workspace.store.timetable(timetable_id), now.timetable)
    workspace.draft.load_scenario(scenario.changed(lines=now.problem.scenario.lines), deadheads)


def _go_to(workspace: Workspace, before: Snapshot, timetable: Timetable, names: tuple[str, ...]) -> int | None:
    """A day that has no plan and no saved scenario makes way for the new one, so trying dates leaves no trail."""
    old, old_id = before.timetable, before.timetable_id
    if _joins_namesakes(old, timetable):
        meant = lines_meant(names, timetable.lines, timetable.namesakes)
        names = tuple(line for found in meant.values() for line in found)
    timetable, lines = _with_lines(timetable, names)
    replaced = only_looked_at(workspace.store, before)
    # New termini are routed first, so that a server which does not answer leaves everything as it was.
    carried = workspace.routers.problem(timetable, *_carried_over(before.problem, old, timetable))
    workspace.use_timetable(timetable, before.timetable_entry.source, carried)
    now = workspace.snapshot()
    moved, differs = now.timetable_id != old_id, not _has(now.problem, carried.scenario, carried.deadheads)
    made_up = is_made_up(now.problem.scenario.changed(lines=None), timetable)
    own = moved and differs and not (made_up and now.problem.deadheads == DeadheadTable())
    if differs and not own:
        workspace.draft.load_scenario(carried.scenario.changed(lines=lines), carried.deadheads)
    else:
        workspace.draft.edit(lambda scenario: scenario.changed(lines=lines))
    if replaced and moved and not own:
        workspace.delete_timetable(old_id)
    return old_id if own else None


def _has(now: Problem, scenario: Scenario, deadheads: DeadheadTable) -> bool:
    """Whether it has these settings, whichever lines are chosen."""
    return same_scenario(scenario, now.scenario.changed(lines=None)) and deadheads == now.deadheads


def _with_lines(timetable: Timetable, names: tuple[str, ...]) -> tuple[Timetable, tuple[str, ...] | None]:
    """The timetable with those of these lines that rest on its day, and the others, for the scenario."""
    lines = tuple(line for line in names if line in timetable.lines)
    # If all rest, none may stand for all: `only_lines` refuses.
    timetable.only_lines(lines or names)
    return replace(timetable, resting_lines=tuple(line for line in names if line not in lines)), lines or None


def _joins_namesakes(old: Timetable, new: Timetable) -> bool:
    """Whether `old` was stored with lines of one name as one line, which `new` keeps apart."""
    return not old.namesakes and set(new.route_types or ()) <= set(old.route_types or ())


def only_looked_at(store: Store, snapshot: Snapshot) -> bool:
    is_own = snapshot.timetable_entry.is_sample or snapshot.timetable.shifts
    return not (snapshot.solved or store.scenarios(snapshot.timetable_id) or is_own)


def reading_key(source: Path, timetable: Timetable) -> str:
    """Under this name the workspace's choices hold how a table was read."""
    return f"reading {source.parent.name} {timetable.name}"


def read_chosen(source: Path, choice: Choice, progress: OnProgress | None, reading: Reading = AS_WRITTEN) -> Timetable:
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
    moves = terminus_moves(old, new, DEFAULT_TERMINUS_RADIUS_M)
    scenario, deadheads = with_places_moved(problem.scenario, problem.deadheads, moves)
    return with_lines_meant(new, scenario)[0] if _joins_namesakes(old, new) else scenario, deadheads
