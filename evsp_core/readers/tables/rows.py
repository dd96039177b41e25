"""The numbered rows of a CSV, TSV or xlsx file, as text."""

import csv
import datetime as dt
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from evsp_core.model.clock import format_clock
from evsp_core.model.errors import InputError
from evsp_core.readers.files.opening import open_zip
from evsp_core.readers.limits import MAX_FILE_BYTES, check_archive

Row = tuple[int, list[str]]
Rows = Iterator[Row]

DELIMITERS = ",;\t|"
_SPACE = " \t\r\n\v\f\u00a0\u202f\u3000\u200b\ufeff\x1a\0"
_MAX_SHEET_ROWS, _MAX_SHEET_COLUMNS = 2**20, 2**14
_FILLED_ROW_END = re.compile(rb"</(?<=[^>]</)(?:v|t></is)></c></row>")
_HIDDEN_ROW = re.compile(rb'<row [^>]{0,200}hidden="[1t]')
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')


class Merge(NamedTuple):
    """Cells that are merged downwards. `position` is their first column, counted from 0."""

    position: int
    first_row: int
    last_row: int


class SheetCounts(NamedTuple):
    """The numbers of rows that end in a value and that are hidden, and the merged cells."""

    filled: int
    hidden: int
    merges: set[Merge]


class Sheet(NamedTuple):
    """`counts` is far faster than reading the rows."""

    rows: Rows
    counts: Callable[[], SheetCounts]
    visible: bool


def trimmed(cell: str) -> str:
    return cell.strip(_SPACE)


def text_rows(stream: TextIO, delimiter: str, source: str) -> Rows:
    """Rows from the start of the stream, numbered by the line on which they begin."""
    stream.seek(0)
    reader = csv.reader(iter(lambda: stream.readline(2**20), ""), delimiter=delimiter, skipinitialspace=True)
    number = last_filled = 1
    try:
        for raw in reader:
            if any(cells := [trimmed(cell) for cell in raw]):
                last_filled = number
            if len(cells) > _MAX_SHEET_COLUMNS or number - last_filled > _MAX_SHEET_ROWS:
                what = "more cells in a row, or more empty rows, than a spreadsheet has"
                raise InputError(f"{source} is not a table: by row {number} it has {what}. Give a CSV or xlsx file.")
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{source}, row {number}: a cell never ends. Close or remove its quotation mark (").'
        ) from None


def check_quotes(cells: list[str], width: int, where: str) -> None:
    """A stray quotation mark swallows the rows up to the next one, delimiters and all."""
    row_width = min(width, max(len(cells), 3))  # rows may leave out their last cells
    for cell in cells:
        if ("\n" in cell or "\r" in cell) and max(map(cell.count, DELIMITERS)) >= row_width - 1:
            raise InputError(f'{where}: a cell runs on into the rows below. Close or remove its quotation mark (").')


@contextmanager
def workbook_sheets(path: Path) -> Iterator[dict[str, Sheet]]:
    """Each sheet, by its title."""
    import openpyxl  # here, because it takes longer to import than most tables take to read

    with open_zip(path, path.name) as archive:
        check_archive(archive.infolist(), path.name, MAX_FILE_BYTES)
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        with _workbook_errors(path.name):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        yield {
            s.title: Sheet(_sheet_rows(s, path.name), partial(_count_rows, s, path.name), s.sheet_state == "visible")
            for s in book.worksheets
        }


@contextmanager
def _workbook_errors(source: str) -> Iterator[None]:
    try:
        yield
    except Exception:  # openpyxl passes on whatever its XML, zip and number parsers raise
        raise InputError(f"{source} cannot be read as a workbook. Save it again as xlsx or CSV.") from None


def _sheet_rows(sheet: Any, source: str) -> Rows:
    with _workbook_errors(source):
        sheet.reset_dimensions()  # some programs store a wrong size, which would cut rows off
        for number, cells in zip(range(1, _MAX_SHEET_ROWS + 1), sheet.iter_rows(), strict=False):
            yield number, [_cell_text(cell) for cell in cells]


def _count_rows(sheet: Any, source: str) -> SheetCounts:
    from openpyxl.utils import column_index_from_string

    filled = hidden = 0
    merges, tail = set(), b""
    with _workbook_errors(source), sheet._get_source() as xml:
        for block in iter(partial(xml.read, 2**20), b""):
            filled += len(_FILLED_ROW_END.findall(block))
            hidden += len(_HIDDEN_ROW.findall(block))
            for letters, first, last in _MERGE.findall(tail + block):
                if first != last:
                    merges.add(Merge(column_index_from_string(letters.decode()) - 1, int(first), int(last)))
            tail = block[-50:]
    return SheetCounts(filled, hidden, merges)


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, dt.timedelta):
        return format_clock(round(value.total_seconds()))
    if isinstance(value, dt.datetime) and (value.year <= 1900 or value.year == 1904):
        # A time past 24:00 in a plain time format comes back as a date in the calendar's first days.
        epoch = dt.datetime(1904, 1, 1) if value.year == 1904 else dt.datetime(1899, 12, 31)
        return format_clock(round((value - epoch).total_seconds()))
    if isinstance(value, int | float) and not isinstance(value, bool) and float(value).is_integer():
        if re.fullmatch(r'[0#]{1,2}((":"|\\?:)00){1,2}', cell.number_format or "") and value >= 0:
            # The colons of such a time are only in its format.
            digits = str(int(value)).zfill(2 + 2 * cell.number_format.count(":"))
            return re.sub(r"(?<=\d\d)(?=(\d\d)+$)", ":", digits)
        width = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 0
        return str(int(value)).zfill(width)
    return "" if value is None else trimmed(str(value))
