"""The tables of the saved work. New work takes the same steps as old work, from format 0."""

import sqlite3

_FORMAT_1 = (
    """CREATE TABLE timetables (
        id INTEGER PRIMARY KEY AUTOINCREMENT, digest TEXT NOT NULL UNIQUE, name TEXT NOT NULL, date TEXT,
        trips INTEGER NOT NULL, lines INTEGER NOT NULL, source TEXT, is_sample INTEGER NOT NULL, data BLOB NOT NULL)""",
    """CREATE TABLE scenarios (
        id INTEGER PRIMARY KEY AUTOINCREMENT, timetable_id INTEGER NOT NULL REFERENCES timetables ON DELETE CASCADE,
        name TEXT NOT NULL, scenario TEXT NOT NULL, buses INTEGER, deadheads BLOB NOT NULL, plan BLOB,
        UNIQUE (timetable_id, name))""",
    # What is on the Plan page for each timetable, saved or not. The one used last is the current one.
    """CREATE TABLE drafts (
        timetable_id INTEGER PRIMARY KEY REFERENCES timetables ON DELETE CASCADE, used_at REAL NOT NULL,
        saved_id INTEGER REFERENCES scenarios ON DELETE SET NULL, scenario TEXT NOT NULL, deadheads BLOB NOT NULL,
        plan BLOB)""",
)

_FORMAT_2 = (
    "CREATE TABLE prices (id INTEGER PRIMARY KEY CHECK (id = 1), prices TEXT NOT NULL)",
    # What is large and shared: the legs between a timetable's termini, and the roads of an extract.
    "CREATE TABLE road_data (digest TEXT PRIMARY KEY, data BLOB NOT NULL)",
    *(
        f"ALTER TABLE {table} ADD COLUMN {column}"
        for table in ("scenarios", "drafts")
        for column in ("roads BLOB", "termini_digest TEXT", "network_digest TEXT")
    ),
)

_STEPS = (_FORMAT_1, _FORMAT_2)
FORMAT = len(_STEPS)


def upgrade(db: sqlite3.Connection, found: int) -> None:
    """Call this inside a transaction, so that a step which fails changes nothing."""
    for number, statements in enumerate(_STEPS[found:], start=found + 1):
        for statement in (*statements, f"PRAGMA user_version = {number}"):
            db.execute(statement)
