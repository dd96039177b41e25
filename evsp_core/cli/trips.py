"""`evsp trips`."""

from pathlib import Path
from typing import Any

import click

from evsp_core.cli.options import timetable_options
from evsp_core.cli.terminal import PATH, say


@click.command()
@click.argument("feed", type=PATH)
@timetable_options
def trips(feed: Path, **options: Any) -> None:
    """Write one day's trips.csv to standard output.

    FEED is a GTFS zip or folder, a trips table, or the word "sample".
    """
    from evsp_core.cli.reading import or_sample, read_trips

    say(read_trips(or_sample(feed), **options).to_csv().removesuffix("\n"))
