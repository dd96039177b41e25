"""Bringing a planner's files into the workspace. Whatever is refused leaves it as it was."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.places import Place, great_circle_km
from evsp_core.model.problem import Problem
from evsp_core.model.roads import RoadSource
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Notice, Timetable
from evsp_core.model.wording import counted
from evsp_core.readers import chargers, deadheads
from evsp_core.readers.gtfs import survey
from evsp_core.readers.gtfs.container import Progress, open_feed
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.header import Columns, Layout
from evsp_core.readers.limits import TooManyError
from evsp_core.readers.plausibility import misplaced_sites
from evsp_core.readers.report import Report
from evsp_core.readers.scenario import read_scenario
from evsp_core.readers.table import Preview, preview_table, read_table
from evsp_core.readers.timetable import DEFAULT_TERMINUS_RADIUS_M, is_feed, read_choice
from evsp_core.roads.osrm import checked_address
from evsp_core.roads.routing import all_places
from evsp_core.workspace.memory import same_scenario, same_settings
from evsp_core.workspace.state import Workspace

_SOME_LINES = " (some lines)"


class ChoiceNeededError(InputError):
    """A sound feed that cannot be read as a whole: it has no buses, or too many. `choose_trips` can open it."""

    def __init__(self, message: str, source: Path) -> None:
        super().__init__(message)
        self.source = source


def upload_timetable(
    workspace: Workspace,
    file_name: str,
    content: bytes,
    encoding: str | None = None,
    columns: Columns | None = None,
    progress: Progress | None = None,
) -> None:
    """Keep the file, and make it the current timetable with the default date and modes."""
    with _kept(workspace, file_name, content) as source:
        if not is_feed(source):
            timetable = read_choice(source, Choice(), encoding=encoding, columns=columns)
            if source == workspace.timetable_entry.source:
                _use_corrected(workspace, timetable, source)
            else:
                workspace.use_timetable(timetable, source)
            return
        if not (route_types := survey(source).default_route_types):
            raise ChoiceNeededError(f"{source.name} has no bus routes. Choose the modes to plan.", source)
        try:
            timetable = read_choice(source, Choice(), progress=progress)
        except TooManyError as error:
            raise ChoiceNeededError(str(error), source) from None
        workspace.use_timetable(replace(timetable, route_types=route_types), source)


def recode_feed(workspace: Workspace, source: Path, encoding: str, progress: Progress | None = None) -> None:
    """Read the current trips again in this encoding. The feed is kept as UTF-8, so other dates and exports follow."""
    with open_feed(source, encoding, Report()) as feed:
        content = feed.as_utf8()
    with _kept(workspace, source.name, content) as recoded:
        old, new, choice = survey(source).routes, survey(recoded).routes, current_choice(workspace)
        lines = tuple(new["line"][old["line"].isin(choice.lines)].unique())
        agencies = tuple(new["agency"][old["agency"].isin(choice.agencies)].unique())
        _use_corrected(workspace, _read(recoded, choice._replace(lines=lines, agencies=agencies), progress), recoded)


def preview_upload(content: bytes, layout: Layout, encoding: str | None = None) -> Preview | None:
    """The start of a table. None if the file is no table."""
    # Not in the store, where releasing it would remove a feed that waits for the planner's choice.
    with suppress(InputError, OSError), tempfile.TemporaryDirectory() as folder:
        (source := Path(folder) / "table").write_bytes(content)
        return None if is_feed(source) else preview_table(source, layout, encoding)
    return None


def upload_deadheads(
    workspace: Workspace, file_name: str, content: bytes, encoding: str | None = None, columns: Columns | None = None
) -> tuple[Notice, ...]:
    """Use the table, and return what its reader had to guess or repair."""
    report = Report()
    with _kept(workspace, file_name, content) as source:
        table = read_table(source, deadheads.LAYOUT, report, encoding, columns)
    workspace.set_deadheads(deadheads.deadheads_in(table, workspace.timetable, workspace.problem.scenario))
    return report.notices


def upload_chargers(
    workspace: Workspace, file_name: str, content: bytes, encoding: str | None = None, columns: Columns | None = None
) -> tuple[Notice, ...]:
    """Replace all chargers by those of the table, as one step of undo, and return the import report."""
    report, before = Report(), workspace.problem.scenario
    with _kept(workspace, file_name, content) as source:
        table = read_table(source, chargers.LAYOUT, report, encoding, columns)
    found = chargers.chargers_in(table, workspace.timetable, before, report)
    workspace.edit(lambda scenario: scenario.changed(chargers=found))
    report.summarise(f"{table.source} gave {counted(len(found), 'charger')} in place of {len(before.chargers)}.")
    lost = {charger.place for charger in before.chargers} - {charger.place for charger in found}
    report.count("read", (depot.name for depot in before.depots if depot.place in lost), "depot", "with no charger now")
    return report.notices


def upload_extract(workspace: Workspace, file_name: str, content: bytes) -> None:
    """Take the deadheads from this OpenStreetMap file. Its roads are kept, and the file is not."""
    from evsp_core.roads.extract import read_extract  # late, as the first screen needs no osmium

    with _kept(workspace, file_name, content) as source:
        network = read_extract(source, all_places(workspace.timetable, workspace.problem.scenario))
    workspace.store.keep_network(network)
    workspace.set_roads(RoadSource("osm", source.name, network.digest))


def use_server(workspace: Workspace, address: str) -> None:
    """Take the deadheads from this OSRM server."""
    workspace.set_roads(RoadSource("osrm", checked_address(address)))


def upload_scenario(workspace: Workspace, file_name: str, content: bytes) -> tuple[Notice, ...]:
    """Show the scenario, and return what its reader had to guess or repair."""
    report = Report()
    with _kept(workspace, file_name, content) as source:
        workspace.load_scenario(scenario := read_scenario(source, report=report))
    for text in misplaced_sites(scenario, workspace.timetable):
        report.add("read", text)
    return report.notices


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
    timetable = _read(source, choice, progress)
    # A line that rests on this day is passed over. If all do, none may stand for all: `only_lines` refuses.
    lines = [line for line in choice.lines if line in timetable.lines] or choice.lines
    timetable.only_lines(lines)
    old_id = workspace.timetable_id
    replaced = same_file and _only_looked_at(workspace)
    # New termini are routed first, so that a server which does not answer leaves everything as it was.
    carried = workspace.routers.problem(timetable, *_carried_over(before, old, timetable)) if same_file else None
    workspace.use_timetable(timetable, source, carried)
    carried = carried or workspace.problem
    scenario = carried.scenario.changed(lines=lines or None)
    if not same_scenario(scenario, workspace.problem.scenario) or carried.deadheads != workspace.problem.deadheads:
        workspace.load_scenario(scenario, carried.deadheads)
    if replaced and old_id != workspace.timetable_id:
        workspace.delete_timetable(old_id)


def _only_looked_at(workspace: Workspace) -> bool:
    saved = workspace.store.scenarios(workspace.timetable_id)
    return workspace.solved is None and not saved and not workspace.timetable_entry.is_sample


def _use_corrected(workspace: Workspace, timetable: Timetable, source: Path) -> None:
    """Another reading of the current file. Settings come along, but not a placeholder made from the misreading."""
    old_id, before = workspace.timetable_id, workspace.problem
    placeholder = same_settings(before, Problem(before.timetable, Scenario.default_for(workspace.timetable)))
    replaced = placeholder and _only_looked_at(workspace)
    own = before.scenario.changed(date=None, route_types=None, lines=None)
    carried = workspace.routers.problem(
        timetable, Scenario.default_for(timetable) if placeholder else own, before.deadheads
    )
    workspace.use_timetable(timetable, source, carried)
    if old_id == workspace.timetable_id:
        return
    if not (placeholder or same_settings(carried, workspace.problem)):
        workspace.load_scenario(carried.scenario, carried.deadheads)
    if replaced:
        workspace.delete_timetable(old_id)


def _read(source: Path, choice: Choice, progress: Progress | None) -> Timetable:
    try:
        timetable = read_choice(source, choice._replace(lines=()), progress=progress)
    except TooManyError:
        if not choice.lines:
            raise
        timetable = read_choice(source, choice, progress=progress)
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


@contextmanager
def _kept(workspace: Workspace, file_name: str, content: bytes) -> Iterator[Path]:
    """The upload as a file in the store, removed again unless a timetable or a pending choice needs it."""
    source, pending = workspace.store.keep_source(file_name, content), False
    try:
        yield source
    except ChoiceNeededError:
        pending = True
        raise
    finally:
        if not pending:
            workspace.store.release_source(source)
