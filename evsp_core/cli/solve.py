"""`evsp solve`."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evsp_core.cli.checks import check_lines
from evsp_core.cli.inputs import Inputs, solving_options
from evsp_core.cli.terminal import EXIT_UNSERVED, progress_printer, say, stop_on_ctrl_c, tell
from evsp_core.model.wording import buses, first_of

if TYPE_CHECKING:
    from evsp_core.model.plan import Plan
    from evsp_core.model.problem import Problem
    from evsp_core.solvers.options import Progress

UNSERVED_SHOWN = 20


@click.command()
@solving_options("Folder for the plan and the inputs it used.")
def solve(out: Path, **arguments: Any) -> None:
    """Plan a timetable with as few buses as possible.

    TIMETABLE is a GTFS zip or folder, a trips table, or the word "sample". The time limit is in seconds; Ctrl-C stops
    earlier and keeps the best plan so far.

    Exit status: 0 done, 2 bad input, 3 a plan was written but some trips are unserved.
    """
    from evsp_core.exports.run_folder import prepare_run, write_run
    from evsp_core.solvers.options import Monitor, Options, method_notice

    inputs, options = Inputs.taken_from(arguments), Options.from_dict(arguments)
    problem = inputs.read(lambda problem: prepare_run(out, problem))
    prepare_run(out, problem, inputs.files)

    from evsp_core.solvers.solve import run

    show = progress_printer()

    def on_progress(progress: Progress) -> None:
        fleet = "" if progress.buses is None else f": {buses(progress.buses)}, at least {progress.lower_bound:,} needed"
        show(progress.seconds, progress.stage + fleet)

    with stop_on_ctrl_c() as should_stop:
        plan = run(problem, options, Monitor(on_progress=on_progress, should_stop=should_stop))
        moved = write_run(out, problem, plan)
    if should_stop():
        tell("Stopped early, with the best plan so far.")
    tell(method_notice(options, plan))
    tell_moved(moved)
    conclude(out, problem, plan)


def tell_moved(moved: list[Path]) -> None:
    for path in moved:
        tell(f"A file that no earlier run wrote was in the way. It is kept as {path}.")


def conclude(out: Path, problem: Problem, plan: Plan) -> None:
    """Print the summary of a plan that has been written, and exit with its status."""
    from evsp_core.analysis.checks import checks
    from evsp_core.analysis.night.depots import nights
    from evsp_core.analysis.night.report import night_summary
    from evsp_core.analysis.sites import OVERBOOKED, overbooked
    from evsp_core.exports.run_folder import PLAN

    lines = [replace(plan, trips_left_out=problem.timetable.trips_left_out).summary()]
    lines += check_lines(checks(problem, plan))
    if names := overbooked(problem.scenario, plan):
        lines.append(f"Overbooked: {first_of(names)}. {OVERBOOKED}")
    lines += night_summary(nights(problem.scenario, plan))
    lines += [f"Unserved: {t.trip_id}: {t.reason}" for t in plan.unserved[:UNSERVED_SHOWN]]
    if len(plan.unserved) > UNSERVED_SHOWN:
        lines.append(f"Unserved: {len(plan.unserved) - UNSERVED_SHOWN:,} more, listed in {PLAN}")
    say("\n".join([*lines, f"Plan: {out / PLAN}"]), sys.stdout)
    if plan.unserved:
        sys.exit(EXIT_UNSERVED)
