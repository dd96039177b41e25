"""`evsp trips`."""

import sys
from pathlib import Path
from typing import Any

import click

from evsp_core.cli.inputs import TimetableOptions, or_sample, read_aloud, timetable_options
from evsp_core.cli.terminal import PATH, say


@click.command()
@click.argument("feed", type=PATH)
@timetable_options
def trips(feed: Path, **options: Any) -> None:
    """Write one day's trips.csv to standard output.

    FEED is a GTFS zip or folder, a trips table, or the word "sample".
    """
    say(read_aloud(or_sample(feed), TimetableOptions(**options)).to_csv().removesuffix("\n"), sys.stdout)
