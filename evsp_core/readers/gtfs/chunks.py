"""One GTFS table, parsed a slice at a time."""

import io
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TextIO

import pandas as pd

from evsp_core.model.errors import InputError
from evsp_core.readers.gtfs.quotes import mend_quotes
from evsp_core.readers.report import Report, listed
from evsp_core.readers.tables.rows import DELIMITERS, check_quotes, text_rows, trimmed

_CHUNK_ROWS = 200_000
_LONGEST_LINE_CHARS = 2**20
_HEADER_WITHIN_ROWS = 20
_END_OF_FILE = "\x1a"
# How the columns with free text end. Stop times are too many to look through, and their texts are not needed.
_NAMES = ("_name", "_desc", "trip_headsign")


class _FeedHeader(NamedTuple):
    number: int
    delimiter: str
    names: list[str]
    cells: list[str]


class _CountingStream(io.TextIOBase):
    """Feeds pandas a first line and then the rest of a stream, and counts what passes."""

    def __init__(self, stream: TextIO, header: _FeedHeader, source: str, *, with_names: bool) -> None:
        self._stream, self._delimiter, self._width, self._source = stream, header.delimiter, len(header.names), source
        # A blank row of the header's width goes first, or pandas would take the width from a short data row.
        self._first = header.delimiter * (self._width - 1) + "\n"
        self._open_chars = self._ended = self.delimiters = 0
        self._with_names = with_names
        self.mended: list[str] = []

    @property
    def count(self) -> int:
        return self._ended + bool(self._open_chars)

    def read(self, size: int | None = -1) -> str:
        text, self._first = self._first + self._stream.read(size or -1), ""
        if self._with_names:
            text += self._stream.readline(_LONGEST_LINE_CHARS)
            text, mended = mend_quotes(text, self._delimiter, self._width)
            self.mended += mended
        text = text.replace(_END_OF_FILE, " ")
        self._ended += text.count("\n")
        self.delimiters += text.count(self._delimiter)
        end = max(text.rfind("\n"), text.rfind("\r"))
        self._open_chars = len(text) - end - 1 + (self._open_chars if end < 0 else 0)
        if self._open_chars > _LONGEST_LINE_CHARS:
            raise InputError(f"{self._source} is not a table: it has a line of more than a million characters.")
        return text


def read_chunks(
    stream: TextIO, source: str, required: Sequence[str], wanted: Sequence[str], report: Report
) -> Iterator[pd.DataFrame]:
    """The `wanted` columns that the table has, as strings indexed by row number.

    Blank rows and repeats of the header are skipped.
    """
    if not (header := _find_header(stream, source, required, report)):
        return
    width, parsed = len(header.names), 0
    columns = {header.names.index(column): column for column in wanted if column in header.names}
    lines = _CountingStream(stream, header, source, with_names=any(name.endswith(_NAMES) for name in header.names))
    try:
        with pd.read_csv(
            lines,
            sep=header.delimiter,
            header=None,
            names=range(width),
            usecols=list(columns),
            index_col=False,
            dtype="str",
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            chunksize=_CHUNK_ROWS,
            low_memory=False,
        ) as reader:
            for chunk in reader:
                parsed += len(chunk)
                chunk.index += header.number
                if len(rows := _without_header(chunk[(chunk != "").any(axis=1)], header)):
                    yield rows.rename(columns=columns)
    except pd.errors.ParserError:
        _check_rows(stream, header, source, report)
        raise InputError(f'{source} is not a valid table. Look for a stray quotation mark (") near its end.') from None
    report.count("repaired", lines.mended, "name", f"of {source} with quotation marks that are not doubled")
    # pandas says nothing of rows that a quotation mark swallowed, or of surplus cells. The counts hint at both.
    if lines.count != parsed or (parsed < _CHUNK_ROWS and lines.delimiters != parsed * (width - 1)):
        _check_rows(stream, header, source, report)


def _without_header(rows: pd.DataFrame, header: _FeedHeader) -> pd.DataFrame:
    """Files that were joined end to end repeat it, perhaps after a byte-order mark."""
    positions: list[int] = rows.columns.to_numpy().tolist()
    suspects = rows[rows[max(positions)] == header.cells[max(positions)]]
    if suspects.empty:
        return rows
    repeats = (suspects.map(lambda cell: _unquoted(str(cell))) == [header.cells[p] for p in positions]).all(axis=1)
    return rows.drop(suspects.index[repeats])


def _unquoted(cell: str) -> str:
    return trimmed(trimmed(cell).strip('"'))


def column_names(stream: TextIO, source: str, required: Sequence[str], report: Report) -> list[str]:
    """The header, without blank and repeated names."""
    header = _find_header(stream, source, required, report)
    return [name for name in dict.fromkeys(header.names) if name] if header else []


def _find_header(stream: TextIO, source: str, required: Sequence[str], report: Report) -> _FeedHeader | None:
    """Consume the lines up to the header; None if the table has no rows."""
    lines = enumerate(iter(lambda: stream.readline(_LONGEST_LINE_CHARS), ""), start=1)
    seen = []
    for number, line in islice(((n, text) for n, text in lines if trimmed(text)), _HEADER_WITHIN_ROWS):
        delimiter = max(DELIMITERS, key=line.count)
        cells = [_unquoted(cell) for cell in line.split(delimiter)]
        names = [cell.lower().replace(" ", "_") for cell in cells]
        seen.append(_FeedHeader(number, delimiter, names, cells))
        if set(required) <= set(names):
            return seen[-1]
    if len(seen) == 1 and len(seen[0].cells) > 1 and not all(name.isidentifier() for name in seen[0].names if name):
        report.add("left out", f"{source} has one row and no header, so it is not read. Add the names of its columns.")
    if len(seen) < 2:
        return None
    number, _, names, _ = max(seen, key=lambda header: len(set(required) & set(header.names)))
    missing = next(column for column in required if column not in names)
    raise InputError(f"{source}, row {number}: the column {missing} is missing. Found: {listed(names, 12)}.")


def _check_rows(stream: TextIO, header: _FeedHeader, source: str, report: Report) -> None:
    overfull, width = [], len(header.names)
    for number, cells in text_rows(stream, header.delimiter, source):
        check_quotes(cells, width, f"{source}, row {number}")
        if any(cells[width:]):
            overfull.append(f"row {number}")
    what = f"of {source} with more cells than the header, perhaps misread; put names with commas in quotation marks"
    report.count("read", overfull, "row", what)
