"""What the planner makes of the timetables: saved scenarios, drafts and prices."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from evsp_core import serialisation
from evsp_core.analysis.bounds import accepted
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import DamagedError, InputError
from evsp_core.model.plan import Plan
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario, unused_name
from evsp_core.model.starter import starter_for
from evsp_core.model.verify import verify
from evsp_core.roads.network import RoadNetwork
from evsp_core.store import distances
from evsp_core.store.database import StoreError, legible
from evsp_core.store.timetables import Timetables

_CONTENT = f"scenario, plan, {distances.COLUMNS}"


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


class Store(Timetables):
    """Every method is one transaction on a connection of its own, so any thread may call it.

    A damaged part is passed over where the rest can do without it, and noted in `damage`.
    """

    def __init__(self, home: Path | None = None) -> None:
        super().__init__(home)
        self._distances = distances.Distances()
        with suppress(StoreError), self._transaction() as db:  # the work opens on a full disk too
            distances.drop_unused(db)
        self._look_for_damage()

    def _look_for_damage(self) -> None:
        """Now, so that `scenarios` lists none that cannot be opened. Plans are checked when they are loaded."""
        is_whole: dict[int, bool] = {}
        with self._transaction() as db:
            for saved_id, name, *table in db.execute(f"SELECT id, name, {distances.COLUMNS} FROM scenarios"):
                if (key := hash(tuple(table))) not in is_whole:
                    is_whole[key] = self._deadheads(db, table) is not None
                if not is_whole[key]:
                    self._mark_damaged(saved_id, name)
        self.scenarios()
        self.prices()

    def _mark_damaged(self, saved_id: int, name: object) -> None:
        self.damage.scenarios.add(saved_id)
        self.damage.note(f"the scenario '{legible(name)}' (not listed)")

    @contextmanager
    def in_one_transaction(self) -> Iterator[Self]:
        """A store whose changes happen together or not at all. This one waits until the block has ended."""
        batch = copy(self)
        batch._timetables = {}  # what it remembers may be rolled back
        with self._transaction() as batch._shared:
            yield batch

    # Extracts

    def keep_network(self, network: RoadNetwork) -> None:
        packed = serialisation.pack_network(network)
        with self._transaction() as db:
            distances.keep(db, network.digest, packed)

    def network(self, digest: str) -> RoadNetwork:
        with self._transaction() as db:
            packed = distances.fetch(db, digest)
        return serialisation.unpack_network(packed)

    # Saved scenarios

    def scenarios(self, timetable_id: int | None = None) -> list[ScenarioEntry]:
        """The saved scenarios of one timetable or of all, oldest first."""
        rows = self._rows(
            "SELECT id, (SELECT id FROM timetables WHERE id = timetable_id), name, scenario, CAST(buses AS INTEGER) "
            "FROM scenarios WHERE timetable_id = coalesce(?, timetable_id) ORDER BY id",
            timetable_id,
        )
        entries = []
        for saved_id, own_timetable_id, name, text, buses in rows:
            if (scenario := _settings(text)) is None or own_timetable_id is None or saved_id in self.damage.scenarios:
                self._mark_damaged(saved_id, name)
            else:
                entries.append(ScenarioEntry(saved_id, own_timetable_id, scenario, buses))
        return entries

    def save(self, timetable_id: int, problem: Problem, plan: Plan | None, *, replace: int | None = None) -> int:
        """Save under the scenario's name, as a new entry or over the entry `replace`. The plan must verify."""
        if plan is not None:
            verify(problem, plan)
        name = problem.scenario.name
        with self._transaction() as db:
            self._require_free_name(db, timetable_id, name, replace)
            values = (name, plan and plan.buses, *self._content(db, problem, plan))
            return db.execute(
                f"INSERT INTO scenarios (id, timetable_id, name, buses, {_CONTENT}) "
                "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET "
                f"(name, buses, {_CONTENT}) = (?, ?, ?, ?, ?, ?, ?, ?) RETURNING id",
                (replace, timetable_id, *values, *values),
            ).fetchall()[0][0]

    def load(self, saved_id: int) -> Stored:
        query = f"SELECT name, timetable_id, {_CONTENT} FROM scenarios WHERE id = ?"
        name, timetable_id, text, packed, *table = self._row("scenario", query, saved_id)
        with self._transaction() as db:
            deadheads = self._deadheads(db, table)
        if deadheads is None or (problem := self._problem(timetable_id, text, deadheads)) is None:
            self._mark_damaged(saved_id, name)
            raise DamagedError(f"The saved scenario '{legible(name)}' is damaged. Choose another, or restore a backup.")
        return Stored(timetable_id, saved_id, problem, self._plan(problem, packed))

    def holds(self, saved_id: int, problem: Problem) -> bool:
        """Whether this entry exists and has the problem's settings, whatever its name."""
        query = f"SELECT scenario, {distances.COLUMNS} FROM scenarios WHERE id = ?"
        with self._transaction() as db:
            return any(
                (scenario := _settings(text))
                and scenario.changed(name=problem.scenario.name) == problem.scenario
                and self._deadheads(db, table) == problem.deadheads
                for text, *table in db.execute(query, [saved_id]).fetchall()
            )

    def rename(self, saved_id: int, name: str) -> None:
        with self._transaction() as db:
            timetable_id, scenario = _saved_scenario(db, saved_id)
            scenario = scenario.changed(name=checked_name(name))
            self._require_free_name(db, timetable_id, scenario.name, saved_id)
            values = (scenario.name, scenario.to_json(), saved_id)
            db.execute("UPDATE scenarios SET name = ?, scenario = ? WHERE id = ?", values)

    def duplicate(self, saved_id: int) -> int:
        """Copy a scenario with its plan, as `name (2)`."""
        with self._transaction() as db:
            timetable_id, scenario = _saved_scenario(db, saved_id)
            taken = {
                name for (name,) in db.execute("SELECT name FROM scenarios WHERE timetable_id = ?", [timetable_id])
            }
            renamed = scenario.changed(name=unused_name(scenario.name, taken))
            return db.execute(
                f"INSERT INTO scenarios (timetable_id, name, buses, {_CONTENT}) "
                f"SELECT timetable_id, ?, buses, ?, plan, {distances.COLUMNS} FROM scenarios WHERE id = ? RETURNING id",
                (renamed.name, renamed.to_json(), saved_id),
            ).fetchall()[0][0]

    def delete(self, saved_id: int) -> None:
        self._rows("DELETE FROM scenarios WHERE id = ?", saved_id)

    def _require_free_name(self, db: sqlite3.Connection, timetable_id: int, name: str, own_id: int | None) -> None:
        """A damaged scenario is in no list, so it makes way."""
        query = "SELECT id FROM scenarios WHERE timetable_id = ? AND name = ? AND id IS NOT ?"
        for (other_id,) in db.execute(query, (timetable_id, name, own_id)).fetchall():
            if other_id not in self.damage.scenarios:
                raise InputError(f"This timetable already has a scenario named '{name}'. Choose another name.")
            db.execute("UPDATE scenarios SET name = ? WHERE id = ?", (f"{name} (damaged, {other_id})", other_id))

    # Prices, which hold for all the work

    def prices(self) -> Prices:
        for (text,) in self._rows("SELECT prices FROM prices"):
            with suppress(ValidationError):
                return Prices.model_validate_json(text)
            self.damage.note("your prices (the examples apply instead)")
        return Prices.examples()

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
        """The working state of this timetable, or of the one used last whose state can be read."""
        if timetable_id is None:
            query = "SELECT id FROM timetables JOIN drafts ON timetable_id = id ORDER BY used_at DESC"
            for (used_id,) in self._rows(query):
                with suppress(DamagedError):
                    return self.draft(used_id) or self.opening(used_id)
            return None
        query = f"SELECT CAST(saved_id AS INTEGER), {_CONTENT} FROM drafts WHERE timetable_id = ?"
        if not (rows := self._rows(query, timetable_id)):
            return None
        saved_id, text, packed, *table = rows[0]
        with self._transaction() as db:
            deadheads = self._deadheads(db, table)
        page = f"the Plan page of '{self.timetable(timetable_id).name}'"
        if (problem := self._problem(timetable_id, text, DeadheadTable() if deadheads is None else deadheads)) is None:
            self.damage.note(f"the unsaved settings on {page}")
            return None
        if deadheads is None:
            self.damage.note(f"the deadhead table or roads on {page} (distances are estimated instead)")
            return Stored(timetable_id, None, problem, None)
        return Stored(timetable_id, saved_id, problem, self._plan(problem, packed))

    def opening(self, timetable_id: int) -> Stored:
        """What a timetable without a draft starts from."""
        timetable = self.timetable(timetable_id)
        for entry in self.scenarios(timetable_id):
            with suppress(DamagedError):
                return self.load(entry.id)
        return Stored(timetable_id, None, Problem(timetable, starter_for(timetable)), None)

    def _content(self, db: sqlite3.Connection, problem: Problem, plan: Plan | None) -> tuple[Any, ...]:
        """The values of `_CONTENT`, which saved scenarios and drafts have in common."""
        packed = plan and serialisation.pack_plan(plan)
        return problem.scenario.to_json(), packed, *self._distances.write(db, problem.deadheads)

    def _deadheads(self, db: sqlite3.Connection, table: list[Any]) -> DeadheadTable | None:
        with suppress(DamagedError):
            return self._distances.read(db, table)
        return None

    def _problem(self, timetable_id: int, text: str, deadheads: DeadheadTable) -> Problem | None:
        timetable = self.timetable(timetable_id)
        with suppress(ValidationError, InputError):
            return Problem(timetable, Scenario.model_validate_json(text), deadheads)
        return None

    def _plan(self, problem: Problem, packed: bytes | None) -> Plan | None:
        if packed is None:
            return None
        with suppress(DamagedError), serialisation.refusing_damage():
            if plan := accepted(problem, serialisation.unpack_plan(packed)):
                return plan
        self.damage.note(f"the plan of '{problem.scenario.name}' (it is planned again)")
        return None


def _settings(text: str) -> Scenario | None:
    with suppress(ValidationError):
        return Scenario.model_validate_json(text)
    return None


def checked_name(name: str) -> str:
    if not name.strip():
        raise InputError("A scenario needs a name. Type one.")
    return name.strip()


def _saved_scenario(db: sqlite3.Connection, saved_id: int) -> tuple[int, Scenario]:
    row = db.execute("SELECT timetable_id, scenario FROM scenarios WHERE id = ?", [saved_id]).fetchone()
    if row is None:
        raise InputError("This scenario has been deleted. Choose another.")
    with serialisation.refusing_damage():
        return row[0], Scenario.model_validate_json(row[1])
