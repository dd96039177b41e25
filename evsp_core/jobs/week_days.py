"""The days of a week in a job's folder. Each has a folder with its inputs, its `start`, and its `plan` or `refusal`."""

import datetime as dt
from contextlib import suppress
from pathlib import Path
from typing import Any

from evsp_core import serialisation
from evsp_core.analysis.bounds import accepted
from evsp_core.disk import replace_file
from evsp_core.jobs.problem_files import read_inputs, write_inputs
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.week import Day, DayName, Week


def write_days(folder: Path, week: Week) -> list[dict[str, Any]]:
    """A day's plan is written as its start. The result is what the request says about the days."""
    for day in week.days:
        if day.timetable and day.problem:
            (folder / day.name).mkdir()
            write_inputs(folder / day.name, day.timetable, day.problem.deadheads)
            if day.plan:
                (folder / day.name / "start").write_bytes(serialisation.pack_plan(day.plan))
    return [
        {
            "day": d.name,
            "date": d.date.isoformat(),
            "scenario": d.problem and d.problem.scenario.model_dump(mode="json"),
        }
        for d in week.days
    ]


def read_days(folder: Path, entries: list[dict[str, Any]]) -> Week:
    """Each day has its start for a plan, which is not verified."""
    days = []
    for entry in entries:
        day = Day(entry["day"], dt.date.fromisoformat(entry["date"]))
        if entry["scenario"]:
            timetable, deadheads = read_inputs(folder / day.name)
            problem = Problem(timetable, Scenario.from_dict(entry["scenario"]), deadheads)
            day = Day(day.name, day.date, timetable, problem, _plan_in(folder / day.name / "start"))
        days.append(day)
    return Week(tuple(days))


def write_result(folder: Path, name: DayName, plan: Plan | None, refusal: str) -> None:
    content = serialisation.pack_plan(plan) if plan else refusal.encode()
    replace_file(folder / name / ("plan" if plan else "refusal"), content)


def has_results(folder: Path) -> bool:
    return any(folder.glob("*/plan")) or any(folder.glob("*/refusal"))


def verified_plan(folder: Path, day: Day) -> Plan | None:
    """What the worker found for this day of the request, or else the day's start if that can be driven."""
    plans = filter(None, [_plan_in(folder / day.name / "plan"), day.plan])
    return next(filter(None, (accepted(day.problem, plan) for plan in plans)), None) if day.problem else None


def with_results(folder: Path, asked: Week) -> Week:
    week = asked
    for day in asked.days:
        plan, refusal = verified_plan(folder, day), ""
        with suppress(OSError):
            refusal = "" if plan else (folder / day.name / "refusal").read_text(encoding="utf-8", errors="replace")
        week = week.with_plan(day.name, plan, refusal)
    return week


def _plan_in(path: Path) -> Plan | None:
    with suppress(OSError, InputError):
        return serialisation.unpack_plan(path.read_bytes())
    return None
