"""What goes on behind the pages: compiling the solver, and the runs of Optimise, Suggest chargers and What if."""

import logging
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

from evsp_core.jobs import Axes, Job, Kind, Outcome, Request, start_worker
from evsp_core.jobs.series_folder import Series, keep, last_series, read_status
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.questions.axes import grid
from evsp_core.questions.candidates import Siting, candidates
from evsp_core.solvers.options import Options, Progress
from evsp_core.workspace.memory import Solved, same_scenario, same_settings
from evsp_core.workspace.point_scenarios import solved_point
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
            from evsp_core.solvers.compiling.warm_up import warm_up

            warm_up()
        except Exception:
            logging.exception("The solver could not be prepared")
        finally:
            ready.set()

    threading.Thread(target=warm_up, name="warm-up", daemon=True).start()
    return ready


@dataclass(frozen=True)
class Report:
    """How the last Optimise went. `plan` is the run's own best, which a better one on the screen may outrank."""

    request: Request
    outcome: Outcome
    progress: list[Progress]
    plan: Plan | None


class Runner:
    """At most one long run for a workspace. It belongs to no page, so it outlives a reload.

    `fruitless` says how the last sweep or siting run ended if it left no point, and so did not replace the one before.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.job: Job | None = None
        self.report: Report | None = None
        self.fruitless: dict[tuple[int, Kind], Outcome] = {}
        self._workspace = workspace
        self._lock = threading.Lock()
        self._stopped_at: float | None = None
        self._ended: deque[tuple[Job, Outcome]] = deque()  # with results that the disk had no room to store
        for job in Job.left_behind(workspace.store.home):
            self.job = job
            self.collect()

    def optimise(self) -> None:
        self._start(self._workspace.options)

    def sweep(self, axes: Axes, time_limit_s: float) -> None:
        """The time limit is for each point."""
        grid(self._workspace.problem, axes)  # refuses at once what the worker would
        axes = {field: sorted(set(values)) for field, values in axes.items()}
        self._start(Options(time_limit=time_limit_s), axes=axes)

    def suggest(self, siting: Siting, time_limit_s: float) -> None:
        candidates(self._workspace.problem, siting)
        self._start(Options(time_limit=time_limit_s), siting=siting)

    def _start(self, options: Options, axes: Axes | None = None, siting: Siting | None = None) -> None:
        workspace = self._workspace
        with self._lock:
            request = Request(workspace.timetable_id, workspace.problem, options, axes, siting)
            if self.job is not None:
                if self.job.request.kind == request.kind:
                    return  # a double click
                raise InputError("Another run is going on. Stop it, or wait until it has finished.")
            solved, start = workspace.solved, None
            # A sweep or siting run also takes the plan's bound, which holds for its own settings alone.
            if solved and (request.kind == "optimise" or same_settings(solved.problem, request.problem)):
                start = None if options.cold else solved.plan
            self.job, self.report, self._stopped_at = Job.start(workspace.store.home, request, start), None, None
            self.fruitless.pop((request.timetable_id, request.kind), None)

    def stop(self) -> None:
        with self._lock:
            if (job := self.job) is not None and self._stopped_at is None:
                job.stop()
                self._stopped_at = time.monotonic()
                if read_status(job.folder) is None and all(step.buses is None for step in job.progress()):
                    job.kill()  # there is no plan to wait for

    def running(self, kind: Kind) -> Job | None:
        """The job, if it is of this kind and for the current timetable."""
        job = self.job
        return (
            job
            if job and (job.request.kind, job.request.timetable_id) == (kind, self._workspace.timetable_id)
            else None
        )

    def series(self, kind: Kind) -> Series | None:
        """The current timetable's sweep or siting run: the one that is going on, else the last."""
        workspace = self._workspace
        with self._lock:
            if job := self.running(kind):
                return Series.read(job.folder, job.request)
            for job, outcome in reversed(self._ended):
                if (job.request.kind, job.request.timetable_id) == (kind, workspace.timetable_id):
                    return Series.read(job.folder, job.request, outcome)
            return last_series(workspace.store.home, workspace.timetable_id, kind)

    def collect(self) -> None:
        """If the run has ended, keep what it has found. Its folder stays until that is stored, even over a restart."""
        with self._lock:
            self._workspace.catch_up()
            if job := self.job:
                if self._stopped_at is not None and time.monotonic() - self._stopped_at > STOP_GRACE_S:
                    job.kill()
                if outcome := job.outcome():
                    self.job = None
                    (self._take_plan if job.request.kind == "optimise" else self._take_series)(job, outcome)
            while self._ended and self._stored(*self._ended[0]):
                self._ended.popleft()[0].discard()

    def _take_plan(self, job: Job, outcome: Outcome) -> None:
        plan = job.best_plan()
        self.report = Report(job.request, outcome, job.progress(), plan)
        if plan is not None:
            self._workspace.offer(job.request.timetable_id, Solved(job.request.problem, plan))
        self._ended.append((job, outcome))

    def _take_series(self, job: Job, outcome: Outcome) -> None:
        workspace, request = self._workspace, job.request
        series = Series.read(job.folder, request)
        if not series.points or all(entry.id != request.timetable_id for entry in workspace.store.timetables()):
            self.fruitless[request.timetable_id, request.kind] = outcome
            job.discard()
            return
        for number, point in series.points.items():
            # Or the Plan page could show more buses than the series does for the very same settings.
            if point.buses is not None and same_scenario(point.scenario, request.problem.scenario):
                with suppress(InputError):
                    workspace.offer(request.timetable_id, solved_point(workspace, series, number))
        self._ended.append((job, outcome))

    def _stored(self, job: Job, outcome: Outcome) -> bool:
        if job.request.kind == "optimise":
            return not self._workspace.unstored
        job.release()
        try:
            keep(self._workspace.store.home, job.folder, job.request, outcome)
        except OSError:
            return not job.folder.exists()  # another dashboard may have taken it
        return True
