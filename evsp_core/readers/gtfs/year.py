"""The trips of a year, from as much of one as the calendar covers."""

import datetime as dt

import numpy as np
import pandas as pd

from evsp_core.model.service_year import DAYS_A_YEAR, ServiceYear
from evsp_core.readers.gtfs.calendar import Calendar

_MOST_DAYS = 52 * 7
_NEAR_DAYS = 14
_FULL_SHARE = 0.5


def service_year(calendar: Calendar, trips: pd.DataFrame, date: dt.date) -> ServiceYear | None:
    """`trips` are the chosen ones of all dates, with `line`. None if the calendar covers less than a week.

    A year has 365 / 7 of the mean Monday, as many of the mean Tuesday, and so on.
    """
    periods, changed = calendar.periods, calendar.exceptions["day"]
    if np.ptp(np.concatenate([periods["first"], periods["last"], changed])) < 6:
        return None
    trips = trips.drop_duplicates(["trip_id", "service_id"])
    service, services = pd.factorize(trips["service_id"])
    planned, runs = date.toordinal(), trips["runs"].to_numpy()
    days = np.arange(max(1, planned - _MOST_DAYS), min(dt.date.max.toordinal(), planned + _MOST_DAYS) + 1)
    running = calendar.running(pd.Index(services), days)
    covered = _covered(days, np.bincount(service, runs) @ running, planned)
    weekday = days[covered] % 7
    times_a_year = running[:, covered] @ (DAYS_A_YEAR / 7 / np.bincount(weekday)[weekday])
    counts = {"day": runs * running[service, planned - days[0]], "year": runs * times_a_year[service]}
    by_line = pd.DataFrame(counts).groupby(trips["line"].to_numpy()).sum().round(3)
    first, last = (dt.date.fromordinal(day) for day in days[covered][[0, -1]].tolist())
    return ServiceYear(first=first, last=last, trips_by_line={n: (a, b) for n, a, b in by_line.itertuples() if b})


def _covered(days: np.ndarray, trips: np.ndarray, planned: int) -> np.ndarray:
    """At most 52 weeks with the planned day, less the ends of the calendar in which only a few services still run."""
    near, usual = np.abs(days - planned) <= _NEAR_DAYS, np.zeros(7)
    np.maximum.at(usual, days[near] % 7, trips[near])
    full = np.append(days[(usual[days % 7] > 0) & (trips >= _FULL_SHARE * usual[days % 7])], planned)
    first = max(full.min(), min(planned, full.max() - _MOST_DAYS + 1))
    last = min(full.max(), first + _MOST_DAYS - 1)
    return (first <= days) & (days <= last)
