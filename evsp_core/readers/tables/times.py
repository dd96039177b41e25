"""The departure and arrival columns of a table, as seconds from the service day's midnight."""

import datetime as dt
import re
from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np

from evsp_core.model.clock import DAY_S, format_clock
from evsp_core.readers.report import Report
from evsp_core.readers.tables.clock_text import parse_clock_text
from evsp_core.readers.tables.numbers import parse_number
from evsp_core.readers.tables.table import Table

MAX_CLOCK_S = 7 * DAY_S
_LONGEST_WRAPPED_TRIP_S = 6 * 3600
_LATEST_NIGHT_DEPARTURE_S = 31 * 3600
_SMALL_HOURS_S, _LATE_EVENING_S = 3 * 3600, 20 * 3600
_NIGHT_BREAK_S = 2 * 3600
_SPREADSHEET_EPOCH = dt.date(1899, 12, 30).toordinal()

# What spreadsheets show as the date of a time, with the days that have passed; the last is 1900 in two digits.
_EPOCH_DAYS = {
    dt.date(*date).toordinal(): days
    for date, days in {(1899, 12, 30): 0, (1899, 12, 31): 1, (1900, 1, 1): 1, (1904, 1, 2): 1, (2000, 1, 1): 1}.items()
}
_DAY_ZERO = re.compile(r"^(1900[-./]0?1[-./]0?0|(0?0[-./]0?1|0?1[-./]0?0)[-./](19)?00)[ T]+")
_WITHOUT_COLON = re.compile(r"'?(\d\d?)(\d\d)(\s*[apx]m?)?", re.IGNORECASE)

_NOT_A_TIME = "is not a time. Write it like 08:05, 08:05:30 or, after midnight, 25:10."


class _Moment(NamedTuple):
    seconds: int
    # The date as an ordinal, read day first and month first; None where that reading is impossible.
    days: tuple[int | None, int | None] | None = None
    zone: str | None = None


def read_times(table: Table, report: Report) -> tuple[list[int], list[int]]:
    texts = table.texts("departure") + table.texts("arrival")
    # 0.25 could be 06:00 or 00:25, but nobody types a clock time with more than two decimals.
    fractions = any(re.fullmatch(r"([01]|\d{5})?[.,]\d{3,}", text) for text in texts)
    bare = [text for text in texts if _WITHOUT_COLON.fullmatch(text)]
    # A spreadsheet makes 5 of 0005, but among times with colons 5 may be the hour.
    digits = 3 if bare and not fractions and all(text.isdecimal() for text in texts if text) else 0

    def parse(text: str) -> _Moment:
        found = _WITHOUT_COLON.fullmatch(text.zfill(digits) if text else text)
        return _moment(f"{found[1]}:{found[2]}{found[3] or ''}" if found else _DAY_ZERO.sub("", text), fractions)

    moments = _without_epoch([moment for column in ("departure", "arrival") for moment in table.parse(column, parse)])
    if bare:
        example = f"{bare[0]} is {format_clock(parse(bare[0]).seconds, with_seconds=False)}"
        report.add("read", f"Times without a colon are read as hours and minutes: {example}.")
    seconds = _from_first_midnight(moments, table, report)
    departures, arrivals = seconds[: len(table)], seconds[len(table) :]
    wrapped = [index for index in range(len(table)) if arrivals[index] < departures[index]]
    for index in wrapped:
        arrivals[index] += DAY_S
        if not 0 <= arrivals[index] - departures[index] <= _LONGEST_WRAPPED_TRIP_S:
            raise table.fault(
                index,
                "arrival",
                f"'{table.texts('arrival')[index]}' is before the departure at {format_clock(departures[index])}. "
                "Correct it, or write a time of the next day like 25:10.",
            )
    report.count("repaired", table.rows(wrapped), "arrival", "before the departure, moved to the next day")
    if moments[0].zone in ("z", "+00:00", "+0000"):
        report.add("read", "The times are marked as UTC, and are taken as local time. If that differs, convert them.")
    # Service around the clock is in doubt too, unless dates or times past 24:00 show where the day ends.
    unmarked = not moments[0].days and max(departures) < DAY_S
    report_small_hours(np.array(departures), table.rows(range(len(table))), report, only_before_break=not unmarked)
    return departures, arrivals


def report_small_hours(
    departure_s: np.ndarray, names: Iterable[str], report: Report, *, only_before_break: bool
) -> None:
    """Departures that start a day which runs until late, but may be meant to end it."""
    early = departure_s < _SMALL_HOURS_S
    if not early.any() or departure_s.max() < _LATE_EVENING_S:
        return
    if not only_before_break or departure_s[~early].min() - departure_s[early].max() >= _NIGHT_BREAK_S:
        what = "before 03:00, taken as the start of the service day; for its end, write 00:30 as 24:30"
        report.count("read", compress(names, early), "departure", what)


def _moment(text: str, fractions: bool) -> _Moment:
    if not (clock := parse_clock_text(text)):
        return _spreadsheet_moment(text, fractions)
    if clock.seconds >= MAX_CLOCK_S:
        raise ValueError(_NOT_A_TIME)
    return _Moment(clock.seconds, _days(clock.date) if clock.date else None, clock.zone)


def _without_epoch(moments: list[_Moment]) -> list[_Moment]:
    """Among plain times, a date at the start of a spreadsheet's calendar only says that the time is past 24:00."""
    passed = [
        next((_EPOCH_DAYS[day] for day in moment.days if day in _EPOCH_DAYS), -1) if moment.days else 0
        for moment in moments
    ]
    if min(passed) != 0:
        return moments
    return [_Moment(m.seconds + days * DAY_S, None, m.zone) for m, days in zip(moments, passed, strict=True)]


def _spreadsheet_moment(text: str, fractions: bool) -> _Moment:
    try:
        days = parse_number(text)
    except ValueError:
        raise ValueError(_NOT_A_TIME) from None
    if fractions and 0 <= days < 2:
        return _Moment(round(days * DAY_S))
    if fractions and 20_000 < days < 80_000:
        return _Moment(round(days % 1 * DAY_S), (_SPREADSHEET_EPOCH + int(days),) * 2)
    raise ValueError(_NOT_A_TIME)


def _days(date: str) -> tuple[int | None, int | None]:
    def ordinal(year: int, month: int, day: int) -> int | None:
        try:
            return dt.date(year + 2000 * (year < 100), month, day).toordinal()
        except ValueError:
            return None

    a, b, c = map(int, re.split("[-./]", date))
    days = (ordinal(a, b, c),) * 2 if a > 31 else (ordinal(c, b, a), ordinal(c, a, b))
    if days == (None, None):
        raise ValueError("has a date that does not exist. Write it like 2024-03-01 08:05.")
    return days


def _from_first_midnight(moments: list[_Moment], table: Table, report: Report) -> list[int]:
    def fault(index: int, what: str) -> Exception:
        return table.fault(index % len(table), "departure" if index < len(table) else "arrival", what)

    for index, moment in enumerate(moments):
        if bool(moment.days) != bool(moments[0].days):
            raise fault(index, "some times have a date and others have none. Write them all the same way.")
        if moment.zone != moments[0].zone:
            raise fault(index, "the times are in different time zones. Write them all in local time.")
    if not moments[0].days:
        return [moment.seconds for moment in moments]
    # Of 01/02 and 02/02, only one reading makes consecutive days; for a single date the reading does not matter.
    readings = []
    for order in (0, 1):
        days = [day for moment in moments if moment.days and (day := moment.days[order])]
        if len(days) == len(moments):
            first = min(days)
            readings.append([(day - first) * DAY_S + m.seconds for day, m in zip(days, moments, strict=True)])
    if not readings:
        raise fault(0, "the dates mix day-first and month-first order. Write them like 2024-03-01 08:05.")
    seconds = min(readings, key=max)
    last_departure_s = max(min(seconds) + DAY_S - 1, _LATEST_NIGHT_DEPARTURE_S)
    for index, value in enumerate(seconds):
        if value > last_departure_s + (0 if index < len(table) else DAY_S):
            raise fault(index, "the table covers more than one service day. Keep the trips of one day.")
    report.add("read", "The times carry dates, and count from the midnight that starts the earliest of them.")
    return seconds
