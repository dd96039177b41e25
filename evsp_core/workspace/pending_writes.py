"""Writes that may wait, so that a full disk hides neither the saved work nor a plan that has just been found."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress

from evsp_core.model.errors import InputError
from evsp_core.store import StoreError


class PendingWrites:
    """They happen in the order given. `failure` is why some still wait. Use it under the draft's lock."""

    def __init__(self) -> None:
        self.failure = ""
        self._writes: deque[Callable[[], None]] = deque()

    def add(self, write: Callable[[], None]) -> None:
        self._writes.append(write)
        self.try_again()

    def try_again(self) -> None:
        with suppress(StoreError):
            self.write()

    def write(self) -> None:
        while self._writes:
            write = self._writes.popleft()
            try:
                write()
            except StoreError as error:
                self._writes.appendleft(write)
                self.failure = str(error)
                raise
            except InputError:
                continue  # what it belongs to has been deleted meanwhile
        self.failure = ""
