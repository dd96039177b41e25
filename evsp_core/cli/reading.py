"""The problem and the prices that a command's arguments name. What the readers notice goes to standard error."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from evsp_core import resources
from evsp_core.cli.terminal import tell
from evsp_core.exports.deadheads_csv import with_distinct_names
from evsp_core.model.doubts import figure_doubts, idle_figure_notices, place_doubts, price_doubts
from evsp_core.model.errors import InputError
from evsp_core.model.namesakes import with_lines_meant
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem, line_notices
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.model.wording import counted
from evsp_core.readers.deadheads import LAYOUT, read_deadheads
from evsp_core.readers.plausibility.values import misplaced_sites
from evsp_core.readers.prices import read_prices
from evsp_core.readers.reading import ReadingError
from evsp_core.readers.report import Report, listed
from evsp_core.readers.scenario import read_scenario
from evsp_core.readers.timetable import is_feed, read_timetable
from evsp_core.roads.routing import all_places, estimates_notice, with_roads

T = TypeVar("T")


class Inputs:
    """The arguments of `solving_options`. `solver` has those for `Options`, and `choice` those for `read_trips`."""

    def __init__(
        self, timetable: Path, scenario: Path | None, deadheads: Path | None, osm: Path | None, **rest: Any
    ) -> None:
        self.timetable, self.scenario, self.deadheads = or_sample(timetable), scenario, deadheads
        self.osm, self.osrm = osm, rest.pop("osrm")
        self.solver = {name: rest.pop(name) for name in ("method", "time_limit", "seed", "formulation", "cold")}
        self.choice, self.files = rest, list(filter(None, (self.timetable, scenario, deadheads, osm, rest["stops"])))

    def read(self, check: Callable[[Problem], object]) -> Problem:
        """`check` may refuse the problem before it is routed, which can take minutes."""
        problem = self._without_roads()
        if self.osm is None and self.osrm is None:
            return problem
        check(problem)
        places = len(all_places(problem.timetable, problem.scenario))
        tell(f"Finding the roads between {counted(places, 'place')}.")
        problem, renamed = with_distinct_names(with_roads(problem, self.osm, self.osrm))
        tell(estimates_notice(problem))
        if renamed:
            what = f"{counted(len(renamed), 'name')} changed in the run's files ({listed(renamed)})"
            tell(f"In deadheads.csv a name can stand for one place only: {what}.")
        if places * (places - 1) > LAYOUT.max_rows:
            tell("deadheads.csv may get too long for --deadheads. Repeat the run from the same roads.")
        return problem

    def _without_roads(self) -> Problem:
        """The scenario chooses those trips of a feed that the options leave open, and then records the choice."""
        choice, encoding = dict(self.choice), self.choice["encoding"]
        scenario = scenario_from(self.scenario, encoding)
        if scenario and is_feed(self.timetable):
            choice |= {name: choice[name] or getattr(scenario, name) for name in ("date", "route_types")}
            # A deadhead table may name the termini of any line, so it needs all of them read. `Problem` cuts them.
            choice["lines"] = None if self.deadheads else scenario.lines
            if self.choice["route_types"]:
                scenario = scenario.changed(route_types=None)
        timetable = read_trips(self.timetable, **choice)
        if scenario is None:
            scenario = Scenario.default_for(timetable)
            (bus,) = scenario.bus_types
            tell(
                f"No --scenario: assuming {bus.battery_kwh:g} kWh, {bus.consumption_kwh_per_km:g} kWh/km, a central "
                f"depot, and chargers there and at the busiest termini ({len(scenario.chargers)} in all)."
            )
        scenario, shared_names = with_lines_meant(timetable, scenario.for_day_of(timetable))
        untold = set(shared_names) - {notice.text for notice in timetable.notices}
        far_sites = misplaced_sites(scenario, timetable) or place_doubts(scenario, timetable)
        tell(*untold, *line_notices(timetable, scenario), *figure_doubts(scenario), *far_sites)
        tell(*idle_figure_notices(scenario))
        if self.deadheads:
            table = _reported(read_deadheads, self.deadheads, timetable, scenario, encoding=encoding)
            return Problem(timetable, scenario, table)
        return Problem(timetable, scenario)


def or_sample(path: Path) -> Path:
    """A folder named `sample` does not count unless it holds a feed, since `--out sample` makes one."""
    tables = ("stop_times.txt", "*/stop_times.txt")
    is_word = str(path) == "sample" and not path.is_file() and not any(any(path.glob(name)) for name in tables)
    return resources.SAMPLE_FEED if is_word else path


def read_trips(path: Path, columns: tuple[str, ...], **choice: Any) -> Timetable:
    """`read_timetable` with the arguments of `timetable_options`."""
    told = set()

    def progress(share: float, step: str) -> None:
        if (tenth := int(share * 10)) not in told:
            told.add(tenth)
            tell(f"{step} ({share:.0%} done).")

    if faulty := [text for text in columns if "=" not in text]:
        raise InputError(f"--column {faulty[0]} names no header. Write it like --column departure=Out.")
    headers = {column.strip(): header.strip() for column, header in (text.split("=", 1) for text in columns)}
    try:
        timetable = read_timetable(path, columns=headers, on_progress=progress, **choice)
    except ReadingError as error:
        raise InputError(f"{error} See {error.options}." if error.options else str(error)) from None
    tell(*(notice.text for notice in timetable.notices))
    return timetable


def scenario_from(path: Path | None, encoding: str | None) -> Scenario | None:
    return _reported(read_scenario, path, encoding=encoding) if path else None


def prices_from(path: Path | None) -> Prices:
    prices = _reported(read_prices, path) if path else Prices.examples()
    tell(*price_doubts(prices))
    return prices


def _reported(read: Callable[..., T], *arguments: object, **options: object) -> T:
    found = read(*arguments, report=(report := Report()), **options)
    tell(*(notice.text for notice in report.notices))
    return found
