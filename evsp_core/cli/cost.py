"""`evsp cost`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from evsp_core.cli.terminal import PATH, say, tell
from evsp_core.model.errors import InputError

if TYPE_CHECKING:
    from evsp_core.model.plan import Plan
    from evsp_core.model.problem import Problem
    from evsp_core.model.service_year import Year


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=PATH)
@click.option("--prices", "prices_file", type=PATH, help="A prices.json.  [default: example prices]")
@click.option("--all-items", is_flag=True, help="Add example figures for the items that the prices leave out.")
@click.option("--days", type=float, metavar="N", help="Days like the planned one in a year.  [default: by the feed]")
def cost(folders: tuple[Path, ...], prices_file: Path | None, all_items: bool, days: float | None) -> None:
    """Write what plans cost, and what they save against diesel, to standard output as CSV.

    Each DIR is a folder that "evsp solve" wrote. That of "evsp week" is priced by its largest fleet and its km.
    """
    from evsp_core.analysis import cost_report
    from evsp_core.analysis.comparison import Candidate
    from evsp_core.analysis.costs import costs, quantities
    from evsp_core.analysis.diesel_baseline import diesel_baseline
    from evsp_core.cli.reading import prices_from
    from evsp_core.cli.summary import check_lines, tell_retimed
    from evsp_core.exports.spreadsheet_csv import costs_csv

    prices = prices_from(prices_file)
    prices = prices.with_all_items() if all_items else prices
    if days is not None:
        if not 1 <= days <= 366:
            raise InputError(f"--days is {days:g}. Give between 1 and 366 days.")
        prices = prices.changed(days_per_year=days, days_from_timetable=False)
    runs = {str(folder): _read(folder) for folder in folders}
    candidates = [Candidate(name, problem, plan, prices.tariff) for name, (problem, plan, _) in runs.items()]
    tell_retimed(candidates)
    counted = {c.name: quantities(c.problem, c.plan, c.tariff) for c in candidates}
    counted |= {name: counted[name].changed(year=year) for name, (_, _, year) in runs.items() if year}
    tell("Planning the same trips with diesel buses, to compare with.")
    found = {c.name: costs(counted[c.name], prices, diesel_baseline(c.problem)) for c in candidates}
    bus_types = cost_report.types_in(counted.values())
    left_out = cost_report.left_out_note(prices)
    lines = [
        *cost_report.cost_verdict(candidates, found),
        *cost_report.diesel_verdicts(found),
        *(line for candidate in candidates for line in check_lines(candidate.checks, candidate.name)),
        *cost_report.year_notes(found),
        *cost_report.joint_notes(counted),
        *cost_report.bus_price_notes(bus_types, prices),
        cost_report.example_note(bus_types, prices),
        left_out and f"{left_out} To add the rest at example figures, give --all-items.",
        f"Not counted: {cost_report.not_counted(prices)}.",
    ]
    tell(*lines)
    say(costs_csv(found, for_excel=False).decode().removesuffix("\n"))


def _read(folder: Path) -> "tuple[Problem, Plan, Year | None]":
    """A run; or of a week, the day with the most buses and the year in such days."""
    from evsp_core.analysis.quantities import year_of_week
    from evsp_core.exports.run_folder import read_run
    from evsp_core.exports.week_folder import is_week_folder, read_week

    if not is_week_folder(folder):
        return *read_run(folder), None
    week = read_week(folder)
    day = max(week.planned, key=lambda day: day.plan.buses)
    tell(f"{folder}: buses and plugs are those of the day with the most buses, in {folder / day.name}.")
    return day.problem, day.plan, year_of_week(week, day.plan)
