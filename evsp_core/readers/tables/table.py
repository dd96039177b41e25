"""The one way to read a table that a person saved: find the header, then the columns under it."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress, islice
from pathlib import Path
from typing import NamedTuple, Self, TextIO, TypeVar

from evsp_core.model.errors import InputError
from evsp_core.model.spelling import misspelt
from evsp_core.readers.files.opening import file_errors, first_bytes
from evsp_core.readers.files.text import legacy_words, read_text
from evsp_core.readers.reading import AS_WRITTEN, Columns, Reading
from evsp_core.readers.report import Report, listed, shortened
from evsp_core.readers.tables.header import WITHIN_ROWS, Header, Layout, assign_columns, find_header, header_key
from evsp_core.readers.tables.rows import DELIMITERS, Row, Rows, Sheet, check_quotes, text_rows, workbook_sheets
from evsp_core.readers.tables.sheets import (
    likeliest_sheet,
    refuse_rival_sheets,
    sheet_headers,
    unread_sheets,
    with_merged_cells,
)

_MOST_EXTRAS, _MOST_EXTRA_VALUES = 100, 400
_WORKBOOK = b"PK\x03\x04"
_PREVIEW_ROWS = 100
T = TypeVar("T")

_TOTAL = r"(?i)\b(totals?|sum|summe|gesamt)\b"


class ExtraColumn(NamedTuple):
    """A further column with few different values, which may say what a row is or when it runs."""

    position: int
    header: str
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """The trimmed text of the columns found, with the row numbers and headers that the user sees.

    `report` is the one that the table was read with. The `guessed` columns have a header that is no sure sign.
    `unused` has the headers of the other columns by position, until a reader finds a use for one and removes it.
    """

    source: str
    row_numbers: list[int]
    headers: dict[str, str]
    cells: dict[str, list[str]]
    report: Report
    sheet: str | None = None
    extras: list[ExtraColumn] = field(default_factory=list)
    guessed: frozenset[str] = frozenset()
    unused: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def only(self, kept: Sequence[bool]) -> Self:
        """With the rows that are `kept`."""
        return replace(
            self,
            row_numbers=list(compress(self.row_numbers, kept)),
            cells={column: list(compress(texts, kept)) for column, texts in self.cells.items()},
            extras=[extra._replace(cells=list(compress(extra.cells, kept))) for extra in self.extras],
        )

    def report_unused(self) -> None:
        self.report.count("left out", self.unused.values(), "column", "that the planning does not use")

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
    """The start of a table. `headers` are blank if it has none, and `words` are its `legacy_words`.

    `sheets` are all that could be chosen. `extras` are of all rows and columns, but only for a table of trips.
    """

    headers: list[str]
    rows: list[Row]
    recognised: Columns
    words: list[bytes]
    sheet: str | None
    sheets: list[str]
    extras: list[ExtraColumn]


class _RawTable(NamedTuple):
    """`sheet` is None for text, where a cell may slip into the next column. `sheets` are all that are not empty."""

    source: str
    header: Header
    rows: Rows
    sheet: str | None = None
    sheets: Sequence[str] = ()


def read_table(path: Path, layout: Layout, report: Report, reading: Reading = AS_WRITTEN) -> Table:
    layout = layout.knowing(reading.headers)

    def collect(found: _RawTable) -> Table:
        if found.sheet is None and reading.sheet:
            report.add("read", f"The choice of a sheet has no effect: {path.name} is no workbook.")
        return _collect(found, layout, reading, report)

    return _read(path, layout, report, reading, collect, refuse_rivals=not reading.sheet)


def preview_table(path: Path, layout: Layout, reading: Reading = AS_WRITTEN) -> Preview:
    def start(found: _RawTable) -> Preview:
        header, body = found.header, _body(found)
        rows = list(islice(body, _PREVIEW_ROWS))
        if not rows:
            raise InputError(f"{found.source} has no rows.")
        headers = header.cells if header.number else [""] * len(header.cells)
        words = [] if found.sheet else legacy_words(lambda: path.open("rb"))
        extras = _extras(header, ()) if layout.holds_trips else []
        if extras:
            _fill(Table(found.source, [], {}, {}, Report(), extras=extras), chain(rows, body), {}, layout)
        return Preview(headers, rows, header.recognised, words, found.sheet, list(found.sheets), extras)

    return _read(path, layout, Report(), reading, start, refuse_rivals=False)


def sheets_with(path: Path, layout: Layout) -> list[str]:
    """The visible sheets that hold such a table. None of a file that is no workbook."""
    if not first_bytes(path).startswith(_WORKBOOK):
        return []
    with file_errors(path.name), workbook_sheets(path) as sheets:
        return [
            title for title, header in sheet_headers(sheets, layout).items() if not layout.missing(header.positions)
        ]


def _read(
    path: Path,
    layout: Layout,
    report: Report,
    reading: Reading,
    consume: Callable[[_RawTable], T],
    *,
    refuse_rivals: bool,
) -> T:
    head = first_bytes(path)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name} is an old or password-protected workbook. Save it as plain xlsx or CSV.")
    with file_errors(path.name):
        if not head.startswith(_WORKBOOK):
            return read_text(
                lambda: path.open("rb"),
                lambda text: consume(_in_text(text, path.name, layout)),
                path.name,
                reading.encoding,
                report,
            )
        with workbook_sheets(path) as sheets:
            headers = sheet_headers(sheets, layout)
            title = likeliest_sheet(headers, layout, path.name, reading.sheet)
            if refuse_rivals:
                refuse_rival_sheets(sheets, headers, title, layout, path.name)
            if others := listed(unread_sheets(sheets, headers, title), 10):
                what = "is read for trips" if layout.holds_trips else "is read"
                report.add("left out", f"Of {path.name}, only the sheet {shortened(title)} {what}, not {others}.")
            source = f"{path.name}, sheet {title}" if len(sheets) > 1 else path.name
            rows = _sheet_body(sheets[title], headers[title], source, layout, report)
            return consume(_RawTable(source, headers[title], rows, title, [t for t in headers if headers[t].cells]))


def _in_text(stream: TextIO, source: str, layout: Layout) -> _RawTable:
    # The delimiter is the one under which a header appears, so titles, `sep=` lines and decimal commas cannot mislead.
    headers = {delimiter: find_header(text_rows(stream, delimiter, source), layout) for delimiter in DELIMITERS}
    delimiter = max(headers, key=lambda d: (len(headers[d].positions), len(headers[d].cells)))
    rows = text_rows(stream, delimiter, source)
    header = find_header(rows, layout)
    return _RawTable(source, header, chain(header.below, rows))


def _sheet_body(sheet: Sheet, header: Header, source: str, layout: Layout, report: Report) -> Rows:
    filled, hidden, merges = sheet.counts()
    if filled > layout.max_rows + WITHIN_ROWS:
        raise _too_long(source, layout)
    if hidden:
        report.add("read", f"{source} has hidden or filtered rows, which count too. Delete those that should not.")
    return with_merged_cells(chain(header.below, sheet.rows), merges)


def _too_long(source: str, layout: Layout) -> InputError:
    return InputError(f"{source} has more rows than the limit of {layout.max_rows:,}. {layout.remedy}")


def _collect(found: _RawTable, layout: Layout, reading: Reading, report: Report) -> Table:
    source, header = found.source, found.header
    assigned = assign_columns(header, source, layout, reading)
    names = {column: header.cells[position] or str(position + 1) for column, position in assigned.items()}
    guessed = header.guessed.intersection(assigned).difference(reading.headers, reading.columns or ())
    cells: dict[str, list[str]] = {column: [] for column in assigned}
    table = Table(source, [], names, cells, report, found.sheet, _extras(header, assigned.values()), guessed)
    if found.sheet is None:
        last_is_required = len(header.cells) - 1 in {assigned.get(column) for column in layout.required}
        found = found._replace(rows=_aligned(found.rows, len(header.cells), last_is_required, source))
    _fill(table, _body(found), assigned, layout)
    if not len(table):
        raise InputError(f"{source} has a header but no rows under it.")
    if meant := [f"'{shortened(names[column])}' as {column}" for column in layout.optional if column in guessed]:
        report.add("read", f"These columns are read by the meaning of their headers: {', '.join(meant)}.")
    table.unused.update((p, cell) for p, cell in enumerate(header.cells) if cell and p not in assigned.values())
    if reading.columns is None:
        _suggest_columns(table, header, layout, reading)
    return table


def _body(found: _RawTable) -> Rows:
    header = found.header
    return (row for row in found.rows if any(row[1]) and not (header.number and row[1] == header.cells))


def _extras(header: Header, assigned: Iterable[int]) -> list[ExtraColumn]:
    free = sorted(set(range(len(header.cells))).difference(assigned))[:_MOST_EXTRAS]
    return [ExtraColumn(position, header.cells[position] or str(position + 1), []) for position in free]


def _fill(table: Table, rows: Iterable[Row], assigned: Columns, layout: Layout) -> None:
    """Add the rows. An extra column that turns out to have many different values is dropped, to save memory."""
    shared: dict[str, str] = {}  # equal cells are held once
    values: dict[int, dict[str, str]] = {extra.position: {} for extra in table.extras}
    for number, cells in rows:
        if len(table) == layout.max_rows:
            raise _too_long(table.source, layout)
        table.row_numbers.append(number)
        for column, position in assigned.items():
            text = cells[position] if position < len(cells) else ""
            table.cells[column].append(shared.setdefault(text, text))
        for extra in tuple(table.extras):
            text = cells[extra.position] if extra.position < len(cells) else ""
            extra.cells.append(values[extra.position].setdefault(text, text))
            if len(values[extra.position]) > _MOST_EXTRA_VALUES:
                table.extras.remove(extra)


def _suggest_columns(table: Table, header: Header, layout: Layout, reading: Reading) -> None:
    """The advice is to assign a column, never to rename it, which would lose its unit."""
    unused = table.unused.values()
    for column in (column for column in layout.optional if column not in {*table.cells, *reading.headers}):
        names = [column, *layout.columns[column].split()]
        near = [header.cells[position] for position in header.positions.get(column, ())]
        near += [cell for cell in unused if len(cell) > 4 and misspelt(cell, names)]
        if column == layout.distance:
            near += [cell for cell in unused if re.search("km|kilomet|mile|dista|length", header_key(cell))]
        if near := [cell for cell in near if cell in unused]:
            option = f" or with --column {column}=HEADER" * layout.holds_trips
            advice = f"assign it under “Preview and columns”{option}"
            table.report.add("left out", f"No column is read as {column}. If one holds it ({listed(near)}), {advice}.")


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
