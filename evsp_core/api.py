"""The public way to solve from Python."""

import warnings
from os import PathLike

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.roads.routing import estimates_notice, with_roads
from evsp_core.solvers.options import Formulation, Method, Options
from evsp_core.solvers.run import run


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
    for value, expected, reader in (
        (timetable, Timetable, "read_timetable"),
        (scenario, Scenario | None, "read_scenario"),
        (deadheads, DeadheadTable | None, "read_deadheads"),
    ):
        if not isinstance(value, expected):
            raise TypeError(f"solve() takes the result of {reader}(), not a {type(value).__name__}.")
    options = Options.from_dict(
        {"method": method, "time_limit": time_limit, "seed": seed, "formulation": formulation, "cold": cold}
    )
    problem = Problem(timetable, scenario or Scenario.default_for(timetable), deadheads or DeadheadTable())
    problem = with_roads(problem, osm, osrm)
    if notice := estimates_notice(problem):
        warnings.warn(notice, stacklevel=2)
    return run(problem, options)
