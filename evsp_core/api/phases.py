"""What `evsp phases` does, from Python."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from evsp_core.analysis.phases.costs import cost_sentences, cost_table
from evsp_core.analysis.phases.report import answer, findings, warnings_of
from evsp_core.analysis.phases.transition import Phases
from evsp_core.api.inputs import FilePath, problem_of, require
from evsp_core.api.result import Result, refuse_shared_names, result_of
from evsp_core.exports import formats, phases_folder
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.model.purchases import Purchases
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.questions.phases import PhaseWatch, plan_phases
from evsp_core.solvers.options import Method, Options


class PhasesResult:
    """Today's diesel fleet and each year's mixed fleet with their verified plans, from `phases` or `read_phases`."""

    def __init__(self, planned: Phases, prices: Prices | None = None) -> None:
        self._phases, self._transition, self._prices = planned, planned.transition, prices or Prices()

    @property
    def today(self) -> Result:
        """The all-diesel plan of the same timetable and rules."""
        return result_of(self._phases.today.problem, self._phases.today.plan, self._prices)

    @property
    def years(self) -> dict[int, Result]:
        """By year."""
        return {y.figures.year or 0: result_of(y.problem, y.plan, self._prices) for y in self._phases.years}

    def summary(self) -> str:
        """A few sentences for people to read."""
        transition = self._transition
        found = [answer(transition, self._prices.units), *warnings_of(transition), *findings(transition)]
        return "\n".join([*found, *cost_sentences(transition, self._prices)])

    def table(self) -> pd.DataFrame:
        """The table of `phases.csv`."""
        return self._transition.table()

    def sites(self) -> pd.DataFrame:
        """The table of `phase_sites.csv`: what each site must have by each year."""
        return self._transition.sites()

    def lines(self) -> pd.DataFrame:
        """The table of `phase_lines.csv`: how electric each line is in each year."""
        return self._transition.lines()

    def costs(self) -> pd.DataFrame:
        """The table of `phase_costs.csv`: what each year spends and saves against staying with diesel."""
        return cost_table(self._transition, self._prices)

    def export(self, path: FilePath, format: str = "html", *, prices: Prices | None = None) -> None:
        """Write the report, as `evsp export` does. The default `prices` are the result's own.

        Raises:
            InputError: The format is not "html", or `path` is unwritable.
        """
        require(prices, Prices | None, "read_prices")
        formats.write_transition_export(Path(path), format, self._phases, prices or self._prices)

    def write(self, folder: FilePath) -> list[Path]:
        """Write the folder that `evsp phases` writes, and return where files that stood in the way were moved."""
        problem = self._phases.today.problem
        refuse_shared_names(problem)
        phases_folder.prepare_phases(Path(folder), problem, [year.electric_buses for year in self._transition.years])
        today, *years = (
            replace(p, problem=replace(p.problem, scenario=p.problem.scenario.for_day_of(problem.timetable)))
            for p in (self._phases.today, *self._phases.years)
        )
        return phases_folder.write_phases(Path(folder), Phases(today, tuple(years)), self._prices)


def phases(
    timetable: Timetable,
    scenario: Scenario | None = None,
    *,
    electric: Iterable[int] = (),
    each_year: int = 0,
    first_year: int = 1,
    deadheads: DeadheadTable | None = None,
    osm: FilePath | None = None,
    osrm: str | None = None,
    method: Method = "search",
    time_limit: float = 60,
    seed: int = 0,
    prices: Prices | None = None,
    on_progress: Callable[[float, str], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> PhasesResult:
    """Plan a fleet that goes electric year by year. The arguments not listed are those of `solve` and `sweep`.

    Args:
        electric: The electric fleet of each of the first years, like `[15, 45, 75]`.
        each_year: The buses that each later year adds, for as long as that saves diesel.
        first_year: The number of the first year, like 2027.
        time_limit: For each year.
        should_stop: Once it returns true, the run ends soon with the finished years and the one in hand.

    Raises:
        InputError: No year is given, the run was stopped before the first, or as for `solve`.
    """
    require(prices, Prices | None, "read_prices")
    purchases = Purchases.of_fleets(electric, each_year, first_year)
    options = Options.from_dict({"method": method, "time_limit": time_limit, "seed": seed})
    problem, quiet = problem_of(timetable, scenario, deadheads, osm, osrm), PhaseWatch()
    watch = PhaseWatch(
        quiet.on_phases, on_progress or quiet.on_progress, should_stop or quiet.should_stop, warnings.warn
    )
    if (planned := plan_phases(problem, purchases, options, watch, tariff=(prices or Prices()).tariff)) is None:
        raise InputError("The run was stopped before its first year. Let it run for longer.")
    return PhasesResult(planned, prices)


def read_phases(folder: FilePath, *, prices: Prices | None = None) -> PhasesResult:
    """The phases that `evsp phases` or `PhasesResult.write` left in this folder. `prices` are those of `Result`.

    Raises:
        InputError: A phase is missing or damaged, or has since been planned for other inputs.
    """
    require(prices, Prices | None, "read_prices")
    return PhasesResult(phases_folder.read_phases(Path(folder), (prices or Prices()).tariff), prices)
