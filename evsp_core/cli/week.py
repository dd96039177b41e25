"""`evsp week`."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evsp_core.cli.options import solving_options
from evsp_core.cli.terminal import EXIT_UNSERVED, PATH, progress_printer, say, stop_on_ctrl_c, tell

if TYPE_CHECKING:
    from evsp_core.analysis.week.report import WeekReport

_FOR_TABLES = ("sheet", "day_types", "columns", "distance_unit", "stops")


@click.command()
@solving_options("Folder for week.csv and a run for each day.", default=60, show_default=True, help="For each day.")
@click.option("--weekday", metavar="D", help="Date of the weekday.  [default: --date, else the busiest weekday]")
@click.option("--saturday", metavar="D", help="Date of the Saturday.  [default: the usual one near the weekday]")
@click.option("--sunday", metavar="D", help="Date of the Sunday.  [default: the same]")
@click.option(
    "--prices", type=PATH, metavar="F", help="A prices.json to time the charging for.  [default: lowest peak]"
)
def week(out: Path, prices: Path | None, **arguments: Any) -> None:
    """Plan a feed's weekday, Saturday and Sunday under one scenario, with the fleet that covers all three.

    TIMETABLE is a GTFS zip or folder, or the word "sample". Ctrl-C keeps the best plan of the day in hand, and gives
    the other days a quick one.

    Exit status: 0 done, 2 bad input or a day without a plan, 3 some trips are unserved.
    """
    from evsp_core.analysis.week.report import WeekReport
    from evsp_core.cli.reading import Inputs, prices_from, scenario_from
    from evsp_core.cli.summary import tell_moved
    from evsp_core.exports.week_folder import TABLE, prepare_week, write_week
    from evsp_core.model.doubts import figure_doubts, idle_figure_notices, place_doubts
    from evsp_core.model.week import TIMES_A_WEEK
    from evsp_core.questions.week.days import read_days, with_distances
    from evsp_core.questions.week.planning import WeekWatch, plan_days
    from evsp_core.readers.plausibility.values import misplaced_sites
    from evsp_core.readers.timetable import choice_of
    from evsp_core.solvers.options import Options

    given = {name: date for name in TIMES_A_WEEK if (date := choice_of(date=arguments.pop(name)).date)}
    inputs = Inputs(**arguments)
    options, tariff, encoding = Options.from_dict(inputs.solver), prices_from(prices).tariff, inputs.choice["encoding"]
    choice = choice_of(**{name: inputs.choice[name] for name in ("date", "route_types", "agencies", "drop_twins")})
    scenario = scenario_from(inputs.scenario, encoding)
    days = read_days(inputs.timetable, choice, given, scenario, inputs.deadheads, encoding, tell)
    if any(inputs.choice[name] for name in _FOR_TABLES):
        tell("The options for a trips table have no effect, as this is a feed.")
    if scenario is None:
        tell("No --scenario: assuming the placeholder of 'evsp solve', which each day's scenario.json spells out.")
    first = next(day.problem for day in days.days if day.problem)
    tell(*figure_doubts(first.scenario), *idle_figure_notices(first.scenario))
    tell(*(misplaced_sites(first.scenario, first.timetable) or place_doubts(first.scenario, first.timetable)))
    prepare_week(out, days)
    days = with_distances(days, inputs.osm, inputs.osrm, tell)
    prepare_week(out, days, [*inputs.files, *filter(None, [prices])])

    show, started = progress_printer(), time.perf_counter()

    def on_progress(_: float, words: str) -> None:
        show(time.perf_counter() - started, words)

    with stop_on_ctrl_c() as should_stop:
        days = plan_days(days, options, WeekWatch(on_progress=on_progress, should_stop=should_stop, on_notice=tell))
        tell_moved(write_week(out, report := WeekReport(days, tariff)))
    if should_stop():
        tell("Stopped early, with the best plans so far.")
    for day in days.days:
        if not day.plan and (out / day.name).exists():
            tell(f"{out / day.name} is from an earlier run, and no part of this week.")
    days.require_plans()
    say("\n".join([*_summary(report), f"Table: {out / TABLE}"]))
    if any(day.plan.unserved for day in days.planned):
        sys.exit(EXIT_UNSERVED)


def _summary(report: "WeekReport") -> list[str]:
    from evsp_core.cli.summary import check_lines

    lines = report.summary() + check_lines(report.checks)
    if len(homes := report.by_type_and_depot) > 1:
        lines.append("By type and depot:")
        for r in homes.itertuples():
            fuel = f", {r.fuel}" if report.diesel else ""
            lines.append(f"  {r.bus_type} at {r.depot}{fuel}: {r.buses:,} ({r.decided_by})")
    if len(used := report.chargers[report.chargers["plugs_needed"] > 0]):
        lines.append("The most plugs and kW of any day:")
        lines += [
            f"  {r.charger}: {r.plugs_needed:,} ({r.plugs_day}), {r.kw_needed:,} kW ({r.kw_day})"
            for r in used.itertuples()
        ]
    return lines
