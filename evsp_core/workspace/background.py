"""What goes on behind the pages: compiling the solver, and the run that Optimise starts."""

import logging
import threading
import time
from dataclasses import dataclass

from evsp_core.jobs import Job, Outcome, Request, start_worker
from evsp_core.model.plan import Plan
from evsp_core.solvers.options import Progress
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.state import Workspace

STOP_GRACE_S = 10


def warm_up_solver() -> threading.Event:
    """Start compiling or loading the kernels. The event is set when solving no longer has to wait."""
    ready = threading.Event()

    def warm_up() -> None:
        try:
            # Compiling holds Python's lock for long spells, so another process fills numba's cache first.
            with start_worker() as process:
                process.wait()
            from evsp_core.solvers.warm_up import warm_up

            warm_up()
        except Exception:
            logging.exception("The solver could not be prepared")
        finally:
            ready.set()

    threading.Thread(target=warm_up, name="warm-up", daemon=True).start()
    return ready


@dataclass(frozen=True)
class Report:
    """How the last run went. `plan` is the run's own best, which a better one on the screen may outrank."""

    request: Request
    outcome: Outcome
    progress: list[Progress]
    plan: Plan | None


class Optimiser:
    """At most one long run for a workspace. It belongs to no page, so it outlives a reload."""

    def __init__(self, workspace: Workspace) -> None:
        self.job: Job | None = None
        self.report: Report | None = None
        self._workspace = workspace
        self._lock = threading.Lock()
        self._stopped_at: float | None = None
        for job in Job.left_behind(workspace.store.home):
            self.job = job
            self.collect()

    def start(self) -> None:
        workspace = self._workspace
        with self._lock:
            if self.job is None:
                request = Request(workspace.timetable_id, workspace.problem, workspace.options)
                start = workspace.solved.plan if workspace.solved and not request.options.cold else None
                self.job, self.report, self._stopped_at = Job.start(workspace.store.home, request, start), None, None

    def stop(self) -> None:
        with self._lock:
            if self.job is not None and self._stopped_at is None:
                self.job.stop()
                self._stopped_at = time.monotonic()
                if all(step.buses is None for step in self.job.progress()):
                    self.job.kill()  # there is no plan to wait for

    def collect(self) -> None:
        """If the run has ended, hand its best plan to the workspace and write the report."""
        with self._lock:
            if (job := self.job) is None:
                return
            if self._stopped_at is not None and time.monotonic() - self._stopped_at > STOP_GRACE_S:
                job.kill()
            if (outcome := job.outcome()) is None:
                return
            plan = job.best_plan()
            self.job, self.report = None, Report(job.request, outcome, job.progress(), plan)
            if plan is not None:
                self._workspace.offer(job.request.timetable_id, Solved(job.request.problem, plan))
            job.discard()
