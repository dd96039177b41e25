"""`python -m evsp_core.worker FOLDER`: run the job in this folder."""

import json
import logging
import os
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path

from evsp_core import serialisation
from evsp_core.disk import cause_and_remedy, is_full, replace_file
from evsp_core.jobs import Outcome, Request
from evsp_core.jobs.messages import EXIT_CANNOT_WRITE, EXIT_DISK_FULL
from evsp_core.jobs.phase_points import PhaseWriter
from evsp_core.jobs.point_writer import PointWriter
from evsp_core.jobs.series_folder import write_status
from evsp_core.jobs.shift_folder import write_shifted
from evsp_core.jobs.week_days import write_result
from evsp_core.model.errors import FalseBoundError, InputError, StoppedEarlyError
from evsp_core.model.plan import Plan
from evsp_core.questions.phases import PhaseWatch, plan_phases
from evsp_core.questions.results import Watch
from evsp_core.questions.shifting.run import shift_trips
from evsp_core.questions.siting import suggest
from evsp_core.questions.sweep import sweep
from evsp_core.questions.week.planning import WeekWatch, plan_days
from evsp_core.solvers.options import Progress, method_notice
from evsp_core.solvers.run import ImpatientMonitor
from evsp_core.solvers.solve import solve_problem


def work(folder: Path) -> Outcome:
    request = Request.read(folder)
    start = serialisation.unpack_plan((folder / "start").read_bytes()) if (folder / "start").exists() else None
    run = {"optimise": _optimise, "shift": _shift, "phases": _phases}.get(request.kind, _run_series)
    notice = run(folder, request, start)
    return Outcome("stopped" if (folder / "stop").exists() else "finished", notice)


def _optimise(folder: Path, request: Request, start: Plan | None) -> str:
    def report(progress: Progress) -> None:
        with (folder / "progress.jsonl").open("a", encoding="utf-8") as file:
            file.write(json.dumps(vars(progress), default=int) + "\n")

    def keep(plan: Plan) -> None:
        replace_file(folder / "plan", serialisation.pack_plan(plan))

    def keep_if_free(plan: Plan) -> None:
        with suppress(PermissionError):  # the last plan is the one that must be kept
            keep(plan)

    monitor = ImpatientMonitor(report, keep_if_free, (folder / "stop").exists)
    plan = solve_problem(request.problem, request.options, monitor, start)
    keep(plan)
    report(Progress(plan.seconds, "done", plan.fewest_buses, plan.lower_bound, diesel=plan.diesel))
    return method_notice(request.options, plan)


def _run_series(folder: Path, request: Request, start: Plan | None) -> str:
    notices: list[str] = []
    if request.week:
        tell, should_stop = partial(write_status, folder), (folder / "stop").exists
        plan_days(request.week, request.options, WeekWatch(partial(write_result, folder), tell, should_stop))
        return ""
    with PointWriter(folder, request.tariff) as writer:
        watch = Watch(writer.write, partial(write_status, folder), (folder / "stop").exists, notices.append)
        if request.siting:
            suggest(request.problem, request.siting, request.options, watch, start=start)
        else:
            sweep(request.problem, request.axes or {}, request.options, watch, start=start)
        write_status(folder, 1, "Working out the costs")
    return " ".join(notices)


def _shift(folder: Path, request: Request, start: Plan | None) -> str:
    assert request.shifting
    notices: list[str] = []
    watch = Watch(
        on_progress=partial(write_status, folder), should_stop=(folder / "stop").exists, on_notice=notices.append
    )
    keep = partial(write_shifted, folder, request.problem)
    shift_trips(request.problem, request.shifting, request.options, watch, start=start, on_result=keep)
    return " ".join(notices)


def _phases(folder: Path, request: Request, start: Plan | None) -> str:
    assert request.purchases
    notices: list[str] = []
    tell, should_stop = partial(write_status, folder), (folder / "stop").exists
    watch = PhaseWatch(PhaseWriter(folder).write, tell, should_stop, notices.append)
    plan_phases(request.problem, request.purchases, request.options, watch, tariff=request.tariff, start=start)
    return " ".join(notices)


def _end_with_the_app() -> None:
    os.read(sys.stdin.fileno(), 1)  # the app never writes, so this returns when it is gone
    os._exit(1)


def main() -> None:
    threading.Thread(target=_end_with_the_app, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)  # the pages stay quick while this runs
    folder = Path(sys.argv[1])
    try:
        _outcome_of(folder).write(folder)
    except OSError as error:
        os._exit(EXIT_DISK_FULL if is_full(error) else EXIT_CANNOT_WRITE)


def _outcome_of(folder: Path) -> Outcome:
    try:
        return work(folder)
    except StoppedEarlyError as error:
        return Outcome("stopped", str(error))
    except InputError as error:
        return Outcome("failed", str(error))
    except FalseBoundError as error:
        cause = "If you accepted it from a study, that study is at fault; otherwise the program is."
        return Outcome("failed", f"{error} {cause}")
    except MemoryError:
        return Outcome("failed", "The optimiser ran out of memory. Plan fewer lines, or choose the search method.")
    except OSError as error:
        if is_full(error):
            raise
        return Outcome("failed", f"The run ended early, over a file in {folder}: {cause_and_remedy(error)}")
    except Exception as error:
        logging.exception("The job failed")
        return Outcome("failed", f"The optimiser failed, through no fault of your input ({error!r:.300}).")


if __name__ == "__main__":
    main()
