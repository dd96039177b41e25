"""One scenario on each day of a week."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from evsp_core.exports.deadheads_csv import with_distinct_names
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.moved_places import terminus_moves, with_places_moved
from evsp_core.model.namesakes import with_lines_meant
from evsp_core.model.problem import Problem, line_notices
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable, trip_ends
from evsp_core.model.week import NO_SERVICE, Day, DayName, Week
from evsp_core.readers.deadheads import read_deadheads
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.reading import Reading
from evsp_core.readers.report import Report
from evsp_core.readers.timetable import DEFAULT_TERMINUS_RADIUS_M, read_choice
from evsp_core.readers.week_dates import week_calendar
from evsp_core.roads.routing import estimates_notice, with_roads


def carried_to(
    timetable: Timetable, lines: tuple[str, ...], scenario: Scenario, deadheads: DeadheadTable, old: Timetable | None
) -> tuple[Scenario, DeadheadTable]:
    """The settings of the day `old` for this one, on those of the chosen lines that do not rest."""
    if unread := [line for line in lines if line not in timetable.lines and line in timetable.left_out_by_line]:
        raise InputError(
            f"No trip of line '{unread[0]}' on {timetable.date} can be read. Correct the feed, or leave the line out."
        )
    running = tuple(line for line in lines if line in timetable.lines)
    timetable.only_lines(running or lines)  # if all rest, none may stand for all: this refuses
    moves = terminus_moves(old, timetable, DEFAULT_TERMINUS_RADIUS_M) if old else {}
    scenario, deadheads = with_places_moved(scenario, deadheads, moves)
    return scenario.changed(lines=running or None), deadheads


def read_days(
    feed: Path,
    choice: Choice,
    given: Mapping[DayName, dt.date],
    scenario: Scenario | None,
    deadheads: Path | None,
    encoding: str | None,
    tell: Callable[[str], None],
    *,
    with_reports: bool = True,
) -> Week:
    """The week without plans. The scenario chooses what `choice` leaves open, and its sites are those of `choice.date`.

    `tell` gets doubts about the settings and, `with_reports`, each day's import report.
    """
    if scenario:
        route_types, lines = choice.route_types or scenario.route_types, choice.lines or scenario.lines
        choice = choice._replace(date=choice.date or scenario.date, route_types=route_types or (), lines=lines or ())
    calendar = week_calendar(feed, choice, encoding)
    dates, timetables = calendar.dates(choice.date, given), {}
    for name, date in dates.items():
        if date in calendar.trips:
            # A deadhead table may name the termini of any line, so it needs all of them read.
            read = choice._replace(date=date, lines=() if deadheads else choice.lines)
            timetables[name] = timetable = read_choice(feed, read, reading=Reading(encoding))
            for notice in timetable.notices * with_reports:
                tell(f"{name.capitalize()}: {notice.text}")
    if not timetables:
        raise InputError(NO_SERVICE)

    first, *others = sorted(timetables.values(), key=lambda timetable: timetable.date != choice.date)
    together, report = _together([first, *others]), Report()
    scenario = (scenario or Scenario.default_for(first)).changed(lines=choice.lines or None)
    scenario, shared_names = with_lines_meant(together, scenario)
    table = DeadheadTable()
    if deadheads:
        table = read_deadheads(deadheads, together, scenario, encoding=encoding, report=report)
    for text in (*shared_names, *line_notices(together, scenario), *(notice.text for notice in report.notices)):
        tell(text)

    def day(name: DayName) -> Day:
        if (timetable := timetables.get(name)) is None:
            return Day(name, dates[name])
        old = None if timetable is first else together
        own, rows = carried_to(timetable, scenario.lines or (), scenario, table, old)
        own = own.changed(date=timetable.date, route_types=choice.route_types or timetable.route_types)
        return Day(name, dates[name], timetable, Problem(timetable, own, rows))

    return Week(tuple(map(day, dates)))


def with_distances(week: Week, osm: Path | None, osrm: str | None, tell: Callable[[str], None]) -> Week:
    """The days with their roads, if any, and with the names that their `deadheads.csv` needs."""
    days = []
    for day in week.days:
        if day.problem and (problem := with_roads(day.problem, osm, osrm)).deadheads:
            problem, _ = with_distinct_names(problem)
            if notice := estimates_notice(problem):
                tell(f"{day.title}: {notice}")
            day = replace(day, timetable=problem.timetable, problem=problem)
        days.append(day)
    return Week(tuple(days))


def _together(timetables: list[Timetable]) -> Timetable:
    """The lines and termini of all days, by which names are resolved. A name has its place of the first day with it."""
    trips = pd.concat([timetable.trips for timetable in timetables], ignore_index=True)
    places = pd.concat(trip_ends(timetable.trips) for timetable in timetables).drop_duplicates("name").set_index("name")
    for end in ("from", "to"):
        trips[[f"{end}_lat", f"{end}_lon"]] = places.loc[trips[f"{end}_stop"]].to_numpy()
    namesakes = {line: own for timetable in timetables for line, own in timetable.namesakes.items()}
    return Timetable(trips.assign(trip_id=trips.index.astype("str")), namesakes=namesakes)
