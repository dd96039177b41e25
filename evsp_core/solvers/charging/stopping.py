"""Giving up the charging halfway. HiGHS cannot be interrupted, so a large programme gets a process of its own."""

import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from scipy.optimize import linprog

_GRACE_S = 1.0
_APART_FROM_COLUMNS = 50_000  # which take seconds, so that starting a process adds little
_CHILD = """import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
import pickle, sys
from scipy.optimize import linprog
sys.stdout.buffer.write(pickle.dumps(linprog(**pickle.loads(sys.stdin.buffer.read()))))
"""

_must_end: ContextVar[Callable[[], bool] | None] = ContextVar("must_end", default=None)


@contextmanager
def given_up_on(should_stop: Callable[[], bool]) -> Iterator[None]:
    """The block is left if it still needs a linear programme a moment after it was told to stop."""
    seen_s: float | None = None

    def must_end() -> bool:
        nonlocal seen_s
        seen_s = time.perf_counter() if seen_s is None and should_stop() else seen_s
        return seen_s is not None and time.perf_counter() >= seen_s + _GRACE_S

    token = _must_end.set(must_end)
    try:
        with suppress(CancelledError):
            yield
    finally:
        _must_end.reset(token)


def stoppable_linprog(**arguments: Any) -> Any:
    must_end = _must_end.get()
    if must_end and must_end():
        raise CancelledError
    if must_end and len(arguments["c"]) >= _APART_FROM_COLUMNS:
        with suppress(OSError, pickle.UnpicklingError, EOFError):  # without a process it is still solved
            return pickle.loads(_answer_of_child(pickle.dumps(arguments), must_end))
    return linprog(**arguments)


def _answer_of_child(question: bytes, must_end: Callable[[], bool]) -> bytes:
    command, pipe = [sys.executable, "-P", "-c", _CHILD], subprocess.PIPE
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as child,
        ThreadPoolExecutor(1) as thread,
    ):
        try:
            answer = thread.submit(child.communicate, question)
            while wait([answer], timeout=0.05).not_done:
                if must_end():
                    raise CancelledError
            return answer.result()[0]
        finally:
            child.kill()
