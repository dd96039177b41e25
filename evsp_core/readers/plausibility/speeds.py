"""Distances and times that do not go together."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from evsp_core.readers.report import Report
from evsp_core.readers.tables.table import Table

_FAST_KMH, _SLOW_KMH = 150, 3
_POSSIBLE_KMH = (2, 200)
# Shunting in a yard or round a terminus may be at any speed.
_SHUNTING_KM, _SHUNTING_S = 0.5, 600


def too_fast(km: np.ndarray, duration_s: np.ndarray) -> np.ndarray:
    # A minute's grace, since timetables round to it.
    return km > _FAST_KMH * (duration_s + 60) / 3600


def report_speeds(
    km: np.ndarray, duration_s: np.ndarray, names: Callable[[np.ndarray], Iterable[str]], noun: str, report: Report
) -> None:
    """`names` gives those of the rows that a mask selects."""
    slow = (km > 0) & (km < _SLOW_KMH * (duration_s - _SHUNTING_S) / 3600)
    advice = "kept; check the stops and times"
    report.count("read", names(too_fast(km, duration_s)), noun, f"faster than {_FAST_KMH} km/h, {advice}")
    report.count("read", names(slow), noun, f"slower than {_SLOW_KMH} km/h, {advice}")


def report_oddities(trips: pd.DataFrame, names: pd.Series, report: Report) -> None:
    """Trips that are planned as they are, but deserve a look."""
    km, duration_s = trips["distance_km"].to_numpy(), (trips["arrival_s"] - trips["departure_s"]).to_numpy()
    timed = duration_s > 0
    report.count("read", names[~timed], "trip", "with the same departure and arrival time, kept as given")
    report_speeds(km[timed], duration_s[timed], lambda found: names[timed][found], "trip", report)
    report.count("read", names[km == 0], "trip", "of 0 km, kept as given")


def check_minutes(table: Table, column: str, km: np.ndarray, duration_s: np.ndarray) -> None:
    """Refuse minutes and seconds that were taken for hours and minutes, and a column without a unit that is in another.

    A header that says minutes is believed, since a table may forbid deadheads by making them slow.
    """
    slowest, fastest = _POSSIBLE_KMH
    kmh, texts = km / np.maximum(duration_s, 1) * 3600, table.texts(column)
    for index in np.flatnonzero((duration_s >= 3600) & (kmh < slowest)).tolist():
        if ":" in texts[index]:
            what = f"'{texts[index]}' is {duration_s[index] / 60:g} minutes for {km[index]:g} km."
            raise table.fault(index, column, f"{what} Give minutes as a number, like 12.5 for 12 min 30 s.")
    driven = (km >= _SHUNTING_KM) & (duration_s > 0)
    # A time too long even for seconds is a way to forbid a deadhead.
    in_seconds = (kmh < slowest) & (kmh * 60 >= _SLOW_KMH)
    if 2 * (wrong := driven & (in_seconds | (kmh > fastest))).sum() > driven.sum():
        index = int(wrong.argmax())
        what = f"read as minutes, the column gives {kmh[index]:,.1f} km/h. Give minutes, not seconds, hours or days."
        if "min" not in table.headers.get(column, "").lower():
            raise table.fault(index, column, what)
        table.report.add("read", f"{table.fault(index, column, what)} The times are kept as given.")
