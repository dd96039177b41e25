"""Which sheet of a workbook holds the table, and what its merged cells stand for."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain

from evsp_core.model.errors import InputError
from evsp_core.readers.reading import ReadingError
from evsp_core.readers.report import listed, shortened
from evsp_core.readers.tables.header import Header, Layout, find_header, header_key
from evsp_core.readers.tables.place_names import name_key
from evsp_core.readers.tables.rows import Merge, Rows, Sheet

_OPTION = "--sheet NAME"


def sheet_headers(sheets: Mapping[str, Sheet], layout: Layout) -> dict[str, Header]:
    """Of the visible sheets."""
    return {title: find_header(sheet.rows, layout) for title, sheet in sheets.items() if sheet.visible}


def likeliest_sheet(headers: Mapping[str, Header], layout: Layout, source: str, wanted: str | None) -> str:
    """The `wanted` sheet, or else the one whose header comes closest."""
    if not headers:
        raise InputError(f"{source} has no visible sheet.")
    if wanted:
        if titles := [title for title in headers if name_key(title) == name_key(wanted)]:
            return titles[0]
        raise ReadingError(f"{source} has no sheet '{shortened(wanted)}'. Its sheets are: {listed(headers, 20)}.")

    def closeness(title: str) -> tuple[int, int]:
        # A stray match or two says less than a sheet's width: a list of stops has an `ID` too.
        found = len(headers[title].positions)
        return found if found > 2 else 0, len(headers[title].cells)

    return max(_fitting(headers, layout) or headers, key=closeness)


def refuse_rival_sheets(
    sheets: Mapping[str, Sheet], headers: Mapping[str, Header], title: str, layout: Layout, source: str
) -> None:
    """Another sheet with the same kind of table may hold another day, or the rest of this one."""
    if len(fitting := _fitting(headers, layout)) > 1:
        raise ReadingError(f"{source} has such a table on several sheets ({listed(fitting)}). Choose one.", _OPTION)
    for other, header in headers.items():
        if other == title or not _is_more_of(headers[title], header, layout):
            continue
        if _has_values(chain(header.below, sheets[other].rows)):
            missing = listed(column for column in layout.required if column not in header.positions)
            raise ReadingError(
                f"{source} has such a table on several sheets ({listed([title, other])}), though in "
                f"{shortened(other)} no column is named {missing}. Put all rows on one sheet, or choose one.",
                _OPTION,
            )


def unread_sheets(sheets: Mapping[str, Sheet], headers: Mapping[str, Header], title: str) -> list[str]:
    others = [other for other, header in headers.items() if header.cells and other != title]
    return others + [f"{other} (hidden)" for other, s in sheets.items() if not s.visible and _has_values(s.rows)]


def _fitting(headers: Mapping[str, Header], layout: Layout) -> list[str]:
    complete = [title for title, header in headers.items() if set(layout.required) <= header.positions.keys()]
    return complete or [title for title, header in headers.items() if not layout.missing(header.positions)]


def with_merged_cells(rows: Rows, merges: Iterable[Merge]) -> Rows:
    """Pass rows on, with the value of a cell that is merged downwards in each row that it covers."""
    starting = defaultdict(list)
    for merge in merges:
        starting[merge.first_row].append(merge)
    covering: dict[Merge, str] = {}
    for number, cells in rows:
        if any(cells):
            covering = {merge: text for merge, text in covering.items() if number <= merge.last_row}
            for merge, text in covering.items():
                cells.extend([""] * (merge.position + 1 - len(cells)))
                cells[merge.position] = cells[merge.position] or text
            covering |= {m: cells[m.position] for m in starting.get(number, ()) if m.position < len(cells)}
        yield number, cells


def _is_more_of(chosen: Header, other: Header, layout: Layout) -> bool:
    """Trips share most columns of a deadhead table, so the rest of the header must be alike too."""
    required = sum(column in other.positions for column in layout.required)
    names = {header_key(cell) for cell in other.cells if cell}
    alike = max(len(other.positions), len(names.intersection(map(header_key, chosen.cells))))
    needed = set(layout.required) - (set(layout.from_stops_table) - chosen.positions.keys())
    return 2 * required > len(needed) and 2 * alike > len(names)


def _has_values(rows: Rows) -> bool:
    return any(any(cells) for _, cells in rows)
