"""Worksheets that are readable as they open, and in which text stays text."""

import io
import math
import re
import zipfile
from collections.abc import Callable, Iterable, Mapping
from itertools import count
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from evsp_core.model.clock import DAY_S, format_clock

TEXT, NUMBER, WHOLE, TENTHS, CLOCK = "@", "General", "#,##0", "#,##0.0", "[hh]:mm:ss"

_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # a spreadsheet would show _x0041_ as A
_FACT_WIDTHS = (30, 24, 84)
_RIGHT_TOP = Alignment("right", "top", wrap_text=True, indent=1)
_WIDEST = 60
_LINE_POINTS = 15
_LONGEST_TEXT = 32_767
_ROWS_AT_ONCE = 10_000


class Fact(NamedTuple):
    label: str
    value: object
    remark: str = ""
    style: str = WHOLE


class Book:
    """openpyxl lays out the sheets. It is far too slow for a city's rows, so those are put into its file afterwards."""

    def __init__(self) -> None:
        self._book = Workbook(write_only=True)
        self._book.properties.creator = "Electric bus planner"
        self._tables: list[tuple[Any, list[list[str]]]] = []

    def add_table(self, title: str, columns: Mapping[str, tuple[pd.Series, str]]) -> None:
        """By heading, the values and their style. Those of a `CLOCK` are seconds."""
        sheet = self._sheet(title)
        sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
        headings, cells = [], []
        for number, (heading, (values, style)) in enumerate(columns.items(), start=1):
            shown, longest = _column_of(sheet, values, style)
            width = max(longest + 2, *(len(word) + 5 for word in heading.split()), len(heading) // 2 + 5)
            sheet.column_dimensions[get_column_letter(number)].width = min(width, _WIDEST)
            side = Alignment("left", "top", wrap_text=True) if style == TEXT else _RIGHT_TOP
            headings.append(_heading(sheet, heading, side))
            cells.append(shown)
        sheet.row_dimensions[1].height = 3 * _LINE_POINTS  # the filter's buttons stand in the third line
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(cells[0]) + 1}"
        sheet.append(headings)
        self._tables.append((sheet, cells))

    def add_facts(self, title: str, headline: str, sections: Mapping[str, Iterable[Fact]]) -> None:
        sheet = self._sheet(title)
        sheet.sheet_view.showGridLines = False
        for letter, width in zip("ABC", _FACT_WIDTHS, strict=True):
            sheet.column_dimensions[letter].width = width
        first = _text_cell(sheet, _value(headline, TEXT))
        first.font = _font(bold=True, size=16)
        rows: list[list[Any]] = [[first]]
        for section, facts in sections.items():
            rows += [[], [_heading(sheet, text, Alignment()) for text in (section, None, None)]]
            for fact in facts:
                row = [_text_cell(sheet, _value(part, TEXT)) for part in fact[:3]]
                row[1].number_format = fact.style
                for cell, side in zip(row, ("left", "right", "left"), strict=True):
                    cell.alignment = Alignment(horizontal=side, vertical="top", wrap_text=True, indent=1)
                rows.append(row)
                texts = (part if isinstance(part, str) else "0" for part in fact[:3])
                lines = max(math.ceil(len(text) / width) for text, width in zip(texts, _FACT_WIDTHS, strict=True))
                sheet.row_dimensions[len(rows)].height = min(lines, 27) * _LINE_POINTS
        for row in rows:
            sheet.append(row)

    def to_bytes(self, on_share: Callable[[float], None] = lambda _: None) -> bytes:
        """`on_share` hears what share of the rows is written."""
        self._book.save(layout := io.BytesIO())
        tables = {sheet.path.lstrip("/"): columns for sheet, columns in self._tables}
        file, done, rows = io.BytesIO(), 0, sum(len(columns[0]) for columns in tables.values())
        with zipfile.ZipFile(layout) as source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, True, 2) as target:
            for name in source.namelist():
                columns = tables.get(name, [[]])
                head, end, tail = source.read(name).partition(b"</sheetData>")
                with target.open(name, "w") as part:
                    part.write(head)
                    for first in range(0, len(columns[0]), _ROWS_AT_ONCE):
                        on_share((done + first) / rows)
                        part.write(_rows_xml(columns, first))
                    part.write(end + tail)
                done += len(columns[0])
        return file.getvalue()

    def _sheet(self, title: str) -> Any:
        sheet = self._book.create_sheet(title)
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        return sheet


def _value(value: Any, style: str) -> Any:
    if isinstance(value, str):
        return _LOOKS_ESCAPED.sub("_x005F_", _NOT_IN_XML.sub(" ", value)) or None
    if pd.isna(value):
        return None
    if style == CLOCK:
        return value / DAY_S if value >= 0 else format_clock(value)  # a spreadsheet shows a negative time as ####
    return round(value, 6) + 0  # without a negative zero


def _column_of(sheet: Any, values: pd.Series, style: str) -> tuple[list[str], int]:
    """Each cell's XML after its address, and the length of the longest text. Each distinct value is written once."""
    usual, quoted = WriteOnlyCell(sheet), WriteOnlyCell(sheet)
    if style == TEXT:
        quoted.quotePrefix = True  # keeps it text when somebody edits the cell
    else:
        for cell in usual, quoted:
            cell.number_format, cell.alignment = f"{style}_W", Alignment("right")  # _W leaves a gap after the number
    usual_id, quoted_id = usual.style_id, quoted.style_id
    codes, distinct = pd.factorize(values)
    shown = [_value(value, style) for value in distinct.tolist()]

    def written(value: Any) -> str:
        if isinstance(value, str):
            text = f'<is><t xml:space="preserve">{escape(value[:_LONGEST_TEXT])}</t></is>'
            return f'" s="{quoted_id if _may_run(value) else usual_id}" t="inlineStr">{text}</c>'
        return f'" s="{usual_id}"><v>{value:.16g}</v></c>' if value is not None and math.isfinite(value) else ""

    cells = np.array([*map(written, shown), ""], object)[codes]  # a missing value has the code -1
    return cells.tolist(), max((len(str(value)) for value in shown if value), default=0) if style == TEXT else 11


def _rows_xml(columns: list[list[str]], first: int) -> bytes:
    """Some rows from this one on, counted from 0 below the headings."""
    starts, parts = [f'<c r="{get_column_letter(number + 1)}' for number in range(len(columns))], []
    rows = zip(*(column[first : first + _ROWS_AT_ONCE] for column in columns), strict=True)
    for number, row in zip(map(str, count(first + 2)), rows, strict=False):
        cells = "".join([f"{start}{number}{cell}" for start, cell in zip(starts, row, strict=True) if cell])
        parts.append(f'<row r="{number}">{cells}</row>')
    return "".join(parts).encode()


def _may_run(value: object) -> bool:
    return isinstance(value, str) and value.startswith(("=", "#", "+", "-", "@"))


def _text_cell(sheet: Any, value: Any) -> Any:
    cell = WriteOnlyCell(sheet, value)
    if _may_run(value):
        cell.data_type, cell.quotePrefix = "s", True  # the prefix keeps it text when somebody edits the cell
    return cell


def _heading(sheet: Any, text: str | None, alignment: Alignment) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.font, cell.fill, cell.alignment = _font(bold=True, color="FFFFFF"), PatternFill("solid", "0B7268"), alignment
    return cell


def _font(size: int = 11, **style: Any) -> Font:
    return Font(name="Calibri", size=size, **style)
