"""The one way to read a table that a person saved: find the header, then the columns under it."""

import difflib
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TextIO, TypeVar

from evsp_core.model.errors import InputError
from evsp_core.readers.days import report_days, tells_days
from evsp_core.readers.files import file_errors, first_bytes
from evsp_core.readers.header import WITHIN_ROWS, Columns, Header, Layout, assign_columns, find_header
from evsp_core.readers.report import Report, shortened
from evsp_core.readers.rows import DELIMITERS, Row, Rows, check_quotes, text_rows, workbook_sheets
from evsp_core.readers.sheets import choose_sheet, with_merged_cells
from evsp_core.readers.text import legacy_words, read_text

_PREVIEW_ROWS = 100
T = TypeVar("T")

_TOTAL = r"(?i)\b(totals?|sum|summe|gesamt)\b"


@dataclass(frozen=True)
class Table:
    """The trimmed text of the columns found, with the row numbers and headers that the user sees.

    `report` is the one that the table was read with.
    """

    source: str
    row_numbers: list[int]
    headers: dict[str, str]
    cells: dict[str, list[str]]
    report: Report

    def __len__(self) -> int:
        return len(self.row_numbers)

    def fault(self, index: int, column: str, what: str) -> InputError:
        header = shortened(self.headers.get(column, column))
        row = " ".join(texts[index] for texts in self.cells.values())
        if not re.search(r"\d", row):
            what += " If this row holds units or a note, remove it."
        elif index == len(self) - 1 and re.search(_TOTAL, row):
            what += " If this row holds totals, remove it."
        return InputError(f"{self.source}, row {self.row_numbers[index]}, column {header}: {what}")

    def rows(self, indices: Iterable[int]) -> list[str]:
        return [f"row {self.row_numbers[index]}" for index in indices]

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
                what = f"'{shortened(text)}' {error}" if text else "the cell is empty. Fill it in."
                raise self.fault(texts.index(text), column, what) from None
        return [values[text] for text in texts]


class Preview(NamedTuple):
    """The start of a table. `headers` are blank if it has none, and `words` are its `legacy_words`."""

    headers: list[str]
    rows: list[Row]
    recognised: Columns
    words: list[bytes]


class _Found(NamedTuple):
    """`ragged` rows are a sheet's: there a cell cannot slip into the next column, so a row's length says nothing."""

    source: str
    header: Header
    rows: Rows
    ragged: bool


def read_table(
    path: Path, layout: Layout, report: Report, encoding: str | None = None, columns: Columns | None = None
) -> Table:
    """`columns` take the place of the header's names."""
    return _read(path, layout, report, encoding, lambda found: _collect(found, layout, columns, report))


def preview_table(path: Path, layout: Layout, encoding: str | None = None) -> Preview:
    def start(found: _Found) -> Preview:
        header = found.header
        rows = list(islice((row for row in found.rows if any(row[1])), _PREVIEW_ROWS))
        if not rows:
            raise InputError(f"{found.source} has no rows.")
        headers = header.cells if header.number else [""] * len(header.cells)
        words = [] if found.ragged else legacy_words(lambda: path.open("rb"))
        return Preview(headers, rows, header.recognised, words)

    return _read(path, layout, Report(), encoding, start)


def _read(path: Path, layout: Layout, report: Report, encoding: str | None, consume: Callable[[_Found], T]) -> T:
    head = first_bytes(path)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name} is an old or password-protected workbook. Save it as plain xlsx or CSV.")
    with file_errors(path.name):
        if head.startswith(b"PK\x03\x04"):
            return _from_workbook(path, layout, report, consume)
        return read_text(
            lambda: path.open("rb"),
            lambda text: consume(_in_text(text, path.name, layout)),
            path.name,
            encoding,
            report,
        )


def _in_text(stream: TextIO, source: str, layout: Layout) -> _Found:
    # The delimiter is the one under which a header appears, so titles, `sep=` lines and decimal commas cannot mislead.
    headers = {delimiter: find_header(text_rows(stream, delimiter, source), layout) for delimiter in DELIMITERS}
    delimiter = max(headers, key=lambda d: (len(headers[d].positions), len(headers[d].cells)))
    rows = text_rows(stream, delimiter, source)
    header = find_header(rows, layout)
    return _Found(source, header, chain(header.below, rows), ragged=False)


def _from_workbook(path: Path, layout: Layout, report: Report, consume: Callable[[_Found], T]) -> T:
    with workbook_sheets(path) as sheets:
        title, header = choose_sheet(sheets, layout, path.name, report)
        source = f"{path.name}, sheet {title}" if len(sheets) > 1 else path.name
        filled, hidden, merges = sheets[title].tally()
        if filled > layout.max_rows + WITHIN_ROWS:
            raise _too_long(source, layout)
        if hidden:
            report.add("read", f"{source} has hidden or filtered rows, which count too. Delete those that should not.")
        rows = with_merged_cells(chain(header.below, sheets[title].rows), merges)
        return consume(_Found(source, header, rows, ragged=True))


def _too_long(source: str, layout: Layout) -> InputError:
    return InputError(f"{source} has more rows than the limit of {layout.max_rows:,}. {layout.remedy}")


def _collect(found: _Found, layout: Layout, columns: Columns | None, report: Report) -> Table:
    source, header, rows, ragged = found
    assigned = assign_columns(header, source, layout, columns)
    names = {column: header.cells[position] or str(position + 1) for column, position in assigned.items()}
    table = Table(source, [], names, {column: [] for column in assigned}, report)
    if not ragged:
        last_is_required = len(header.cells) - 1 in {assigned[column] for column in layout.required}
        rows = _aligned(rows, len(header.cells), last_is_required, source)
    unused = {p: cell for p, cell in enumerate(header.cells) if cell and p not in assigned.values()}
    days: dict[int, list[str]] = {p: [] for p, cell in unused.items() if tells_days(cell)}
    kept = [*((position, table.cells[column]) for column, position in assigned.items()), *days.items()]
    shared: dict[str, str] = {}  # equal cells are held once
    for number, cells in rows:
        if not any(cells) or (header.number and cells == header.cells):
            continue
        if len(table) == layout.max_rows:
            raise _too_long(source, layout)
        table.row_numbers.append(number)
        for position, texts in kept:
            texts.append(shared.setdefault(cells[position], cells[position]) if position < len(cells) else "")
    if not len(table):
        raise InputError(f"{source} has a header but no rows under it.")
    report.count("left out", unused.values(), "column", "that the planning does not use")
    for column in layout.optional if columns is None else ():
        if column not in assigned and (near := difflib.get_close_matches(column, unused.values(), n=1, cutoff=0.7)):
            report.add("left out", f"If the column '{shortened(near[0])}' is meant as {column}, rename it.")
    report_days([(unused[position], texts) for position, texts in days.items()], report)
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
