"""`evsp export`."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from evsp_core.cli.checks import check_lines
from evsp_core.cli.inputs import or_sample, prices_from
from evsp_core.cli.terminal import PATH, say
from evsp_core.model.errors import InputError

if TYPE_CHECKING:
    from evsp_core.analysis.comparison import Candidate
    from evsp_core.exports.files import Export
    from evsp_core.model.prices import Prices

_FORMATS = ["xlsx", "html", "gtfs", "tods", "simba", "study"]


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=PATH)
@click.option("--format", "kind", type=click.Choice(_FORMATS, case_sensitive=False), required=True)
@click.option("--out", type=PATH, metavar="FILE", required=True, help="The file to write.")
@click.option("--feed", type=PATH, metavar="FEED", help='For gtfs, tods and study: the planned feed, or "sample".')
@click.option("--prices", "prices_file", type=PATH, metavar="F", help="For xlsx, html and study.  [default: examples]")
def export(folders: tuple[Path, ...], kind: str, out: Path, feed: Path | None, prices_file: Path | None) -> None:
    """Hand a plan on: as a workbook, a report, GTFS, TODS, SimBA's inputs or a study file.

    DIR is a folder that "evsp solve" or "evsp site" wrote. A report compares several, and a study holds several.
    """
    from evsp_core.analysis.checks import failures
    from evsp_core.exports import formats
    from evsp_core.exports.files import check_target, write_whole
    from evsp_core.exports.run_folder import BESIDE_PLAN, PLAN

    feed = feed and or_sample(feed)
    if len(folders) > 1 and kind not in ("html", "study"):
        raise InputError(f"The format {kind} holds one plan. Name one folder, or choose html or study.")
    inputs = [folder / name for folder in folders for name in (PLAN, *BESIDE_PLAN)]
    tables = [table for pattern in ("*.txt", "*/*.txt") for table in feed.glob(pattern)] if feed else []
    check_target(out, [*inputs, *tables, *filter(None, (feed, prices_file))])
    prices = prices_from(prices_file)
    candidates = _candidates(folders)
    made = _study(candidates, prices, feed) if kind == "study" else formats.export(kind, candidates, prices, feed)
    write_whole(out, made.content)

    notes = [line for candidate in candidates for line in check_lines(failures(candidate.checks), candidate.name)]
    notes += made.notes
    if kind in (*formats.NEED_FEED, "study") and not feed:
        notes.append("If the trips came from a GTFS feed, give it with --feed to keep its stops and shapes.")
    if kind not in (*formats.NEED_FEED, "study") and feed:
        notes.append(f"The format {kind} makes no use of --feed.")
    if kind in (*formats.NEED_FEED, "simba") and prices_file:
        notes.append(f"The format {kind} makes no use of --prices.")
    for note in notes:
        say(note, sys.stderr)
    say(f"Wrote {out}", sys.stdout)


def _candidates(folders: tuple[Path, ...]) -> list[Candidate]:
    """Each under its scenario's name, with its folder where that does not tell them apart."""
    from evsp_core.analysis.comparison import Candidate
    from evsp_core.exports.run_folder import read_run

    runs = {folder: read_run(folder) for folder in folders}
    names = [problem.scenario.name for problem, _ in runs.values()]
    candidates: list[Candidate] = []
    for name, (folder, (problem, plan)) in zip(names, runs.items(), strict=True):
        # The same trips may come from files of different names, which must not pass for a difference.
        same = (c.problem.timetable for c in candidates if c.problem.timetable.trips.equals(problem.timetable.trips))
        problem = replace(problem, timetable=replace(problem.timetable, name=next(same, problem.timetable).name))
        candidates.append(Candidate(name if names.count(name) == 1 else f"{name} ({folder})", problem, plan))
    return candidates


def _study(candidates: list[Candidate], prices: Prices, feed: Path | None) -> Export:
    from evsp_core.exports.files import Export
    from evsp_core.exports.study import study_zip
    from evsp_core.exports.study.runs import study_of_runs

    return Export(study_zip(study_of_runs(candidates, prices, feed)))
