"""What a study holds, under which names, and how large it may be."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from evsp_core.exports.provenance import Provenance, Text
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.schema import Record
from evsp_core.model.timetable import Timetable
from evsp_core.model.week import TIMES_A_WEEK, DayName, Week
from evsp_core.readers.limits import MAX_FILE_BYTES, MAX_TRIPS
from evsp_core.readers.tables.times import MAX_CLOCK_S
from evsp_core.roads.network import RoadNetwork

FORMAT = 2
INDEX, TIMETABLE, FEED = "evsp-study.json", "timetable.json", "feed.zip"
MAX_SCENARIOS = 200

# The type and the columns of each array of a `RoadNetwork`.
NETWORK_ARRAYS = {"points": ("<i4", 2), "first_point": ("<i4", 0), "ends": ("<i4", 2), "uses": ("u1", 4)}

_MB = 2**20
_MAX_BYTES = 1024 * _MB
_MAX_JSON_BYTES = 100 * _MB
_MAX_DEADHEAD_BYTES = 200 * _MB  # 4 million rows in all tables, which take ten times that in memory


class Case(NamedTuple):
    """A scenario on the study's timetable, with its verified plan if it has one."""

    problem: Problem
    plan: Plan | None


@dataclass(frozen=True, eq=False)
class Study:
    """`networks` are those of the cases' extracts, by digest. `feed` is the zip that the timetable was read from."""

    timetable: Timetable
    cases: tuple[Case, ...]
    prices: Prices
    networks: Mapping[str, RoadNetwork] = field(default_factory=dict)
    feed: bytes | None = field(default=None, repr=False)
    week: Week | None = None


_Number = Annotated[int, Field(ge=1, le=MAX_SCENARIOS + len(TIMES_A_WEEK))]
_Date = Annotated[dt.date, Field(ge=dt.date(2, 1, 1), le=dt.date(9998, 1, 1))]
_Lat = Annotated[float, Field(ge=-90, le=90)]
_Lon = Annotated[float, Field(ge=-180, le=180)]
_Places = Annotated[list[tuple[_Lat, _Lon]], Field(fail_fast=True)]
_Second = Annotated[int, Field(ge=0, le=3 * MAX_CLOCK_S)]
# In the order of `TRIP_COLUMNS`.
_Trip = tuple[str, str, str, _Lat, _Lon, str, _Lat, _Lon, _Second, _Second, Annotated[float, Field(ge=0)], str]


class TimetablePart(Provenance):
    date: _Date | None
    route_types: tuple[Annotated[int, Field(ge=-1, le=99_999)], ...] | None
    agencies: tuple[Text, ...] = Field(fail_fast=True)
    paths: list[tuple[str, Annotated[_Places, Field(min_length=1)]]] = Field(fail_fast=True)
    trips: list[_Trip] = Field(min_length=1, max_length=MAX_TRIPS, fail_fast=True)


class RoadsEntry(Record):
    """`termini` and `network` are numbers of parts that scenarios share. Roads without a network are a server's."""

    name: Text
    termini: _Number
    network: _Number | None
    off_map: _Places


class CaseEntry(Record):
    scenario: Scenario
    has_plan: bool
    deadheads: _Number | None
    roads: RoadsEntry | None


class DayEntry(Record):
    """A day without service has no `case`. The parts of one are numbered on from the scenarios'."""

    day: DayName
    date: _Date
    case: CaseEntry | None


class Index(Record):
    format: Literal[1, 2]
    has_feed: bool
    prices: Prices
    scenarios: list[CaseEntry] = Field(min_length=1, max_length=MAX_SCENARIOS, fail_fast=True)
    week: list[DayEntry] = Field(default=[], max_length=len(TIMES_A_WEEK), exclude_if=lambda days: not days)


def day_part(day: DayName) -> str:
    return f"week/{day}.json"


def plan_part(case: int) -> str:
    return f"plans/{case}.json"


def deadheads_part(number: int) -> str:
    return f"deadheads/{number}.bin"


def roads_part(what: str, number: int) -> str:
    return f"roads/{what}-{number}.bin"


def check_sizes(sizes: Mapping[str, int], source: str) -> None:
    """By the unpacked size of each part. The writer asks too, so that no study is made that cannot be opened."""
    deadheads = sum(size for name, size in sizes.items() if name.startswith("deadheads/"))
    checks = [
        *((name, size, _MAX_JSON_BYTES) for name, size in sizes.items() if name.endswith(".json")),
        (FEED, sizes.get(FEED, 0), MAX_FILE_BYTES),
        ("the deadhead tables", deadheads, _MAX_DEADHEAD_BYTES),
        ("all its parts", sum(sizes.values()), _MAX_BYTES),
    ]
    for what, size, limit in checks:
        if size > limit:
            raise InputError(
                f"{source} is too large: {size / _MB:,.0f} MB unpacked for {what:.60}, and the limit is "
                f"{limit // _MB:,} MB. Make a study of fewer scenarios or lines."
            )
