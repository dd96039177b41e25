"""The SQLite file: where it is, opening it in the current format, and transactions."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import platformdirs

from evsp_core.disk import is_full
from evsp_core.model.errors import InputError
from evsp_core.store.damage import Damage, backup_advice
from evsp_core.store.schema import FORMAT, upgrade

FILE_NAME = "work.sqlite"
# The statements are fixed, so a plain error means that a table or a column is not as it was made.
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class StoreError(InputError):
    """The disk or the file is at fault, not the call, so the same call may succeed later."""


def default_home() -> Path:
    return Path(os.environ.get("EVSP_HOME") or platformdirs.user_data_dir("evsp", appauthor=False)).expanduser()


class Database:
    """Each transaction has a connection of its own, so any thread may start one."""

    def __init__(self, home: Path | None = None) -> None:
        self.home = (home or default_home()).resolve()
        self.damage = Damage(self.home / FILE_NAME)
        self._shared: sqlite3.Connection | None = None
        with self._transaction() as db:
            found = db.execute("PRAGMA user_version").fetchone()[0]
            if found < 0:
                raise self._damaged()
            if found > FORMAT:
                raise InputError(
                    f"The saved work in {self.home} has format {found}, and this version reads up to format {FORMAT}. "
                    "It was left untouched. Update the program, or set EVSP_HOME to another folder."
                )
            upgrade(db, found)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        if self._shared:
            yield self._shared
            return
        try:
            self.home.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.home / FILE_NAME, timeout=30, isolation_level=None)) as db:
                db.text_factory = _text_or_bytes
                db.execute("PRAGMA foreign_keys = ON")
                db.execute("BEGIN IMMEDIATE")
                yield db
                db.execute("COMMIT")  # closing without this rolls back
        except sqlite3.IntegrityError:
            raise InputError("This timetable has been deleted. Choose another.") from None
        except (sqlite3.Error, OSError, UnicodeDecodeError) as error:  # SQLite's message may quote the damage
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> StoreError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in _DAMAGE_CODES or isinstance(error, UnicodeDecodeError):
            return self._damaged()
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR) or (isinstance(error, OSError) and is_full(error)):
            remedy = "Check that the disk has room and is connected"
        elif code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            remedy = f"Close the other program that holds {FILE_NAME}"
        else:
            remedy = "Check that the folder is writable"
        return StoreError(
            f"The saved work in {self.home} cannot be read or written ({error}). Nothing in it was changed. "
            f"{remedy}, or set EVSP_HOME to another folder."
        )

    def _damaged(self) -> StoreError:
        return StoreError(
            f"The saved work in {self.home} is damaged. Nothing in it was changed. "
            f"{backup_advice(self.home / FILE_NAME)} To start afresh, move that file away or set EVSP_HOME to "
            "another folder."
        )

    def _rows(self, query: str, *values: Any) -> list[Any]:
        with self._transaction() as db:
            return db.execute(query, values).fetchall()

    def _row(self, what: str, query: str, *values: Any) -> Any:
        if not (rows := self._rows(query, *values)):
            raise InputError(f"This {what} has been deleted. Choose another.")
        return rows[0]


def legible(value: object) -> str:
    """A name for a list or a message, whatever damage has made of it."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _text_or_bytes(content: bytes) -> str | bytes:
    """One damaged text must not fail the query for all rows."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content
