"""`evsp shift`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from evsp_core.cli.options import solving_options, timing_prices_option
from evsp_core.cli.terminal import say, stop_on_ctrl_c, tell

_MOVES_SHOWN = 6


@click.command()
@solving_options("Folder for the plan, its inputs with the moved times, and shifts.csv.")
@click.option("--max-min", type=click.IntRange(1), metavar="M", required=True, help="The most that a trip may move.")
@click.option("--lock", multiple=True, metavar="LINE", help="A line whose trips stay. Give it once for each.")
@timing_prices_option
def shift(out: Path, max_min: int, lock: tuple[str, ...], prices: Path | None, **arguments: Any) -> None:
    """Move a few trips by up to M minutes, so that fewer buses are needed.

    If no moves save a bus, the timetable stays as it is. The time limit is for the whole run; Ctrl-C stops and keeps
    the best moves so far. The exit status is that of solve.
    """
    from evsp_core.cli.reading import Inputs, prices_from
    from evsp_core.cli.series import printing_watch
    from evsp_core.cli.summary import summarise_and_exit, tell_moved
    from evsp_core.exports.run_folder import prepare_run, write_run, write_table
    from evsp_core.exports.spreadsheet_csv import shifts_csv
    from evsp_core.model.problem import Problem
    from evsp_core.model.shifts import with_shifts
    from evsp_core.model.wording import counted, first_of
    from evsp_core.questions.shifting.request import Shifting
    from evsp_core.solvers.options import Options

    request, inputs = Shifting.from_dict({"max_min": max_min, "locked_lines": lock}), Inputs(**arguments)
    options, tariff = Options.from_dict(inputs.solver), prices_from(prices).tariff

    def check(problem: Problem) -> None:
        request.refuse_unfit(problem.timetable)
        # Any move makes trips.csv another file than the one that may have been read from there.
        moved = with_shifts(problem.timetable, {problem.timetable.trips["trip_id"].iloc[0]: 1})
        prepare_run(out, replace(problem, timetable=moved), [*inputs.files, *filter(None, [prices])])

    check(problem := inputs.read(check))

    from evsp_core.analysis.schedule import as_filed
    from evsp_core.questions.shifting.run import shift_trips

    with stop_on_ctrl_c() as should_stop:
        found = shift_trips(problem, request, options, printing_watch(should_stop))
        moves, plan = found.moves, as_filed(found.problem, found.plan, tariff)
        aside = write_run(out, found.problem, plan)
        table = shifts_csv(moves.table(problem.timetable), for_excel=False)
        aside += write_table(out / "shifts.csv", table, "trip_id,shift_min,buses_saved")
    if should_stop():
        tell("Stopped early, with the best moves so far. A full run may save more buses, or move fewer trips.")
    tell_moved(aside)
    say(f"{moves.answer(request, problem)}\n{moves.proof()}")
    for name, group in zip(moves.group_names().values(), moves.groups, strict=True):
        listed = first_of([f"{trip_id} {minutes:+d}" for trip_id, minutes in group.minutes.items()], _MOVES_SHOWN)
        say(f"  {name}: {counted(len(group.minutes), 'trip')} ({listed})")
    if moves.groups:
        say(f"{moves.order_caveat()}\nMoves: {out / 'shifts.csv'}")
    summarise_and_exit(out, found.problem, plan, tariff)
