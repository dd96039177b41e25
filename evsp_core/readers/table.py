"""The one way to read a table that a person saved: find the header, then the columns under it."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO, TypeVar

from evsp_core.model.errors import InputError
from evsp_core.readers.files import file_errors, first_bytes
from evsp_core.readers.limits import TABLE_REMEDY
from evsp_core.readers.report import Report, listed, shortened
from evsp_core.readers.rows import DELIMITERS, Rows, check_quotes, text_rows, workbook_sheets
from evsp_core.readers.text import read_text

T = TypeVar("T")

_HEADER_WITHIN_ROWS = 50


@dataclass(frozen=True)
class Layout:
    """A kind of table. `columns` gives each column's synonyms, separated by spaces."""

    columns: Mapping[str, str]
    optional: tuple[str, ...]
    max_rows: int

    @property
    def required(self) -> list[str]:
        return [column for column in self.columns if column not in self.optional]


@dataclass(frozen=True)
class Table:
    """The trimmed text of the columns found, with the row numbers and headers that the user sees."""

    source: str
    row_numbers: list[int]
    headers: dict[str, str]
    cells: dict[str, list[str]]

    def __len__(self) -> int:
        return len(self.row_numbers)

    def fault(self, index: int, column: str, what: str) -> InputError:
        header = shortened(self.headers.get(column, column))
        return InputError(f"{self.source}, row {self.row_numbers[index]}, column {header}: {what}")

    def texts(self, column: str) -> list[str]:
        """A column; all blank if the table lacks it."""
        return self.cells.get(column, [""] * len(self))

    def parse(self, column: str, parser: Callable[[str], T]) -> list[T]:
        """A column's values. The parser says what is wrong with a cell by raising `ValueError`."""
        texts, values = self.texts(column), {}
        for text in dict.fromkeys(texts):
            try:
                values[text] = parser(text)
            except ValueError as error:
                what = f"'{shortened(text)}' {error}" if text else "the cell is empty. Fill it in, or remove the row."
                raise self.fault(texts.index(text), column, what) from None
        return [values[text] for text in texts]


@dataclass(frozen=True)
class _Header:
    number: int
    cells: list[str]
    positions: dict[str, list[int]]


def read_table(path: Path, layout: Layout, report: Report, encoding: str | None = None) -> Table:
    head = first_bytes(path)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name} is an old or password-protected workbook. Save it as plain xlsx or CSV.")
    with file_errors(path.name):
        if head.startswith(b"PK\x03\x04"):
            return _from_workbook(path, layout, report)
        return read_text(
            lambda: path.open("rb"),
            lambda text: _from_text(text, path.name, layout, report),
            path.name,
            encoding,
            report,
        )


def _from_text(stream: TextIO, source: str, layout: Layout, report: Report) -> Table:
    # The delimiter is the one under which a header appears, so titles, `sep=` lines and decimal commas cannot mislead.
    headers = {delimiter: _find_header(text_rows(stream, delimiter, source), layout) for delimiter in DELIMITERS}
    delimiter = max(headers, key=lambda d: (len(headers[d].positions), len(headers[d].cells)))
    rows = text_rows(stream, delimiter, source)
    return _collect(rows, _find_header(rows, layout), source, layout, report, ragged=False)


def _from_workbook(path: Path, layout: Layout, report: Report) -> Table:
    with workbook_sheets(path) as sheets:
        headers = {title: _find_header(rows, layout) for title, rows in sheets.items()}
        if not headers:
            raise InputError(f"{path.name} has no visible sheet.")
        fitting = [title for title, header in headers.items() if set(layout.required) <= header.positions.keys()]
        if len(fitting) > 1:
            raise InputError(
                f"{path.name} has such a table on several sheets ({listed(fitting)}). Keep or show only one."
            )
        title = fitting[0] if fitting else max(headers, key=lambda title: len(headers[title].positions))
        source = f"{path.name}, sheet {title}" if len(sheets) > 1 else path.name
        return _collect(sheets[title], headers[title], source, layout, report, ragged=True)


def _key(header: str) -> str:
    # Only notes that cannot change the meaning are dropped: "distance (m)" must not pass for kilometres.
    plain = re.sub(
        r"[(\[](h+:mm(:ss)?|°|deg(rees)?|wgs ?84)[)\]]", "", unicodedata.normalize("NFKC", header).casefold()
    )
    return re.sub(r"[\W_]+", "", plain)


def _find_header(rows: Rows, layout: Layout) -> _Header:
    """Consume rows up to the first complete header; failing that, give the row that comes closest."""
    column_of = {_key(name): column for column, names in layout.columns.items() for name in (column, *names.split())}
    best = _Header(0, [], {})
    for number, cells in islice((row for row in rows if any(row[1])), _HEADER_WITHIN_ROWS):
        positions: dict[str, list[int]] = {}
        for position, cell in enumerate(cells):
            if column := column_of.get(_key(cell)):
                positions.setdefault(column, []).append(position)
        if set(layout.required) <= positions.keys():
            return _Header(number, cells, positions)
        if len(positions) > len(best.positions) or not best.cells:
            best = _Header(number, cells, positions)
    return best


def _assign_columns(header: _Header, source: str, layout: Layout) -> dict[str, int]:
    if not header.cells:
        raise InputError(f"{source} is empty.")
    if missing := [column for column in layout.required if column not in header.positions]:
        needed = "these names" if len(missing) == len(layout.required) else ", ".join(layout.required)
        raise InputError(
            f"{source}, row {header.number}: no column is named {listed(missing, 10)}. "
            f"Found: {listed(filter(None, header.cells), 12)}. The header needs {needed}."
        )
    assigned = {}
    for column, positions in header.positions.items():
        exact = [position for position in positions if _key(header.cells[position]) == _key(column)] or positions
        if len(exact) > 1:
            first, second = (f"{position + 1} ({header.cells[position]})" for position in exact[:2])
            raise InputError(
                f"{source}, row {header.number}: columns {first} and {second} could both be {column}. "
                "Rename or remove one."
            )
        assigned[column] = exact[0]
    return assigned


def _collect(rows: Rows, header: _Header, source: str, layout: Layout, report: Report, *, ragged: bool) -> Table:
    """`ragged` rows are a sheet's: there a cell cannot slip into the next column, so a row's length says nothing."""
    assigned = _assign_columns(header, source, layout)
    table = Table(source, [], {c: header.cells[p] for c, p in assigned.items()}, {c: [] for c in assigned})
    if not ragged:
        last_is_required = len(header.cells) - 1 in {assigned[column] for column in layout.required}
        rows = _aligned(rows, len(header.cells), last_is_required, source)
    for number, cells in rows:
        if not any(cells) or cells == header.cells:
            continue
        if len(table) == layout.max_rows:
            raise InputError(f"{source} has more rows than the limit of {layout.max_rows:,}. {TABLE_REMEDY}")
        table.row_numbers.append(number)
        for column, position in assigned.items():
            table.cells[column].append(cells[position] if position < len(cells) else "")
    if not len(table):
        raise InputError(f"{source} has a header but no rows under it.")
    unused = [cell for position, cell in enumerate(header.cells) if cell and position not in assigned.values()]
    report.count("left out", unused, "column", "that the planning does not use")
    for column in layout.optional:
        if column not in assigned and (near := difflib.get_close_matches(column, unused, n=1, cutoff=0.7)):
            report.add("left out", f"If the column '{shortened(near[0])}' is meant as {column}, rename it.")
    return table


def _aligned(rows: Rows, width: int, last_is_required: bool, source: str) -> Rows:
    """Pass rows on, refusing one whose cells may have slipped to the right, as after an unquoted `5,25`.

    An empty surplus cell is harmless if every row has it, or if the last column could not have been the empty one.
    """
    suspect, some_fit = None, False
    for number, cells in rows:
        check_quotes(cells, width, f"{source}, row {number}")
        overfull = any(cells[width:])
        if overfull or (not suspect and len(cells) > width and cells[width - 1] and not last_is_required):
            suspect = number, len(cells)
        some_fit |= len(cells) == width and any(cells)
        if suspect and (overfull or some_fit):
            raise InputError(
                f"{source}, row {suspect[0]} has {suspect[1]} cells, but the header has {width}. Remove the surplus, "
                'or put names and numbers that contain the delimiter in quotation marks (").'
            )
        yield number, cells
