"""The one-day feed before it is written."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evsp_core.model.clock import format_clock
from evsp_core.model.plan import Plan, Rotation
from evsp_core.model.wording import counted

# GTFS demands these of an agency. They are written only where nothing better is known.
AGENCY_STAND_INS = {"agency_name": "Unknown", "agency_url": "https://example.org", "agency_timezone": "Etc/UTC"}

_TRIPS_AT_ONCE = 5000

Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class DayFeed:
    """`tables` are all but the stop times, by name.

    Trips that run by headway share their `calls`: the rows of one `pattern`, in running order, with `arrival_s` and
    `departure_s` and otherwise the columns of stop_times.txt. `runs` gives each `trip_id` its `pattern` and `shift_s`.
    """

    date: dt.date
    tables: Tables
    calls: pd.DataFrame
    runs: pd.DataFrame
    notes: list[str]

    def stop_times(self) -> Iterator[pd.DataFrame]:
        rows_of = self.calls.groupby("pattern").indices
        for first in range(0, len(self.runs), _TRIPS_AT_ONCE):
            runs = self.runs.iloc[first : first + _TRIPS_AT_ONCE]
            rows = [rows_of[pattern] for pattern in runs["pattern"].tolist()]
            calls = self.calls.iloc[np.concatenate(rows)].reset_index(drop=True)
            runs = runs.iloc[np.repeat(np.arange(len(runs)), list(map(len, rows)))].reset_index(drop=True)
            times = {f"{end}_time": _clocks(calls[f"{end}_s"] + runs["shift_s"]) for end in ("arrival", "departure")}
            rest = calls.drop(columns=["pattern", "arrival_s", "departure_s"])
            yield pd.concat([runs[["trip_id"]].assign(**times), rest], axis=1)

    def end_stops(self) -> dict[str, tuple[str, str]]:
        """The ids of each trip's first and last stop."""
        stops = self.calls.groupby("pattern")["stop_id"]
        first, last = (self.runs["pattern"].map(ends).tolist() for ends in (stops.first(), stops.last()))
        return dict(zip(self.runs["trip_id"].tolist(), zip(first, last, strict=True), strict=True))


def gtfs_date(date: dt.date) -> str:
    """Also the id of that day's one service."""
    return date.isoformat().replace("-", "")


def calendar_dates(*dates: dt.date) -> pd.DataFrame:
    days = [gtfs_date(date) for date in dates]
    return pd.DataFrame({"service_id": days, "date": days, "exception_type": "1"})


def block_id(rotation: Rotation) -> str:
    """The number of its bus. GTFS has no field for the fuel, so that of a diesel bus says it: `12-diesel`."""
    return f"{rotation.bus}{'-diesel' * rotation.is_diesel}"


def block_ids(plan: Plan) -> dict[str, str]:
    """By trip id."""
    return {e.trip_id: block_id(r) for r in plan.rotations for e in r.events if e.kind == "trip"}


def unserved_notes(plan: Plan) -> list[str]:
    return [f"Without a block: {counted(len(plan.unserved), 'unserved trip')}."] if plan.unserved else []


def column_of(rows: pd.DataFrame, name: str) -> pd.Series:
    """All blank if the table lacks it."""
    return rows[name] if name in rows else pd.Series("", rows.index, dtype="str")


def one_line(name: str) -> str:
    """GTFS allows no tab or line break in a value."""
    return " ".join(name.split())


def degrees(value: float) -> str:
    return f"{value:.6f}"


def _clocks(seconds: pd.Series) -> np.ndarray:
    """Blank where the feed gives no time."""
    codes, distinct = pd.factorize(seconds)
    return np.array([*(format_clock(max(0, int(second))) for second in distinct), ""], dtype=object)[codes]
