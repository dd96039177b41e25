"""What a planner may say about a file that does not speak for itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from evsp_core.model.errors import InputError

Columns = Mapping[str, int]
"""The position of each column in a table, counted from 0."""


@dataclass(frozen=True)
class Reading:
    """How to read a table. Whatever is empty is taken from the file.

    `columns` take the place of the whole header. `headers` only add to it: they give some columns' headers, or their
    numbers from 1. `unit` is that of distances, and `stops` is a table of the stops' coordinates.
    """

    encoding: str | None = None
    sheet: str | None = None
    columns: Columns | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    day_types: tuple[str, ...] = ()
    unit: str | None = None
    stops: Path | None = None


AS_WRITTEN = Reading()


class ReadingError(InputError):
    """The table may be sound, but needs another `Reading`. `options` say how to give it on the command line."""

    def __init__(self, message: str, options: str = "") -> None:
        super().__init__(message)
        self.options = options
