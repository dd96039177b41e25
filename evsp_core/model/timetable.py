"""One service day's trips."""

import csv
import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from evsp_core.model.clock import format_clock
from evsp_core.model.errors import InputError
from evsp_core.model.places import Place
from evsp_core.model.service_year import ServiceYear

TRIP_COLUMNS = {
    "trip_id": "str",
    "line": "str",
    "from_stop": "str",
    "from_lat": "float64",
    "from_lon": "float64",
    "to_stop": "str",
    "to_lat": "float64",
    "to_lon": "float64",
    "departure_s": "int64",
    "arrival_s": "int64",
    "distance_km": "float64",
    "block_id": "str",
}
ENERGY_COLUMN = "energy_kwh"
"""A further column, if any trip has a figure that replaces its km × consumption. It is NaN for the other trips."""

NoticeKind = Literal["read", "left out", "repaired", "estimated"]


@dataclass(frozen=True)
class Notice:
    """One line of the import report, in plain text."""

    kind: NoticeKind
    text: str


@dataclass(frozen=True)
class LinePath:
    """A simplified course of a line, for drawing only."""

    line: str
    points: tuple[Place, ...]


@dataclass(frozen=True, eq=False)
class Timetable:
    """The trips of one service day.

    `trips` has the columns of `TRIP_COLUMNS` and is sorted by departure, arrival and id. Treat it as read-only.
    `date`, `route_types` and `agencies` say what was chosen from a GTFS feed; a trips table has none of them.
    `cut_blocks` are the blocks that have further trips, which were not chosen or could not be read.
    `trips_left_out` counts the trips that were chosen, but could not be read. `notices` give the reasons, and
    for a feed `left_out_by_line` gives the lines.
    `twins` are the ids of the trips that repeat another one. They are among `trips` unless `twins_dropped`.
    `namesakes` gives the feed's own name of each line that was renamed to keep it apart from another.
    `resting_lines` were chosen in the dashboard but have no trips on this day, and stay chosen for the next date.
    `links` are the pairs of trip ids that the feed puts on one bus, one after the other. Some may not be among `trips`.
    `shifts` has the minutes by which trips, by id, have been moved from their times in the source.
    `year` is what a feed's calendar says of the other days.
    `whole` is set on a part that stands in for a timetable in a trial, so that its trips keep their layovers.
    """

    trips: pd.DataFrame = field(repr=False)
    name: str = ""
    date: dt.date | None = None
    route_types: tuple[int, ...] | None = None
    notices: tuple[Notice, ...] = field(default=(), repr=False)
    paths: tuple[LinePath, ...] = field(default=(), repr=False)
    agencies: tuple[str, ...] = ()
    cut_blocks: frozenset[str] = field(default=frozenset(), repr=False)
    trips_left_out: int = field(default=0, repr=False)
    left_out_by_line: Mapping[str, int] = field(default_factory=dict, repr=False)
    twins: tuple[str, ...] = field(default=(), repr=False)
    twins_dropped: bool = field(default=False, repr=False)
    namesakes: Mapping[str, str] = field(default_factory=dict, repr=False)
    resting_lines: tuple[str, ...] = field(default=(), repr=False)
    links: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    shifts: Mapping[str, int] = field(default_factory=dict, repr=False)
    whole: "Timetable | None" = field(default=None, repr=False)
    year: ServiceYear | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        given = self.trips if "block_id" in self.trips else self.trips.assign(block_id="")
        has_energy = ENERGY_COLUMN in given and given[ENERGY_COLUMN].notna().any()
        kinds = TRIP_COLUMNS | ({ENERGY_COLUMN: "float64"} if has_energy else {})
        if given.empty:
            raise InputError("The timetable has no trips.")
        # Column by column, as arrays: each step on a whole table takes pandas milliseconds, however small it is.
        columns = {name: _typed(given[name], kind) for name, kind in kinds.items()}
        for name in ("from_lat", "from_lon", "to_lat", "to_lon"):
            # Python's rounding defines a place; NumPy's differs from it in the last digit now and then.
            values, positions = np.unique(columns[name], return_inverse=True)
            columns[name] = np.array([round(value, 6) for value in values.tolist()])[positions]
        ranks, ids = pd.factorize(columns["trip_id"], sort=True)
        if len(ids) < len(ranks) and len(repeated := columns["trip_id"][pd.Index(ranks).duplicated()]):
            raise InputError(f"The trip id '{repeated[0]}' stands on more than one trip. Give each its own id.")
        order = np.lexsort((ranks, columns["arrival_s"], columns["departure_s"]))
        object.__setattr__(self, "trips", pd.DataFrame({name: column[order] for name, column in columns.items()}))

    def __len__(self) -> int:
        return len(self.trips)

    @property
    def given_kwh(self) -> pd.Series:
        """The energy that the table gives for each trip, or NaN."""
        return self.trips.reindex(columns=[ENERGY_COLUMN])[ENERGY_COLUMN]

    @cached_property
    def lines(self) -> tuple[str, ...]:
        return tuple(sorted_lines(self.trips["line"].unique()))

    @cached_property
    def has_blocks(self) -> bool:
        return bool((self.trips["block_id"] != "").any())

    @cached_property
    def termini(self) -> pd.DataFrame:
        """One row a place where trips start or end: `name`, `lat`, `lon`, `visits`; the busiest first."""
        names, lats, lons = (
            self.trips[f"from_{part}"].tolist() + self.trips[f"to_{part}"].tolist() for part in ("stop", "lat", "lon")
        )
        places = list(zip(lats, lons, strict=True))
        first_name, visits = dict(zip(reversed(places), reversed(names), strict=True)), Counter(places)
        rows = [(first_name[where], *where, count) for where, count in visits.items()]
        rows.sort(key=lambda row: (-row[3], *row[:3]))
        return pd.DataFrame(rows, columns=["name", "lat", "lon", "visits"])

    def only_lines(self, lines: Iterable[str] | None) -> "Timetable":
        """The trips of these lines; of all lines if none is given."""
        wanted = set(lines or ())
        if unknown := sorted(wanted - set(self.lines)):
            known = ", ".join(self.lines[:20]) + (", …" if len(self.lines) > 20 else "")
            raise InputError(f"The timetable has no trips on line '{unknown[0]}'. Its lines are: {known}.")
        if not wanted or wanted == {*self.lines, *self.left_out_by_line}:
            return self
        some = replace(
            self.only_trips(self.trips["line"].isin(wanted)), year=self.year and self.year.only_lines(wanted)
        )
        if not self.left_out_by_line:
            return some
        by_line = {line: count for line, count in self.left_out_by_line.items() if line in wanted}
        return replace(some, trips_left_out=sum(by_line.values()), left_out_by_line=by_line)

    def only_trips(self, kept: pd.Series) -> "Timetable":
        """The trips that this mask selects."""
        lines, blocks = set(self.trips["line"][kept].unique()), self.trips["block_id"]
        paths = tuple(path for path in self.paths if path.line in lines)
        cut_blocks = self.cut_blocks.union(blocks[~kept].unique()).intersection(blocks[kept].unique()) - {""}
        return replace(self, trips=self.trips[kept], paths=paths, cut_blocks=cut_blocks)

    def to_csv(self) -> str:
        """The text of `trips.csv`, with a `block_id` column if any trip has a block."""
        table = self.trips.rename(columns={"departure_s": "departure", "arrival_s": "arrival"})
        for column in ("departure", "arrival"):
            table[column] = _as_text(table[column], format_clock)
        for column in table.select_dtypes("float64").columns:
            table[column] = _as_text(table[column], lambda value: "" if math.isnan(value) else repr(value))
        if not self.has_blocks:
            table = table.drop(columns="block_id")
        text = table.to_csv(index=False, lineterminator="\n")
        # Python 3.11 leaves a lone carriage return in a name unquoted, and every reader takes it for a row's end.
        return table.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_ALL) if "\r" in text else text


def _as_text(column: pd.Series, text_of: Callable[[Any], str]) -> np.ndarray:
    """Each distinct value is written once. They are told apart by their bits, since -0.0 equals 0.0."""
    values = column.to_numpy()
    codes, distinct = pd.factorize(values.view(f"i{values.itemsize}"))
    return np.array([text_of(value) for value in distinct.view(values.dtype).tolist()], object)[codes]


def _typed(column: pd.Series, kind: str) -> Any:
    column = column if column.dtype == kind else column.astype(pd.api.types.pandas_dtype(kind))
    return column.array if kind == "str" else column.to_numpy()


def trip_ends(trips: pd.DataFrame) -> pd.DataFrame:
    """The `name`, `lat` and `lon` of all origins and then of all destinations, under their trips' index."""
    columns = ([f"{end}_stop", f"{end}_lat", f"{end}_lon"] for end in ("from", "to"))
    return pd.concat(trips[end].set_axis(["name", "lat", "lon"], axis=1) for end in columns)


def trips_left_out_in(notices: Iterable[Notice]) -> int:
    """`trips_left_out` for a timetable that was stored without it, from the wording that its notices then had."""
    unreadable = r"([\d,]+) trips? (with (?!a service)|without |on demand)"
    found = (re.match(unreadable, notice.text) for notice in notices if notice.kind == "left out")
    return sum(int(match[1].replace(",", "")) for match in found if match)


def sorted_lines(lines: Iterable[str]) -> list[str]:
    """Short names first, so that 2 comes before 10."""
    return sorted(lines, key=lambda line: (len(line), line))
