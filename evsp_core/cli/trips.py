"""`evsp trips`."""

import sys
from pathlib import Path

import click

from evsp_core.cli.inputs import agency_option, date_option, or_sample, read_aloud
from evsp_core.cli.terminal import PATH, say


@click.command()
@click.argument("feed", type=PATH)
@date_option
@agency_option
def trips(feed: Path, date: str | None, agencies: tuple[str, ...]) -> None:
    """Write one day's trips.csv to standard output.

    FEED is a GTFS zip or folder, or the word "sample".
    """
    say(read_aloud(or_sample(feed), date=date, agencies=agencies).to_csv().removesuffix("\n"), sys.stdout)
