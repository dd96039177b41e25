"""`evsp cost`."""

from pathlib import Path

import click

from evsp_core.cli.terminal import PATH, say, tell


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=PATH)
@click.option("--prices", "prices_file", type=PATH, help="A prices.json.  [default: example prices]")
def cost(folders: tuple[Path, ...], prices_file: Path | None) -> None:
    """Write what plans cost to standard output, as CSV.

    Each DIR is a folder that "evsp solve" wrote.
    """
    from evsp_core.analysis import cost_report
    from evsp_core.analysis.comparison import Candidate
    from evsp_core.analysis.costs import costs, quantities
    from evsp_core.cli.reading import prices_from
    from evsp_core.cli.summary import check_lines, tell_retimed
    from evsp_core.exports.run_folder import read_run
    from evsp_core.exports.spreadsheet_csv import costs_csv

    prices = prices_from(prices_file)
    candidates = [Candidate(str(folder), *read_run(folder), prices.tariff) for folder in dict.fromkeys(folders)]
    tell_retimed(candidates)
    counted = {c.name: quantities(c.problem, c.plan, c.tariff) for c in candidates}
    found = {name: costs(own, prices) for name, own in counted.items()}
    bus_types = cost_report.types_in(counted.values())
    lines = [
        *cost_report.cost_verdict(candidates, found),
        *(line for candidate in candidates for line in check_lines(candidate.checks, candidate.name)),
        *cost_report.joint_notes(counted),
        *cost_report.bus_price_notes(bus_types, prices),
        cost_report.example_note(bus_types, prices),
        f"Not counted: {cost_report.NOT_COUNTED}.",
    ]
    tell(*lines)
    say(costs_csv(found, for_excel=False).decode().removesuffix("\n"))
