"""The model as compressed JSON and NumPy arrays, for the store and for job folders. Nothing is pickled."""

import datetime as dt
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from evsp_core.exports.provenance import Provenance, provenance_of
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import DamagedError
from evsp_core.model.places import Place
from evsp_core.model.plan import Plan
from evsp_core.model.roads import LegMatrix, Roads, RoadSource
from evsp_core.model.timetable import LinePath, Timetable
from evsp_core.roads.network import RoadNetwork

_DAMAGED = "This part of the saved work is damaged. Load its file again, or restore a backup."


@contextmanager
def refusing_damage() -> Iterator[None]:
    """For reading what this program wrote. Whatever does not have the expected form raises `DamagedError`."""
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError, EOFError, zlib.error, zipfile.BadZipFile) as error:
        raise DamagedError(_DAMAGED) from error


def pack_timetable(timetable: Timetable) -> bytes:
    data = provenance_of(timetable) | {
        "date": timetable.date and timetable.date.isoformat(),
        "route_types": timetable.route_types and [int(route_type) for route_type in timetable.route_types],
        "agencies": timetable.agencies,
        "resting_lines": timetable.resting_lines,
        "twins": timetable.twins,
        "twins_dropped": timetable.twins_dropped,
        "paths": [[path.line, path.points] for path in timetable.paths],
        "trips": {column: values.tolist() for column, values in timetable.trips.items()},
    }
    return _compress(json.dumps(data))


@refusing_damage()
def unpack_timetable(packed: bytes) -> Timetable:
    data = json.loads(zlib.decompress(packed))
    return Timetable(
        pd.DataFrame(data["trips"]),
        **Provenance.model_construct(**data).timetable_fields(),
        date=data["date"] and dt.date.fromisoformat(data["date"]),
        route_types=None if data["route_types"] is None else tuple(data["route_types"]),
        agencies=tuple(data.get("agencies", ())),
        resting_lines=tuple(data.get("resting_lines", ())),
        twins=tuple(data.get("twins", ())),
        twins_dropped=data.get("twins_dropped", False),
        paths=tuple(LinePath(line, tuple(map(tuple, points))) for line, points in data["paths"]),
    )


def pack_deadheads(table: DeadheadTable) -> bytes:
    """The table's own rows. Its roads are packed apart."""
    rows = [[*origin, *target, float(km), int(seconds)] for (origin, target), (km, seconds) in table.rows.items()]
    return _compress(json.dumps(rows))


@refusing_damage()
def unpack_deadheads(packed: bytes) -> DeadheadTable:
    rows: list[Any] = json.loads(zlib.decompress(packed))
    return DeadheadTable({((row[0], row[1]), (row[2], row[3])): (row[4], row[5]) for row in rows})


def pack_roads(roads: Roads) -> bytes:
    """All but the large block between the termini, which many scenarios share and `pack_termini` packs."""
    return _pack_arrays(
        source=np.array(json.dumps(vars(roads.source))),
        sites=np.array(roads.from_sites.origins),
        from_sites=roads.from_sites.legs,
        to_sites=roads.to_sites.legs,
        off_map=np.array(sorted(roads.off_map)),
    )


@refusing_damage()
def unpack_roads(packed: bytes, among_termini: LegMatrix) -> Roads:
    data = _unpack_arrays(packed)
    termini, sites = among_termini.origins, _places(data["sites"])
    return Roads(
        RoadSource(**json.loads(data["source"].item())),
        among_termini,
        LegMatrix(sites, (*termini, *sites), data["from_sites"]),
        LegMatrix(termini, sites, data["to_sites"]),
        frozenset(_places(data["off_map"])),
    )


def pack_termini(block: LegMatrix) -> bytes:
    return _pack_arrays(termini=np.array(block.origins), legs=block.legs)


@refusing_damage()
def unpack_termini(packed: bytes) -> LegMatrix:
    data = _unpack_arrays(packed)
    return LegMatrix(_places(data["termini"]), _places(data["termini"]), data["legs"])


def pack_network(network: RoadNetwork) -> bytes:
    return _pack_arrays(**network.arrays)


@refusing_damage()
def unpack_network(packed: bytes) -> RoadNetwork:
    return RoadNetwork(**_unpack_arrays(packed))


def pack_plan(plan: Plan) -> bytes:
    return _compress(plan.to_json())


@refusing_damage()
def unpack_plan(packed: bytes) -> Plan:
    return Plan.from_json(zlib.decompress(packed), "The saved plan")


def _compress(text: str) -> bytes:
    return zlib.compress(text.encode(), level=1)  # every drag saves a plan, so speed counts for more than size


def _pack_arrays(**arrays: Any) -> bytes:
    np.savez(file := io.BytesIO(), allow_pickle=False, **arrays)
    return zlib.compress(file.getbuffer(), level=1)


def _unpack_arrays(packed: bytes) -> dict[str, np.ndarray]:
    with np.load(io.BytesIO(zlib.decompress(packed)), allow_pickle=False) as arrays:
        return dict(arrays)


def _places(array: np.ndarray) -> tuple[Place, ...]:
    return tuple((lat, lon) for lat, lon in array.tolist())
