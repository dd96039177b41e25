"""What a feed offers, found without reading its stop times."""

import datetime as dt
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import pandas as pd

from evsp_core.model.errors import InputError
from evsp_core.readers.gtfs.calendar import Calendar, read_calendar
from evsp_core.readers.gtfs.container import Feed, open_feed
from evsp_core.readers.gtfs.frequencies import count_runs, read_periods
from evsp_core.readers.gtfs.routes import BUS_ROUTE_TYPES, read_routes
from evsp_core.readers.gtfs.versions import default_date
from evsp_core.readers.report import Report


@dataclass(frozen=True, eq=False)
class FeedSurvey:
    """The choices that a feed leaves to the planner.

    `dates` counts the trips of `default_route_types` on each date that has some, before faulty ones are left out.
    The default route types are the feed's buses and coaches; in a feed without any there are none, and `dates`
    counts all trips. `modes` counts routes by route type. `routes` has `line`, `route_type` and `agency`.
    """

    dates: dict[dt.date, int] = field(repr=False)
    default_date: dt.date
    modes: dict[int, int]
    default_route_types: tuple[int, ...]
    routes: pd.DataFrame = field(repr=False)


def survey(path: str | PathLike[str]) -> FeedSurvey:
    with open_feed(Path(path), None, Report()) as feed:
        routes = read_routes(feed)
        calendar, trips = read_calendar(feed), read_trips(feed, read_periods(feed)).join(routes["line"], on="route_id")
        modes = routes["route_type"].value_counts().sort_index()
        default_types = tuple(route_type for route_type in modes.index.tolist() if route_type in BUS_ROUTE_TYPES)
        buses = trips[trips["route_id"].isin(routes.index[routes["route_type"].isin(default_types)])]
        wanted = buses if len(buses) else trips
        dates = service_dates(feed, calendar, wanted)
        date = default_date(feed, calendar, wanted, dates)
    return FeedSurvey(
        dates=dates,
        default_date=date,
        modes=dict(zip(modes.index.tolist(), modes.tolist(), strict=True)),
        default_route_types=default_types,
        routes=routes[["line", "route_type", "agency"]].reset_index(drop=True),
    )


def read_trips(feed: Feed, periods: pd.DataFrame) -> pd.DataFrame:
    """The rows of trips.txt, each with the number of its `runs` in a day."""
    trips = feed.table("trips", ["trip_id", "route_id", "service_id"], ["shape_id", "block_id"]).drop_duplicates()
    return trips.assign(runs=count_runs(trips["trip_id"], periods))


def service_dates(feed: Feed, calendar: Calendar, trips: pd.DataFrame) -> dict[dt.date, int]:
    if dates := calendar.trips_by_date(trips.groupby("service_id")["runs"].sum()):
        return dates
    raise InputError(
        f"{feed.name} has no date on which trips of the chosen routes run. "
        "Choose other routes, or check that the ids in trips.txt match those in routes.txt and the calendar."
    )
