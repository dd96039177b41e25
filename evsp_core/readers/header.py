"""Where a table's header stands, and which of its cells names which column."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

from evsp_core.model.errors import InputError
from evsp_core.readers.report import listed, shortened
from evsp_core.readers.rows import Row, Rows

Columns = Mapping[str, int]
"""The position of each column in a table, counted from 0."""

WITHIN_ROWS = 50

_STARTS_AS_NUMBER = re.compile(r"'?[-+\u2212]?\d")
_NUMBER = re.compile(r"'?[-+\u2212]?\d+([.,]\d+)?\s*(km|min|kw|°)?", re.IGNORECASE)


class HeaderError(InputError):
    """The header does not say which column is which. Giving their positions gets past it."""


@dataclass(frozen=True)
class Layout:
    """A kind of table. `columns` gives each column's synonyms, separated by spaces.

    A row with a number in each of `numbers` is data, wherever it stands. `remedy` is for more than `max_rows`.
    `example` is a few rows of CSV, with a cell for each column.
    """

    columns: Mapping[str, str]
    optional: tuple[str, ...]
    numbers: tuple[str, ...]
    max_rows: int
    remedy: str
    example: str

    @property
    def required(self) -> list[str]:
        return [column for column in self.columns if column not in self.optional]

    @property
    def template(self) -> str:
        return f"{','.join(self.columns)}\n{self.example}"


@dataclass(frozen=True)
class Header:
    """`number` is 0 if the table has none. `above` and `below` are the other rows that were consumed to find it."""

    number: int
    cells: list[str]
    positions: dict[str, list[int]]
    above: list[Row]
    below: list[Row]

    @property
    def recognised(self) -> dict[str, int]:
        """The columns that exactly one cell names."""
        return {column: found[0] for column, found in self.positions.items() if len(found) == 1}


def header_key(header: str) -> str:
    # Only notes that cannot change the meaning are dropped: "distance (m)" must not pass for kilometres.
    plain = re.sub(
        r"[(\[](h+:mm(:ss)?|°|deg(rees)?|wgs ?84)[)\]]", "", unicodedata.normalize("NFKC", header).casefold()
    )
    return re.sub(r"[\W_]+", "", plain)


def find_header(rows: Rows, layout: Layout) -> Header:
    """Consume rows up to the first complete header; failing that, take the row of words that comes closest."""
    column_of = {header_key(name): c for c, names in layout.columns.items() for name in (c, *names.split())}
    seen: list[Row] = []
    worded = []
    for number, cells in islice((row for row in rows if any(row[1])), WITHIN_ROWS):
        positions: dict[str, list[int]] = {}
        for position, cell in enumerate(cells):
            if column := column_of.get(header_key(cell)):
                positions.setdefault(column, []).append(position)
        for column, found in positions.items():  # a column's own name counts before its synonyms
            positions[column] = [p for p in found if header_key(cells[p]) == header_key(column)] or found
        if set(layout.required) <= positions.keys():
            return Header(number, cells, positions, seen, [])
        if len(positions) > 2 or not any(map(_STARTS_AS_NUMBER.match, cells)):
            worded.append((len(seen), positions))
        seen.append((number, cells))
    filled = [sum(map(bool, cells)) for _, cells in seen]
    if worded := [(index, positions) for index, positions in worded if 2 * filled[index] > max(filled)]:
        index, positions = max(worded, key=lambda row: (len(row[1]), filled[row[0]]))
        return Header(*seen[index], positions, seen[:index], seen[index + 1 :])
    width = max((len(cells) for _, cells in seen), default=0)
    return Header(0, [str(position + 1) for position in range(width)], {}, [], seen)


def assign_columns(header: Header, source: str, layout: Layout, given: Columns | None) -> dict[str, int]:
    """By the header's names, unless the planner has `given` the positions."""
    if not header.cells:
        raise InputError(f"{source} is empty.")
    assigned = _by_name(header, source, layout) if given is None else _as_given(header, source, layout, given)
    for number, cells in header.above:
        if all(assigned[c] < len(cells) and _NUMBER.fullmatch(cells[assigned[c]]) for c in layout.numbers):
            raise InputError(
                f"{source}, row {number} holds data, but stands above the header in row {header.number}. "
                "Move the header to the top, or remove that row."
            )
    return assigned


def _by_name(header: Header, source: str, layout: Layout) -> dict[str, int]:
    if not header.number:
        raise HeaderError(f"{source} has no header row. Put one on top, with the names {', '.join(layout.required)}.")
    if missing := [column for column in layout.required if column not in header.positions]:
        needed = "these names" if len(missing) == len(layout.required) else ", ".join(layout.required)
        raise HeaderError(
            f"{source}, row {header.number}: no column is named {listed(missing, 10)}. "
            f"Found: {listed(filter(None, header.cells), 12)}. The header needs {needed}."
        )
    for column, positions in header.positions.items():
        if len(positions) > 1:
            first, second = (f"{position + 1} ({shortened(header.cells[position])})" for position in positions[:2])
            raise HeaderError(
                f"{source}, row {header.number}: columns {first} and {second} could both be {column}. "
                "Rename or remove one."
            )
    return header.recognised


def _as_given(header: Header, source: str, layout: Layout, given: Columns) -> dict[str, int]:
    if missing := [column for column in layout.required if column not in given]:
        raise InputError(f"{source}: choose a column for {listed(missing, 10)}.")
    taken: dict[int, str] = {}
    for column, position in given.items():
        if column not in layout.columns or not 0 <= position < len(header.cells):
            raise InputError(f"{source} has no column {position + 1} that could be {column}. Choose another.")
        if (other := taken.setdefault(position, column)) != column:
            name = shortened(header.cells[position] or position + 1)
            raise InputError(f"{source}: the column {name} is chosen for both {other} and {column}. Change one.")
    return dict(given)
