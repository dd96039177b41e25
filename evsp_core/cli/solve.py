"""`evsp solve`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from evsp_core.cli.options import solving_options, timing_prices_option
from evsp_core.cli.terminal import (
    MANY_TRIPS,
    end_on_ctrl_c,
    progress_printer,
    stop_on_ctrl_c,
    tell,
    without_garbage_collection,
)
from evsp_core.model.wording import buses


@click.command()
@solving_options("Folder for the plan and the inputs it used.")
@timing_prices_option
def solve(out: Path, prices: Path | None, **arguments: Any) -> None:
    """Plan a timetable with as few buses as possible.

    TIMETABLE is a GTFS zip or folder, a trips table, or the word "sample". The time limit is in seconds; Ctrl-C stops
    earlier and keeps the best plan so far.

    Exit status: 0 done, 2 bad input, 3 a plan was written but some trips are unserved.
    """
    from evsp_core.cli.reading import Inputs, prices_from
    from evsp_core.cli.summary import summarise_and_exit, tell_moved
    from evsp_core.exports.run_folder import prepare_run, write_run
    from evsp_core.solvers.options import Options, Progress, method_notice

    inputs = Inputs(**arguments)
    options, tariff = Options.from_dict(inputs.solver), prices_from(prices).tariff
    problem = inputs.read(lambda problem: prepare_run(out, problem))
    prepare_run(out, problem, [*inputs.files, *filter(None, [prices])])

    from evsp_core.analysis.fuels import split_in_words
    from evsp_core.analysis.schedule import as_filed
    from evsp_core.solvers.charging.stopping import given_up_on
    from evsp_core.solvers.run import ImpatientMonitor
    from evsp_core.solvers.solve import solve_problem

    show, is_large = progress_printer(), len(problem.timetable) >= MANY_TRIPS

    def on_progress(progress: Progress) -> None:
        fleet = "" if progress.buses is None else f": {buses(progress.buses)}, at least {progress.lower_bound:,} needed"
        if progress.buses and (diesel := progress.diesel):
            fleet = f": {split_in_words(progress.buses, diesel)}, at least {diesel.lower_bound:,} diesel needed"
        show(progress.seconds, progress.stage + fleet)

    with stop_on_ctrl_c("Stopping. Press Ctrl-C again to end at once, without a plan.") as should_stop:
        plan = solve_problem(problem, options, ImpatientMonitor(on_progress, None, should_stop))
        tell("Writing the plan." * is_large)
        timed = None
        if not (is_large and should_stop()):
            with given_up_on(should_stop):
                timed = as_filed(problem, plan, tariff)
        moved = write_run(out, problem, plan := timed or plan)
    if should_stop():
        tell("Stopped early, with the best plan so far.")
    tell(method_notice(options, plan))
    tell_moved(moved)
    if should_stop() and (is_large or not timed):
        tell("Its charging was not worked out any further. 'evsp export' does that.")
        summarise_and_exit(out, problem, plan, tariff, at_once=True)
        return
    tell(f"The plan is in {out}. Its night and its checks are being worked out, which Ctrl-C skips." * is_large)
    with end_on_ctrl_c() if is_large else nullcontext(), without_garbage_collection():
        summarise_and_exit(out, problem, plan, tariff)
