"""The `evsp` command. Each subcommand imports what it needs, so that `--help` answers at once."""

from __future__ import annotations

import io
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import click

from evsp_core import resources
from evsp_core.model.errors import InputError, InvalidPlanError
from evsp_core.model.wording import buses, counted

if TYPE_CHECKING:
    from evsp_core.model.problem import Problem
    from evsp_core.model.timetable import Timetable
    from evsp_core.solvers.options import Progress

EXIT_BUG, EXIT_BAD_INPUT, EXIT_UNSERVED, EXIT_INTERRUPTED = 1, 2, 3, 130
UNSERVED_SHOWN = 20
QUIET_S = 10

_PATH = click.Path(path_type=Path, readable=False)  # the readers say what is wrong with a path
_date_option = click.option(
    "--date", metavar="D", help="Service day of a feed, as 2018-06-01 or 20180601.  [default: the busiest weekday]"
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
def evsp() -> None:
    """How many battery buses does a timetable need, and where should the chargers stand?"""


@evsp.command()
@click.option("--port", type=click.IntRange(1, 65535), help="Port to listen on.  [default: 8501, or the next free]")
@click.option("--no-browser", is_flag=True, help="Print the address without opening it.")
def app(port: int | None, no_browser: bool) -> None:
    """Open the dashboard. It listens on this computer only."""
    # Streamlit finds .streamlit/config.toml beside app.py. -P keeps the current folder's modules out of the app.
    command = [
        *(sys.executable, "-P", "-m", "streamlit", "run", str(resources.APP_DIR / "app.py")),
        "--server.address=127.0.0.1",
        "--browser.gatherUsageStats=false",
        "--server.showEmailPrompt=false",
        f"--server.headless={no_browser}",
        *([f"--server.port={port}"] if port else []),
    ]
    if os.name == "posix":
        os.execv(sys.executable, command)  # one process, so that whatever ends `evsp app` ends the server
    sys.exit(subprocess.call(command))


@evsp.command()
@click.argument("feed", type=_PATH)
@_date_option
def trips(feed: Path, date: str | None) -> None:
    """Write one day's trips.csv to standard output.

    FEED is a GTFS zip or folder, or the word "sample".
    """
    _print(_read_timetable(_or_sample(feed), date=date).to_csv().removesuffix("\n"), sys.stdout)


@evsp.command()
@click.argument("timetable", type=_PATH)
@click.option("--out", type=_PATH, metavar="DIR", required=True, help="Folder for the plan and the inputs it used.")
@click.option("--scenario", type=_PATH, metavar="F", help="Buses, depot and chargers.  [default: 200 kWh, 10 chargers]")
@click.option("--deadheads", type=_PATH, metavar="F", help="Table of from,to,km,minutes.  [default: estimated]")
@click.option("--osm", type=_PATH, metavar="FILE", help="OpenStreetMap extract, for deadheads over real roads.")
@click.option("--osrm", metavar="URL", help="Your own OSRM server, for the same.")
@_date_option
@click.option("--method", type=click.Choice(["greedy", "search", "ilp"]), default="search", show_default=True)
@click.option("--time-limit", type=click.FloatRange(0, min_open=True), metavar="S", default=60, show_default=True)
@click.option("--seed", type=click.IntRange(0), metavar="N", default=0, show_default=True)
@click.option("--formulation", type=click.Choice(["compact", "columns"]), help="ILP only.  [default: by size]")
@click.option("--cold", is_flag=True, help="ILP only: no starting plan and no outside bound.")
def solve(
    timetable: Path,
    out: Path,
    scenario: Path | None,
    deadheads: Path | None,
    osm: Path | None,
    osrm: str | None,
    date: str | None,
    **settings: Any,
) -> None:
    """Plan a timetable with as few buses as possible.

    TIMETABLE is a GTFS zip or folder, a trips table, or the word "sample". The time limit is in seconds; Ctrl-C stops
    earlier and keeps the best plan so far.

    Exit status: 0 done, 2 bad input, 3 a plan was written but some trips are unserved.
    """
    from evsp_core.exports.run_folder import PLAN, prepare_run, write_run
    from evsp_core.solvers.options import Monitor, Options

    options = Options.from_dict(settings)
    timetable = _or_sample(timetable)
    problem = _read_problem(timetable, scenario, deadheads, date)
    if osm is not None or osrm is not None:
        prepare_run(out, problem)  # routing can take minutes, which a folder that cannot be written would waste
        problem = _on_roads(problem, osm, osrm)
    prepare_run(out, problem, inputs=filter(None, (timetable, scenario, deadheads, osm)))

    from evsp_core.analysis.night.depots import nights
    from evsp_core.analysis.night.report import night_summary
    from evsp_core.solvers.run import run

    with _stop_on_ctrl_c() as should_stop:
        plan = run(problem, options, Monitor(on_progress=_progress_printer(), should_stop=should_stop))
        moved = write_run(out, problem, plan)
    if should_stop():
        _print("Stopped early, with the best plan so far.", sys.stderr)
    for path in moved:
        _print(f"A file that no earlier run wrote was in the way. It is kept as {path}.", sys.stderr)
    lines = [plan.summary(), *night_summary(nights(problem.scenario, plan))]
    lines += [f"Unserved: {t.trip_id}: {t.reason}" for t in plan.unserved[:UNSERVED_SHOWN]]
    if len(plan.unserved) > UNSERVED_SHOWN:
        lines.append(f"Unserved: {len(plan.unserved) - UNSERVED_SHOWN:,} more, listed in {PLAN}")
    _print("\n".join([*lines, f"Plan: {out / PLAN}"]), sys.stdout)
    if plan.unserved:
        sys.exit(EXIT_UNSERVED)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    try:
        evsp.main(prog_name="evsp", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        sys.exit(EXIT_BAD_INPUT)
    except InputError as error:
        _print(f"Error: {error}", sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except InvalidPlanError as error:
        _print(f"Error: {error} This is a fault of the program, not of your input; no plan was written.", sys.stderr)
        sys.exit(EXIT_BUG)
    except click.Abort:
        sys.exit(EXIT_INTERRUPTED)


def _or_sample(path: Path) -> Path:
    return resources.SAMPLE_FEED if str(path) == "sample" and not _holds_timetable(path) else path


def _holds_timetable(path: Path) -> bool:
    """A folder does not count unless it holds a feed, since `evsp solve sample --out sample` makes one."""
    return path.is_file() or any(path.glob("stop_times.txt")) or any(path.glob("*/stop_times.txt"))


def _read_timetable(path: Path, **choice: Any) -> Timetable:
    from evsp_core.readers.timetable import read_timetable

    timetable = read_timetable(path, **choice)
    for notice in timetable.notices:
        _print(notice.text, sys.stderr)
    return timetable


def _read_problem(path: Path, scenario_path: Path | None, deadheads_path: Path | None, date: str | None) -> Problem:
    """The scenario chooses the trips of a feed, and then records what was chosen."""
    from evsp_core.model.problem import Problem, line_notices
    from evsp_core.model.scenario import Scenario
    from evsp_core.readers.deadheads import read_deadheads
    from evsp_core.readers.report import Report
    from evsp_core.readers.scenario import read_scenario
    from evsp_core.readers.timetable import is_feed

    def reported(read: Callable[..., Any], *arguments: object) -> Any:
        found = read(*arguments, report=(report := Report()))
        for notice in report.notices:
            _print(notice.text, sys.stderr)
        return found

    scenario = reported(read_scenario, scenario_path) if scenario_path else None
    if scenario and is_feed(path):
        # A deadhead table may name the termini of any line, so it needs all of them read. `Problem` then cuts them.
        lines = None if deadheads_path else scenario.lines
        timetable = _read_timetable(path, date=date or scenario.date, route_types=scenario.route_types, lines=lines)
    else:
        timetable = _read_timetable(path, date=date)
    if scenario is None:
        scenario = Scenario.default_for(timetable)
        (bus,) = scenario.bus_types
        _print(
            f"No --scenario: assuming {bus.battery_kwh:g} kWh, {bus.consumption_kwh_per_km:g} kWh/km, a central depot, "
            f"and chargers there and at the busiest termini ({len(scenario.chargers)} in all).",
            sys.stderr,
        )
    if timetable.date:
        scenario = scenario.changed(date=timetable.date, route_types=scenario.route_types or timetable.route_types)
    for text in line_notices(timetable, scenario):
        _print(text, sys.stderr)
    if deadheads_path:
        return Problem(timetable, scenario, reported(read_deadheads, deadheads_path, timetable, scenario))
    return Problem(timetable, scenario)


def _on_roads(problem: Problem, osm: Path | None, osrm: str | None) -> Problem:
    from evsp_core.exports.deadheads_csv import with_distinct_names
    from evsp_core.readers.deadheads import LAYOUT
    from evsp_core.readers.report import listed
    from evsp_core.roads.routing import all_places, estimates_notice, with_roads

    places = len(all_places(problem.timetable, problem.scenario))
    _print(f"Finding the roads between {counted(places, 'place')}.", sys.stderr)
    problem, renamed = with_distinct_names(with_roads(problem, osm, osrm))
    if notice := estimates_notice(problem):
        _print(notice, sys.stderr)
    if renamed:
        what = f"{counted(len(renamed), 'name')} changed in the run's files ({listed(renamed)})"
        _print(f"In deadheads.csv a name can stand for one place only: {what}.", sys.stderr)
    if places * (places - 1) > LAYOUT.max_rows:
        _print("deadheads.csv may get too long for --deadheads. Repeat the run from the same roads.", sys.stderr)
    return problem


@contextmanager
def _stop_on_ctrl_c() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C asks the solver to stop; a second one interrupts as usual."""
    pressed = threading.Event()

    def on_ctrl_c(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, before)


def _progress_printer() -> Callable[[Progress], None]:
    """A line for each change, and a sign of life now and then."""
    last_text, last_s = "", 0.0

    def show(progress: Progress) -> None:
        nonlocal last_text, last_s
        fleet = "" if progress.buses is None else f": {buses(progress.buses)}, at least {progress.lower_bound:,} needed"
        text = progress.stage + fleet
        if text != last_text or progress.seconds >= last_s + QUIET_S:
            last_text, last_s = text, progress.seconds
            _print(f"{progress.seconds:6.1f} s  {text}", sys.stderr)

    return show


def _print(text: str, stream: TextIO) -> None:
    """A reader that has left, such as `head`, ends the output and not the run."""
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise InputError(f"Cannot write to standard output: {error.strerror}.") from None
