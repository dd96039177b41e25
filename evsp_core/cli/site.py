"""`evsp site`."""

from pathlib import Path
from typing import Any

import click

from evsp_core.cli.options import cost_options, solving_options
from evsp_core.cli.terminal import say, stop_on_ctrl_c, tell
from evsp_core.model.errors import InputError


@click.command()
@solving_options("Folder for the plan, its inputs with the new chargers, and siting.csv.")
@click.option("--add", type=click.IntRange(1), metavar="K", required=True, help="How many chargers to add.")
@click.option("--power-kw", type=click.FloatRange(0, min_open=True), metavar="KW", default=300, show_default=True)
@click.option("--plugs", type=click.IntRange(1), metavar="N", help="At each new charger.  [default: any number]")
@click.option("--exclude", multiple=True, metavar="NAME", help="A terminus to rule out. Give it once for each.")
@cost_options
def site(out: Path, exclude: tuple[str, ...], costs: bool, prices: Path | None, **arguments: Any) -> None:
    """Add K chargers at the termini where they save the most buses.

    The scenario's chargers stay, and serving unserved trips comes first. In a mixed fleet they are to save diesel
    buses, and then diesel km. The time limit is for the whole run; Ctrl-C stops and keeps the chargers placed so far.
    The exit status is that of solve.
    """
    from evsp_core.cli.reading import Inputs, prices_from
    from evsp_core.cli.series import printing_watch, show_points, write_points
    from evsp_core.cli.summary import summarise_and_exit, tell_moved
    from evsp_core.exports.run_folder import prepare_run, write_run
    from evsp_core.model.prices import Prices
    from evsp_core.model.problem import Problem
    from evsp_core.questions.candidates import Siting, candidates, places_named, with_chargers
    from evsp_core.questions.results import new_termini, priced_table
    from evsp_core.solvers.options import Options

    asked = Siting.from_dict({name: arguments.pop(name) for name in ("add", "power_kw", "plugs")})
    inputs = Inputs(**arguments)
    options, price_list = Options.from_dict(inputs.solver), prices_from(prices) if prices or costs else None

    def check(problem: Problem) -> Siting:
        request = asked.changed(excluded=places_named(problem, exclude))
        prepare_run(out, with_chargers(problem, candidates(problem, request)[:1]), inputs.files)
        return request

    request = check(problem := inputs.read(check))

    from evsp_core.analysis.schedule import as_filed
    from evsp_core.questions.siting import suggest

    with stop_on_ctrl_c() as should_stop:
        steps = suggest(problem, request, options, printing_watch(should_stop))
        if (last := steps[-1]).plan is None:
            raise InputError(last.refusal)
        tariff = (price_list or Prices.examples()).tariff
        plan = as_filed(last.problem, last.plan, tariff)
        moved = write_run(out, last.problem, plan)
    if should_stop():
        done = f"{len(steps) - 1} of {request.add} new chargers"
        tell(f"Stopped early, with {done}. A full run may find termini that save more buses.")
    tell_moved(moved)
    table, termini = priced_table(steps, price_list, tell), new_termini(problem, steps)
    write_points(out / "siting.csv", table.assign(termini=termini))
    show_points(steps, table)
    say(f"New chargers: {termini[-1] or 'none'}")
    summarise_and_exit(out, last.problem, plan, tariff)
