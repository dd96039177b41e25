"""The default date, away from the days on which an old and a new version of the timetable both run."""

import datetime as dt
from itertools import combinations

import pandas as pd

from evsp_core.readers.gtfs.calendar import Calendar, busiest_regular_weekday
from evsp_core.readers.gtfs.container import Feed
from evsp_core.readers.gtfs.fields import clock_s
from evsp_core.readers.limits import MAX_TRIPS

_LONGEST_OVERLAP_DAYS = 31
# Of the smaller service's trips. A few twins are relief buses, and no sign of a second version.
_TWIN_SHARE = 0.25
_MOST_TRIES = 4


def default_date(feed: Feed, calendar: Calendar, trips: pd.DataFrame, dates: dict[dt.date, int]) -> dt.date:
    """The busiest regular weekday among `dates` on which one version runs. `trips` are chosen ones, with `line`."""
    passed: set[dt.date] = set()
    date = busiest_regular_weekday(dates)
    for _ in range(_MOST_TRIES):
        overlap = _overlap(feed, calendar, trips[trips["service_id"].isin(calendar.services_on(date))])
        others = {day: count for day, count in dates.items() if day not in passed and day not in overlap}
        if not overlap or not any((day.weekday() < 5) == (date.weekday() < 5) for day in others):
            break
        passed |= overlap
        date = busiest_regular_weekday(others)
    if passed:
        days = f"Between {min(passed)} and {max(passed)} two versions of the timetable overlap"
        feed.report.add("read", f"{days}, so the default date passes over the days on which both run.")
    return date


def _overlap(feed: Feed, calendar: Calendar, trips: pd.DataFrame) -> set[dt.date]:
    """The dates shared by two services of this day's `trips` that meet only briefly, and run the same journeys."""
    spans = calendar.spans()
    suspects = set()
    for services in trips.groupby("line")["service_id"].unique():
        for one, other in combinations(sorted(services), 2):
            (first, last), (other_first, other_last) = spans[one], spans[other]
            shared_days = min(last, other_last) - max(first, other_first) + 1
            if spans[one] != spans[other] and shared_days <= _LONGEST_OVERLAP_DAYS:
                suspects.add((one, other))
    if not suspects or len(trips) > MAX_TRIPS:
        return set()
    trips = trips[trips["service_id"].isin({service for pair in suspects for service in pair})]
    journeys: dict[str, set[tuple[str, float, float]]] = {service: set() for service in trips["service_id"].unique()}
    timed = trips.join(_first_and_last_s(feed, trips["trip_id"]), on="trip_id", how="inner")
    for service, line, first_s, last_s in timed[["service_id", "line", "min", "max"]].itertuples(index=False):
        journeys[service].add((line, first_s, last_s))
    dates: set[dt.date] = set()
    for one, other in suspects:
        if len(journeys[one] & journeys[other]) > _TWIN_SHARE * min(len(journeys[one]), len(journeys[other])):
            dates.update(day for day, n in calendar.trips_by_date(pd.Series(1, [one, other])).items() if n == 2)
    return dates


def _first_and_last_s(feed: Feed, trip_ids: pd.Series) -> pd.DataFrame:
    def reduce(chunk: pd.DataFrame) -> pd.DataFrame:
        chunk = chunk[chunk["trip_id"].isin(trip_ids)]
        seconds = clock_s(chunk["departure_time"]).fillna(clock_s(chunk["arrival_time"]))
        return seconds.groupby(chunk["trip_id"]).agg(["min", "max"])

    parts = feed.table("stop_times", ["trip_id"], ["arrival_time", "departure_time"], reduce)
    return parts.groupby(level=0).agg({"min": "min", "max": "max"}).dropna()
