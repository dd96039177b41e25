"""Where a table's header stands, and which of its cells names which column."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice

from evsp_core.model.errors import InputError
from evsp_core.model.spelling import hint, plain_words
from evsp_core.readers.reading import Columns, Reading, ReadingError
from evsp_core.readers.report import listed, shortened
from evsp_core.readers.tables.rows import Row, Rows

WITHIN_ROWS = 50

_STARTS_AS_NUMBER = re.compile(r"'?[-+\u2212]?\d")
_NUMBER = re.compile(r"'?[-+\u2212]?\d+([.,]\d+)?\s*(km|min|kw|°)?", re.IGNORECASE)
_DISTANCE = re.compile(r"'?[\d.,]+\s*[a-z]*\.?", re.IGNORECASE)
_VEHICLE_LENGTH = re.compile("(length|lae?nge|longueur|longitud|lengte)(in|en)?(m|met(er|re)s?|ft|feet)")
_HUNDREDS = re.compile(r"'?\d{3}")
_TIME = re.compile(r".*\d[:h]\d\d.*|\d{3,4}\s*([apx]m?)?|[01][.,]\d+", re.IGNORECASE)
_OPTION = "--column NAME=HEADER"


@dataclass(frozen=True)
class Layout:
    """A kind of table. `columns` gives each column's synonyms, separated by spaces.

    A row with a number in each of `numbers` is data, wherever it stands. `remedy` is for more than `max_rows`.
    `example` is a few rows of CSV, with a cell for each column.

    `patterns` match the `header_key` of further headers, which count only where no synonym names the column.
    `distance` is the column that may be in miles. `places_and_times` are pairs of columns that share headers, such as
    `Start`, and are told apart by their values. The columns `from_stops_table` may be missing, but only together.
    """

    columns: Mapping[str, str]
    optional: tuple[str, ...]
    numbers: tuple[str, ...]
    max_rows: int
    remedy: str
    example: str
    patterns: Mapping[str, str] = field(default_factory=dict)
    distance: str | None = None
    places_and_times: tuple[tuple[str, str], ...] = ()
    from_stops_table: tuple[str, ...] = ()
    holds_trips: bool = False

    @property
    def required(self) -> list[str]:
        return [column for column in self.columns if column not in self.optional]

    def missing(self, found: Mapping[str, object]) -> list[str]:
        """The columns without which a table that has these cannot be read."""
        excused = () if any(column in found for column in self.from_stops_table) else self.from_stops_table
        return [column for column in self.required if column not in found and column not in excused]

    def knowing(self, headers: Mapping[str, str]) -> "Layout":
        """With the planner's own header for some columns."""
        for column in headers:
            if column not in self.columns:
                raise InputError(f"There is no column '{shortened(column)}'; {hint(column, self.columns, 'columns')}")
        named = {column: f"{names} {header_key(headers.get(column, ''))}" for column, names in self.columns.items()}
        return replace(self, columns=named)

    @property
    def template(self) -> str:
        return f"{','.join(self.columns)}\n{self.example}"


@dataclass(frozen=True)
class Header:
    """`number` is 0 if the table has none. `above` and `below` are the other rows that were consumed to find it.

    The `guessed` columns were found by a pattern.
    """

    number: int
    cells: list[str]
    positions: dict[str, list[int]]
    above: list[Row]
    below: list[Row]
    guessed: frozenset[str] = frozenset()

    @property
    def recognised(self) -> dict[str, int]:
        """The columns that exactly one cell names."""
        return {column: found[0] for column, found in self.positions.items() if len(found) == 1}


def header_key(header: str) -> str:
    # Only notes that cannot change the meaning are dropped: "distance (m)" must not pass for kilometres.
    plain = re.sub(
        r"[(\[](h+:mm(:ss)?|°|deg(rees)?|wgs ?84)[)\]]", "", unicodedata.normalize("NFKC", header).casefold()
    )
    return "".join(plain_words(plain))


def find_header(rows: Rows, layout: Layout) -> Header:
    """Consume the first rows, and take the first complete header; failing that, the row of words that comes closest."""
    column_of = {header_key(name): c for c, names in layout.columns.items() for name in (c, *names.split())}
    seen = list(islice((row for row in rows if any(row[1])), WITHIN_ROWS))
    worded = []
    for index, (number, cells) in enumerate(seen):
        below = seen[index + 1 :]
        positions, guessed = _positions(cells, below, column_of, layout)
        header = Header(number, cells, positions, seen[:index], below, guessed)
        if set(layout.required) <= positions.keys():
            return header
        if len(positions) > 2 or not any(map(_STARTS_AS_NUMBER.match, cells)):
            worded.append(header)
    most = max((_filled(cells) for _, cells in seen), default=0)
    if worded := [header for header in worded if 2 * _filled(header.cells) > most]:
        return max(worded, key=lambda header: (len(header.positions), _filled(header.cells)))
    width = max((len(cells) for _, cells in seen), default=0)
    return Header(0, [str(position + 1) for position in range(width)], {}, [], seen)


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _positions(
    cells: list[str], below: list[Row], column_of: Mapping[str, str], layout: Layout
) -> tuple[dict[str, list[int]], frozenset[str]]:
    """The cells that name each column best, and the columns that only a pattern found."""

    def mostly(position: int, fits: Callable[[str], object], *, if_blank: bool = False) -> bool:
        values = [row[position] for _, row in below if position < len(row) and row[position]]
        return 2 * sum(bool(fits(value[:40])) for value in values) > len(values) if values else if_blank

    def holds_distances(position: int, key: str) -> bool:
        if key == "mi":  # or marks for Mittwoch
            return mostly(position, lambda value: _DISTANCE.fullmatch(value) and value not in ("0", "1", "3"))
        if _VEHICLE_LENGTH.fullmatch(key):
            return mostly(position, _HUNDREDS.match)
        return mostly(position, _DISTANCE.fullmatch, if_blank=True)

    # A column's own name counts before its synonyms, and those before its patterns.
    ranks: dict[str, dict[int, int]] = {}
    for position, key in enumerate(map(header_key, cells)):
        if column := column_of.get(key):
            ranks.setdefault(column, {})[position] = int(key != header_key(column))
            continue
        patterns = layout.patterns if key.isalpha() else {}
        column = next((c for c, pattern in patterns.items() if re.fullmatch(pattern, key)), None)
        if column and (column != layout.distance or holds_distances(position, key)):
            ranks.setdefault(column, {})[position] = 2
    for place, time in layout.places_and_times:
        for given, wanted, fits in ((place, time, _TIME.fullmatch), (time, place, lambda v: v[:2].isalpha())):
            others = [position for position, rank in ranks.get(given, {}).items() if rank and mostly(position, fits)]
            if others and not ranks.get(wanted):
                ranks[wanted] = {position: ranks[given].pop(position) for position in others}
    best = {column: min(found.values()) for column, found in ranks.items() if found}
    positions = {column: [p for p, rank in ranks[column].items() if rank == best[column]] for column in best}
    return positions, frozenset(column for column, rank in best.items() if rank == 2)


def assign_columns(header: Header, source: str, layout: Layout, reading: Reading) -> dict[str, int]:
    """By the header's names, unless the planner has given the positions."""
    if not header.cells:
        raise InputError(f"{source} is empty.")
    given = _by_name(header, source, layout, reading.headers) if reading.columns is None else reading.columns
    assigned = _as_given(header, source, layout, given)
    numbers = [assigned[column] for column in layout.numbers if column in assigned]
    times = [assigned[time] for _, time in layout.places_and_times]
    positions, form = (numbers, _NUMBER) if numbers else (times, _TIME)
    for number, cells in header.above:
        if all(position < len(cells) and form.fullmatch(cells[position][:40]) for position in positions):
            raise InputError(
                f"{source}, row {number} holds data, but stands above the header in row {header.number}. "
                "Move the header to the top, or remove that row."
            )
    return assigned


def _by_name(header: Header, source: str, layout: Layout, headers: Mapping[str, str]) -> dict[str, int]:
    named = {column: _position_of(name, header, source) for column, name in headers.items() if name}
    free = {c: [p for p in found if p not in named.values()] for c, found in header.positions.items()}
    positions = {c: found for c, found in free.items() if found and c not in headers}
    positions |= {column: [position] for column, position in named.items()}
    if missing := layout.missing(positions):
        if not header.number:
            names = ", ".join(layout.required)
            message = f"{source} has no header row. Put one on top, with the names {names}."
            raise ReadingError(message, "--column NAME=NUMBER")
        needed = "these names" if len(missing) == len(layout.required) else ", ".join(layout.required)
        raise ReadingError(
            f"{source}, row {header.number}: no column is named {listed(missing, 10)}. "
            f"Found: {listed(filter(None, header.cells), 12)}. The header needs {needed}.",
            _OPTION,
        )
    for column, found in positions.items():
        if len(found) > 1 and not (column in header.guessed and column in layout.optional):
            first, second = (f"{position + 1} ({shortened(header.cells[position])})" for position in found[:2])
            raise ReadingError(
                f"{source}, row {header.number}: columns {first} and {second} could both be {column}. "
                "Rename or remove one.",
                _OPTION,
            )
    return {column: found[0] for column, found in positions.items() if len(found) == 1}


def _position_of(name: str, header: Header, source: str) -> int:
    found = [position for position, cell in enumerate(header.cells) if cell == name]
    found = found or [position for position, cell in enumerate(header.cells) if header_key(cell) == header_key(name)]
    if len(found) == 1:
        return found[0]
    if name.isdecimal():
        return int(name[:9]) - 1
    raise InputError(
        f"{source} has {len(found) or 'no'} columns headed '{shortened(name)}'. "
        f"Found: {listed(filter(None, header.cells), 20)}. Give one of these, or the column's number."
    )


def _as_given(header: Header, source: str, layout: Layout, given: Columns) -> dict[str, int]:
    if missing := layout.missing(given):
        raise InputError(f"{source}: choose a column for {listed(missing, 10)}.")
    taken: dict[int, str] = {}
    for column, position in given.items():
        if column not in layout.columns or not 0 <= position < len(header.cells):
            raise InputError(f"{source} has no column {position + 1} that could be {column}. Choose another.")
        if (other := taken.setdefault(position, column)) != column:
            name = shortened(header.cells[position] or position + 1)
            raise InputError(f"{source}: the column {name} is chosen for both {other} and {column}. Change one.")
    return dict(given)
