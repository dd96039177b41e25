"""Which services run on which dates."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evsp_core.model.errors import InputError
from evsp_core.readers.gtfs.container import Feed
from evsp_core.readers.gtfs.fields import numbers
from evsp_core.readers.report import Report, shortened

_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
# Feeds write "for ever" as the year 9999; a list of dates stops ten years after the last period starts.
_HORIZON_DAYS = 3653
_EARLIEST = dt.date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Calendar:
    """`periods` has `service_id`, `first`, `last` and the weekdays; `exceptions` has `service_id`, `day` and `runs`.

    Days are ordinals. `contradicted` are the exceptions that another one reverses.
    """

    periods: pd.DataFrame
    exceptions: pd.DataFrame
    contradicted: pd.DataFrame

    def report_faults(self, services: set[str], date: dt.date, report: Report) -> None:
        """What the GTFS reference forbids among these services, and how it was taken."""
        periods = self.periods[self.periods["service_id"].isin(services)].drop_duplicates()
        ids, both = periods["service_id"], self.contradicted["service_id"][self.contradicted["day"] == date.toordinal()]
        reversed_ids, repeated = ids[periods["last"] < periods["first"]], ids[ids.duplicated()].unique()
        what = "of calendar.txt with the end_date before the start_date, whose trips were left out"
        report.count("left out", reversed_ids, "period", what)
        report.count("repaired", repeated, "service", "on several rows of calendar.txt, running on the days of each")
        report.count("repaired", both[both.isin(services)], "service", f"both added and removed on {date}, kept")

    def services_on(self, date: dt.date) -> set[str]:
        day, periods = date.toordinal(), self.periods
        regular = periods[(periods["first"] <= day) & (day <= periods["last"]) & periods[_WEEKDAYS[date.weekday()]]]
        changes = self.exceptions[self.exceptions["day"] == day]
        added, removed = (set(changes["service_id"][changes["runs"] == runs]) for runs in (True, False))
        return set(regular["service_id"]) - removed | added

    def running(self, services: pd.Index, days: np.ndarray) -> np.ndarray:
        """Whether each of the services, in rows, runs on each of these consecutive days."""
        periods, changes = (t[t["service_id"].isin(services)] for t in (self.periods, self.exceptions))
        within = (periods[["first"]].to_numpy() <= days) & (days <= periods[["last"]].to_numpy())
        regular = within & periods[_WEEKDAYS].to_numpy(bool)[:, (days - 1) % 7]
        runs = np.zeros((len(services), len(days)), dtype=bool)
        for row, own in zip(services.get_indexer(pd.Index(periods["service_id"])), regular, strict=True):
            runs[row] |= own
        changes = changes[changes["day"].between(days[0], days[-1])]
        rows = services.get_indexer(pd.Index(changes["service_id"]))
        runs[rows, changes["day"].to_numpy() - days[0]] = changes["runs"].to_numpy(bool)
        return runs

    def spans(self) -> dict[str, tuple[int, int]]:
        """The first and the last day that each service may run on."""
        added = self.exceptions[self.exceptions["runs"]]
        rows = pd.concat([self.periods, added.assign(first=added["day"], last=added["day"])])
        spans = rows.groupby("service_id").agg({"first": "min", "last": "max"})
        return {service: (first, last) for service, first, last in spans.itertuples()}

    def trips_by_date(self, trips_by_service: pd.Series) -> dict[dt.date, int]:
        """The number of trips on each date that has some, in order."""
        periods, exceptions = (t[t["service_id"].isin(trips_by_service.index)] for t in (self.periods, self.exceptions))
        starts = np.concatenate([periods["first"], exceptions["day"]])
        if not len(starts):
            return {}
        end = np.concatenate([periods["last"], exceptions["day"]]).max()
        first = max(starts.min(), min(_EARLIEST, end))
        days = np.arange(first, min(end, max(starts.max(), first) + _HORIZON_DAYS, first + 36_525) + 1)
        weekday, total = (days - 1) % 7, np.zeros(len(days), dtype=np.int64)
        spans, flags = periods[["first", "last"]].to_numpy() - first, periods[_WEEKDAYS].to_numpy()
        changed, runs_then = exceptions["day"].to_numpy() - first, exceptions["runs"].to_numpy()
        period_rows, exception_rows = (table.groupby("service_id").indices for table in (periods, exceptions))
        for service, count in trips_by_service.items():
            runs = np.zeros(len(days), dtype=bool)
            for row in period_rows.get(service, ()):
                span = slice(max(spans[row, 0], 0), max(spans[row, 1] + 1, 0))
                runs[span] |= flags[row][weekday[span]]
            if (rows := exception_rows.get(service)) is not None:
                rows = np.asarray(rows)[(changed[rows] >= 0) & (changed[rows] < len(days))]
                runs[changed[rows]] = runs_then[rows]
            total[runs] += count
        return {dt.date.fromordinal(day): n for day, n in zip(days.tolist(), total.tolist(), strict=True) if n}


def read_calendar(feed: Feed) -> Calendar:
    periods = feed.table("calendar", ["service_id", *_WEEKDAYS, "start_date", "end_date"])
    exceptions = feed.table("calendar_dates", ["service_id", "date", "exception_type"])
    if periods.empty and exceptions.empty:
        raise InputError(f"{feed.name} does not say when trips run. It needs calendar.txt or calendar_dates.txt.")
    periods = periods[["service_id"]].assign(
        first=_days(feed, "calendar", periods["start_date"]),
        last=_days(feed, "calendar", periods["end_date"]),
        **{day: _is_one(feed, "calendar", periods[day].replace("", "0"), 0) for day in _WEEKDAYS},
    )
    exceptions = exceptions[["service_id"]].assign(
        day=_days(feed, "calendar_dates", exceptions["date"]),
        runs=_is_one(feed, "calendar_dates", exceptions["exception_type"], 2),
    )
    # A service both added and removed on one date runs: a bus too many is the safer mistake.
    exceptions = exceptions.drop_duplicates().sort_values("runs")
    overruled = exceptions.duplicated(["service_id", "day"], keep="last")
    return Calendar(periods, exceptions[~overruled], exceptions[overruled])


def busiest_regular_weekday(trips_by_date: dict[dt.date, int]) -> dt.date:
    """The first Monday to Friday with the most trips, passing over one-off days such as a festival."""
    weekdays = {date: count for date, count in trips_by_date.items() if date.weekday() < 5} or trips_by_date
    recurrences = Counter(weekdays.values())
    regular = {date: count for date, count in weekdays.items() if recurrences[count] > 1}
    # In a feed of one week, or one that changes daily, nothing recurs enough to tell the regular from the special.
    candidates = regular if len(weekdays) > 5 and len(regular) >= len(weekdays) / 2 else weekdays
    return max(candidates, key=lambda date: candidates[date])


def describe_dates(trips_by_date: dict[dt.date, int], near: dt.date, default: dt.date) -> str:
    nearest = sorted(sorted(trips_by_date, key=lambda date: abs(date - near))[:3])
    span = f"from {min(trips_by_date)} to {max(trips_by_date)}"
    return (
        f"There is service {span}; the nearest dates are {', '.join(map(str, nearest))}, "
        f"and the busiest regular weekday is {default}."
    )


def _days(feed: Feed, table: str, texts: pd.Series) -> pd.Series:
    days = {}
    for row, text in zip((distinct := texts.drop_duplicates()).index, distinct, strict=True):
        try:
            days[text] = dt.date.fromisoformat(text).toordinal()
        except ValueError:
            what = f"'{shortened(text)}' is not a date. Write it like 20180601."
            raise feed.fault(table, row, str(texts.name), what) from None
    return texts.map(days).astype("int64")


def _is_one(feed: Feed, table: str, texts: pd.Series, other: int) -> pd.Series:
    values = numbers(texts)
    if len(wrong := texts[~values.isin([1, other])]):
        what = f"'{shortened(wrong.iloc[0])}' has no meaning here. Write 1 or {other}."
        raise feed.fault(table, wrong.index[0], str(texts.name), what)
    return values == 1
