"""What `evsp worth` does, from Python."""

from collections.abc import Callable

import pandas as pd

from evsp_core.api.inputs import FilePath, problem_of, require
from evsp_core.api.solving import watch_of
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import DEFAULT_POWER_KW, Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.questions.candidates import Siting
from evsp_core.questions.worth.run import plan_and_estimate
from evsp_core.solvers.options import Method, Options


def worth(
    timetable: Timetable,
    scenario: Scenario | None = None,
    *,
    power_kw: float = DEFAULT_POWER_KW,
    plugs: int | None = None,
    deadheads: DeadheadTable | None = None,
    osm: FilePath | None = None,
    osrm: str | None = None,
    method: Method = "search",
    time_limit: float = 60,
    seed: int = 0,
    start: Plan | None = None,
    on_progress: Callable[[float, str], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Estimate what one more charger would save at each terminus, and what the loss of each charger would cost.

    No plan stands behind the figures, so they prove nothing. The arguments not listed are those of `solve`.

    Args:
        power_kw: Of the new charger.
        plugs: Of the new charger. By default there is no limit.
        time_limit: For the whole run. A warning says if it was too short to try every terminus and charger.
        on_progress: Gets the share that is done, from 0 to 1, and a few words.
        should_stop: Once it returns true, the run ends soon, and what it has not tried is missing.

    Returns:
        The tables of `worth.csv` and `losses.csv`. In both, `attrs["buses"]` is the fleet that they are set against.
        While a mixed fleet has diesel buses, the figures count those, and `attrs["diesel_fleet"]` has their number.

    Raises:
        InputError: The scenario has no electric buses, or as for `solve`.
    """
    require(start, Plan | None, "solve")
    options = Options.from_dict({"method": method, "time_limit": time_limit, "seed": seed})
    request = Siting.from_dict({"add": 1, "power_kw": power_kw, "plugs": plugs})
    problem = problem_of(timetable, scenario, deadheads, osm, osrm)
    found = plan_and_estimate(problem, request, options, watch_of(on_progress, should_stop), start)
    tables = found.savings_table(), found.losses_table()
    for table in tables:
        table.attrs["buses"] = found.plan.buses
        if diesel := found.plan.diesel:
            table.attrs["diesel_fleet"] = diesel.buses
    return tables
