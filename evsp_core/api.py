"""The public way to solve from Python."""

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike

import pandas as pd

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.namesakes import with_lines_meant
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.questions.axes import default_time_limit_s, grid
from evsp_core.questions.results import point_table
from evsp_core.questions.sweep import sweep as sweep_points
from evsp_core.roads.routing import estimates_notice, with_roads
from evsp_core.solvers.options import Formulation, Method, Options
from evsp_core.solvers.solve import run


def solve(
    timetable: Timetable,
    scenario: Scenario | None = None,
    *,
    deadheads: DeadheadTable | None = None,
    osm: str | PathLike[str] | None = None,
    osrm: str | None = None,
    method: Method = "search",
    time_limit: float = 60,
    seed: int = 0,
    formulation: Formulation | None = None,
    cold: bool = False,
) -> Plan:
    """Cover the timetable with as few buses as can be found in `time_limit` seconds, and return the verified plan.

    Without a scenario, `Scenario.default_for(timetable)` applies. `deadheads` comes from `read_deadheads`.
    Other deadheads follow the roads of the extract `osm` or the server `osrm`; a warning counts those that cannot.
    `formulation` and `cold` are for the method "ilp". Input that cannot be used raises `InputError`.
    """
    options = Options.from_dict(
        {"method": method, "time_limit": time_limit, "seed": seed, "formulation": formulation, "cold": cold}
    )
    plan = run(_problem(timetable, scenario, deadheads, osm, osrm), options)
    return replace(plan, trips_left_out=timetable.trips_left_out)


def sweep(
    timetable: Timetable,
    scenario: Scenario | None = None,
    *,
    vary: Mapping[str, Sequence[float]],
    deadheads: DeadheadTable | None = None,
    osm: str | PathLike[str] | None = None,
    osrm: str | None = None,
    method: Method = "search",
    time_limit: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Solve for every combination of the values of one or two fields, and return the table of `sweep.csv`.

    `time_limit` is for each point; by default the whole sweep takes under a minute. The points run on `executor` if
    there is one, and else in threads on this computer. The other arguments are those of `solve`.
    """
    problem = _problem(timetable, scenario, deadheads, osm, osrm)
    if time_limit is None:
        time_limit = default_time_limit_s(len(problem.timetable), len(grid(problem, vary)))
    options = Options.from_dict({"method": method, "time_limit": time_limit, "seed": seed})
    return point_table(sweep_points(problem, vary, options, executor=executor))


def _problem(
    timetable: Timetable,
    scenario: Scenario | None,
    deadheads: DeadheadTable | None,
    osm: str | PathLike[str] | None,
    osrm: str | None,
) -> Problem:
    for value, expected, reader in (
        (timetable, Timetable, "read_timetable"),
        (scenario, Scenario | None, "read_scenario"),
        (deadheads, DeadheadTable | None, "read_deadheads"),
    ):
        if not isinstance(value, expected):
            raise TypeError(f"Give the result of {reader}(), not a {type(value).__name__}.")
    scenario, _ = with_lines_meant(timetable, scenario or Scenario.default_for(timetable))
    problem = Problem(timetable, scenario, deadheads or DeadheadTable())
    problem = with_roads(problem, osm, osrm)
    if notice := estimates_notice(problem):
        warnings.warn(notice, stacklevel=3)
    return problem
