"""What `evsp shift` does, from Python."""

from collections.abc import Callable, Iterable

import pandas as pd

from evsp_core.api.inputs import FilePath, problem_of, require
from evsp_core.api.result import Result, result_of
from evsp_core.api.solving import watch_of
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.prices import Prices
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.questions.shifting.request import Shifting
from evsp_core.questions.shifting.run import shift_trips
from evsp_core.solvers.options import Method, Options


def shift(
    timetable: Timetable,
    scenario: Scenario | None = None,
    *,
    max_min: int,
    lock: Iterable[str] = (),
    deadheads: DeadheadTable | None = None,
    osm: FilePath | None = None,
    osrm: str | None = None,
    method: Method = "search",
    time_limit: float = 60,
    seed: int = 0,
    prices: Prices | None = None,
    on_progress: Callable[[float, str], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> tuple[pd.DataFrame, Result]:
    """Move a few trips so that fewer buses are needed. The arguments not listed are those of `solve`.

    Args:
        max_min: The most whole minutes by which a trip may move, either way.
        lock: The lines whose trips stay.
        time_limit: For the whole run.
        on_progress: Gets the share that is done, from 0 to 1, and a few words.
        should_stop: Once it returns true, the run ends soon with the best moves so far.

    Returns:
        The table of `shifts.csv`, which has no rows if no moves save a bus, and the `Result` for the moved timetable.
        Its bound holds for that timetable only. The table's `attrs["unmoved_buses"]` is the fleet without moves.
        A mixed fleet is to save diesel buses, and `attrs["unmoved_diesel_fleet"]` has those without moves.

    Raises:
        InputError: `max_min` is out of range, `lock` names an unknown line or all lines, or as for `solve`.
    """
    require(prices, Prices | None, "read_prices")
    options = Options.from_dict({"method": method, "time_limit": time_limit, "seed": seed})
    request = Shifting.from_dict({"max_min": max_min, "locked_lines": [lock] if isinstance(lock, str) else list(lock)})
    problem = problem_of(timetable, scenario, deadheads, osm, osrm)
    found = shift_trips(problem, request, options, watch_of(on_progress, should_stop))
    table = found.moves.table(problem.timetable)
    table.attrs["unmoved_buses"] = found.moves.before.buses
    if diesel := found.unmoved_plan.diesel:
        table.attrs["unmoved_diesel_fleet"] = diesel.buses
    return table, result_of(found.problem, found.plan, prices)
