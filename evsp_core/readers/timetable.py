"""A timetable from whatever the planner brings."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from evsp_core.model.clock import format_clock
from evsp_core.model.errors import InputError
from evsp_core.model.timetable import Timetable
from evsp_core.model.wording import counted
from evsp_core.readers.files.opening import first_bytes, is_workbook
from evsp_core.readers.gtfs.container import OnProgress
from evsp_core.readers.gtfs.day import Choice, read_day
from evsp_core.readers.limits import TABLE_REMEDY, check_termini
from evsp_core.readers.modes import route_types_of
from evsp_core.readers.plausibility.twins import settle_twins
from evsp_core.readers.reading import AS_WRITTEN, Reading
from evsp_core.readers.report import Report
from evsp_core.readers.trips.trips_table import read_trips_table

DEFAULT_TERMINUS_RADIUS_M = 200


def is_feed(path: str | PathLike[str]) -> bool:
    """Whether `read_timetable` takes this for a GTFS feed: a folder, or a zip that is not a workbook."""
    file = Path(path)
    try:
        return file.is_dir() or (not is_workbook(file) if first_bytes(file)[:2] == b"PK" else file.suffix == ".zip")
    except (InputError, OSError):
        return file.suffix.lower() == ".zip"


def read_timetable(
    path: str | PathLike[str],
    *,
    date: dt.date | str | None = None,
    route_types: Iterable[int | str] | None = None,
    lines: Iterable[str] | None = None,
    agencies: Iterable[str] | None = None,
    terminus_radius_m: float = DEFAULT_TERMINUS_RADIUS_M,
    encoding: str | None = None,
    drop_twins: bool = False,
    sheet: str | None = None,
    day_types: Iterable[str] | None = None,
    columns: Mapping[str, str | int] | None = None,
    distance_unit: str | None = None,
    stops: str | PathLike[str] | None = None,
    on_progress: OnProgress | None = None,
) -> Timetable:
    """One day's trips from a GTFS zip or folder, or from a trips table (CSV, TSV or xlsx).

    A feed is read for `date` (default: its busiest regular weekday), `route_types` (numbers, or names like
    `trolleybus`; default: buses and coaches), `lines` and `agencies` (names or ids; default: all). Its end stops within
    `terminus_radius_m` become one terminus. `encoding` names the code page of files that are not Unicode.
    `drop_twins` keeps one of each journey that stands twice.

    Of a table, `sheet` and `day_types` choose the rows. `columns` gives the header, or the number from 1, of columns
    that are not recognised: `{"departure": "Out"}`. `distance_unit` is `km` or `miles`, and `stops` is a table of
    the stops' coordinates. The import report is in the result's `notices`.

    A large feed calls `on_progress` with the share that is done and a few words.
    A file that cannot be read, or has no trips of this choice, raises `InputError`.
    """
    if not isinstance(columns or {}, Mapping):
        raise InputError("'columns' gives a header for each column, like {'departure': 'Out'}.")
    choice = choice_of(date, route_types, lines, agencies, drop_twins)
    headers = {column: str(header) for column, header in (columns or {}).items()}
    sheet, stops = str(sheet) if sheet else None, Path(stops) if stops else None
    reading = Reading(encoding, sheet, headers=headers, day_types=_names(day_types), unit=distance_unit, stops=stops)
    return read_choice(Path(path), choice, terminus_radius_m=terminus_radius_m, reading=reading, progress=on_progress)


def choice_of(
    date: dt.date | str | None = None,
    route_types: Iterable[int | str] | None = None,
    lines: Iterable[str] | None = None,
    agencies: Iterable[str] | None = None,
    drop_twins: bool = False,
) -> Choice:
    """From the arguments of `read_timetable`."""
    return Choice(_date(date), route_types_of(_names(route_types)), _names(lines), _names(agencies), drop_twins)


def read_choice(
    file: Path,
    choice: Choice,
    *,
    terminus_radius_m: float = DEFAULT_TERMINUS_RADIUS_M,
    reading: Reading = AS_WRITTEN,
    progress: OnProgress | None = None,
) -> Timetable:
    """As `read_timetable`. A large feed tells its `progress`."""
    report = Report()
    if is_feed(file):
        timetable = read_day(file, choice, terminus_radius_m, reading.encoding, report, progress)
        for_tables = {
            "sheet": reading.sheet,
            "day type": reading.day_types,
            "columns": reading.headers,
            "unit": reading.unit,
            "stops": reading.stops,
        }
        _report_without_effect(for_tables, "that is for a trips table, and this is a feed", report)
    else:
        whole = read_trips_table(file, reading, report)
        timetable = whole.only_lines(choice.lines)
        check_termini(len(timetable.termini), file.name, TABLE_REMEDY)
        if others := len(whole) - len(timetable):
            report.add("left out", f"{counted(others, 'trip')} of lines that were not chosen, left out.")
        timetable = settle_twins(timetable, choice.drop_twins, report)
        unused = {
            "date": choice.date,
            "route types": choice.route_types,
            "agencies": choice.agencies,
            "terminus radius": terminus_radius_m != DEFAULT_TERMINUS_RADIUS_M,
        }
        _report_without_effect(unused, "a trips table is taken as given", report)
    report.summarise(_summary(timetable))
    return replace(timetable, notices=report.notices, trips_left_out=report.trips_left_out)


def _report_without_effect(options: Mapping[str, object], why: str, report: Report) -> None:
    if given := [option for option, value in options.items() if value]:
        report.add("read", f"The choice of {' and '.join(given)} has no effect: {why}.")


def _summary(timetable: Timetable) -> str:
    trips = timetable.trips
    first, last = (format_clock(s, with_seconds=False) for s in (trips["departure_s"].min(), trips["arrival_s"].max()))
    day = f" on {timetable.date:%A}, {timetable.date}" if timetable.date else ""
    return (
        f"{counted(len(trips), 'trip')}{day}, from {first} to {last}: {counted(len(timetable.lines), 'line')}, "
        f"{counted(len(timetable.termini), 'terminus')}, {trips['distance_km'].sum():,.0f} km."
    )


def _date(date: dt.date | str | None) -> dt.date | None:
    if isinstance(date, dt.date):
        return dt.date(date.year, date.month, date.day)
    try:
        return None if date is None else dt.date.fromisoformat(str(date).strip())
    except ValueError:
        raise InputError(f"'{date}' is not a date. Write it like 2018-06-01 or 20180601.") from None


def _names(names: Iterable[object] | None) -> tuple[str, ...]:
    # A lone "12" means that line, not lines 1 and 2.
    return (str(names),) if isinstance(names, str | int) else tuple(map(str, () if names is None else names))
