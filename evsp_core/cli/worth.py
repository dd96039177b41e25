"""`evsp worth`."""

from pathlib import Path
from typing import Any

import click

from evsp_core.cli.options import solving_options
from evsp_core.cli.terminal import say, stop_on_ctrl_c, tell
from evsp_core.model.errors import InputError

_SAVINGS, _LOSSES = "worth.csv", "losses.csv"
_SHOWN = 10


@click.command()
@solving_options(f"Folder for {_SAVINGS} and {_LOSSES}.")
@click.option("--power-kw", type=click.FloatRange(0, min_open=True), metavar="KW", default=300, show_default=True)
@click.option("--plugs", type=click.IntRange(1), metavar="N", help="At the new charger.  [default: any number]")
def worth(out: Path, power_kw: float, plugs: int | None, **arguments: Any) -> None:
    """Estimate what one more charger would save at each terminus.

    It also estimates what the loss of each charger would cost. Both are counted in buses, or in a mixed fleet in diesel
    buses. No plan stands behind these figures: site makes one. The time limit is for the whole run.
    """
    from evsp_core.analysis.fuels import fleet_in_words
    from evsp_core.cli.reading import Inputs
    from evsp_core.cli.series import printing_watch
    from evsp_core.cli.summary import tell_moved
    from evsp_core.exports.run_folder import prepare_run, write_table
    from evsp_core.exports.spreadsheet_csv import worth_csv
    from evsp_core.model.problem import Problem
    from evsp_core.model.wording import counted
    from evsp_core.questions.candidates import Siting, at_free_termini
    from evsp_core.solvers.options import Options

    request, inputs = Siting.from_dict({"add": 1, "power_kw": power_kw, "plugs": plugs}), Inputs(**arguments)
    options = Options.from_dict(inputs.solver)

    def check(problem: Problem) -> None:
        at_free_termini(problem, request)
        prepare_run(out, problem)
        for source in inputs.files:
            if any(path.exists() and path.samefile(source) for path in (out / _SAVINGS, out / _LOSSES)):
                raise InputError(f"Writing to {out} would replace the input {source}. Choose another folder.")

    check(problem := inputs.read(check))

    from evsp_core.questions.worth.run import plan_and_estimate

    with stop_on_ctrl_c() as should_stop:
        found = plan_and_estimate(problem, request, options, printing_watch(should_stop))
        savings, losses = found.savings_table(), found.losses_table()
        tell_moved(write_table(out / _SAVINGS, worth_csv(savings), "terminus,lat,lon,buses_saved"))
        tell_moved(write_table(out / _LOSSES, worth_csv(losses), "charger,lat,lon,buses_added"))
    if should_stop():
        tell("Stopped early, so the estimates are rougher than those of a full run.")
    if unserved := len(found.plan.unserved):
        tell(f"The plan leaves {counted(unserved, 'trip')} unserved. The estimates count no buses for them.")
    say(f"Estimates against a plan with {fleet_in_words(found.plan)}. None of them is a plan or a proof.")
    say(found.advice())
    for saving in [saving for saving in found.savings if saving.trips or round(saving.buses or 0)][:_SHOWN]:
        say(f"  {saving.terminus} · {found.saving_in_words(saving)}")
    if found.losses:
        say("The scenario's chargers:")
    for charger, loss in found.ranked_losses[:_SHOWN]:
        say(f"  {charger.name} · {found.loss_in_words(loss)}")
    say(f"All figures are in {out / _SAVINGS} and {out / _LOSSES}.")
