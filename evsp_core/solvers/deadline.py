"""The clock of a run, and whether it has been told to stop."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


class Deadline:
    """Any thread may ask whether to go on. `poll` is only called on the thread that made this, and says to stop."""

    def __init__(self, limit_s: float, poll: Callable[[], bool] = lambda: False, spent_s: float = 0.0) -> None:
        self.limit_s, self._poll, self._thread = limit_s, poll, threading.get_ident()
        self._started, self.stopped = time.perf_counter() - spent_s, False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return self.limit_s - self.seconds

    def running(self, reserve_s: float = 0.0) -> bool:
        """Whether to go on, given that `reserve_s` are needed afterwards. Call it often, since it also polls."""
        if threading.get_ident() == self._thread and self._poll():
            self.stop()
        return not self.stopped and self.seconds_left > reserve_s

    def is_within(self, overtime_s: float) -> bool:
        """Whether a step may still begin that is worth going past the limit for. It does not poll."""
        return not self.stopped and self.seconds_left > -overtime_s

    def result_of(self, work: Future[T]) -> T:
        """Wait for another thread, and poll meanwhile."""
        while wait([work], timeout=0.1).not_done:
            self.running()
        return work.result()

    def stop(self) -> None:
        self.stopped = True

    @contextmanager
    def stopped_on_error(self) -> Iterator[None]:
        """So that the other threads of a run end when one fails."""
        try:
            yield
        except BaseException:
            self.stop()
            raise

    @contextmanager
    def paused(self) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self._started += time.perf_counter() - began
