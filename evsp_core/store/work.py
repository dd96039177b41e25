"""What the planner makes of the timetables: saved scenarios, drafts and prices."""

import sqlite3
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evsp_core import packing
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario, unused_name
from evsp_core.model.verify import faults, verify
from evsp_core.roads.network import Network
from evsp_core.store import distances
from evsp_core.store.database import StoreError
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
    """Every method is one transaction on a connection of its own, so any thread may call it."""

    def __init__(self, home: Path | None = None) -> None:
        super().__init__(home)
        self._distances = distances.Distances()
        with suppress(StoreError), self._transaction() as db:  # the work opens on a full disk too
            distances.drop_unused(db)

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
