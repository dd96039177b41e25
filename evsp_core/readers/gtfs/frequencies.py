"""Trips that run by headway."""

import numpy as np
import pandas as pd

from evsp_core.model.clock import DAY_S, format_clock
from evsp_core.model.scenario import unused_name
from evsp_core.model.timetable import NoticeKind
from evsp_core.model.wording import counted, were_left_out
from evsp_core.readers.gtfs.container import Feed
from evsp_core.readers.gtfs.fields import clock_s, integers
from evsp_core.readers.report import Report

_LONGEST_WRAPPED_PERIOD_S = 22 * 3600
_SHORTEST_CREDIBLE_HEADWAY_S = 30


def read_periods(feed: Feed) -> pd.DataFrame:
    """`trip_id`, `start_s`, `headway_s` and the number of `runs`, which is 0 for a period that makes no sense."""
    rows = feed.table("frequencies", ["trip_id", "start_time", "end_time", "headway_secs"])
    start_s, end_s, headway_s = clock_s(rows["start_time"]), clock_s(rows["end_time"]), integers(rows["headway_secs"])
    wraps = (end_s < start_s) & (end_s + DAY_S - start_s <= _LONGEST_WRAPPED_PERIOD_S)
    periods = rows[["trip_id"]].assign(start_s=start_s, end_s=end_s + DAY_S * wraps, headway_s=headway_s)
    periods = periods.drop_duplicates()
    runs = np.ceil((periods["end_s"] - periods["start_s"]) / periods["headway_s"].where(periods["headway_s"] >= 1))
    return periods.assign(runs=pd.Series(runs).fillna(0).clip(lower=0).astype("int64"))


def count_runs(trip_ids: pd.Series, periods: pd.DataFrame) -> pd.Series:
    """How often each trip runs in a day, by arithmetic alone."""
    return trip_ids.map(periods.groupby("trip_id")["runs"].sum()).fillna(1).astype("int64")


def count_runs_with_faulty(trip_ids: pd.Series, periods: pd.DataFrame) -> pd.Series:
    """As `count_runs`, but with one run for each period that makes no sense."""
    return count_runs(trip_ids, periods.assign(runs=periods["runs"].clip(lower=1)))


def expand(trips: pd.DataFrame, periods: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Replace each template among `trips` by its runs, named `id@07:30:00`."""
    periods = periods[periods["trip_id"].isin(trips["trip_id"])]
    if periods.empty:
        return trips
    _report_faults(periods, report)
    runs = periods.loc[periods.index.repeat(periods["runs"])]
    start_s = (runs["start_s"] + runs.groupby(level=0).cumcount() * runs["headway_s"]).round().astype("int64")
    runs = runs[["trip_id"]].assign(start_s=start_s)
    twice = runs.duplicated()
    what = f"given twice by overlapping headway periods {were_left_out(int(twice.sum()))} the second time"
    report.count("left out", runs["trip_id"][twice], "departure", what)
    runs = runs[~twice].merge(trips, on="trip_id")
    plain = trips[~trips["trip_id"].isin(periods["trip_id"])]
    taken = set(plain["trip_id"])
    ids = [unused_name(f"{t}@{format_clock(s)}", taken) for t, s in zip(runs["trip_id"], runs["start_s"], strict=True)]
    report.add(
        "read", f"{counted(len(runs), 'trip')} from the headways of {counted(runs['trip_id'].nunique(), 'template')}."
    )
    runs = runs.assign(
        trip_id=ids, arrival_s=runs["start_s"] + runs["arrival_s"] - runs["departure_s"], departure_s=runs["start_s"]
    )
    return pd.concat([plain, runs.drop(columns="start_s")], ignore_index=True)


def _report_faults(periods: pd.DataFrame, report: Report) -> None:
    def count(kind: NoticeKind, found: pd.DataFrame, what: str) -> None:
        rows = (f"trip {trip} in row {row}" for row, trip in found["trip_id"].items())
        report.count(kind, rows, "headway period", what)

    void = periods[periods["runs"] == 0]
    what = f"without a valid start, end or headway in frequencies.txt {were_left_out(len(void))}"
    count("left out", void, f"{what}; each counts as one trip")
    report.trips_left_out += len(void)
    valid = periods[periods["runs"] > 0].sort_values("start_s", kind="stable")
    # Up to the last departure, since feeds often let a period end a little into the next.
    last_s = (valid["start_s"] + (valid["runs"] - 1) * valid["headway_s"]).groupby(valid["trip_id"]).cummax()
    inside = valid[valid["start_s"] < last_s.groupby(valid["trip_id"]).shift()]
    count("read", inside, "overlapping another in frequencies.txt, so that the departures of both run")
    dense = valid[(valid["headway_s"] < _SHORTEST_CREDIBLE_HEADWAY_S) & (valid["runs"] > 1)]
    count("read", dense, f"with under {_SHORTEST_CREDIBLE_HEADWAY_S} s between buses, kept; headway_secs is seconds")
