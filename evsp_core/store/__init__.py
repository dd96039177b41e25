"""Saved work: one SQLite file of plain data, with the uploaded files in a folder beside it."""

from evsp_core.store.database import FILE_NAME, StoreError, default_home
from evsp_core.store.schema import FORMAT
from evsp_core.store.timetables import TimetableEntry
from evsp_core.store.work import ScenarioEntry, Store, Stored, checked_name

__all__ = [
    "FILE_NAME",
    "FORMAT",
    "ScenarioEntry",
    "Store",
    "StoreError",
    "Stored",
    "TimetableEntry",
    "checked_name",
    "default_home",
]
