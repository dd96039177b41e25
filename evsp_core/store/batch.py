"""Several changes to the saved work that happen together or not at all."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from evsp_core.store.work import Store


class _Batch(Store):
    """Its methods share one open transaction. What it remembers is its own, since that may be rolled back."""

    def __init__(self, store: Store, db: sqlite3.Connection) -> None:
        vars(self).update(vars(store), _timetables={})
        self._db = db

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        yield self._db


@contextmanager
def together(store: Store) -> Iterator[Store]:
    """Use the store that this gives, and not `store`, which waits until the block has ended."""
    with store._transaction() as db:
        yield _Batch(store, db)
