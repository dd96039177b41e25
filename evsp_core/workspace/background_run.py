"""One of the settler's long runs. It has a process of its own, which yields to the pages and can be ended at once."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from evsp_core.analysis.change import Needed, needed
from evsp_core.jobs import Job, Request
from evsp_core.model.errors import InputError, StoppedEarlyError
from evsp_core.model.plan import Plan

_FOLDER = "background"  # apart from the planner's own runs, whose end is reported
_POLL_S, _GRACE_S = 0.05, 2.0


def run_in_background(
    home: Path, request: Request, start: Plan, on_plan: Callable[[Plan], None], should_stop: Callable[[], bool]
) -> Plan:
    """The verified plan of a run that came to its end. One that is stopped gives its best to `on_plan`, and raises."""
    for left in Job.left_behind(home / _FOLDER):
        left.discard()
    job, written_ns, latest = Job.start(home / _FOLDER, request, start), 0, start

    def hand_over() -> None:
        nonlocal written_ns, latest
        with suppress(OSError):
            if (now_ns := (job.folder / "plan").stat().st_mtime_ns) != written_ns and (plan := job.best_plan()):
                on_plan(latest := plan)
            written_ns = now_ns

    try:
        while (outcome := job.outcome()) is None and not should_stop():
            hand_over()
            time.sleep(_POLL_S)
        if outcome is None:
            _end(job, needed(latest))
        elif outcome.kind == "finished" and (plan := job.best_plan()):
            return plan
        hand_over()
        if outcome is None:
            raise StoppedEarlyError("The run was stopped.")
        logging.warning("The search in the background ended early. %s", outcome.message)
        raise InputError(outcome.message)
    finally:
        job.discard()


def _end(job: Job, known: Needed) -> None:
    """Only a run that has something new gets a moment to write it out."""
    if (steps := job.progress()) and (buses := (last := steps[-1]).buses) is not None:
        bound, found = (last.diesel.lower_bound, last.diesel.buses) if last.diesel else (last.lower_bound, buses)
        if bound > known.bound or found < known.found:
            job.stop()
            due = time.monotonic() + _GRACE_S
            while job.running and time.monotonic() < due:
                time.sleep(_POLL_S)
    job.kill()
