"""All browser tabs share one draft, so a tab must not change or save settings that it has not shown."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from evsp_core.model.errors import InputError


@dataclass
class Tab:
    """`seen` is the number of the last change that it has shown or made; `seen_before` was that before it last drew."""

    seen: int = 0
    seen_before: int = 0


_acting: ContextVar[Tab | None] = ContextVar("acting", default=None)


@contextmanager
def acting(tab: Tab | None) -> Iterator[None]:
    token = _acting.set(tab)
    try:
        yield
    finally:
        _acting.reset(token)


class Changes:
    """Counts the changes of the settings. Use it under the draft's lock."""

    def __init__(self) -> None:
        self.count = 0

    def add(self) -> None:
        self.count += 1
        if tab := _acting.get():
            tab.seen = self.count

    def refuse_if_unseen(self) -> None:
        if (tab := _acting.get()) and tab.seen != self.count:
            raise InputError(
                "Another tab had changed the scenario, so this was not done. "
                "The page is now up to date: check it, and try again."
            )
