"""What `evsp sweep` and `evsp site` share: their progress, their costs and their table."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from evsp_core.cli.inputs import Command, prices_from
from evsp_core.cli.terminal import PATH, progress_printer, say, tell

if TYPE_CHECKING:
    import pandas as pd

    from evsp_core.model.prices import Prices
    from evsp_core.questions.results import Point, Watch


def cost_options(command: Command) -> Command:
    command = click.option("--prices", type=PATH, metavar="F", help="The same, with your own prices.json.")(command)
    return click.option("--costs", is_flag=True, help="Add costs at example prices, and mark the cheapest.")(command)


def chosen_prices(costs: bool, path: Path | None) -> Prices | None:
    return prices_from(path) if path or costs else None


def watching(on_point: Callable[[int, Point], None], should_stop: Callable[[], bool]) -> Watch:
    from evsp_core.questions.results import Watch

    show, started = progress_printer(), time.perf_counter()
    return Watch(on_point, lambda _, words: show(time.perf_counter() - started, words), should_stop, tell)


def table_of(points: Sequence[Point], prices: Prices | None) -> pd.DataFrame:
    from evsp_core.questions.results import priced_table

    table = priced_table(points, prices, tell)
    return table.assign(cheapest=table["cheapest"].map({True: "yes", False: ""})) if prices else table


def write_points(path: Path, table: pd.DataFrame) -> None:
    from evsp_core.cli.solve import tell_moved
    from evsp_core.exports.run_folder import write_table

    text = table.to_csv(index=False, lineterminator="\n", float_format="%.12g")
    tell_moved(write_table(path, text, "buses,lower_bound,unserved,deadhead_km"))


def show_points(points: Sequence[Point], table: pd.DataFrame) -> None:
    from evsp_core.questions.axes import describe

    for point in points:
        if point.refusal:
            tell(f"No plan with {describe(point.values)}. {point.refusal}")
    if any(point.plan and point.plan.unserved for point in points):
        tell("A fleet with unserved trips does not cover the timetable, and cannot be compared.")
    shown = table.round({"deadhead_km": 0}).astype({"deadhead_km": "Int64"}).astype(object)
    say(shown.where(shown.notna(), "-").to_string(index=False), sys.stdout)
