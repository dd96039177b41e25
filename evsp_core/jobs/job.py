"""A worker and its folder.

The app writes the request, and a `stop` file to end the run early. The worker writes `progress.jsonl`, its best
`plan` so far or the points of a series and, last, `outcome.json`. It ends when its standard input closes, which happens
however the app dies. The app holds a lock on the folder, so that another app with the same work leaves the job alone.
"""

import json
import shutil
import sqlite3
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import IO, Self

from evsp_core import serialisation
from evsp_core.analysis.bounds import accepted
from evsp_core.disk import cause_and_remedy, new_folder, when_free
from evsp_core.jobs.messages import EXIT_CANNOT_WRITE, EXIT_DISK_FULL, Outcome, Request
from evsp_core.model.errors import InputError
from evsp_core.model.plan import DieselFleet, Plan
from evsp_core.resources import child_process
from evsp_core.solvers.options import Progress


class Job:
    def __init__(self, folder: Path, request: Request) -> None:
        self.folder, self.request = folder, request
        self.process: subprocess.Popen[bytes] | None = None
        self.stopping = False
        self._lock: sqlite3.Connection | None = None

    @classmethod
    def start(cls, home: Path, request: Request, start: Plan | None = None) -> Self:
        job = None
        try:
            (home / "jobs").mkdir(parents=True, exist_ok=True)
            folder = new_folder(home / "jobs", "job-")
            job = cls(folder, request)
            job._acquire_lock()  # before the request is written, which is what another app looks for
            request.write(folder)
            if start is not None:
                (folder / "start").write_bytes(serialisation.pack_plan(start))
            with (folder / "log.txt").open("wb") as log:
                job.process = start_worker(str(folder), output=log)
            return job
        except (OSError, sqlite3.Error) as error:
            if job:
                job.discard()
            cause = cause_and_remedy(error) if isinstance(error, OSError) else f"{error}."
            raise InputError(f"The run could not start in {home}: {cause}") from error

    @classmethod
    def left_behind(cls, home: Path) -> list[Self]:
        """The jobs of an earlier app, which died before it took their results; the oldest first."""
        jobs = []
        for folder in (home / "jobs").glob("job-*"):
            try:
                job, started = cls(folder, Request.read(folder)), (folder / "request.json").stat().st_mtime_ns
                job._acquire_lock()
            except (OSError, ValueError, KeyError, TypeError, sqlite3.Error):
                continue  # never started, from a newer version, or a living app's: left untouched
            jobs.append((started, job))
        return [job for _, job in sorted(jobs, key=lambda pair: pair[0])]

    def _acquire_lock(self) -> None:
        # SQLite's file lock works on every system, and ends with its process however that dies.
        lock = sqlite3.connect(self.folder / "lock", timeout=0, isolation_level=None, check_same_thread=False)
        try:
            lock.execute("PRAGMA journal_mode = OFF")  # so that it takes no room on the disk
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error:
            lock.close()
            raise
        self._lock = lock

    def release(self) -> None:
        """Give the folder up, as the app's death would."""
        if self._lock is not None:
            self._lock.close()

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def stop(self) -> None:
        """Ask the run to end soon with its best plan."""
        self.stopping = True
        try:
            (self.folder / "stop").touch()
        except OSError:
            self.kill()

    def kill(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.communicate()

    def progress(self) -> list[Progress]:
        steps = []
        with suppress(OSError, ValueError, TypeError):  # the last line may be half written
            for line in (self.folder / "progress.jsonl").read_bytes().splitlines():
                fields = json.loads(line)
                diesel = fields.pop("diesel", None)
                steps.append(Progress(**fields, diesel=diesel and DieselFleet(*diesel)))
        return steps

    def best_plan(self) -> Plan | None:
        """The best plan that the worker has written, if it verifies."""
        try:
            plan = serialisation.unpack_plan(when_free((self.folder / "plan").read_bytes))
        except (FileNotFoundError, InputError):
            return None
        return accepted(self.request.problem, plan)

    def outcome(self) -> Outcome | None:
        """None while the worker runs."""
        if self.running:
            return None
        if outcome := Outcome.read(self.folder):
            return outcome
        if self.process is None:
            return Outcome("failed", "The dashboard was closed during the run.")
        if self.process.returncode in (EXIT_DISK_FULL, EXIT_CANNOT_WRITE):
            home, full = self.folder.parents[1], self.process.returncode == EXIT_DISK_FULL
            check = f"{home} has room" if full else f"you may write to {home} and no other program holds its files"
            remedy = f"Check that {check}, and start it again."
            return Outcome("failed", f"The run ended early, because it could not write to the disk. {remedy}")
        if self.stopping:
            return Outcome("stopped")
        remedy = "choose the search method" if self.request.options.method == "ilp" else "plan fewer lines"
        return Outcome(
            "failed",
            f"The optimiser ended unexpectedly (exit status {self.process.returncode}), perhaps for lack of memory. "
            f"Try again, or {remedy}.",
        )

    def discard(self) -> None:
        self.kill()
        self.release()
        shutil.rmtree(self.folder, ignore_errors=True)


def start_worker(*arguments: str, output: IO[bytes] | int = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
    # Not multiprocessing, whose children would run the dashboard's script again.
    command, environment = child_process("evsp_core.worker", *arguments)
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=output, env=environment)
