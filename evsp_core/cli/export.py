"""`evsp export`."""

import time
from pathlib import Path

import click

from evsp_core.cli.terminal import MANY_TRIPS, PATH, progress_printer, say, tell, without_garbage_collection
from evsp_core.model.errors import InputError

_FORMATS = ["xlsx", "html", "gtfs", "tods", "simba", "study"]
_LARGE_PLAN_BYTES = 3_000_000
_GIVE_THE_FEED = "If the trips came from a GTFS feed, give it with --feed to keep its stops and shapes."


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=PATH)
@click.option("--format", "kind", type=click.Choice(_FORMATS, case_sensitive=False), required=True)
@click.option("--out", type=PATH, metavar="FILE", required=True, help="The file to write.")
@click.option("--feed", type=PATH, metavar="FEED", help='For gtfs, tods and study: the planned feed, or "sample".')
@click.option(
    "--prices", "prices_file", type=PATH, metavar="F", help="For costs and the charging.  [default: examples]"
)
def export(folders: tuple[Path, ...], kind: str, out: Path, feed: Path | None, prices_file: Path | None) -> None:
    """Hand a plan on: as a workbook, a report, GTFS, TODS, SimBA's inputs or a study file.

    DIR is a folder that "evsp solve" or "evsp site" wrote. A report compares several, and a study holds several.
    The folder of "evsp week" gives one GTFS feed or one study of all its days. That of "evsp phases" gives
    the report of the transition.
    """
    from evsp_core.analysis.checks import failures
    from evsp_core.analysis.comparison import Candidate, named_candidates
    from evsp_core.cli.reading import or_sample, prices_from
    from evsp_core.cli.summary import check_lines, tell_retimed
    from evsp_core.exports.files import check_target
    from evsp_core.exports.formats import write_export
    from evsp_core.exports.phases_folder import is_phases_folder
    from evsp_core.exports.run_folder import BESIDE_PLAN, PLAN, read_run
    from evsp_core.exports.week_folder import is_week_folder

    if any(map(is_week_folder, folders)):
        _export_week(folders, kind, out, feed and or_sample(feed), prices_file)
        return
    if any(map(is_phases_folder, folders)):
        _export_transition(folders, kind, out, feed, prices_file)
        return
    inputs = [folder / name for folder in folders for name in (PLAN, *BESIDE_PLAN)]
    check_target(out, [*inputs, *filter(None, [prices_file])])
    prices = prices_from(prices_file)
    started, show = time.perf_counter(), progress_printer()

    def on_step(_: float, step: str) -> None:
        if len(candidates[0].problem.timetable) >= MANY_TRIPS:
            show(time.perf_counter() - started, step)

    if any(path.is_file() and path.stat().st_size >= _LARGE_PLAN_BYTES for path in (f / PLAN for f in folders)):
        show(0.0, "Reading and checking the plan")
    with without_garbage_collection():
        runs = {folder: read_run(folder) for folder in folders}
        problem, plan = runs[folders[0]]
        alone = [Candidate(problem.scenario.name, problem, plan, prices.tariff)]  # a copy would be verified anew
        candidates = named_candidates(runs, prices.tariff) if len(runs) > 1 else alone
        notes = write_export(out, kind, candidates, prices, feed and or_sample(feed), on_step)
    tell_retimed(candidates if kind not in ("gtfs", "study") else ())
    for candidate in candidates:
        tell(*check_lines(failures(candidate.checks), candidate.name))
    tell(*notes)
    if kind in ("gtfs", "tods", "study") and not feed:
        tell(_GIVE_THE_FEED)
    if kind not in ("gtfs", "tods", "study") and feed:
        tell(f"The format {kind} makes no use of --feed.")
    repeats = any(candidate.plan.repeats for candidate in candidates)
    if prices_file and (kind == "gtfs" or (kind in ("tods", "simba") and not repeats)):
        tell(f"The format {kind} makes no use of --prices.")
    say(f"Wrote {out}")


def _export_transition(
    folders: tuple[Path, ...], kind: str, out: Path, feed: Path | None, prices_file: Path | None
) -> None:
    from evsp_core.analysis.phases.report import warnings_of
    from evsp_core.cli.reading import prices_from
    from evsp_core.exports.files import check_target
    from evsp_core.exports.formats import write_transition_export
    from evsp_core.exports.phases_folder import files_of_phases, read_phases

    if len(folders) > 1:
        raise InputError("A transition is exported on its own. Give only its folder, or the folders of single years.")
    check_target(out, [*files_of_phases(folders[0]), *filter(None, [prices_file, feed])])
    prices = prices_from(prices_file)
    phases = read_phases(folders[0], prices.tariff)
    write_transition_export(out, kind, phases, prices)
    tell(*(f"Warning: {sentence}" for sentence in warnings_of(phases.transition)))
    if feed:
        tell(f"The format {kind} makes no use of --feed.")
    say(f"Wrote {out}")


def _export_week(folders: tuple[Path, ...], kind: str, out: Path, feed: Path | None, prices_file: Path | None) -> None:
    from evsp_core.analysis.checks import failures
    from evsp_core.analysis.week.report import WeekReport
    from evsp_core.cli.reading import prices_from
    from evsp_core.cli.summary import check_lines
    from evsp_core.exports.files import check_target
    from evsp_core.exports.formats import write_week_export
    from evsp_core.exports.week_folder import files_of_week, read_week

    if len(folders) > 1:
        raise InputError("A week is exported on its own. Give only its folder, or the folders of single days.")
    check_target(out, [*files_of_week(folders[0]), *filter(None, [prices_file])])
    week, prices = read_week(folders[0]), prices_from(prices_file)
    notes = write_week_export(out, kind, week, prices, feed)
    tell(*check_lines(failures(WeekReport(week, prices.tariff).checks)), *notes, None if feed else _GIVE_THE_FEED)
    say(f"Wrote {out}")
