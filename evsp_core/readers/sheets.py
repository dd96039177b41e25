"""Which sheet of a workbook holds the table, and what its merged cells stand for."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain

from evsp_core.model.errors import InputError
from evsp_core.readers.header import Header, Layout, find_header, header_key
from evsp_core.readers.report import Report, listed, shortened
from evsp_core.readers.rows import Merge, Rows, Sheet


def choose_sheet(sheets: Mapping[str, Sheet], layout: Layout, source: str, report: Report) -> tuple[str, Header]:
    """The title and header of the one visible sheet with this table. The others are reported."""
    headers = {title: find_header(sheet.rows, layout) for title, sheet in sheets.items() if sheet.visible}
    if not headers:
        raise InputError(f"{source} has no visible sheet.")
    fitting = [title for title, header in headers.items() if set(layout.required) <= header.positions.keys()]
    if len(fitting) > 1:
        raise InputError(f"{source} has such a table on several sheets ({listed(fitting)}). Keep or show only one.")
    title = max(fitting or headers, key=lambda title: (len(headers[title].positions), len(headers[title].cells)))
    chosen = headers.pop(title)
    for other, header in headers.items():
        if _is_more_of(chosen, header, layout) and _has_values(chain(header.below, sheets[other].rows)):
            missing = listed(column for column in layout.required if column not in header.positions)
            raise InputError(
                f"{source} has such a table on several sheets ({listed([title, other])}), though in "
                f"{shortened(other)} no column is named {missing}. Put all rows on one sheet, or show only one."
            )
    others = [other for other, header in headers.items() if header.cells]
    others += [f"{other} (hidden)" for other, sheet in sheets.items() if not sheet.visible and _has_values(sheet.rows)]
    if others:
        report.add("left out", f"Of {source}, only the sheet {shortened(title)} is read, not {listed(others, 10)}.")
    return title, chosen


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
    return 2 * required > len(layout.required) and 2 * alike > len(names)


def _has_values(rows: Rows) -> bool:
    return any(any(cells) for _, cells in rows)
