"""`evsp sweep`."""

import sys
from pathlib import Path
from typing import Any

import click

from evsp_core.cli.options import cost_options, solving_options
from evsp_core.cli.terminal import EXIT_INTERRUPTED, say, stop_on_ctrl_c, tell
from evsp_core.model.errors import InputError
from evsp_core.model.wording import counted


@click.command()
@solving_options("Folder for sweep.csv.", help="For each point.  [default: so that all take under a minute]")
@click.option("--vary", multiple=True, required=True, metavar="FIELD=A,B,C", help="Give it once or twice.")
@cost_options
def sweep(out: Path, vary: tuple[str, ...], costs: bool, prices: Path | None, **arguments: Any) -> None:
    """Plan for every combination of one or two figures.

    FIELD is battery_kwh, consumption_kwh_per_km, reserve_percent, power_kw, plugs, chargers (how many),
    min_layover_min, grid_kw (at each depot), grid_kw:NAME (at that charger), temperature_c, auxiliary_kw,
    battery_health_percent or electric_buses (beside diesel ones). The points run side by side; Ctrl-C stops and keeps
    the finished ones.
    """
    from evsp_core.cli.reading import Inputs, prices_from
    from evsp_core.cli.series import printing_watch, show_points, write_points
    from evsp_core.exports.run_folder import prepare_run
    from evsp_core.model.problem import Problem
    from evsp_core.questions.axes import default_time_limit_s, grid, sweep_notices
    from evsp_core.questions.results import Point, point_table, priced_table
    from evsp_core.solvers.options import Options

    inputs, axes, price_list = Inputs(**arguments), _axes(vary), prices_from(prices) if prices or costs else None

    def check(problem: Problem) -> int:
        prepare_run(out, problem)
        return len(grid(problem, axes))

    count = check(problem := inputs.read(check))
    limit_s = arguments["time_limit"] or default_time_limit_s(len(problem.timetable), count)
    options = Options.from_dict(inputs.solver | {"time_limit": limit_s})
    tell(f"Planning {counted(count, 'point')}, for up to {limit_s:g} s each.")
    tell(*sweep_notices(problem.scenario, axes))

    from evsp_core.questions.sweep import sweep

    done: dict[int, Point] = {}

    def keep(number: int, point: Point) -> None:
        done[number] = point
        try:
            write_points(out / "sweep.csv", point_table([done[number] for number in sorted(done)]))
        except InputError as error:  # such as a spreadsheet that holds the file
            tell(f"{error} The sweep goes on, and tries again.")

    with stop_on_ctrl_c() as should_stop:
        points = sweep(problem, axes, options, printing_watch(should_stop, keep))
    if len(points) < count:
        doubt = " The cheapest may be among the others." if price_list and points else ""
        tell(f"Stopped early, with {len(points)} of {count} points.{doubt}")
    if not points:
        sys.exit(EXIT_INTERRUPTED)
    table = priced_table(points, price_list, tell)
    try:
        write_points(out / "sweep.csv", table)
    finally:
        show_points(points, table)
    say(f"Table: {out / 'sweep.csv'}")


def _axes(given: tuple[str, ...]) -> dict[str, list[float]]:
    from evsp_core.questions.axes import parse_values

    axes: dict[str, list[float]] = {}
    for text in given:
        field, equals, values = (part.strip() for part in text.rpartition("="))
        if not equals:
            raise InputError(f"--vary '{text}' has no values. Write it like battery_kwh=200,300,400.")
        if field in axes:
            raise InputError(f"--vary names {field} twice. List all its values in one.")
        axes[field] = parse_values(field, values)
    return axes
