"""Routes with their line, mode and agency, and the choice among them."""

from collections.abc import Collection

import pandas as pd

from evsp_core.model.errors import InputError
from evsp_core.model.namesakes import lines_meant, shared_name_notices
from evsp_core.model.scenario import unused_name
from evsp_core.model.timetable import sorted_lines
from evsp_core.readers.gtfs.container import Feed
from evsp_core.readers.gtfs.fields import numbers
from evsp_core.readers.report import listed, shortened

BUS_ROUTE_TYPES = frozenset({3, *range(200, 210), *range(700, 717)} - {715})
UNKNOWN_ROUTE_TYPE = -1
MODES_REMEDY = "Use Modes on the Timetable page, --modes on the command line, or route_types in scenario.json."

_MODES = {
    UNKNOWN_ROUTE_TYPE: "No valid route_type",
    **dict(enumerate(["Tram", "Metro", "Rail", "Bus", "Ferry", "Cable tram", "Aerial lift", "Funicular"])),
    11: "Trolleybus",
    12: "Monorail",
    701: "Regional bus",
    702: "Express bus",
    704: "Local bus",
    705: "Night bus",
    711: "Shuttle bus",
    712: "School bus",
    713: "School and public bus",
    714: "Rail replacement bus",
    715: "On-demand bus",
    1501: "Shared taxi",
}
_MODES_BY_HUNDRED = {
    **dict(enumerate(["Rail", "Coach", "Suburban rail", "Urban rail", "Metro", "Metro", "Bus", "Trolleybus"], start=1)),
    **dict(enumerate(["Tram", "Boat", "Air", "Ferry", "Aerial lift", "Funicular", "Taxi"], start=9)),
}


def mode_name(route_type: int) -> str:
    """What a `route_type` stands for. Several types may share a name."""
    return _MODES.get(route_type) or _MODES_BY_HUNDRED.get(route_type // 100, "Other")


def describe_modes(route_types: Collection[int]) -> str:
    return ", ".join(f"{mode_name(route_type)} ({route_type})" for route_type in sorted(set(route_types)))


def read_routes(feed: Feed) -> pd.DataFrame:
    """`line`, its `own_name` in the feed, `route_type`, `agency` and `agency_id`, by route id."""
    routes = feed.table("routes", ["route_id", "route_type"], ["route_short_name", "route_long_name", "agency_id"])
    routes = feed.one_row_each("routes", routes, "route_id")
    agencies = feed.table("agency", ["agency_name"], ["agency_id"])
    names = dict(zip(agencies["agency_id"], agencies["agency_name"], strict=True))
    if len(names) == 1:  # then either table may leave the id out
        routes["agency_id"] = routes["agency_id"].replace("", next(iter(names)))
        names = dict.fromkeys(routes["agency_id"], agencies["agency_name"].iloc[0])
    route_type = numbers(routes["route_type"])
    route_type = route_type.where(route_type.between(0, 99_999) & (route_type % 1 == 0), UNKNOWN_ROUTE_TYPE)
    spellings = zip(routes["route_short_name"], routes["route_long_name"], routes.index, strict=True)
    routes = routes[["agency_id", "route_long_name"]].assign(
        own_name=[short or long or route_id for short, long, route_id in spellings],
        route_type=route_type.astype("int64"),
        agency=[names.get(agency_id) or agency_id for agency_id in routes["agency_id"]],
    )
    return routes.assign(line=_line_names(routes)).drop(columns="route_long_name")


def _line_names(routes: pd.DataFrame) -> pd.Series:
    """The feed's names, with the mode or the agency added where different lines share one.

    All routes count, so that no choice of trips changes a name. The mode is never added to a bus line.
    """
    own, agency = routes["own_name"], routes["agency"]
    mode = routes["route_type"].map(mode_name).mask(routes["route_type"].isin(BUS_ROUTE_TYPES), "")
    mode = mode.where(mode.groupby(own).transform("nunique") > 1, "")
    # Agencies that run a line together describe it alike, or not at all.
    course = routes["route_long_name"].str.casefold().str.findall(r"\w+").map(lambda words: " ".join(sorted(words)))
    alike = (course == "") | (agency.groupby([own, mode, course]).transform("nunique") > 1)
    apart = (agency.groupby([own, mode]).transform("nunique") > 1) & ~alike.groupby([own, mode]).transform("any")
    additions = (", ".join(filter(None, parts)) for parts in zip(mode, agency.where(apart, ""), strict=True))
    taken = set(own.tolist())
    names = [
        unused_name(f"{name} ({more})", taken) if more else name for name, more in zip(own, additions, strict=True)
    ]
    return pd.Series(names, routes.index, dtype="str")


def namesakes_in(routes: pd.DataFrame) -> dict[str, str]:
    """The feed's own name of each line that has another here."""
    return {line: own for line, own in zip(routes["line"], routes["own_name"], strict=True) if line != own}


def choose_routes(
    feed: Feed, routes: pd.DataFrame, route_types: Collection[int], lines: Collection[str], agencies: Collection[str]
) -> pd.DataFrame:
    """The routes that pass every filter. An empty filter is the default."""
    if agencies:
        if unknown := sorted(set(agencies) - {*routes["agency"], *routes["agency_id"]}):
            known = listed(sorted(routes["agency"]), 20)
            raise InputError(f"{feed.name} has no agency '{shortened(unknown[0])}'. Its agencies are: {known}.")
        routes = routes[routes["agency"].isin(agencies) | routes["agency_id"].isin(agencies)]
    chosen = routes[routes["route_type"].isin(route_types or BUS_ROUTE_TYPES)]
    if chosen.empty:
        wanted = f"routes of the type {describe_modes(route_types)}" if route_types else "bus routes"
        raise InputError(
            f"{feed.name} has no {wanted}. Choose among its route types: {describe_modes(routes['route_type'])}. "
            + MODES_REMEDY
        )
    meant = lines_meant(lines, chosen["line"], namesakes_in(routes))
    for text in shared_name_notices(meant):
        feed.report.add("read", text)
    lines = {line for found in meant.values() for line in found}
    if unknown := sorted(lines - set(chosen["line"])):
        line = shortened(unknown[0])
        if len(other := routes["route_type"][(routes["line"] == unknown[0]) | (routes["own_name"] == unknown[0])]):
            raise InputError(
                f"Line '{line}' of {feed.name} is of the route type {describe_modes(other)}. Choose that too. "
                + MODES_REMEDY
            )
        known = listed(sorted_lines(chosen["line"]), 20)
        raise InputError(f"{feed.name} has no line '{line}'. Its lines are: {known}.")
    return chosen[chosen["line"].isin(lines)] if lines else chosen
