"""One measurement, taken in a process of its own so that its time and peak memory are its own."""

import importlib
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.needs import Need

ROOT = Path(__file__).parents[1]

Figures = dict[str, Any]
Results = Mapping[str, Figures]
"""The figures of each row measured so far, by its key."""


@dataclass(frozen=True)
class Row:
    """`key` is section/method/case. A row that may run out of time has a `timeout_s`; any other failure is fatal."""

    key: str
    function: Callable[..., Figures]
    arguments: dict[str, Any] = field(default_factory=dict)
    timeout_s: float | None = None
    empty_cache: bool = False
    needs: Need | None = None

    def measure(self) -> Figures:
        with tempfile.TemporaryDirectory() as folder:
            answer = Path(folder) / "figures.json"
            call = [self.function.__module__, self.function.__name__, json.dumps(self.arguments), str(answer)]
            env = dict(os.environ) | ({"NUMBA_CACHE_DIR": folder} if self.empty_cache else {})
            try:
                command = [sys.executable, "-m", __name__, *call]
                status = subprocess.run(command, cwd=ROOT, env=env, timeout=self.timeout_s, check=False).returncode
            except subprocess.TimeoutExpired:
                return {"timeout_s": self.timeout_s}
            if status:
                raise SystemExit(f"{self.key} failed with status {status}. The rows before it are saved.")
            figures = json.loads(answer.read_text(encoding="utf-8"))
        return {name: round(value, 3) if isinstance(value, float) else value for name, value in figures.items()}


def peak_mb(pid: int | str = "self") -> int:
    """The most memory that this process, or on Linux another, has held so far, Python and its libraries included."""
    status = Path(f"/proc/{pid}/status")
    if status.exists():  # On Linux, getrusage starts from the parent's peak.
        return round(int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6)
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)  # macOS counts bytes


if __name__ == "__main__":
    module, name, arguments, path = sys.argv[1:]
    taken = getattr(importlib.import_module(module), name)(**json.loads(arguments))
    Path(path).write_text(json.dumps(taken), encoding="utf-8")
