"""The options that several commands share."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from click import Choice, FloatRange, IntRange, argument, option

from evsp_core.cli.terminal import PATH

Decorator = Callable[[Any], Any]


def _in_order(*decorators: Decorator) -> Decorator:
    return lambda command: reduce(lambda done, add: add(done), reversed(decorators), command)


# The keywords of `read_timetable`.
timetable_options = _in_order(
    option(
        "--date", metavar="D", help="Service day of a feed, as 2018-06-01 or 20180601.  [default: the busiest weekday]"
    ),
    option(
        "--agency", "agencies", multiple=True, metavar="NAME", help="Only this agency of a feed. Give it once for each."
    ),
    option(
        "--modes",
        "route_types",
        multiple=True,
        metavar="A,B",
        help="Modes of a feed, as bus,trolleybus or 3,11.  [default: bus]",
    ),
    option("--drop-twins", is_flag=True, help="Keep one of each journey that stands twice."),
    option("--encoding", metavar="NAME", help="Of files that are not Unicode, as cp1250.  [default: guessed]"),
    option("--sheet", metavar="NAME", help="The workbook's sheet with the trips."),
    option(
        "--day-type", "day_types", multiple=True, metavar="NAME", help="Only a table's rows for this day, as Saturday."
    ),
    option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME=HEADER",
        help="A table's own header for a column, as departure=Out. Give it once for each.",
    ),
    option(
        "--distance-unit", type=Choice(["km", "miles"]), help="Of a trips table.  [default: as the table says, else km]"
    ),
    option("--stops", type=PATH, metavar="F", help="Table of name,lat,lon, for trips without coordinates."),
)

cost_options = _in_order(
    option("--costs", is_flag=True, help="Add costs at example prices, and mark the cheapest."),
    option("--prices", type=PATH, metavar="F", help="The same, with your own prices.json."),
)

timing_prices_option = option(
    "--prices", type=PATH, metavar="F", help="A prices.json to time the charging for.  [default: lowest peak]"
)


def solving_options(out: str, **time_limit: Any) -> Decorator:
    """`--out` with this help, then the arguments of `reading.Inputs`."""
    time_limit = time_limit or {"default": 60, "show_default": True}
    return _in_order(
        argument("timetable", type=PATH),
        option("--out", type=PATH, metavar="DIR", required=True, help=out),
        option("--scenario", type=PATH, metavar="F", help="Buses, depots, chargers.  [default: 200 kWh, 10 chargers]"),
        option("--deadheads", type=PATH, metavar="F", help="Table of from,to,km,minutes.  [default: estimated]"),
        option("--osm", type=PATH, metavar="FILE", help="OpenStreetMap extract, for deadheads over real roads."),
        option("--osrm", metavar="URL", help="Your own OSRM server, for the same."),
        timetable_options,
        option("--method", type=Choice(["greedy", "search", "ilp"]), default="search", show_default=True),
        option("--time-limit", type=FloatRange(0, min_open=True), metavar="S", **time_limit),
        option("--seed", type=IntRange(0), metavar="N", default=0, show_default=True),
        option("--formulation", type=Choice(["compact", "columns"]), help="ILP only.  [default: by size]"),
        option("--cold", is_flag=True, help="ILP only: no starting plan and no outside bound."),
    )
