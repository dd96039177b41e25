"""`evsp site`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evsp_core.cli.inputs import Inputs, solving_options
from evsp_core.cli.series_output import chosen_prices, cost_options, show_points, table_of, watching, write_points
from evsp_core.cli.solve import conclude, tell_moved
from evsp_core.cli.terminal import say, stop_on_ctrl_c, tell
from evsp_core.model.errors import InputError

if TYPE_CHECKING:
    from evsp_core.model.problem import Problem
    from evsp_core.questions.candidates import Siting


@click.command()
@solving_options("Folder for the plan, its inputs with the new chargers, and siting.csv.")
@click.option("--add", type=click.IntRange(1), metavar="K", required=True, help="How many chargers to add.")
@click.option("--power-kw", type=click.FloatRange(0, min_open=True), metavar="KW", default=300, show_default=True)
@click.option("--plugs", type=click.IntRange(1), metavar="N", help="At each new charger.  [default: any number]")
@click.option("--exclude", multiple=True, metavar="NAME", help="A terminus to rule out. Give it once for each.")
@cost_options
def site(out: Path, exclude: tuple[str, ...], costs: bool, prices: Path | None, **arguments: Any) -> None:
    """Add K chargers at the termini where they save the most buses.

    The scenario's chargers stay, and serving unserved trips comes first. The time limit is for the whole run; Ctrl-C
    stops and keeps the chargers placed so far. The exit status is that of solve.
    """
    from evsp_core.exports.run_folder import prepare_run, write_run
    from evsp_core.exports.spreadsheet_csv import as_text
    from evsp_core.questions.candidates import Siting, candidates, places_named, with_chargers
    from evsp_core.questions.results import new_termini
    from evsp_core.solvers.options import Options

    asked = Siting.from_dict({name: arguments.pop(name) for name in ("add", "power_kw", "plugs")})
    inputs, options = Inputs.taken_from(arguments), Options.from_dict(arguments)
    price_list = chosen_prices(costs, prices)

    def check(problem: Problem) -> Siting:
        request = asked.changed(excluded=places_named(problem, exclude))
        prepare_run(out, with_chargers(problem, candidates(problem, request)[:1]), inputs.files)
        return request

    request = check(problem := inputs.read(check))

    from evsp_core.questions.siting import suggest

    with stop_on_ctrl_c() as should_stop:
        steps = suggest(problem, request, options, watching(lambda *_: None, should_stop))
        if (last := steps[-1]).plan is None:
            raise InputError(last.refusal)
        moved = write_run(out, last.problem, last.plan)
    if should_stop():
        done = f"{len(steps) - 1} of {request.add} new chargers"
        tell(f"Stopped early, with {done}. A full run may find termini that save more buses.")
    tell_moved(moved)
    table, termini = table_of(steps, price_list), new_termini(problem, steps)
    write_points(out / "siting.csv", table.assign(termini=[*map(as_text, termini)]))
    show_points(steps, table)
    say(f"New chargers: {termini[-1] or 'none'}", sys.stdout)
    conclude(out, last.problem, last.plan)
