"""The Plan page's settings on the other days of the week, and a day of a week on the Plan page."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.timetable import Timetable
from evsp_core.model.week import Dates, Day, DayName, Week
from evsp_core.questions.week.days import carried_to
from evsp_core.readers.gtfs.container import OnProgress
from evsp_core.readers.week_dates import NEEDS_A_FEED, week_calendar
from evsp_core.solvers.objective import fleet_objective_of, objective_of
from evsp_core.store import Stored
from evsp_core.workspace.kept_weeks import KeptWeek, day_with, week_of
from evsp_core.workspace.memory import Solved, same_settings
from evsp_core.workspace.snapshot import Snapshot
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.studies import stored_timetable
from evsp_core.workspace.trip_choice import current_choice, read_chosen


def feed_for_a_week(snapshot: Snapshot) -> Path:
    source = snapshot.timetable_entry.source
    if not snapshot.timetable.date:
        raise InputError(NEEDS_A_FEED)
    if source is None or not source.exists():
        raise InputError("The feed of this timetable is not in the saved work. Upload it to plan its week.")
    return source


def week_to_plan(workspace: Workspace, now: Snapshot, dates: Dates, progress: OnProgress | None = None) -> Week:
    """The days, read and set up as if the planner had changed the date. Each has its best known plan as a start."""
    source, choice = feed_for_a_week(now), current_choice(now)
    calendar = week_calendar(source, choice)
    last = week_of(workspace.store, now.timetable_id)

    def day(name: DayName) -> Day:
        if (date := dates[name]) == now.timetable.date:
            timetable, problem = now.timetable, now.problem
        elif date in calendar.trips:
            timetable = read_chosen(source, choice._replace(date=date), progress)
            settings = carried_to(timetable, choice.lines, now.problem.scenario, now.problem.deadheads, now.timetable)
            resting = tuple(line for line in choice.lines if line not in timetable.lines)
            timetable = replace(timetable, resting_lines=resting)
            problem = workspace.routers.problem(timetable, *settings)
        else:
            return Day(name, date)
        known = _known_plans(workspace, now, timetable, last)
        return Day(name, date, timetable, problem, _best_start(problem, known))

    return Week(tuple(map(day, calendar.dates(None, dates))))


def _best_start(problem: Problem, known: Iterator[Plan]) -> Plan | None:
    """The best plan for these very settings, else the smallest fleet."""
    plans = list(known)
    if own := [plan for plan in plans if plan.proven_for == problem.digest]:
        return min(own, key=lambda plan: objective_of(problem, plan))
    return min(plans, key=fleet_objective_of, default=None)


def _known_plans(workspace: Workspace, now: Snapshot, timetable: Timetable, last: KeptWeek | None) -> Iterator[Plan]:
    """Of these trips, under any settings."""
    if last and (day := day_with(last.week, timetable)) and day.plan:
        yield day.plan
    if timetable is now.timetable and now.solved:
        yield now.solved.plan
    for entry in workspace.store.timetables():
        is_that_day = (entry.source, entry.date) == (now.timetable_entry.source, str(timetable.date))
        if is_that_day and workspace.store.timetable(entry.id).trips.equals(timetable.trips):
            yield from filter(None, [(draft := workspace.store.draft(entry.id)) and draft.plan])


def has_settings_of(snapshot: Snapshot, kept: KeptWeek) -> bool:
    """Whether the week was planned for what the Plan page has now."""
    day = day_with(kept.week, snapshot.timetable)
    return same_settings((day and day.problem) or kept.request.problem, snapshot.problem)


def open_day(workspace: Workspace, day: Day) -> bool:
    """Put it on the Plan page, as a timetable of its own. Says whether that has displaced other settings."""
    assert day.timetable
    assert day.problem
    with workspace.draft.lock:
        store, draft = workspace.store, workspace.draft
        timetable_id = stored_timetable(store, day.timetable, workspace.snapshot().timetable_entry.source)
        problem = Problem(store.timetable(timetable_id), day.problem.scenario, day.problem.deadheads)
        opened = Stored(timetable_id, None, problem, day.plan)
        if timetable_id != draft.timetable_id and store.draft(timetable_id) is None:
            draft.enter(opened)
            return False
        workspace.open_timetable(timetable_id)
        if not same_settings(problem, draft.problem):
            draft.go(opened)
            return True
        if day.plan:
            draft.offer(timetable_id, Solved(problem, day.plan))
        return False
