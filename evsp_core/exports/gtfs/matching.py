"""The planned trips in the feed that they were read from. Any other feed is refused."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from evsp_core.exports.moves import service_date
from evsp_core.model.errors import InputError
from evsp_core.model.places import great_circle_km
from evsp_core.model.problem import Problem
from evsp_core.readers.gtfs.calendar import Calendar, busiest_regular_weekday, read_calendar
from evsp_core.readers.gtfs.container import Feed
from evsp_core.readers.gtfs.frequencies import expand, read_periods
from evsp_core.readers.gtfs.overview import read_trips
from evsp_core.readers.gtfs.routes import read_routes
from evsp_core.readers.gtfs.stop_times import DETAILS, read_calls, read_stops, trip_times
from evsp_core.readers.gtfs.strays import stray_calls
from evsp_core.readers.gtfs.termini import MAX_RADIUS_M
from evsp_core.readers.report import Report, listed

_RUN = re.compile(r"(.*)@\d+:\d\d:\d\d(?: \(\d+\))?", re.DOTALL)
_CALL = ("trip_id", "stop_id", "stop_sequence")
_READ_ANYWAY = (*_CALL, "arrival_time", "departure_time", "trip", "sequence", "arrival_s", "departure_s", "pattern")


class FeedMatch(NamedTuple):
    """`runs` has a row for each planned trip: `trip_id`, its `source_id` in the feed, `pattern` and `shift_s`.

    `calls` are those of `read_calls` with every column, and `times` those of `trip_times`; their `trip` is a `pattern`.
    `stops` are those of `read_stops`. `others` counts the trips of the day that are not in the timetable.
    """

    date: dt.date
    services: set[str]
    runs: pd.DataFrame
    calls: pd.DataFrame
    times: pd.DataFrame
    stops: pd.DataFrame
    others: int


def match(feed: Feed, problem: Problem) -> FeedMatch:
    planned, periods, calendar = problem.timetable.trips.reset_index(drop=True), read_periods(feed), read_calendar(feed)

    def require(holds: ArrayLike, what: str) -> None:
        if len(wrong := planned["trip_id"][~np.asarray(holds, dtype=bool)]):
            raise InputError(
                f"{feed.name} is not the feed that this plan was made from: {len(wrong):,} of the {len(planned):,} "
                f"planned trips {'is' if len(wrong) == 1 else 'are'} {what} ({listed(wrong)}). "
                "Give the feed that was planned, or plan this one."
            )

    listed_trips = read_trips(feed, periods)
    plain = set(listed_trips["trip_id"].tolist()) - set(periods["trip_id"].tolist())
    source_ids = planned["trip_id"].map(lambda i: run[1] if i not in plain and (run := _RUN.fullmatch(i)) else i)
    require(source_ids.isin(listed_trips["trip_id"]), "not in it")
    date = service_date(problem) or _likely_date(calendar, listed_trips, source_ids)
    services = calendar.services_on(date)
    running = listed_trips[listed_trips["service_id"].isin(services)]
    require(source_ids.isin(running["trip_id"]), f"not running on {date}")
    routes = read_routes(feed)
    running = running.sort_values("route_id", key=lambda ids: ~ids.isin(routes.index), kind="stable")
    running = running.drop_duplicates("trip_id")
    require(source_ids.isin(running["trip_id"][running["route_id"].isin(routes.index)]), "on no route of it")

    patterns = pd.Index(source_ids.unique())
    calls = read_calls(feed, patterns, [name for name in feed.columns("stop_times", _CALL) if name not in _READ_ANYWAY])
    times, calls = trip_times(calls, patterns, Report()), calls.drop(columns=list(DETAILS))
    offered = expand(times.assign(trip_id=patterns[times.index], pattern=times.index), periods, Report())
    runs = planned[["trip_id"]].assign(source_id=source_ids, pattern=patterns.get_indexer(pd.Index(source_ids)))
    key = ["pattern", "departure_s", "arrival_s"]
    moved_s = 60 * planned["trip_id"].map(dict(problem.timetable.shifts)).fillna(0).astype("int64")
    wanted = pd.MultiIndex.from_arrays([runs["pattern"], *(planned[time] - moved_s for time in key[1:])])
    require(wanted.isin(pd.MultiIndex.from_frame(offered[key])), "at other times in it")
    runs["shift_s"] = planned["departure_s"] - runs["pattern"].map(times["departure_s"])

    stops = read_stops(feed, calls["stop_id"])
    # Where the plan does not end at a stray stop, the reader has skipped it.
    elsewhere = runs["pattern"][~_ends_agree(planned, runs["pattern"], calls, stops)]
    calls["stop_id"] = calls["stop_id"].mask(stray_calls(calls, stops, times) & calls["trip"].isin(elsewhere), "")
    require(_ends_agree(planned, runs["pattern"], calls, stops), "between other stops in it")
    return FeedMatch(date, services, runs, calls, times, stops, max(0, int(running["runs"].sum()) - len(planned)))


def _ends_agree(planned: pd.DataFrame, patterns: pd.Series, calls: pd.DataFrame, stops: pd.DataFrame) -> pd.Series:
    called = calls[calls["stop_id"].isin(stops.index)].groupby("trip")["stop_id"]
    agree = patterns.map(called.size()) > 1
    for end, stop_ids in (("from", called.first()), ("to", called.last())):
        there = stops.reindex(patterns.map(stop_ids))
        km = great_circle_km(there["lat"], there["lon"], planned[f"{end}_lat"], planned[f"{end}_lon"])
        agree &= km * 1000 <= MAX_RADIUS_M + 1
    return agree


def _likely_date(calendar: Calendar, trips: pd.DataFrame, source_ids: pd.Series) -> dt.date:
    """For a timetable that has lost its date on the way through trips.csv: a day on which most of it runs."""
    planned = calendar.trips_by_date(trips[trips["trip_id"].isin(source_ids)].groupby("service_id").size())
    if not planned:
        raise InputError("The planned trips run on no date of this feed. Give the feed that was planned.")
    most, everything = max(planned.values()), calendar.trips_by_date(trips.groupby("service_id")["runs"].sum())
    return busiest_regular_weekday({date: everything.get(date, 0) for date in planned if planned[date] == most})
