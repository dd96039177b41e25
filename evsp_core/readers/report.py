"""The import report, and the wording that messages share."""

from collections.abc import Iterable
from itertools import islice
from typing import get_args

from evsp_core.model.timetable import Notice, NoticeKind
from evsp_core.model.wording import counted, were_left_out


class Report:
    """Collects what a reader read, left out, repaired and estimated."""

    def __init__(self) -> None:
        self._notices: list[Notice] = []
        self.trips_left_out = 0

    def add(self, kind: NoticeKind, text: str) -> None:
        self._notices.append(Notice(kind, text))

    def count(self, kind: NoticeKind, items: Iterable[object], noun: str, what: str) -> None:
        """Add `3 trips <what> (a, b, c).`, unless there are no items."""
        if found := list(items):
            self.add(kind, f"{counted(len(found), noun)} {what} ({listed(found)}).")

    def leave_out(self, trips: Iterable[object], why: str) -> None:
        """Add `3 trips <why> were left out (a, b, c).`, for chosen trips that cannot be planned and are in no fleet."""
        found = list(trips)
        self.trips_left_out += len(found)
        self.count("left out", found, "trip", f"{why} {were_left_out(len(found))}")

    def summarise(self, text: str) -> None:
        """Put the headline first, although it is known last."""
        self._notices.insert(0, Notice("read", text))

    @property
    def notices(self) -> tuple[Notice, ...]:
        return tuple(sorted(dict.fromkeys(self._notices), key=lambda notice: get_args(NoticeKind).index(notice.kind)))


def listed(items: Iterable[object], most: int = 3) -> str:
    """The first few distinct items."""
    first = list(islice(dict.fromkeys(items), most + 1))
    shown = [shortened(item) for item in first[:most]] + ["…"] * (len(first) > most)
    return ("; " if any("," in text for text in shown) else ", ").join(shown)


def shortened(value: object) -> str:
    """A value from a file, made fit for a one-line message."""
    text = str(value)
    shown = "".join(char if char.isprintable() else " " for char in text[:60])
    return f"{shown}…" if len(text) > 60 else shown
