"""What `evsp week` does, from Python."""

import datetime as dt
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from evsp_core.analysis.week.report import WeekReport
from evsp_core.api.inputs import FilePath, require
from evsp_core.api.result import Result, result_of
from evsp_core.exports import formats, week_folder
from evsp_core.model.prices import Prices
from evsp_core.model.scenario import Scenario
from evsp_core.model.week import TIMES_A_WEEK, Week
from evsp_core.questions.week.days import read_days, with_distances
from evsp_core.questions.week.planning import WeekWatch, plan_days
from evsp_core.readers.timetable import choice_of
from evsp_core.solvers.options import Method, Options


class WeekResult:
    """A weekday, a Saturday and a Sunday with their verified plans, from `plan_week` or `read_week`."""

    def __init__(self, week: Week, prices: Prices | None = None) -> None:
        require(prices, Prices | None, "read_prices")
        week.require_plans()
        self._week, self._prices = week, prices or Prices.examples()
        self._report = WeekReport(week, self._prices.tariff)

    @property
    def buses(self) -> int:
        """The fleet that covers all days: for each bus type and depot, the most that any day needs."""
        return self._report.buses

    @property
    def lower_bound(self) -> int:
        return self._report.lower_bound

    @property
    def km(self) -> float:
        """Of five weekdays, the Saturday and the Sunday, on trips and deadheads."""
        return self._week.km

    @property
    def days(self) -> dict[str, Result]:
        """By "weekday", "saturday" and "sunday". A day without service is missing."""
        return {day.name: result_of(day.problem, day.plan, self._prices) for day in self._week.planned}

    def summary(self) -> str:
        """A few lines for people to read."""
        return "\n".join(self._report.summary())

    def table(self) -> pd.DataFrame:
        """The table of `week.csv`."""
        return self._report.days.copy()

    def fleet(self) -> pd.DataFrame:
        """A row for each `bus_type` and `depot`, with the buses of each day, and the most of these as `buses`."""
        return self._report.by_type_and_depot.copy()

    def chargers(self) -> pd.DataFrame:
        """For each `charger`, the most `plugs_needed` and `kw_needed` of any day."""
        return self._report.chargers.copy()

    def checks(self) -> pd.DataFrame:
        """As `Result.checks`, with what fails on any day or for the week as a whole."""
        return pd.DataFrame(self._report.checks)

    def write(self, folder: FilePath) -> list[Path]:
        """Write the folder that `evsp week` writes, and return where files that stood in the way were moved."""
        return week_folder.write_week(Path(folder), self._report)

    def export(self, path: FilePath, format: str, *, feed: FilePath | None = None) -> list[str]:
        """As `Result.export`, in the format "gtfs" or "study"."""
        return formats.write_week_export(Path(path), format, self._week, self._prices, Path(feed) if feed else None)


def plan_week(
    feed: FilePath,
    scenario: Scenario | None = None,
    *,
    weekday: dt.date | str | None = None,
    saturday: dt.date | str | None = None,
    sunday: dt.date | str | None = None,
    route_types: Iterable[int | str] | None = None,
    lines: Iterable[str] | None = None,
    agencies: Iterable[str] | None = None,
    drop_twins: bool = False,
    encoding: str | None = None,
    deadheads: FilePath | None = None,
    osm: FilePath | None = None,
    osrm: str | None = None,
    method: Method = "search",
    time_limit: float = 60,
    seed: int = 0,
    prices: Prices | None = None,
    on_progress: Callable[[float, str], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> WeekResult:
    """Plan three days of a feed under one scenario. The arguments not listed are those of `read_timetable` and `sweep`.

    Args:
        feed: The path of a GTFS zip or folder. Each day's import report is in the `notices` of its timetable.
        weekday, saturday, sunday: By default the scenario's date, else the busiest regular weekday, and the days
            that go with it.
        deadheads: The path of a deadhead table, which may name the termini of any day.
        time_limit: For each day.
        should_stop: Once it returns true, the day in hand keeps its best plan and the others get a quick one.

    Raises:
        InputError: `feed` is a trips table, a date lies outside the feed, a day gets no plan, or as for `solve`.
    """
    require(scenario, Scenario | None, "read_scenario")
    require(prices, Prices | None, "read_prices")
    options = Options.from_dict({"method": method, "time_limit": time_limit, "seed": seed})
    named = zip(TIMES_A_WEEK, (weekday, saturday, sunday), strict=True)
    given = {name: date for name, value in named if (date := choice_of(date=value).date)}
    choice = choice_of(route_types=route_types, lines=lines, agencies=agencies, drop_twins=drop_twins)
    table, extract = Path(deadheads) if deadheads else None, Path(osm) if osm else None
    week = read_days(Path(feed), choice, given, scenario, table, encoding, warnings.warn, with_reports=False)
    quiet = WeekWatch()
    watch = WeekWatch(quiet.on_day, on_progress or quiet.on_progress, should_stop or quiet.should_stop)
    return WeekResult(plan_days(with_distances(week, extract, osrm, warnings.warn), options, watch), prices)


def read_week(folder: FilePath, *, prices: Prices | None = None) -> WeekResult:
    """The week that `evsp week` or `WeekResult.write` left in this folder. `prices` are those of `Result`.

    Raises:
        InputError: A day is missing or damaged, or has since been planned under another scenario.
    """
    return WeekResult(week_folder.read_week(Path(folder)), prices)
