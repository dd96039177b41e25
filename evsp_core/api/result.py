"""What `evsp cost`, `evsp blocks`, `evsp stress` and `evsp export` do, from Python."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from evsp_core.analysis.blocks.beside import beside_today
from evsp_core.analysis.blocks.check import check_blocks
from evsp_core.analysis.bounds import with_checked_bound
from evsp_core.analysis.checks import checks
from evsp_core.analysis.comparison import named_candidates
from evsp_core.analysis.cost_report import cost_figures
from evsp_core.analysis.costs import costs, quantities
from evsp_core.analysis.diesel_baseline import diesel_baseline
from evsp_core.analysis.margin import consumption_margin
from evsp_core.analysis.night.report import schedule_table
from evsp_core.analysis.rotations import bus_totals, shown_events
from evsp_core.analysis.schedule import as_filed
from evsp_core.analysis.sites import Charging, charging
from evsp_core.analysis.stress.replay import Stress, replay
from evsp_core.analysis.stress.report import stress_table
from evsp_core.api.inputs import FilePath, problem_of, require
from evsp_core.exports import formats, run_folder
from evsp_core.exports.deadheads_csv import with_distinct_names
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.model.verify import faults
from evsp_core.model.wording import first_of


class Result:
    """A verified plan together with its inputs, from which costs, loads and exports are made.

    Args:
        plan: From `solve`. If it was made for other inputs, its bound is replaced by one that holds for these.
        timetable, scenario, deadheads, osm, osrm: As for `solve`. Roads are routed again.
        prices: What the charging is timed for, and the default of `costs` and `export`. By default the examples, with
            which it is timed for the lowest peak.

    Raises:
        InputError: The plan cannot be driven with these inputs.
    """

    def __init__(
        self,
        plan: Plan,
        timetable: Timetable,
        scenario: Scenario | None = None,
        *,
        deadheads: DeadheadTable | None = None,
        osm: FilePath | None = None,
        osrm: str | None = None,
        prices: Prices | None = None,
    ) -> None:
        require(plan, Plan, "solve")
        require(prices, Prices | None, "read_prices")
        self._prices = prices or Prices.examples()
        self._problem = problem = problem_of(timetable, scenario, deadheads, osm, osrm)
        if found := faults(problem, plan):
            raise InputError(f"The plan does not fit these inputs: {found[0]}. Give those that it was solved with.")
        self._plan = with_checked_bound(problem, plan)

    @property
    def plan(self) -> Plan:
        """If it repeats daily, its charging is timed for the prices."""
        plan = as_filed(self._problem, self._plan, self._prices.tariff)
        return replace(plan, trips_left_out=self.timetable.trips_left_out)

    @property
    def timetable(self) -> Timetable:
        """The trips of the scenario's lines."""
        return self._problem.timetable

    @property
    def scenario(self) -> Scenario:
        return self._problem.scenario

    @property
    def deadheads(self) -> DeadheadTable:
        """With the distances over roads, so that `solve` need not route them again."""
        return self._problem.deadheads

    def checks(self) -> pd.DataFrame:
        """Whether the plan holds: a row for each check, with `topic`, `state`, `headline` and `detail`."""
        return pd.DataFrame(checks(self._problem, self._plan, self._prices.tariff))

    def costs(self, prices: Prices | None = None) -> dict[Any, Any]:
        """The figures of `evsp cost` by the names of its columns, at these prices or else the result's own."""
        require(prices, Prices | None, "read_prices")
        prices = prices or self._prices
        bill = costs(quantities(self._problem, self._plan, prices.tariff), prices, diesel_baseline(self._problem))
        return cost_figures({self.scenario.name: bill}).to_dict("records")[0]

    def chargers(self) -> pd.DataFrame:
        """Each charger's peak, energy and use, and what to order. A depot that lacks one has a row too."""
        return self._charging().with_bare_depots

    def loads(self) -> pd.DataFrame:
        """A row for each `charger` and minute of the day (`time_s`), with the most `plugs` and `kw` in that minute.

        `grid_limit_kw` is the charger's limit, and `eur_per_kwh` the price at that time.
        """
        found = self._charging()
        tables = [found.with_limit_and_price(name) for name in found.loads] or [found.total[:0]]
        columns = ["charger", *found.total, "grid_limit_kw", "eur_per_kwh"]
        return pd.concat(tables, ignore_index=True).reindex(columns=columns)

    def rotations(self) -> pd.DataFrame:
        """A row for each `bus`, with its `fuel`, type, depot and day. A diesel bus has NaN for energy and charge."""
        plan = self.plan
        rows = [(r.bus, r.fuel, r.bus_type, r.depot) for r in plan.rotations]
        table = pd.DataFrame(rows, columns=["bus", "fuel", "bus_type", "depot"])
        return table.join(bus_totals(shown_events(self._problem, plan)), on="bus")

    def night(self) -> pd.DataFrame:
        """A row for each time that a `bus` is plugged in at night, with the rotation that it runs as `next_bus`."""
        return schedule_table(self._charging().nights)

    def _charging(self) -> Charging:
        return charging(self._problem, self._plan, self._prices.tariff)

    def blocks(self) -> pd.DataFrame:
        """The verdict of `evsp blocks` on each of today's blocks. It has no rows if the trips have no `block_id`."""
        return check_blocks(self._problem).table

    def beside_today(self) -> pd.DataFrame:
        """Buses, lines a bus and other figures of blocks, in the rows `plan` and, if there are blocks, `today`."""
        return beside_today(self._problem, self.plan)

    def stress(
        self, *, consumption_percent: float = 0, delay_percent: float = 0, out_of_order: str | None = None
    ) -> pd.DataFrame:
        """The table of `evsp stress`: how each bus fares on a bad day.

        Args:
            consumption_percent: Added to all energy used.
            delay_percent: Added to the duration of every trip.
            out_of_order: The name of a charger that gives nothing.

        Raises:
            InputError: A percentage is negative or over 1,000, or the scenario has no such charger.
        """
        return stress_table(replay(self._problem, self.plan, Stress(consumption_percent, delay_percent, out_of_order)))

    def consumption_margin(self) -> float:
        """The most `consumption_percent`, up to 100, with which `stress` finds no bus below its reserve."""
        return consumption_margin(self._problem, self.plan)

    def write(self, folder: FilePath) -> list[Path]:
        """Write the folder that `evsp solve` writes, and return where files that stood in the way were moved.

        Raises:
            InputError: The folder cannot be written, or a run on roads has one name for two places.
        """
        refuse_shared_names(self._problem)
        problem = replace(self._problem, scenario=self.scenario.for_day_of(self.timetable))
        return run_folder.write_run(Path(folder), problem, self.plan)

    def export(
        self,
        path: FilePath,
        format: str,
        *,
        prices: Prices | None = None,
        feed: FilePath | None = None,
        others: Iterable["Result"] = (),
    ) -> list[str]:
        """Write a file as `evsp export` does.

        Args:
            path: The file to write.
            format: "xlsx", "html", "gtfs", "tods", "simba" or "study".
            prices: For the costs and the timing of the charging. The default is the result's own.
            feed: For "gtfs", "tods" and "study": the feed that the trips came from, to keep its stops and shapes.
            others: Further results for a report to compare, or a study to hold.

        Returns:
            Notes on what the file leaves out or makes up.

        Raises:
            InputError: The format is unknown or holds one plan, the feed lacks the trips, or `path` is unwritable.
        """
        require(prices, Prices | None, "read_prices")
        runs = {number: (one._problem, one._plan) for number, one in enumerate([self, *others], start=1)}
        source = Path(feed) if feed else None
        return formats.write_export(Path(path), format, named_candidates(runs), prices or self._prices, source)


def read_run(folder: FilePath, *, prices: Prices | None = None) -> Result:
    """The run that `evsp solve`, `evsp site` or `Result.write` left in this folder. `prices` are those of `Result`.

    Raises:
        InputError: A file is missing or damaged, or was changed in a way that bears on the plan.
    """
    require(prices, Prices | None, "read_prices")
    return result_of(*run_folder.read_run(Path(folder)), prices)


def refuse_shared_names(problem: Problem) -> None:
    """Before a run on roads is written."""
    if problem.deadheads.roads and (renamed := with_distinct_names(problem)[1]):
        raise InputError(
            "In deadheads.csv a name can stand for one place only. Give each place a name of its own, "
            f"such as {first_of(renamed)}, and solve again."
        )


def result_of(problem: Problem, plan: Plan, prices: Prices | None = None) -> Result:
    """For a plan that has been verified for this very problem."""
    result = Result.__new__(Result)
    result._problem, result._plan, result._prices = problem, plan, prices or Prices.examples()
    return result
