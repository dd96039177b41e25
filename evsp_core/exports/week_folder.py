"""The folder that `evsp week` writes: a run for each day with service, `week.csv`, and `week.json` to list the days."""

import datetime as dt
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from evsp_core.analysis.schedule import as_filed
from evsp_core.analysis.week.report import WeekReport
from evsp_core.exports.run_folder import BESIDE_PLAN, PLAN, prepare_run, read_run, write_run, write_table
from evsp_core.exports.spreadsheet_csv import series_csv
from evsp_core.model.errors import InputError
from evsp_core.model.schema import Record
from evsp_core.model.week import TIMES_A_WEEK, Day, DayName, Week, in_a_sentence
from evsp_core.readers.files.json_file import json_text
from evsp_core.readers.plan import parse_versioned
from evsp_core.readers.report import Report

FORMAT = 1
INDEX, TABLE = "week.json", "week.csv"


class _DayEntry(Record):
    day: DayName
    date: dt.date
    state: Literal["planned", "no service", "no plan"]


class _Index(Record):
    format: Literal[1]
    days: list[_DayEntry]


def is_week_folder(folder: Path) -> bool:
    return (folder / INDEX).is_file() and not (folder / PLAN).exists()


def files_of_week(folder: Path) -> list[Path]:
    return [folder / INDEX, folder / TABLE, *(folder / d / name for d in TIMES_A_WEEK for name in (PLAN, *BESIDE_PLAN))]


def prepare_week(folder: Path, week: Week, inputs: Iterable[Path] = ()) -> None:
    """As `prepare_run`."""
    if (folder / PLAN).exists():
        raise InputError(f"{folder} holds the run of one day. Choose another folder for the week.")
    for day in week.days:
        if day.problem:
            prepare_run(folder / day.name, day.problem, inputs)


def write_week(folder: Path, report: WeekReport) -> list[Path]:
    """Write the week, and return where files that stood in the way have been moved."""
    week, moved = report.week, []
    prepare_week(folder, week)
    for name, problem, plan in week.planned:
        moved += write_run(folder / name, problem, as_filed(problem, plan, report.tariff))
    days = [
        _DayEntry(day=d.name, date=d.date, state="planned" if d.plan else "no plan" if d.problem else "no service")
        for d in week.days
    ]
    index = _Index(format=1, days=days).model_dump_json() + "\n"
    moved += write_table(folder / INDEX, index.encode(), '"days":[{"day":"weekday"')
    return moved + write_table(folder / TABLE, series_csv(report.days, for_excel=False), "day,date,trips")


def read_week(folder: Path) -> Week:
    """With the verified plan of each day."""
    if not is_week_folder(folder):
        raise InputError(f"{folder} holds no week. Name a folder that 'evsp week' wrote.")
    where = str(folder / INDEX)
    days = []
    for entry in _Index.from_dict(
        parse_versioned(json_text(folder / INDEX, None, Report()), where, FORMAT), where
    ).days:
        if entry.state == "no plan":
            raise InputError(f"The {in_a_sentence(entry.day)} in {folder} has no plan. Plan the week again.")
        problem, plan = read_run(folder / entry.day) if entry.state == "planned" else (None, None)
        days.append(Day(entry.day, entry.date, problem.timetable if problem else None, problem, plan))
    try:
        return Week(tuple(days))
    except InputError as error:
        raise InputError(f"In {folder}: {error}") from None
