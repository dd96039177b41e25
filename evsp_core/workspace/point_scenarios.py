"""A point of a sweep, a siting run or a transition as a scenario with its plan."""

import re

from evsp_core.analysis.bounds import accepted
from evsp_core.jobs.series_folder import Series
from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import unused_name
from evsp_core.model.units import METRIC, Units
from evsp_core.model.wording import counted
from evsp_core.questions.axes import field_of
from evsp_core.workspace.memory import Solved, renamed, same_scenario
from evsp_core.workspace.state import Workspace

_YEAR_AT_THE_END = re.compile(r", (\d{4}|year \d+|today)$")


def solved_point(workspace: Workspace, series: Series, number: int) -> Solved:
    """Verified against the stored timetable, and not the series' own copy of it."""
    request, timetable = series.request, workspace.store.timetable(series.request.timetable_id)
    problem = workspace.routers.problem(timetable, series.points[number].scenario, request.problem.deadheads)
    if (plan := accepted(problem, series.unverified_plan(number))) is None:
        raise InputError("The plan of this point does not pass the check. Start the run again.")
    return Solved(problem, plan)


def open_point(workspace: Workspace, series: Series, number: int) -> None:
    """Put it on the Plan page under a name of its own, so that Save leaves the scenario that it came from alone."""
    solved, timetable_id = solved_point(workspace, series, number), series.request.timetable_id
    base, values = series.request.problem.scenario.name, series.points[number].values
    if phase := series.points[number].phase:
        name = f"{_YEAR_AT_THE_END.sub('', base) or base}, {phase.label}"
    elif series.request.siting:
        name = f"{base} + {counted(int(values['added']), 'charger')}" if values["added"] else base
    else:
        name = f"{base}, {in_words(values, workspace.store.prices().units)}"
    name = unused_name(name, [entry.name for entry in workspace.store.scenarios(timetable_id)])
    workspace.open_solved(timetable_id, Solved(renamed(solved.problem, name), solved.plan))


def point_with(problem: Problem, series: Series) -> int | None:
    """The point that has these settings."""
    same = (number for number, point in series.points.items() if same_scenario(point.scenario, problem.scenario))
    number = next(same, None)
    return number if number is not None and problem.deadheads.agrees_with(series.request.problem.deadheads) else None


def in_words(values: dict[str, float], units: Units = METRIC) -> str:
    """`battery 200 kWh, plugs 2`"""
    fields = [(field_of(name), value) for name, value in values.items()]
    return ", ".join(f"{field.in_a_sentence} {units.measure(field.unit).words(value)}" for field, value in fields)
