"""The transition that the dashboard keeps for a timetable."""

from evsp_core.analysis.phases.figures import Phase
from evsp_core.analysis.phases.transition import Phases
from evsp_core.jobs.phase_points import transition_of
from evsp_core.jobs.series_folder import Series
from evsp_core.model.errors import InputError
from evsp_core.model.fuels import all_diesel, diesel_day
from evsp_core.model.problem import Problem
from evsp_core.model.tariff import Tariff
from evsp_core.workspace.memory import same_settings
from evsp_core.workspace.point_scenarios import solved_point
from evsp_core.workspace.state import Workspace


def is_for(series: Series, problem: Problem) -> bool:
    """Whether the transition has these settings, whatever their number of electric buses."""
    bare = diesel_day if problem.scenario.electric_buses == 0 else all_diesel
    return same_settings(bare(series.request.problem), bare(problem))


def phases_of(workspace: Workspace, series: Series, tariff: Tariff) -> Phases:
    """With each plan loaded and verified. The charging is timed anew if the run had another tariff."""
    if (transition := transition_of(series)) is None:
        raise InputError("No year has been planned. Plan the transition first.")
    phases = []
    for number, figures in enumerate([transition.today, *transition.years]):
        solved = solved_point(workspace, series, number)
        phases.append(Phase(solved.problem, solved.plan, figures))
    return Phases(phases[0], tuple(phases[1:])).timed_for(tariff)
