"""The last planned week of a timetable. It is kept beside its series, and shown with each of its days."""

import shutil
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from evsp_core.disk import cause_and_remedy, new_folder
from evsp_core.jobs import Outcome, Request
from evsp_core.jobs.series_folder import keep, last_folder
from evsp_core.jobs.week_days import with_results
from evsp_core.model.errors import InputError
from evsp_core.model.timetable import Timetable
from evsp_core.model.week import Day, Week
from evsp_core.solvers.options import Options
from evsp_core.store import Store


@dataclass(frozen=True, eq=False)
class KeptWeek:
    """`week` has the verified plans that the run of `request` found."""

    request: Request
    week: Week
    outcome: Outcome


def day_with(week: Week, timetable: Timetable) -> Day | None:
    """The day that has these very trips."""
    day = week.on(timetable.date)
    return day if day and day.timetable and day.timetable.trips.equals(timetable.trips) else None


def week_of(store: Store, timetable_id: int) -> KeptWeek | None:
    """The latest week that was planned from this timetable, or that has it as one of its days."""
    entries, timetable = store.timetables(), store.timetable(timetable_id)
    source = next((entry.source for entry in entries if entry.id == timetable_id), None)
    related = [entry.id for entry in entries if entry.name == timetable.name or (source and entry.source == source)]
    folders = {folder: number for number in related if (folder := last_folder(store.home, number, "week"))}
    for folder in sorted(folders, key=lambda folder: folder.name, reverse=True):
        if (kept := read_kept(folder)) and (folders[folder] == timetable_id or day_with(kept.week, timetable)):
            return kept
    return None


@lru_cache(maxsize=3)
def read_kept(folder: Path) -> KeptWeek | None:
    """None if it cannot be read: it can be planned again."""
    try:
        request = Request.read(folder)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    outcome = Outcome.read(folder) or Outcome("finished")
    return KeptWeek(request, with_results(folder, request.week), outcome) if request.week else None


def keep_week(store: Store, timetable_id: int, week: Week) -> None:
    """Make a week from elsewhere the timetable's last."""
    own = day_with(week, store.timetable(timetable_id))
    problem = next(day.problem for day in (own, *week.days) if day and day.problem)
    request, folder = Request(timetable_id, problem, Options(), week=week), None
    try:
        request.write(folder := new_folder(store.home, ".writing-"))
        keep(store.home, folder, request, Outcome("finished"))
    except OSError as error:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        raise InputError(f"The week cannot be stored in {store.home}: {cause_and_remedy(error)}") from None
