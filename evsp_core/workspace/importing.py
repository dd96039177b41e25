"""Bringing a planner's files into the workspace. Whatever is refused leaves it as it was."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from evsp_core.model.errors import InputError
from evsp_core.model.namesakes import with_lines_meant
from evsp_core.model.roads import RoadSource
from evsp_core.model.timetable import Notice
from evsp_core.model.wording import counted
from evsp_core.readers import chargers, deadheads
from evsp_core.readers.gtfs import survey
from evsp_core.readers.gtfs.container import OnProgress, open_feed
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.limits import TooManyError
from evsp_core.readers.plausibility.values import misplaced_sites
from evsp_core.readers.prices import read_prices
from evsp_core.readers.reading import AS_WRITTEN, Reading
from evsp_core.readers.report import Report
from evsp_core.readers.scenario import read_scenario
from evsp_core.readers.tables.table import read_table
from evsp_core.readers.timetable import is_feed, read_choice
from evsp_core.roads.osrm import checked_address
from evsp_core.roads.routing import all_places
from evsp_core.workspace.corrections import use_corrected
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.trip_choice import current_choice, read_chosen, reading_key


class ChoiceNeededError(InputError):
    """A sound feed that cannot be read as a whole: it has no buses, or too many. `choose_trips` can open it."""

    def __init__(self, message: str, source: Path) -> None:
        super().__init__(message)
        self.source = source


def upload_timetable(
    workspace: Workspace,
    file_name: str,
    content: bytes,
    reading: Reading = AS_WRITTEN,
    progress: OnProgress | None = None,
) -> tuple[Notice, ...]:
    """Keep the file, and make it the current timetable with the default date and modes.

    The notices say what became of the settings, if this is the current file in another reading.
    """
    with _kept(workspace, file_name, content) as source:
        if not is_feed(source):
            return _use_table(workspace, source, reading)
        if not (route_types := survey(source).default_route_types):
            raise ChoiceNeededError(f"{source.name} has no bus routes. Choose the modes to plan.", source)
        try:
            timetable = read_choice(source, Choice(), progress=progress)
        except TooManyError as error:
            raise ChoiceNeededError(str(error), source) from None
        workspace.use_timetable(replace(timetable, route_types=route_types), source)
    return ()


def _use_table(workspace: Workspace, source: Path, reading: Reading) -> tuple[Notice, ...]:
    timetable = read_choice(source, Choice(), reading=reading)
    workspace.choices.set(reading_key(source, timetable), reading)
    if source == workspace.snapshot().timetable_entry.source:
        return use_corrected(workspace, timetable, source)
    workspace.use_timetable(timetable, source)
    return ()


def recode_feed(workspace: Workspace, source: Path, encoding: str, progress: OnProgress | None = None) -> None:
    """Read the current trips again in this encoding. The feed is kept as UTF-8, so other dates and exports follow."""
    with open_feed(source, encoding, Report()) as feed:
        content = feed.as_utf8()
    with _kept(workspace, source.name, content) as recoded:
        old, new, choice = survey(source).routes, survey(recoded).routes, current_choice(workspace.snapshot())
        lines = tuple(new["line"][old["line"].isin(choice.lines)].unique())
        agencies = tuple(new["agency"][old["agency"].isin(choice.agencies)].unique())
        use_corrected(
            workspace, read_chosen(recoded, choice._replace(lines=lines, agencies=agencies), progress), recoded
        )


def upload_deadheads(
    workspace: Workspace, file_name: str, content: bytes, reading: Reading = AS_WRITTEN
) -> tuple[Notice, ...]:
    """Use the table, and return what its reader had to guess or repair."""
    report, now = Report(), workspace.snapshot()
    with _kept(workspace, file_name, content) as source:
        table = read_table(source, deadheads.LAYOUT, report, reading)
    workspace.draft.set_deadheads(deadheads.deadheads_in(table, now.timetable, now.problem.scenario, reading.unit))
    return report.notices


def upload_chargers(
    workspace: Workspace, file_name: str, content: bytes, reading: Reading = AS_WRITTEN
) -> tuple[Notice, ...]:
    """Replace all chargers by those of the table, as one step of undo, and return the import report."""
    report, now = Report(), workspace.snapshot()
    with _kept(workspace, file_name, content) as source:
        table = read_table(source, chargers.LAYOUT, report, reading)
    before = now.problem.scenario
    found = chargers.chargers_in(table, now.timetable, before, report)
    workspace.draft.edit(lambda scenario: scenario.changed(chargers=found))
    report.summarise(f"{table.source} gave {counted(len(found), 'charger')} in place of {len(before.chargers)}.")
    lost = {charger.place for charger in before.chargers} - {charger.place for charger in found}
    report.count("read", (depot.name for depot in before.depots if depot.place in lost), "depot", "with no charger now")
    return report.notices


def upload_extract(workspace: Workspace, file_name: str, content: bytes) -> None:
    """Take the deadheads from this OpenStreetMap file. Its roads are kept, and the file is not."""
    from evsp_core.roads.extract import read_extract  # late, as the first screen needs no osmium

    now = workspace.snapshot()
    with _kept(workspace, file_name, content) as source:
        network = read_extract(source, all_places(now.timetable, now.problem.scenario))
    workspace.store.keep_network(network)
    workspace.draft.set_roads(RoadSource("osm", source.name, network.digest))


def use_server(workspace: Workspace, address: str) -> None:
    """Take the deadheads from this OSRM server."""
    workspace.draft.set_roads(RoadSource("osrm", checked_address(address)))


def upload_scenario(workspace: Workspace, file_name: str, content: bytes) -> tuple[Notice, ...]:
    """Show the scenario, and return what its reader had to guess or repair."""
    report, timetable = Report(), workspace.draft.timetable
    with _kept(workspace, file_name, content) as source:
        scenario, shared_names = with_lines_meant(timetable, read_scenario(source, report=report))
        workspace.draft.load_scenario(scenario)
    for text in (*shared_names, *misplaced_sites(scenario, timetable)):
        report.add("read", text)
    return report.notices


def upload_prices(workspace: Workspace, file_name: str, content: bytes) -> tuple[Notice, ...]:
    """Replace all prices, and return what their reader had to guess. Miles stay unless the file says otherwise."""
    report = Report()
    with _kept(workspace, file_name, content) as source:
        prices = read_prices(source, report=report)
    if "miles" not in prices.model_fields_set:
        prices = prices.changed(miles=workspace.store.prices().miles)
    workspace.store.set_prices(prices)
    return report.notices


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
