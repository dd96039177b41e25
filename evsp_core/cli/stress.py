"""`evsp stress`."""

from pathlib import Path

import click

from evsp_core.cli.terminal import PATH, say, tell


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--consumption-percent", type=float, default=0, metavar="P", help="Add P % to all energy used.")
@click.option("--delay-percent", type=float, default=0, metavar="P", help="Add P % to every trip's duration.")
@click.option("--out-of-order", metavar="CHARGER", multiple=True, help="The name of a charger that gives nothing.")
def stress(folder: Path, consumption_percent: float, delay_percent: float, out_of_order: tuple[str, ...]) -> None:
    """Replay a plan on a bad day, and write CSV to standard output.

    The buses keep their rotations and charging stops. It says which fall below their reserve or leave late, and how
    much more consumption the plan survives. DIR is a folder that "evsp solve" wrote.
    """
    from evsp_core.analysis.checks import checks, failures
    from evsp_core.analysis.stress.replay import Stress, replay
    from evsp_core.analysis.stress.report import answer, margin_in_words, stress_table
    from evsp_core.cli.summary import check_lines
    from evsp_core.exports.run_folder import read_run
    from evsp_core.exports.spreadsheet_csv import stress_csv

    if len(out_of_order) > 1:
        raise click.UsageError("One charger can be out of order at a time. Give --out-of-order once.")
    problem, plan = read_run(folder)
    day = Stress(consumption_percent, delay_percent, *out_of_order)
    table = stress_table(replay(problem, plan, day))
    tell(answer(day, table), margin_in_words(problem, plan) if plan.rotations else None)
    tell(*check_lines(failures(checks(problem, plan)), "the plan"))
    say(stress_csv(table, for_excel=False).decode().removesuffix("\n"))
