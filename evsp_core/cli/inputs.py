"""The arguments of the commands that solve, and the problem that they name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import click

from evsp_core import resources
from evsp_core.cli.terminal import PATH, tell
from evsp_core.model.errors import InputError
from evsp_core.model.wording import counted

if TYPE_CHECKING:
    from evsp_core.model.prices import Prices
    from evsp_core.model.problem import Problem
    from evsp_core.model.scenario import Scenario
    from evsp_core.model.timetable import Timetable

T = TypeVar("T")
Command = Callable[..., None]

_TIMETABLE_OPTIONS = [
    click.option(
        "--date", metavar="D", help="Service day of a feed, as 2018-06-01 or 20180601.  [default: the busiest weekday]"
    ),
    click.option(
        "--agency", "agencies", multiple=True, metavar="NAME", help="Only this agency of a feed. Give it once for each."
    ),
    click.option(
        "--modes", multiple=True, metavar="A,B", help="Modes of a feed, as bus,trolleybus or 3,11.  [default: bus]"
    ),
    click.option("--drop-twins", is_flag=True, help="Keep one of each journey that stands twice."),
    click.option("--encoding", metavar="NAME", help="Of files that are not Unicode, as cp1250.  [default: guessed]"),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet with the trips."),
    click.option(
        "--day-type", "day_types", multiple=True, metavar="NAME", help="Only a table's rows for this day, as Saturday."
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME=HEADER",
        help="A table's own header for a column, as departure=Out. Give it once for each.",
    ),
    click.option(
        "--distance-unit",
        type=click.Choice(["km", "miles"]),
        help="Of a trips table.  [default: as the table says, else km]",
    ),
    click.option("--stops", type=PATH, metavar="F", help="Table of name,lat,lon, for trips without coordinates."),
]


def timetable_options(command: Command) -> Command:
    """The fields of `TimetableOptions`."""
    for add in reversed(_TIMETABLE_OPTIONS):
        command = add(command)
    return command


def solving_options(out: str, **time_limit: Any) -> Callable[[Command], Command]:
    """`--out` with this help, then the fields of `Inputs` and of the solvers' `Options`."""
    option, choice = click.option, click.Choice
    time_limit = time_limit or {"default": 60, "show_default": True}
    options: list[Callable[[Any], Any]] = [
        click.argument("timetable", type=PATH),
        option("--out", type=PATH, metavar="DIR", required=True, help=out),
        option("--scenario", type=PATH, metavar="F", help="Buses, depots, chargers.  [default: 200 kWh, 10 chargers]"),
        option("--deadheads", type=PATH, metavar="F", help="Table of from,to,km,minutes.  [default: estimated]"),
        option("--osm", type=PATH, metavar="FILE", help="OpenStreetMap extract, for deadheads over real roads."),
        option("--osrm", metavar="URL", help="Your own OSRM server, for the same."),
        timetable_options,
        option("--method", type=choice(["greedy", "search", "ilp"]), default="search", show_default=True),
        option("--time-limit", type=click.FloatRange(0, min_open=True), metavar="S", **time_limit),
        option("--seed", type=click.IntRange(0), metavar="N", default=0, show_default=True),
        option("--formulation", type=choice(["compact", "columns"]), help="ILP only.  [default: by size]"),
        option("--cold", is_flag=True, help="ILP only: no starting plan and no outside bound."),
    ]

    def decorate(command: Command) -> Command:
        for add in reversed(options):
            command = add(command)
        return command

    return decorate


@dataclass(frozen=True)
class TimetableOptions:
    """Which trips to read, and how."""

    date: str | None
    agencies: tuple[str, ...]
    modes: tuple[str, ...]
    drop_twins: bool
    encoding: str | None
    sheet: str | None
    day_types: tuple[str, ...]
    columns: tuple[str, ...]
    distance_unit: str | None
    stops: Path | None

    @property
    def headers(self) -> dict[str, str]:
        for text in self.columns:
            if "=" not in text:
                raise InputError(f"--column {text} names no header. Write it like --column departure=Out.")
        return {column.strip(): header.strip() for column, header in (text.split("=", 1) for text in self.columns)}


@dataclass(frozen=True)
class Inputs(TimetableOptions):
    timetable: Path
    scenario: Path | None
    deadheads: Path | None
    osm: Path | None
    osrm: str | None

    @classmethod
    def taken_from(cls, arguments: dict[str, Any]) -> Self:
        """What remains of `arguments` are the solvers' options."""
        return cls(**{field.name: arguments.pop(field.name) for field in fields(cls)})

    @property
    def files(self) -> list[Path]:
        return list(filter(None, (or_sample(self.timetable), self.scenario, self.deadheads, self.osm, self.stops)))

    def read(self, check: Callable[[Problem], object]) -> Problem:
        """`check` may refuse the problem before it is routed, which can take minutes."""
        problem = _read_problem(self)
        if self.osm is None and self.osrm is None:
            return problem
        check(problem)
        return _on_roads(problem, self.osm, self.osrm)


def or_sample(path: Path) -> Path:
    return resources.SAMPLE_FEED if str(path) == "sample" and not _holds_timetable(path) else path


def _holds_timetable(path: Path) -> bool:
    """A folder does not count unless it holds a feed, since `evsp solve sample --out sample` makes one."""
    return path.is_file() or any(path.glob("stop_times.txt")) or any(path.glob("*/stop_times.txt"))


def read_aloud(path: Path, options: TimetableOptions, scenario: Scenario | None = None) -> Timetable:
    """The `scenario` chooses whatever the options leave open."""
    from evsp_core.readers.reading import ReadingError
    from evsp_core.readers.timetable import choice_of, read_choice, reading_of

    told = set()

    def progress(share: float, step: str) -> None:
        if (tenth := int(share * 10)) not in told:
            told.add(tenth)
            tell(f"{step} ({share:.0%} done).")

    date, modes, lines = (scenario.date, scenario.route_types, scenario.lines) if scenario else (None, None, None)
    choice = choice_of(options.date or date, options.modes or modes, lines, options.agencies, options.drop_twins)
    reading = reading_of(
        options.encoding, options.sheet, options.day_types, options.headers, options.distance_unit, options.stops
    )
    try:
        timetable = read_choice(path, choice, reading=reading, progress=progress)
    except ReadingError as error:
        raise InputError(f"{error} See {error.options}." if error.options else str(error)) from None
    tell(*(notice.text for notice in timetable.notices))
    return timetable


def prices_from(path: Path | None) -> Prices:
    from evsp_core.model.doubts import price_doubts
    from evsp_core.model.prices import Prices
    from evsp_core.readers.prices import read_prices

    prices = _reported(read_prices, path) if path else Prices()
    tell(*price_doubts(prices))
    return prices


def _reported(read: Callable[..., T], *arguments: object, **options: object) -> T:
    from evsp_core.readers.report import Report

    found = read(*arguments, report=(report := Report()), **options)
    tell(*(notice.text for notice in report.notices))
    return found


def _read_problem(inputs: Inputs) -> Problem:
    """The scenario chooses the trips of a feed, and then records what was chosen."""
    from evsp_core.model.doubts import figure_doubts, place_doubts
    from evsp_core.model.namesakes import with_lines_meant
    from evsp_core.model.problem import Problem, line_notices
    from evsp_core.model.scenario import Scenario
    from evsp_core.readers.deadheads import read_deadheads
    from evsp_core.readers.plausibility.values import misplaced_sites
    from evsp_core.readers.scenario import read_scenario
    from evsp_core.readers.timetable import is_feed

    path, encoding, deadheads_path = or_sample(inputs.timetable), inputs.encoding, inputs.deadheads
    scenario = _reported(read_scenario, inputs.scenario, encoding=encoding) if inputs.scenario else None
    if scenario and is_feed(path):
        # A deadhead table may name the termini of any line, so it needs all of them read. `Problem` then cuts them.
        timetable = read_aloud(path, inputs, scenario.changed(lines=None) if deadheads_path else scenario)
    else:
        timetable = read_aloud(path, inputs)
    if scenario is None:
        scenario = Scenario.default_for(timetable)
        (bus,) = scenario.bus_types
        tell(
            f"No --scenario: assuming {bus.battery_kwh:g} kWh, {bus.consumption_kwh_per_km:g} kWh/km, a central depot, "
            f"and chargers there and at the busiest termini ({len(scenario.chargers)} in all).",
        )
    if timetable.date and inputs.modes:
        scenario = scenario.changed(route_types=None)
    scenario, shared_names = with_lines_meant(timetable, scenario.for_day_of(timetable))
    untold = set(shared_names) - {notice.text for notice in timetable.notices}
    far_sites = misplaced_sites(scenario, timetable) or place_doubts(scenario, timetable)
    tell(*untold, *line_notices(timetable, scenario), *figure_doubts(scenario), *far_sites)
    if deadheads_path:
        table = _reported(read_deadheads, deadheads_path, timetable, scenario, encoding=encoding)
        return Problem(timetable, scenario, table)
    return Problem(timetable, scenario)


def _on_roads(problem: Problem, osm: Path | None, osrm: str | None) -> Problem:
    from evsp_core.exports.deadheads_csv import with_distinct_names
    from evsp_core.readers.deadheads import LAYOUT
    from evsp_core.readers.report import listed
    from evsp_core.roads.routing import all_places, estimates_notice, with_roads

    places = len(all_places(problem.timetable, problem.scenario))
    tell(f"Finding the roads between {counted(places, 'place')}.")
    problem, renamed = with_distinct_names(with_roads(problem, osm, osrm))
    tell(estimates_notice(problem))
    if renamed:
        what = f"{counted(len(renamed), 'name')} changed in the run's files ({listed(renamed)})"
        tell(f"In deadheads.csv a name can stand for one place only: {what}.")
    if places * (places - 1) > LAYOUT.max_rows:
        tell("deadheads.csv may get too long for --deadheads. Repeat the run from the same roads.")
    return problem
