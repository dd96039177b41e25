"""Accepting moves: the moved timetable becomes one of its own, with the scenario and the plan."""

import re
from dataclasses import replace

from evsp_core.analysis.bounds import accepted
from evsp_core.jobs.series_folder import Series
from evsp_core.jobs.shift_folder import unverified_moved_plan
from evsp_core.model.errors import InputError
from evsp_core.model.shifts import with_shifts
from evsp_core.model.wording import counted
from evsp_core.questions.shifting.result import Moves
from evsp_core.store import Stored
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.state import Workspace


def accept_moves(workspace: Workspace, series: Series, moves: Moves) -> None:
    """The original stays as it is. The new timetable shares its source file, which the GTFS export needs."""
    store, request = workspace.store, series.request
    moved = with_shifts(store.timetable(request.timetable_id), moves.minutes)
    name = re.sub(r", [\d,]+ trips? moved$", "", moved.name)
    moved = replace(moved, name=f"{name}, {counted(len(moved.shifts), 'trip')} moved")
    problem = workspace.routers.problem(moved, request.problem.scenario, request.problem.deadheads)
    if (plan := accepted(problem, unverified_moved_plan(series.folder))) is None:
        raise InputError("The plan for these moves does not pass the check. Start the run again.")
    with workspace.draft.lock:
        source = next(entry.source for entry in store.timetables() if entry.id == request.timetable_id)
        timetable_id = store.add_timetable(moved, source)
        if store.draft(timetable_id):  # accepted before, and perhaps worked on since
            workspace.open_solved(timetable_id, Solved(problem, plan))
        else:
            workspace.draft.enter(Stored(timetable_id, None, problem, plan))
