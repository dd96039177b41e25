"""What `evsp sweep` and `evsp site` share: their progress and their table."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from evsp_core.cli.summary import tell_moved
from evsp_core.cli.terminal import progress_printer, say, tell
from evsp_core.exports.run_folder import write_table
from evsp_core.exports.spreadsheet_csv import series_csv, with_cheapest_in_words
from evsp_core.questions.axes import describe
from evsp_core.questions.results import Point, Watch


def printing_watch(should_stop: Callable[[], bool], on_point: Callable[[int, Point], None] = lambda *_: None) -> Watch:
    show, started = progress_printer(), time.perf_counter()
    return Watch(on_point, lambda _, words: show(time.perf_counter() - started, words), should_stop, tell)


def write_points(path: Path, table: pd.DataFrame) -> None:
    tell_moved(write_table(path, series_csv(table, for_excel=False), "buses,lower_bound,unserved,deadhead_km"))


def show_points(points: Sequence[Point], table: pd.DataFrame) -> None:
    tell(*(f"No plan with {describe(point.values)}. {point.refusal}" for point in points if point.refusal))
    if any(point.plan and point.plan.unserved for point in points):
        tell("A fleet with unserved trips does not cover the timetable, and cannot be compared.")
    km = [column for column in ("deadhead_km", "diesel_km", "electric_km") if column in table]
    shown = with_cheapest_in_words(table).round(dict.fromkeys(km, 0)).astype(dict.fromkeys(km, "Int64")).astype(object)
    say(shown.where(shown.notna(), "-").to_string(index=False))
