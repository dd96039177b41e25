"""Deadhead tables and roads in the saved work. A drag packs and writes only what it changed."""

import sqlite3
from collections.abc import Mapping, Sequence
from typing import Any

from evsp_core import serialisation
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import DamagedError
from evsp_core.model.roads import LegMatrix

COLUMNS = "deadheads, roads, termini_digest, network_digest"
_BLOCKS_KEPT = 3


class Distances:
    """Turns a table into the values of `COLUMNS` and back.

    The large parts that it saw last come back as the same objects, which then compare equal at a glance.
    """

    def __init__(self) -> None:
        self._rows: tuple[Mapping, bytes] = {}, serialisation.pack_deadheads(DeadheadTable())
        self._blocks: dict[str, LegMatrix] = {}

    def write(self, db: sqlite3.Connection, table: DeadheadTable) -> tuple[Any, ...]:
        rows, packed = self._rows
        if table.rows is not rows:
            self._rows = table.rows, (packed := serialisation.pack_deadheads(table))
        if (roads := table.roads) is None:
            return packed, None, None, None
        block = self._kept(roads.among_termini)
        if not db.execute("SELECT 1 FROM road_data WHERE digest = ?", [block.digest]).fetchone():
            keep(db, block.digest, serialisation.pack_termini(block))
        return packed, serialisation.pack_roads(roads), block.digest, roads.source.network

    def read(self, db: sqlite3.Connection, values: Sequence[Any]) -> DeadheadTable:
        (packed, packed_roads, digest, _), (rows, last_packed) = values, self._rows
        if packed != last_packed:
            rows = serialisation.unpack_deadheads(packed).rows
        if packed_roads is None:
            return DeadheadTable(rows)
        block = self._blocks.get(digest) or self._kept(serialisation.unpack_termini(fetch(db, digest)))
        return DeadheadTable(rows, serialisation.unpack_roads(packed_roads, block))

    def _kept(self, block: LegMatrix) -> LegMatrix:
        if block.digest not in self._blocks:
            self._blocks = dict([*self._blocks.items(), (block.digest, block)][-_BLOCKS_KEPT:])
        return block


def keep(db: sqlite3.Connection, digest: str, packed: bytes) -> None:
    db.execute("REPLACE INTO road_data VALUES (?, ?)", (digest, packed))


def fetch(db: sqlite3.Connection, digest: str) -> bytes:
    if row := db.execute("SELECT data FROM road_data WHERE digest = ?", [digest]).fetchone():
        return row[0]
    raise DamagedError("The roads are missing from the saved work. Load them again, or restore a backup.")


def drop_unused(db: sqlite3.Connection) -> None:
    """Only for when the work is opened: later, Undo may bring back what no row refers to."""
    used = " UNION ".join(
        f"SELECT {column} FROM {table} WHERE {column} NOT NULL"
        for table in ("scenarios", "drafts")
        for column in ("termini_digest", "network_digest")
    )
    db.execute(f"DELETE FROM road_data WHERE digest NOT IN ({used})")
