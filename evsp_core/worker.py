"""`python -m evsp_core.worker [FOLDER]`: run the job in this folder or, without one, only compile the solver."""

import json
import logging
import os
import sys
import threading
from pathlib import Path

from evsp_core import packing
from evsp_core.jobs import Outcome, Request, write_whole
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.solvers.options import Monitor, Progress
from evsp_core.solvers.run import run
from evsp_core.solvers.warm_up import warm_up


def work(folder: Path) -> Outcome:
    request, stop = Request.read(folder), folder / "stop"
    start = packing.unpack_plan((folder / "start").read_bytes()) if (folder / "start").exists() else None

    def report(progress: Progress) -> None:
        with (folder / "progress.jsonl").open("a", encoding="utf-8") as file:
            file.write(json.dumps(vars(progress), default=int) + "\n")

    def keep(plan: Plan) -> None:
        write_whole(folder / "plan", packing.pack_plan(plan))

    plan = run(request.problem, request.options, Monitor(report, keep, stop.exists), start)
    keep(plan)
    report(Progress(plan.seconds, "done", plan.buses, plan.lower_bound))
    return Outcome("stopped" if stop.exists() else "finished")


def _end_with_the_app() -> None:
    os.read(sys.stdin.fileno(), 1)  # the app never writes, so this returns when it is gone
    os._exit(1)


def main() -> None:
    threading.Thread(target=_end_with_the_app, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)  # the pages stay quick while this runs
    if len(sys.argv) == 1:
        warm_up()
        return
    folder = Path(sys.argv[1])
    try:
        outcome = work(folder)
    except InputError as error:
        outcome = Outcome("failed", str(error))
    except MemoryError:
        outcome = Outcome("failed", "The optimiser ran out of memory. Plan fewer lines, or choose the search method.")
    except Exception as error:
        logging.exception("The job failed")
        outcome = Outcome("failed", f"The optimiser failed, through no fault of your input ({error!r:.300}).")
    write_whole(folder / "outcome.json", json.dumps(vars(outcome)).encode())


if __name__ == "__main__":
    main()
