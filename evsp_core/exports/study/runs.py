"""A study of runs from the command line."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from evsp_core.analysis.comparison import Candidate
from evsp_core.exports.files import zipped
from evsp_core.exports.gtfs.matching import match
from evsp_core.exports.study.layout import Case, Study
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.model.week import Week
from evsp_core.readers.files.opening import file_errors
from evsp_core.readers.gtfs.container import open_feed
from evsp_core.readers.report import Report


def study_of_runs(runs: Sequence[Candidate], prices: Prices, source: Path | None) -> Study:
    """The runs must have the same trips. `source` is their feed, which gives the timetable its name and its date."""
    first, content = runs[0], None
    timetable = first.problem.timetable
    for run in runs:
        if not run.problem.timetable.trips.equals(timetable.trips):
            raise InputError(
                f"“{first.name}” and “{run.name}” plan different trips, and a study has one timetable. "
                "Make a study of each."
            )
    if source:
        with open_feed(source, None, Report()) as feed:
            date = match(feed, first.problem).date
            timetable = replace(timetable, name=feed.name.removesuffix(".zip"), date=date)
            with file_errors(str(source)):
                content = zipped(feed.files()) if source.is_dir() else source.read_bytes()
    cases = []
    for run in runs:
        scenario = run.problem.scenario.changed(name=run.name, date=None, route_types=None)
        cases.append(Case(Problem(timetable, scenario, run.problem.deadheads), run.plan))
    return Study(timetable, tuple(cases), prices, feed=content)


def study_of_week(week: Week, prices: Prices, source: Path | None) -> Study:
    """Its timetable and its one scenario are those of the first day with service."""
    first = week.planned[0]
    study = study_of_runs([Candidate(first.problem.scenario.name, first.problem, first.plan)], prices, source)
    days = []
    for day in week.days:
        if day.problem:
            timetable = replace(day.problem.timetable, name=study.timetable.name)
            problem = Problem(
                timetable, day.problem.scenario.changed(date=None, route_types=None), day.problem.deadheads
            )
            day = replace(day, timetable=timetable, problem=problem)
        days.append(day)
    return replace(study, week=Week(tuple(days)))
