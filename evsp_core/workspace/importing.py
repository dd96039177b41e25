"""Bringing a planner's files into the workspace. Whatever is refused leaves it as it was."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from evsp_core.model.errors import InputError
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
from evsp_core.readers.timetable import is_feed, read_choice
from evsp_core.roads.osrm import checked_address
from evsp_core.roads.routing import all_places
from evsp_core.workspace.memory import same_settings
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.trip_choice import current_choice, only_looked_at, read_chosen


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
        _use_corrected(
            workspace, read_chosen(recoded, choice._replace(lines=lines, agencies=agencies), progress), recoded
        )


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


def _use_corrected(workspace: Workspace, timetable: Timetable, source: Path) -> None:
    """Another reading of the current file. Settings come along, but not a placeholder made from the misreading."""
    old_id, before = workspace.timetable_id, workspace.problem
    placeholder = same_settings(before, Problem(before.timetable, Scenario.default_for(workspace.timetable)))
    replaced = placeholder and only_looked_at(workspace)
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
