"""The problem that the arguments of a public function describe."""

import warnings
from os import PathLike
from types import UnionType

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.namesakes import with_lines_meant
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.roads.routing import estimates_notice, with_roads

FilePath = str | PathLike[str]


def problem_of(
    timetable: Timetable,
    scenario: Scenario | None,
    deadheads: DeadheadTable | None,
    osm: FilePath | None,
    osrm: str | None,
) -> Problem:
    require(timetable, Timetable, "read_timetable")
    require(scenario, Scenario | None, "read_scenario")
    require(deadheads, DeadheadTable | None, "read_deadheads")
    scenario, shared_names = with_lines_meant(timetable, scenario or Scenario.default_for(timetable))
    problem = with_roads(Problem(timetable, scenario, deadheads or DeadheadTable()), osm, osrm)
    for notice in filter(None, [*shared_names, estimates_notice(problem)]):
        warnings.warn(notice, stacklevel=3)
    return problem


def require(value: object, expected: type | UnionType, source: str) -> None:
    """Catches the usual slip of passing a file's path in place of its contents."""
    if not isinstance(value, expected):
        raise TypeError(f"Give the result of {source}(), not a {type(value).__name__}.")
