"""The long runs, such as Optimise, What if and the transition, each in another process."""

import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

from evsp_core.jobs import Axes, Job, Kind, Outcome, Request
from evsp_core.jobs.series_folder import Series, keep, last_series, read_status
from evsp_core.jobs.week_days import has_results, verified_plan
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.purchases import Purchases
from evsp_core.model.week import Week
from evsp_core.questions.axes import grid
from evsp_core.questions.candidates import Siting, candidates
from evsp_core.questions.shifting.request import Shifting
from evsp_core.solvers.options import Options, Progress
from evsp_core.workspace.kept_weeks import KeptWeek, read_kept, week_of
from evsp_core.workspace.memory import Solved, same_scenario, same_settings
from evsp_core.workspace.point_scenarios import solved_point
from evsp_core.workspace.snapshot import Snapshot
from evsp_core.workspace.state import Workspace

STOP_GRACE_S = 10


@dataclass(frozen=True)
class OptimiseResult:
    """How the last Optimise went. `plan` is the run's own best, which a better one on the screen may outrank.

    `before` is the plan that these settings had when the run began.
    """

    request: Request
    outcome: Outcome
    progress: list[Progress]
    plan: Plan | None
    before: Plan | None = None


class Runner:
    """At most one long run for a workspace. It belongs to no page, so it outlives a reload.

    `fruitless` says how the last sweep or siting run ended if it left no point, and so did not replace the one before.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.job: Job | None = None
        self.result: OptimiseResult | None = None
        self.fruitless: dict[tuple[int, Kind], Outcome] = {}
        self._workspace, self._home = workspace, workspace.store.home
        self._lock = threading.Lock()
        self._stopped_at: float | None = None
        self._before: Plan | None = None
        self._ended: deque[tuple[Job, Outcome]] = deque()  # with results that the disk had no room to store
        for job in Job.left_behind(self._home):
            self.job = job
            self.collect()

    def optimise(self) -> None:
        now = self._workspace.snapshot()
        self._start(now, now.options)

    def sweep(self, axes: Axes, time_limit_s: float) -> None:
        """The time limit is for each point."""
        now = self._workspace.snapshot()
        grid(now.problem, axes)  # refuses at once what the worker would
        axes = {field: sorted(set(values)) for field, values in axes.items()}
        self._start(now, Options(time_limit=time_limit_s), axes=axes)

    def suggest(self, siting: Siting, time_limit_s: float) -> None:
        now = self._workspace.snapshot()
        candidates(now.problem, siting)
        self._start(now, Options(time_limit=time_limit_s), siting=siting)

    def shift(self, shifting: Shifting, time_limit_s: float) -> None:
        now = self._workspace.snapshot()
        shifting.refuse_unfit(now.problem.timetable)
        self._start_job(
            now, Request(now.timetable_id, now.problem, Options(time_limit=time_limit_s), shifting=shifting)
        )

    def _start(self, now: Snapshot, options: Options, axes: Axes | None = None, siting: Siting | None = None) -> None:
        request = Request(now.timetable_id, now.problem, options, axes, siting, self._workspace.store.prices().tariff)
        self._start_job(now, request)

    def plan_week(self, now: Snapshot, week: Week, time_limit_s: float) -> None:
        """`week` has the settings of `now`. The time limit is for each day."""
        self._start_job(now, Request(now.timetable_id, now.problem, Options(time_limit=time_limit_s), week=week))

    def plan_phases(self, purchases: Purchases, time_limit_s: float) -> None:
        """The time limit is for each year."""
        now, tariff = self._workspace.snapshot(), self._workspace.store.prices().tariff
        options = Options(time_limit=time_limit_s)
        self._start_job(now, Request(now.timetable_id, now.problem, options, tariff=tariff, purchases=purchases))

    def _start_job(self, now: Snapshot, request: Request) -> None:
        with self._lock:
            if self.job is not None:
                if self.job.request.kind == request.kind:
                    return  # a double click
                raise InputError("Another run is going on. Stop it, or wait until it has finished.")
            solved, start = now.solved, None
            # A sweep or siting run also takes the plan's bound, which holds for its own settings alone.
            if solved and (request.kind == "optimise" or same_settings(solved.problem, request.problem)):
                start = None if request.options.cold else solved.plan
            self._before = solved.plan if solved and same_settings(solved.problem, request.problem) else None
            self._workspace.settler.stop()
            self.job, self.result, self._stopped_at = Job.start(self._home, request, start), None, None
            self.fruitless.pop((request.timetable_id, request.kind), None)

    def stop(self) -> None:
        with self._lock:
            if (job := self.job) is not None and self._stopped_at is None:
                job.stop()
                self._stopped_at = time.monotonic()
                if read_status(job.folder) is None and all(step.buses is None for step in job.progress()):
                    job.kill()  # there is no plan to wait for

    def running(self, kind: Kind, timetable_id: int) -> Job | None:
        job = self.job
        return job if job and (job.request.kind, job.request.timetable_id) == (kind, timetable_id) else None

    def series(self, kind: Kind, timetable_id: int) -> Series | None:
        """The timetable's sweep or siting run: the one that is going on, else the last."""
        with self._lock:
            if job := self.running(kind, timetable_id):
                return Series.read(job.folder, job.request)
            for job, outcome in reversed(self._ended):
                if (job.request.kind, job.request.timetable_id) == (kind, timetable_id):
                    return Series.read(job.folder, job.request, outcome)
            return last_series(self._home, timetable_id, kind)

    def week(self, timetable_id: int) -> KeptWeek | None:
        """The timetable's last week, even if the disk had no room to store it."""
        with self._lock:
            for job, _ in reversed(self._ended):
                if (job.request.kind, job.request.timetable_id) == ("week", timetable_id):
                    return read_kept(job.folder)
            return week_of(self._workspace.store, timetable_id)

    def collect(self) -> None:
        """If the run has ended, keep what it has found. Its folder stays until that is stored, even over a restart."""
        with self._lock:
            with self._workspace.draft.lock:
                self._workspace.draft.writes.try_again()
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
        self.result = OptimiseResult(job.request, outcome, job.progress(), plan, self._before)
        if plan is not None:
            with self._workspace.draft.lock:
                self._workspace.draft.offer(job.request.timetable_id, solved := Solved(job.request.problem, plan))
                self._workspace.settler.leave(job.request.timetable_id, solved)
        self._ended.append((job, outcome))

    def _take_series(self, job: Job, outcome: Outcome) -> None:
        workspace, request = self._workspace, job.request
        series = Series.read(job.folder, request)
        has_any = has_results(job.folder) if request.week else series.points
        if not has_any or all(entry.id != request.timetable_id for entry in workspace.store.timetables()):
            self.fruitless[request.timetable_id, request.kind] = outcome
            job.discard()
            return
        day = request.week.on(request.problem.timetable.date) if request.week else None
        if day and (plan := verified_plan(job.folder, day)):
            workspace.draft.offer(request.timetable_id, Solved(request.problem, plan))
        for number, point in series.points.items():
            # Or the Plan page could show more buses than the series does for the very same settings.
            if point.buses is not None and same_scenario(point.scenario, request.problem.scenario):
                with suppress(InputError):
                    workspace.draft.offer(request.timetable_id, solved_point(workspace, series, number))
        self._ended.append((job, outcome))

    def _stored(self, job: Job, outcome: Outcome) -> bool:
        if job.request.kind == "optimise":
            return not self._workspace.draft.writes.failure
        job.release()
        try:
            keep(self._home, job.folder, job.request, outcome)
        except OSError:
            return not job.folder.exists()  # another dashboard may have taken it
        return True
