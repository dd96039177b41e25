"""A study from a stranger's file. Nothing is unpacked to disk, and arrays are bare numbers whose shape is known."""

import io
import math
import zipfile
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from evsp_core.exports.study import layout
from evsp_core.exports.study.layout import Case, CaseEntry, Index, RoadsEntry, Study, TimetablePart
from evsp_core.model.deadheads import DeadheadTable, termini_and_sites
from evsp_core.model.errors import InputError
from evsp_core.model.places import Place, great_circle_km
from evsp_core.model.plan import FORMAT as PLAN_FORMAT
from evsp_core.model.problem import Problem
from evsp_core.model.roads import NO_ROUTE, LegMatrix, Roads, RoadSource
from evsp_core.model.scenario import MAX_CHARGERS, Scenario
from evsp_core.model.timetable import TRIP_COLUMNS, LinePath, Timetable
from evsp_core.model.week import Day, Week
from evsp_core.readers.files.opening import file_errors, open_zip
from evsp_core.readers.limits import check_termini
from evsp_core.readers.plan import checked_plan, parse_versioned
from evsp_core.readers.report import shortened
from evsp_core.readers.tables.times import MAX_CLOCK_S
from evsp_core.roads.network import UNITS_PER_DEGREE, RoadNetwork
from evsp_core.roads.osrm import checked_address

REMEDY = "Ask the sender to make the study file again."

_MAX_LEG = 2**28
_MAX_ROAD_KM = 2_000_000


def is_study(content: bytes) -> bool:
    """By its index, whatever the file is called."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _folder(archive) is not None
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return layout.INDEX.encode() in content[:200]  # one that was cut short


def read_study(content: bytes, source: str) -> Study:
    """Every part is checked and every plan verified. The plans' bounds are still only what the file claims."""
    if not is_study(content):
        raise InputError(f"{source} is not a study file. Choose a zip that was downloaded under Compare, Export.")
    with file_errors(source), open_zip(io.BytesIO(content), source) as archive:
        return _StudyReader(archive, source).study()


def _folder(archive: zipfile.ZipFile) -> str | None:
    """Where the index stands: browsers unpack a zip, and people pack its folder again."""
    names = [name for name in archive.namelist() if name.replace("\\", "/").split("/")[-1] == layout.INDEX]
    return min(names, key=len).removesuffix(layout.INDEX).replace("\\", "/") if names else None


class _StudyReader:
    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        self._archive, self._source, folder = archive, source, _folder(archive) or ""
        named = {info.filename.replace("\\", "/"): info for info in archive.infolist()}
        self._members = {name.removeprefix(folder): info for name, info in named.items() if name.startswith(folder)}
        self._networks: dict[str, RoadNetwork] = {}
        self._rows, self._network, self._among = cache(self._read_rows), cache(self._read_network), cache(self._block)

    def study(self) -> Study:
        layout.check_sizes({name: info.file_size for name, info in self._members.items()}, self._source)
        data = parse_versioned(self._part(layout.INDEX), self._source, layout.FORMAT)
        index, timetable = Index.from_dict(data, self._where(layout.INDEX)), self._timetable(layout.TIMETABLE)
        cases = tuple(self._case(number, entry, timetable) for number, entry in enumerate(index.scenarios, start=1))
        feed = self._part(layout.FEED) if index.has_feed else None
        return Study(timetable, cases, index.prices, self._networks, feed, self._week(index))

    def _week(self, index: Index) -> Week | None:
        days = []
        for number, entry in enumerate(index.week, start=len(index.scenarios) + 1):
            day = Day(entry.day, entry.date)
            if entry.case:
                timetable = self._timetable(layout.day_part(entry.day))
                day = Day(entry.day, entry.date, timetable, *self._case(number, entry.case, timetable))
            days.append(day)
        try:
            return Week(tuple(days)) if days else None
        except InputError as error:
            raise InputError(f"{self._where('its week')}: {error}") from None

    def _where(self, part: str) -> str:
        return f"{self._source}, {part}"

    def _require(self, holds: object, part: str, what: str) -> None:
        if not holds:
            raise InputError(f"{self._where(part)}: {what}. {REMEDY}")

    def _part(self, name: str) -> bytes:
        self._require(name in self._members, name, "this part is missing")
        info = self._members[name]
        plain = info.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) and not info.flag_bits & 1
        self._require(plain, name, "it has a password or an unusual compression")
        try:
            with self._archive.open(info) as member:
                return member.read(info.file_size + 1)  # without a size, a member that lies would be unpacked whole
        except (RuntimeError, ValueError, OverflowError):
            raise zipfile.BadZipFile from None

    def _json(self, name: str, newest: int = layout.FORMAT) -> dict[str, Any]:
        return parse_versioned(self._part(name), self._where(name), newest)

    def _array(self, name: str, dtype: str, columns: int = 0) -> np.ndarray:
        content = self._part(name)
        self._require(len(content) % (np.dtype(dtype).itemsize * (columns or 1)) == 0, name, "it is incomplete")
        values = np.frombuffer(content, dtype).astype(np.dtype(dtype).newbyteorder("="))
        return values.reshape(-1, columns) if columns else values

    def _timetable(self, where: str) -> Timetable:
        part = TimetablePart.from_dict(self._json(where), self._where(where))
        trips = pd.DataFrame(part.trips, columns=list(TRIP_COLUMNS))
        self._require(trips["trip_id"].is_unique, where, "two trips have the same id")
        in_order = (trips["arrival_s"] >= trips["departure_s"]).all()
        self._require(in_order, where, "a trip arrives before it departs")
        paths = tuple(LinePath(line, tuple(points)) for line, points in part.paths)
        choice = {name: getattr(part, name) for name in ("date", "route_types", "agencies")}
        timetable = Timetable(trips, paths=paths, **choice, **part.timetable_fields())
        check_termini(len(timetable.termini), self._source, REMEDY)
        return timetable

    def _case(self, number: int, entry: CaseEntry, timetable: Timetable) -> Case:
        scenario, what = entry.scenario, f"scenario '{shortened(entry.scenario.name)}'"
        few = max(len(scenario.depots), len(scenario.bus_types)) <= MAX_CHARGERS
        self._require(few, what, f"it has more than {MAX_CHARGERS} depots or bus types")
        rows = self._rows(entry.deadheads) if entry.deadheads else {}
        roads = self._roads(number, entry.roads, timetable, scenario) if entry.roads else None
        try:
            problem = Problem(timetable, scenario, DeadheadTable(rows, roads))
        except InputError as error:
            raise InputError(f"{self._where(what)}: {error}") from None
        if not entry.has_plan:
            return Case(problem, None)
        data = self._json(layout.plan_part(number), PLAN_FORMAT)
        return Case(problem, checked_plan(data, self._where(f"the plan of the {what},"), problem, REMEDY))

    def _read_rows(self, number: int) -> Mapping[tuple[Place, Place], tuple[float, int]]:
        values = self._array(name := layout.deadheads_part(number), "<f8", 6)
        low, high = [-90, -180, -90, -180, 0, 0], [90, 180, 90, 180, 20_000, MAX_CLOCK_S]
        self._require(((low <= values) & (values <= high)).all(), name, "a number is out of range")
        return {((a, b), (c, d)): (km, int(seconds)) for a, b, c, d, km, seconds in values.tolist()}

    def _roads(self, case: int, entry: RoadsEntry, timetable: Timetable, scenario: Scenario) -> Roads:
        if entry.network:
            source, layers = RoadSource("osm", entry.name, self._network(entry.network)), 1
        else:
            source, layers = RoadSource("osrm", checked_address(entry.name), connected=False), 2
        termini, sites = termini_and_sites(timetable, scenario)
        return Roads(
            source,
            self._among(layout.roads_part("termini", entry.termini), layers, termini, termini),
            self._block(layout.roads_part("from-sites", case), layers, sites, (*termini, *sites)),
            self._block(layout.roads_part("to-sites", case), layers, termini, sites),
            frozenset(entry.off_map),
        )

    def _block(self, name: str, layers: int, origins: tuple[Place, ...], targets: tuple[Place, ...]) -> LegMatrix:
        legs, shape = self._array(name, "<i4"), (layers, len(origins), len(targets))
        self._require(legs.size == math.prod(shape), name, "it does not fit the places")
        legs = legs.reshape(shape)
        sound = (legs < _MAX_LEG) & ((legs >= 0) | (legs[0] == NO_ROUTE))
        block = LegMatrix(origins, targets, legs)
        loops = (legs[:, row, block.column_of[at]].any() for at, row in block.row_of.items() if at in block.column_of)
        self._require(sound.all() and not any(loops), name, "a number is out of range")
        return block

    def _read_network(self, number: int) -> str:
        """Its digest, which is worked out here so that a file cannot pass its roads off as the planner's own."""
        points, first, ends, uses = (
            self._array(layout.roads_part(name, number), *kind) for name, kind in layout.NETWORK_ARRAYS.items()
        )
        what = f"road network {number}"
        fits = len(first) - 1 == len(ends) == len(uses) > 0 and first[0] == 0 and first[-1] == len(points)
        fits = fits and (np.diff(first.astype(np.int64)) >= 2).all() and ((ends >= 0) & (ends < ends.size)).all()
        self._require(fits, what, "its parts do not fit together")
        lat, lon = (points / UNITS_PER_DEGREE).T
        km = great_circle_km(lat[:-1], lon[:-1], lat[1:], lon[1:])
        km[first[1:-1] - 1] = 0
        on_earth = np.abs(lat).max() <= 90 and np.abs(lon).max() <= 180
        self._require(on_earth and km.sum() <= _MAX_ROAD_KM, what, "its roads are too long, or not on the globe")
        network = RoadNetwork(points, first, ends, uses.astype(np.bool_))
        self._networks[network.digest] = network
        return network.digest
