"""`evsp blocks`."""

from pathlib import Path

import click

from evsp_core.cli.terminal import PATH, say, tell


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
def blocks(folder: Path) -> None:
    """Check today's blocks, and write CSV to standard output.

    It says which blocks an electric bus can run unchanged and with what margin, and by how many kWh the others fall
    short. DIR is a folder that "evsp solve" wrote for a timetable with block_id.
    """
    from evsp_core.analysis.blocks import report
    from evsp_core.analysis.blocks.check import check_blocks
    from evsp_core.analysis.checks import checks
    from evsp_core.cli.summary import check_lines
    from evsp_core.exports.run_folder import read_run
    from evsp_core.exports.spreadsheet_csv import blocks_csv

    problem, plan = read_run(folder)
    found, lines = check_blocks(problem), [report.NO_BLOCKS]
    if not found.table.empty:
        lines = [report.answer(found), *report.findings(found), report.beside_the_plan(plan)]
        lines += check_lines(checks(problem, plan), "that plan")
        lines += report.caveats(found, problem.scenario)
        if problem.scenario.lines and not problem.timetable.cut_blocks:
            lines.append("If the trips came from a table of these lines alone, a block may have more than are judged.")
    tell(*lines)
    say(blocks_csv(found, for_excel=False).decode().removesuffix("\n"))
