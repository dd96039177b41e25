"""The SQLite file: where it is, opening it in the current format, and transactions."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import platformdirs

from evsp_core.model.errors import InputError
from evsp_core.store.schema import FORMAT, upgrade

FILE_NAME = "work.sqlite"


class StoreError(InputError):
    """The disk is at fault, so the same call may succeed later."""


def default_home() -> Path:
    return Path(os.environ.get("EVSP_HOME") or platformdirs.user_data_dir("evsp", appauthor=False)).expanduser()


class Database:
    """Each transaction has a connection of its own, so any thread may start one."""

    def __init__(self, home: Path | None = None) -> None:
        self.home = (home or default_home()).resolve()
        with self._transaction() as db:
            found = db.execute("PRAGMA user_version").fetchone()[0]
            if found > FORMAT:
                raise InputError(
                    f"The saved work in {self.home} has format {found}, and this version reads up to format {FORMAT}. "
                    "It was left untouched. Update the program, or set EVSP_HOME to another folder."
                )
            upgrade(db, found)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            self.home.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.home / FILE_NAME, timeout=30, isolation_level=None)) as db:
                db.execute("PRAGMA foreign_keys = ON")
                db.execute("BEGIN IMMEDIATE")
                yield db
                db.execute("COMMIT")  # closing without this rolls back
        except sqlite3.IntegrityError:
            raise InputError("This timetable has been deleted. Choose another.") from None
        except (sqlite3.Error, OSError) as error:
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> StoreError:
        return StoreError(
            f"The saved work in {self.home} cannot be read or written ({error}). Nothing in it was changed. "
            "Check that the disk has room and the folder is writable, or set EVSP_HOME to another folder."
        )

    def _rows(self, query: str, *values: Any) -> list[Any]:
        with self._transaction() as db:
            return db.execute(query, values).fetchall()

    def _row(self, what: str, query: str, *values: Any) -> Any:
        if not (rows := self._rows(query, *values)):
            raise InputError(f"This {what} has been deleted. Choose another.")
        return rows[0]
