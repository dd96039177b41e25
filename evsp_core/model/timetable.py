"""One service day's trips."""

import csv
import datetime as dt
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import pandas as pd

from evsp_core.model.clock import format_clock
from evsp_core.model.errors import InputError
from evsp_core.model.places import Place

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

    def __post_init__(self) -> None:
        trips = self.trips if "block_id" in self.trips else self.trips.assign(block_id="")
        has_energy = ENERGY_COLUMN in trips and trips[ENERGY_COLUMN].notna().any()
        columns = TRIP_COLUMNS | ({ENERGY_COLUMN: "float64"} if has_energy else {})
        trips = trips[list(columns)].astype(columns)
        if trips.empty:
            raise InputError("The timetable has no trips.")
        if len(repeated := trips["trip_id"][trips["trip_id"].duplicated()]):
            raise InputError(f"The trip id '{repeated.iloc[0]}' stands on more than one trip. Give each its own id.")
        for column in ("from_lat", "from_lon", "to_lat", "to_lon"):
            # Python's rounding defines a place; NumPy's differs from it in the last digit now and then.
            trips[column] = trips[column].map({value: round(float(value), 6) for value in trips[column].unique()})
        trips = trips.sort_values(["departure_s", "arrival_s", "trip_id"], ignore_index=True)
        object.__setattr__(self, "trips", trips)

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
    def termini(self) -> pd.DataFrame:
        """One row a place where trips start or end: `name`, `lat`, `lon`, `visits`; the busiest first."""
        ends = trip_ends(self.trips)
        termini = ends.groupby(["lat", "lon"], as_index=False).agg(name=("name", "first"), visits=("name", "size"))
        termini = termini.sort_values(["visits", "name"], ascending=[False, True], ignore_index=True)
        return termini[["name", "lat", "lon", "visits"]]

    def only_lines(self, lines: Iterable[str] | None) -> "Timetable":
        """The trips of these lines; of all lines if none is given."""
        wanted = set(lines or ())
        if unknown := sorted(wanted - set(self.lines)):
            known = ", ".join(self.lines[:20]) + (", …" if len(self.lines) > 20 else "")
            raise InputError(f"The timetable has no trips on line '{unknown[0]}'. Its lines are: {known}.")
        if not wanted or wanted == {*self.lines, *self.left_out_by_line}:
            return self
        some = self.only_trips(self.trips["line"].isin(wanted))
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
            table[column] = table[column].map(format_clock)
        if not (table["block_id"] != "").any():
            table = table.drop(columns="block_id")
        text = table.to_csv(index=False, lineterminator="\n")
        # Python 3.11 leaves a lone carriage return in a name unquoted, and every reader takes it for a row's end.
        return table.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_ALL) if "\r" in text else text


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
