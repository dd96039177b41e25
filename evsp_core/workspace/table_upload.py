"""An uploaded table with the way to read it, which is remembered for the next table with the same headers."""

import hashlib
import json
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from evsp_core.model.errors import InputError
from evsp_core.readers.reading import AS_WRITTEN, Columns, Reading
from evsp_core.readers.tables.header import Layout, header_key
from evsp_core.readers.tables.table import Preview, preview_table
from evsp_core.readers.timetable import is_feed
from evsp_core.readers.trips.days import DayColumn, day_columns
from evsp_core.workspace.choices import Choices


@dataclass
class TableUpload:
    """It is `recalled` while its `reading` is the one that the planner gave an earlier table."""

    file_name: str
    content: bytes
    layout: Layout
    reading: Reading = AS_WRITTEN
    recalled: bool = False
    _previews: dict[tuple[str | None, str | None], Preview] = field(default_factory=dict)

    @classmethod
    def received(cls, file_name: str, content: bytes, layout: Layout, choices: Choices) -> Self | None:
        """None if the file is no table."""
        upload = cls(file_name, content, layout)
        try:
            first = upload.preview()
        except InputError:
            return None
        with suppress(InputError):  # the sheet is gone
            upload._recall(first, choices)
        return upload

    def preview(self, sheet: str | None = None, encoding: str | None = None) -> Preview:
        if (sheet, encoding) not in self._previews:
            # Not in the store, where releasing it would remove a feed that waits for the planner's choice.
            with suppress(OSError), tempfile.TemporaryDirectory() as folder:
                (source := Path(folder) / "table").write_bytes(self.content)
                if not is_feed(source):
                    self._previews[sheet, encoding] = preview_table(source, self.layout, Reading(encoding, sheet))
        if (sheet, encoding) not in self._previews:
            raise InputError(f"{self.file_name} cannot be shown as a table.")
        return self._previews[sheet, encoding]

    def columns_of(self, preview: Preview) -> Columns:
        """The planner's if this sheet has the headers that they were assigned to, else those that were recognised."""
        same = self._key(preview) == self._key(self.preview(self.reading.sheet))
        return self.reading.columns if same and self.reading.columns else preview.recognised

    @property
    def needs_day_type(self) -> bool:
        return not self.reading.day_types and any(column.mixed for column in self._days(self.reading))

    def remember(self, choices: Choices) -> None:
        """Under the headers of the sheet that is shown first, with those of the sheet that was read."""
        read = self._key(self.preview(self.reading.sheet))
        choices.set(f"reading {self._key(self.preview())}", {read: self.reading})

    def _recall(self, first: Preview, choices: Choices) -> None:
        for key, reading in choices.get(f"reading {self._key(first)}", dict[str, Reading], {}).items():
            if key == self._key(self.preview(reading.sheet)):
                days = self._days(reading)
                day_types = tuple(name for name in reading.day_types if any(day.labels_on(name) for day in days))
                stops = reading.stops if reading.stops and reading.stops.is_file() else None
                self.reading, self.recalled = replace(reading, day_types=day_types, stops=stops), True

    def _days(self, reading: Reading) -> list[DayColumn]:
        preview = self.preview(reading.sheet, reading.encoding)
        return days_beside(preview, reading.columns or preview.recognised)

    def _key(self, preview: Preview) -> str:
        """A table without a header is known by its name and width."""
        headers = [header_key(header) for header in preview.headers]
        known_by = [list(self.layout.columns), headers, "" if any(headers) else self.file_name]
        return hashlib.sha256(json.dumps(known_by).encode()).hexdigest()[:20]


def days_beside(preview: Preview, columns: Columns) -> list[DayColumn]:
    return day_columns(extra for extra in preview.extras if extra.position not in columns.values())
