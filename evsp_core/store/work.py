"""Timetables, saved scenarios, drafts and prices."""

import hashlib
import os
import re
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import platformdirs

from evsp_core import packing
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario, unused_name
from evsp_core.model.timetable import Timetable
from evsp_core.model.verify import faults, verify
from evsp_core.roads.network import Network
from evsp_core.store import distances
from evsp_core.store.schema import FORMAT, upgrade

FILE_NAME = "work.sqlite"
_CONTENT = f"scenario, plan, {distances.COLUMNS}"


class StoreError(InputError):
    """The disk is at fault, so the same call may succeed later."""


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


@dataclass(frozen=True)
class ScenarioEntry:
    """A line of the list of saved scenarios. `buses` is for sorting and choosing; `Store.load` gives a checked plan."""

    id: int
    timetable_id: int
    scenario: Scenario
    buses: int | None

    @property
    def name(self) -> str:
        return self.scenario.name


@dataclass(frozen=True)
class Stored:
    """A problem from the store. `plan` has just been verified; it is None if there was none or it did not pass."""

    timetable_id: int
    saved_id: int | None
    problem: Problem
    plan: Plan | None


def default_home() -> Path:
    return Path(os.environ.get("EVSP_HOME") or platformdirs.user_data_dir("evsp", appauthor=False)).expanduser()


class Store:
    """Every method is one transaction on a connection of its own, so any thread may call it."""

    def __init__(self, home: Path | None = None) -> None:
        self.home = (home or default_home()).resolve()
        self._timetables: dict[int, Timetable] = {}
        self._distances = distances.Distances()
        with self._transaction() as db:
            found = db.execute("PRAGMA user_version").fetchone()[0]
            if found > FORMAT:
                raise InputError(
                    f"The saved work in {self.home} has format {found}, and this version reads up to format {FORMAT}. "
                    "It was left untouched. Update the program, or set EVSP_HOME to another folder."
                )
            upgrade(db, found)
        with suppress(StoreError), self._transaction() as db:  # the work opens on a full disk too
            distances.drop_unused(db)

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

    # Timetables

    def keep_source(self, file_name: str, content: bytes) -> Path:
        """Keep an uploaded file under its own name, and return where it stands."""
        name = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", file_name)[-60:].strip(". ") or "timetable"
        path = self.home / "sources" / hashlib.sha256(content).hexdigest()[:20] / name
        try:
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryDirectory(dir=path.parent) as folder:
                    with (partial := Path(folder) / "partial").open("wb") as file:
                        file.write(content)
                        file.flush()
                        os.fsync(file.fileno())
                    partial.replace(path)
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
            packing.pack_timetable(timetable),
        )[0][0]
        self._timetables.pop(timetable_id, None)
        return timetable_id

    def timetables(self) -> list[TimetableEntry]:
        """The stored timetables, the one used last first."""
        rows = self._rows(
            "SELECT id, name, date, trips, lines, source, is_sample FROM timetables "
            "LEFT JOIN drafts ON timetable_id = id ORDER BY used_at DESC, id DESC"
        )
        return [
            TimetableEntry(number, name, date, trips, lines, source and self.home / source, bool(is_sample))
            for number, name, date, trips, lines, source, is_sample in rows
        ]

    def timetable(self, timetable_id: int) -> Timetable:
        timetable = self._timetables.get(timetable_id)
        if timetable is None:
            (data,) = self._row("timetable", "SELECT data FROM timetables WHERE id = ?", timetable_id)
            timetable = packing.unpack_timetable(data)
            self._timetables = dict(list(self._timetables.items())[-3:]) | {timetable_id: timetable}
        return timetable

    def delete_timetable(self, timetable_id: int) -> None:
        """Delete a timetable with its scenarios, its draft and the copy of its file."""
        for (source,) in self._rows("DELETE FROM timetables WHERE id = ? RETURNING source", timetable_id):
            if source:
                self.release_source(self.home / source)
        self._timetables.pop(timetable_id, None)

    # Extracts

    def keep_network(self, network: Network) -> None:
        packed = packing.pack_network(network)
        with self._transaction() as db:
            distances.keep(db, network.digest, packed)

    def network(self, digest: str) -> Network:
        with self._transaction() as db:
            packed = distances.fetch(db, digest)
        return packing.unpack_network(packed)

    # Saved scenarios

    def scenarios(self, timetable_id: int | None = None) -> list[ScenarioEntry]:
        """The saved scenarios of one timetable or of all, oldest first."""
        rows = self._rows(
            "SELECT id, timetable_id, scenario, buses FROM scenarios "
            "WHERE timetable_id = coalesce(?, timetable_id) ORDER BY id",
            timetable_id,
        )
        return [ScenarioEntry(row[0], row[1], Scenario.model_validate_json(row[2]), row[3]) for row in rows]

    def save(self, timetable_id: int, problem: Problem, plan: Plan | None, *, replace: int | None = None) -> int:
        """Save under the scenario's name, as a new entry or over the entry `replace`. The plan must verify."""
        if plan is not None:
            verify(problem, plan)
        name = problem.scenario.name
        with self._transaction() as db:
            _refuse_taken_name(db, timetable_id, name, replace)
            values = (name, plan and plan.buses, *self._content(db, problem, plan))
            return db.execute(
                f"INSERT INTO scenarios (id, timetable_id, name, buses, {_CONTENT}) "
                "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET "
                f"(name, buses, {_CONTENT}) = (?, ?, ?, ?, ?, ?, ?, ?) RETURNING id",
                (replace, timetable_id, *values, *values),
            ).fetchall()[0][0]

    def load(self, saved_id: int) -> Stored:
        query = f"SELECT timetable_id, id, {_CONTENT} FROM scenarios WHERE id = ?"
        return self._stored(*self._row("scenario", query, saved_id))

    def holds(self, saved_id: int, problem: Problem) -> bool:
        """Whether this entry exists and has the problem's settings, whatever its name."""
        query = f"SELECT scenario, {distances.COLUMNS} FROM scenarios WHERE id = ?"
        with self._transaction() as db:
            return any(
                Scenario.model_validate_json(text).changed(name=problem.scenario.name) == problem.scenario
                and self._distances.read(db, table) == problem.deadheads
                for text, *table in db.execute(query, [saved_id]).fetchall()
            )

    def rename(self, saved_id: int, name: str) -> None:
        with self._transaction() as db:
            timetable_id, scenario = _saved_scenario(db, saved_id)
            scenario = scenario.changed(name=checked_name(name))
            _refuse_taken_name(db, timetable_id, scenario.name, saved_id)
            values = (scenario.name, scenario.to_json(), saved_id)
            db.execute("UPDATE scenarios SET name = ?, scenario = ? WHERE id = ?", values)

    def duplicate(self, saved_id: int) -> int:
        """Copy a scenario with its plan, as `name (2)`."""
        with self._transaction() as db:
            timetable_id, scenario = _saved_scenario(db, saved_id)
            taken = {
                name for (name,) in db.execute("SELECT name FROM scenarios WHERE timetable_id = ?", [timetable_id])
            }
            copy = scenario.changed(name=unused_name(scenario.name, taken))
            return db.execute(
                f"INSERT INTO scenarios (timetable_id, name, buses, {_CONTENT}) "
                f"SELECT timetable_id, ?, buses, ?, plan, {distances.COLUMNS} FROM scenarios WHERE id = ? RETURNING id",
                (copy.name, copy.to_json(), saved_id),
            ).fetchall()[0][0]

    def delete(self, saved_id: int) -> None:
        self._rows("DELETE FROM scenarios WHERE id = ?", saved_id)

    # Prices, which hold for all the work

    def prices(self) -> Prices:
        rows = self._rows("SELECT prices FROM prices")
        return Prices.model_validate_json(rows[0][0]) if rows else Prices()

    def set_prices(self, prices: Prices) -> None:
        self._rows("REPLACE INTO prices VALUES (1, ?)", prices.to_json())

    # The working state

    def save_draft(self, draft: Stored) -> None:
        """Keep what is on the Plan page, and make its timetable the current one."""
        with self._transaction() as db:
            db.execute(
                f"REPLACE INTO drafts (timetable_id, used_at, saved_id, {_CONTENT}) "
                "VALUES (?, max(?, coalesce((SELECT max(used_at) + 0.001 FROM drafts), 0)), "
                "(SELECT id FROM scenarios WHERE id = ?), ?, ?, ?, ?, ?, ?)",
                (draft.timetable_id, time.time(), draft.saved_id, *self._content(db, draft.problem, draft.plan)),
            )

    def draft(self, timetable_id: int | None = None) -> Stored | None:
        """The working state of this timetable, or of the current one."""
        rows = self._rows(
            f"SELECT timetable_id, saved_id, {_CONTENT} FROM drafts "
            "WHERE timetable_id = coalesce(?, timetable_id) ORDER BY used_at DESC LIMIT 1",
            timetable_id,
        )
        return self._stored(*rows[0]) if rows else None

    def _content(self, db: sqlite3.Connection, problem: Problem, plan: Plan | None) -> tuple[Any, ...]:
        """The values of `_CONTENT`, which saved scenarios and drafts have in common."""
        packed = plan and packing.pack_plan(plan)
        return problem.scenario.to_json(), packed, *self._distances.write(db, problem.deadheads)

    def _stored(self, timetable_id: int, saved_id: int | None, text: str, packed: bytes | None, *table: Any) -> Stored:
        with self._transaction() as db:
            deadheads = self._distances.read(db, table)
        problem = Problem(self.timetable(timetable_id), Scenario.model_validate_json(text), deadheads)
        try:
            plan = packing.unpack_plan(packed) if packed else None
            if plan and faults(problem, plan):
                plan = None
        except InputError:
            plan = None  # the settings are whole, and a plan can be made again
        return Stored(timetable_id, saved_id, problem, plan)


def checked_name(name: str) -> str:
    if not name.strip():
        raise InputError("A scenario needs a name. Type one.")
    return name.strip()


def _saved_scenario(db: sqlite3.Connection, saved_id: int) -> tuple[int, Scenario]:
    row = db.execute("SELECT timetable_id, scenario FROM scenarios WHERE id = ?", [saved_id]).fetchone()
    if row is None:
        raise InputError("This scenario has been deleted. Choose another.")
    return row[0], Scenario.model_validate_json(row[1])


def _refuse_taken_name(db: sqlite3.Connection, timetable_id: int, name: str, own_id: int | None) -> None:
    query = "SELECT 1 FROM scenarios WHERE timetable_id = ? AND name = ? AND id IS NOT ?"
    if db.execute(query, (timetable_id, name, own_id)).fetchone():
        raise InputError(f"This timetable already has a scenario named '{name}'. Choose another name.")
