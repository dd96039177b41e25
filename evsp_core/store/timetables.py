"""The stored timetables, and the copies of the files that they were read from."""

import datetime as dt
import hashlib
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from evsp_core import serialisation
from evsp_core.disk import replace_file
from evsp_core.model.errors import DamagedError
from evsp_core.model.timetable import Timetable
from evsp_core.store.database import Database, legible


@dataclass(frozen=True)
class TimetableEntry:
    """A stored timetable. `source` is the kept copy of the file that it was read from."""

    id: int
    name: str
    date: str | None
    trips: int
    lines: int
    source: Path | None
    is_sample: bool


class Timetables(Database):
    def __init__(self, home: Path | None = None) -> None:
        super().__init__(home)
        self._timetables: dict[int, Timetable] = {}

    def keep_source(self, file_name: str, content: bytes) -> Path:
        """Keep an uploaded file under its own name, and return where it stands."""
        name = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", file_name)[-60:].strip(". ") or "timetable"
        path = self.home / "sources" / hashlib.sha256(content).hexdigest()[:20] / name
        try:
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                replace_file(path, content, durable=True)
        except OSError as error:
            raise self._failure(error) from error
        return path

    def release_source(self, source: Path) -> None:
        """Remove a file that `keep_source` kept, unless a timetable was read from it."""
        folders = {entry.source.parent for entry in self.timetables() if entry.source}
        if source.parent not in folders and source.resolve().parent.parent == self.home / "sources":
            shutil.rmtree(source.parent, ignore_errors=True)

    def add_timetable(self, timetable: Timetable, source: Path | None = None, *, is_sample: bool = False) -> int:
        """Store a timetable with a copy of its source file. The same timetable again gets the same id."""
        if source and not source.resolve().is_relative_to(self.home / "sources"):
            source = self.keep_source(source.name, source.read_bytes()) if source.is_file() else None
        kept = source and source.resolve().relative_to(self.home).as_posix()
        date = timetable.date and timetable.date.isoformat()
        digest = hashlib.sha256(f"{timetable.name}\n{date}\n{timetable.to_csv()}".encode()).hexdigest()
        row = (digest, timetable.name, date, len(timetable), len(timetable.lines), kept, is_sample)
        timetable_id = self._rows(
            "INSERT INTO timetables VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (digest) DO UPDATE SET "
            "source = coalesce(excluded.source, source), is_sample = max(is_sample, excluded.is_sample), "
            "data = excluded.data RETURNING id",
            *row,
            serialisation.pack_timetable(timetable),
        )[0][0]
        self._timetables.pop(timetable_id, None)
        return timetable_id

    def timetables(self) -> list[TimetableEntry]:
        """The stored timetables, the one used last first."""
        rows = self._rows(
            "SELECT id, name, date, CAST(trips AS INTEGER), CAST(lines AS INTEGER), source, is_sample FROM timetables "
            "LEFT JOIN drafts ON timetable_id = id ORDER BY used_at DESC, id DESC"
        )
        return [
            TimetableEntry(number, legible(name), _date(date), trips, lines, self._source(source), is_sample == 1)
            for number, name, date, trips, lines, source, is_sample in rows
        ]

    def _source(self, value: object) -> Path | None:
        return self.home / value if isinstance(value, str) and value and "\0" not in value else None

    def timetable(self, timetable_id: int) -> Timetable:
        timetable = self._timetables.get(timetable_id)
        if timetable is None:
            name, data = self._row("timetable", "SELECT name, data FROM timetables WHERE id = ?", timetable_id)
            try:
                timetable = serialisation.unpack_timetable(data)
            except DamagedError:
                self.damage.note(what := f"the timetable '{legible(name)}'")
                raise DamagedError(
                    f"In the saved work, {what} is damaged. Upload its file again, or restore a backup."
                ) from None
            self._timetables = dict(list(self._timetables.items())[-3:]) | {timetable_id: timetable}
        return timetable

    def delete_timetable(self, timetable_id: int) -> None:
        """Delete a timetable with its scenarios, its draft and the copy of its file."""
        for (source,) in self._rows("DELETE FROM timetables WHERE id = ? RETURNING source", timetable_id):
            if path := self._source(source):
                self.release_source(path)
        self._timetables.pop(timetable_id, None)


def _date(value: object) -> str | None:
    try:
        return dt.date.fromisoformat(str(value)).isoformat()
    except ValueError:
        return None
