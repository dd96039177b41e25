"""Long solves in a process of their own, which the app talks to through a folder.

The app writes the request, and a `stop` file to end the run early. The worker writes `progress.jsonl`, its best
`plan` so far and, last, `outcome.json`. It ends when its standard input closes, which happens however the app dies.
The app holds a lock on the folder, so that another app with the same saved work leaves the job alone.
"""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Literal, Self

from evsp_core import packing
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.schema import check_format
from evsp_core.model.verify import faults
from evsp_core.solvers.options import Options, Progress

FORMAT = 2


@dataclass(frozen=True)
class Request:
    timetable_id: int
    problem: Problem
    options: Options

    def write(self, folder: Path) -> None:
        (folder / "timetable").write_bytes(packing.pack_timetable(self.problem.timetable))
        (folder / "deadheads").write_bytes(packing.pack_deadheads(self.problem.deadheads))
        if roads := self.problem.deadheads.roads:
            (folder / "roads").write_bytes(packing.pack_roads(roads))
            (folder / "termini").write_bytes(packing.pack_termini(roads.among_termini))
        scenario, options = self.problem.scenario.model_dump(mode="json"), self.options.model_dump(mode="json")
        data = {"format": FORMAT, "timetable_id": self.timetable_id, "scenario": scenario, "options": options}
        write_whole(folder / "request.json", json.dumps(data).encode())

    @classmethod
    def read(cls, folder: Path) -> Self:
        data = json.loads((folder / "request.json").read_bytes())
        check_format(data["format"], FORMAT)
        timetable = packing.unpack_timetable((folder / "timetable").read_bytes())
        deadheads = packing.unpack_deadheads((folder / "deadheads").read_bytes())
        if (folder / "roads").exists():
            among_termini = packing.unpack_termini((folder / "termini").read_bytes())
            deadheads = replace(deadheads, roads=packing.unpack_roads((folder / "roads").read_bytes(), among_termini))
        problem = Problem(timetable, Scenario.from_dict(data["scenario"]), deadheads)
        return cls(data["timetable_id"], problem, Options.from_dict(data["options"]))


@dataclass(frozen=True)
class Outcome:
    """How a job ended. `message` is plain text, and says why for `failed`."""

    kind: Literal["finished", "stopped", "failed"]
    message: str = ""


class Job:
    def __init__(self, folder: Path, request: Request, process: subprocess.Popen[bytes] | None = None) -> None:
        self.folder, self.request, self.process = folder, request, process
        self._claim: sqlite3.Connection | None = None

    @classmethod
    def start(cls, home: Path, request: Request, start: Plan | None = None) -> Self:
        try:
            (home / "jobs").mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(dir=home / "jobs", prefix="job-"))
            job = cls(folder, request)
            job._take()  # before the request is written, which is what another app looks for
            request.write(folder)
            if start is not None:
                (folder / "start").write_bytes(packing.pack_plan(start))
            with (folder / "log.txt").open("wb") as log:
                job.process = start_worker(str(folder), output=log)
            return job
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"The run could not start ({error}). Check that {home} has room.") from error

    @classmethod
    def left_behind(cls, home: Path) -> list[Self]:
        """The jobs of an earlier app, which died before it took their results."""
        jobs = []
        for folder in sorted((home / "jobs").glob("job-*")):
            try:
                job = cls(folder, Request.read(folder))
                job._take()
            except (OSError, ValueError, KeyError, sqlite3.Error):
                continue  # never started, from a newer version, or a living app's: left untouched
            jobs.append(job)
        return jobs

    def _take(self) -> None:
        # SQLite's file lock works on every system, and ends with its process however that dies.
        claim = sqlite3.connect(self.folder / "lock", timeout=0, isolation_level=None, check_same_thread=False)
        try:
            claim.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error:
            claim.close()
            raise
        self._claim = claim

    def release(self) -> None:
        """Give the folder up, as the app's death would."""
        if self._claim is not None:
            self._claim.close()

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    @property
    def stopping(self) -> bool:
        return (self.folder / "stop").exists()

    def stop(self) -> None:
        """Ask the run to end soon with its best plan."""
        (self.folder / "stop").touch()

    def kill(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.communicate()

    def progress(self) -> list[Progress]:
        try:
            text = (self.folder / "progress.jsonl").read_text(encoding="utf-8")
        except FileNotFoundError:
            return []
        return [Progress(**json.loads(line)) for line in text.split("\n")[:-1]]  # the last line may be half written

    def best_plan(self) -> Plan | None:
        """The best plan that the worker has written, if it verifies."""
        try:
            plan = packing.unpack_plan((self.folder / "plan").read_bytes())
        except (FileNotFoundError, InputError):
            return None
        return None if faults(self.request.problem, plan) else plan

    def outcome(self) -> Outcome | None:
        """None while the worker runs."""
        if self.running:
            return None
        if (path := self.folder / "outcome.json").exists():
            return Outcome(**json.loads(path.read_bytes()))
        if self.process is None:
            return Outcome("failed", "The dashboard was closed while it was optimising.")
        if self.stopping:
            return Outcome("stopped")
        return Outcome(
            "failed",
            f"The optimiser ended unexpectedly (exit status {self.process.returncode}), perhaps for lack of memory. "
            "Try again, or choose the search method.",
        )

    def discard(self) -> None:
        self.kill()
        self.release()
        shutil.rmtree(self.folder, ignore_errors=True)


def start_worker(*arguments: str, output: IO[bytes] | int = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
    # Not multiprocessing, whose children would run the dashboard's script again.
    package_parent = str(Path(__file__).resolve().parent.parent)  # a checkout need not be installed
    path = os.pathsep.join(filter(None, [package_parent, os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-P", "-m", "evsp_core.worker", *arguments]
    environment = os.environ | {"PYTHONPATH": path}
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=output, env=environment)


def write_whole(path: Path, content: bytes) -> None:
    """A reader finds the old file or the new one, never a part."""
    partial = path.with_name(path.name + ".partial")
    partial.write_bytes(content)
    partial.replace(path)
