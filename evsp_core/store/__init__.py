"""Saved work: one SQLite file of plain data, with the uploaded files in a folder beside it."""

from evsp_core.store.schema import FORMAT
from evsp_core.store.work import (
    FILE_NAME,
    ScenarioEntry,
    Store,
    Stored,
    StoreError,
    TimetableEntry,
    checked_name,
    default_home,
)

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
