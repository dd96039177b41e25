"""What `evsp solve`, `evsp sweep` and `evsp site` do, from Python."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import pandas as pd

from evsp_core.analysis.schedule import as_filed
from evsp_core.api.inputs import FilePath, problem_of, require
from evsp_core.api.result import Result, result_of
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.prices import Prices
from evsp_core.model.scenario import DEFAULT_POWER_KW, Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.questions.axes import default_time_limit_s, grid
from evsp_core.questions.candidates import Siting, places_named
from evsp_core.questions.results import Watch, new_termini, priced_table
from evsp_core.questions.siting import suggest
from evsp_core.questions.sweep import sweep as sweep_points
from evsp_core.solvers.options import Formulation, Method, Monitor, Options, Progress
from evsp_core.solvers.solve import solve_problem


def solve(
    timetable: Timetable,
    scenario: Scenario | None = None,
    *,
    deadheads: DeadheadTable | None = None,
    osm: FilePath | None = None,
    osrm: str | None = None,
    method: Method = "search",
    time_limit: float = 60,
    seed: int = 0,
    formulation: Formulation | None = None,
    cold: bool = False,
    start: Plan | None = None,
    prices: Prices | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Plan:
    """Cover the timetable with as few buses as can be found in the time given.

    Args:
        timetable: From `read_timetable`. Only the scenario's `lines` are planned.
        scenario: The buses, depots and chargers. The default is `Scenario.default_for(timetable)`.
        deadheads: From `read_deadheads`. Its rows come before roads and estimates.
        osm: An OpenStreetMap extract to route deadheads over. A warning counts those that stay estimated.
        osrm: The address of an OSRM server, in place of `osm`.
        method: "greedy", "search" or "ilp".
        time_limit: In seconds. Compiling the solver on its first use comes on top.
        seed: Of the search's random numbers.
        formulation: "compact" or "columns", for the ILP only. By default it is chosen by size.
        cold: Gives the ILP no starting plan and no outside bound.
        start: A plan to begin from, which may be for another scenario. If it can be driven in this one, the result
            has no more buses. Its bound is not taken over. The greedy method and a cold ILP ignore it.
        prices: A plan that repeats daily has its charging timed for these. By default, it is for the lowest peak.
        on_progress: Gets a `Progress` when the fleet, the bound or the stage changes, and about once a second.
        should_stop: Is asked again and again. Once it returns true, the run ends soon with its best plan.

    Returns:
        The verified plan. Trips that no bus can run are in its `unserved`.

    Raises:
        InputError: An option is out of range, the scenario does not fit the timetable, or the depots are too small.
        TypeError: An argument is of the wrong class, such as a path in place of a scenario.
    """
    require(start, Plan | None, "solve")
    require(prices, Prices | None, "read_prices")
    options = Options.from_dict(
        {"method": method, "time_limit": time_limit, "seed": seed, "formulation": formulation, "cold": cold}
    )
    problem = problem_of(timetable, scenario, deadheads, osm, osrm)
    plan = solve_problem(problem, options, Monitor(on_progress=on_progress, should_stop=should_stop), start)
    plan = as_filed(problem, plan, (prices or Prices.examples()).tariff)
    return replace(plan, trips_left_out=problem.timetable.trips_left_out)


def sweep(
    timetable: Timetable,
    scenario: Scenario | None = None,
    *,
    vary: Mapping[str, Sequence[float]],
    deadheads: DeadheadTable | None = None,
    osm: FilePath | None = None,
    osrm: str | None = None,
    method: Method = "search",
    time_limit: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    prices: Prices | None = None,
    on_progress: Callable[[float, str], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> pd.DataFrame:
    """Solve for every combination of the values of one or two fields. The arguments not listed are those of `solve`.

    Args:
        vary: The values of each field, like `{"battery_kwh": [200, 300]}`. The fields are those of `evsp sweep`.
        time_limit: For each point. By default the whole sweep takes under a minute.
        executor: Runs the points. By default they run in threads on this computer.
        prices: Adds the columns `investment_eur`, `annual_eur` and `cheapest`. Doubts about the last are warnings.
        on_progress: Gets the share that is done, from 0 to 1, and a few words.
        should_stop: Once it returns true, the sweep ends soon with the points that are finished.

    Returns:
        The table of `sweep.csv`. The figures of a point without a plan are missing.

    Raises:
        InputError: A field cannot be varied, a value is out of range, or as for `solve`.
    """
    require(prices, Prices | None, "read_prices")
    problem = problem_of(timetable, scenario, deadheads, osm, osrm)
    if time_limit is None:
        time_limit = default_time_limit_s(len(problem.timetable), len(grid(problem, vary)))
    options = Options.from_dict({"method": method, "time_limit": time_limit, "seed": seed})
    points = sweep_points(problem, vary, options, watch_of(on_progress, should_stop), executor=executor)
    return priced_table(points, prices, warnings.warn)


def site(
    timetable: Timetable,
    scenario: Scenario | None = None,
    *,
    add: int,
    power_kw: float = DEFAULT_POWER_KW,
    plugs: int | None = None,
    exclude: Iterable[str] = (),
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
    """Add chargers at the termini where they save the most buses. The arguments not listed are those of `sweep`.

    Args:
        add: How many chargers to add to those of the scenario.
        power_kw: Of each new charger.
        plugs: Of each new charger. By default there is no limit.
        exclude: The names of termini to rule out.
        time_limit: For the whole run. A warning says if it was too short to try every terminus.
        should_stop: Once it returns true, the run ends soon with the chargers placed so far.

    Returns:
        The table of `siting.csv`, with a row for 0, 1 … `add` new chargers, and the `Result` of its last row.

    Raises:
        InputError: Too few termini are free, `exclude` names an unknown one, or as for `solve`.
    """
    require(prices, Prices | None, "read_prices")
    options = Options.from_dict({"method": method, "time_limit": time_limit, "seed": seed})
    problem = problem_of(timetable, scenario, deadheads, osm, osrm)
    excluded = places_named(problem, [exclude] if isinstance(exclude, str) else exclude)
    request = Siting.from_dict({"add": add, "power_kw": power_kw, "plugs": plugs, "excluded": excluded})
    steps = suggest(problem, request, options, watch_of(on_progress, should_stop))
    if (last := steps[-1]).plan is None:
        raise InputError(last.refusal)
    table = priced_table(steps, prices, warnings.warn).assign(termini=new_termini(problem, steps))
    return table, result_of(last.problem, last.plan, prices)


def watch_of(on_progress: Callable[[float, str], None] | None, should_stop: Callable[[], bool] | None) -> Watch:
    quiet = Watch()
    return Watch(quiet.on_point, on_progress or quiet.on_progress, should_stop or quiet.should_stop, warnings.warn)
