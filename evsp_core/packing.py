"""Timetables, deadhead tables and plans as compressed JSON, for the store and for job folders."""

import datetime as dt
import json
import zlib
from typing import Any

import pandas as pd

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.timetable import LinePath, Notice, Timetable


def pack_timetable(timetable: Timetable) -> bytes:
    data = {
        "name": timetable.name,
        "date": timetable.date and timetable.date.isoformat(),
        "route_types": timetable.route_types and [int(route_type) for route_type in timetable.route_types],
        "agencies": timetable.agencies,
        "notices": [[notice.kind, notice.text] for notice in timetable.notices],
        "paths": [[path.line, path.points] for path in timetable.paths],
        "trips": {column: values.tolist() for column, values in timetable.trips.items()},
    }
    return _compress(json.dumps(data))


def unpack_timetable(packed: bytes) -> Timetable:
    data = json.loads(_expand(packed))
    return Timetable(
        pd.DataFrame(data["trips"]),
        name=data["name"],
        date=data["date"] and dt.date.fromisoformat(data["date"]),
        route_types=None if data["route_types"] is None else tuple(data["route_types"]),
        agencies=tuple(data.get("agencies", ())),
        notices=tuple(Notice(*notice) for notice in data["notices"]),
        paths=tuple(LinePath(line, tuple(map(tuple, points))) for line, points in data["paths"]),
    )


def pack_deadheads(table: DeadheadTable) -> bytes:
    rows = [[*origin, *target, float(km), int(seconds)] for (origin, target), (km, seconds) in table.rows.items()]
    return _compress(json.dumps(rows))


def unpack_deadheads(packed: bytes) -> DeadheadTable:
    rows: list[Any] = json.loads(_expand(packed))
    return DeadheadTable({((row[0], row[1]), (row[2], row[3])): (row[4], row[5]) for row in rows})


def pack_plan(plan: Plan) -> bytes:
    return _compress(plan.to_json())


def unpack_plan(packed: bytes) -> Plan:
    return Plan.from_json(_expand(packed), "The saved plan")


def _compress(text: str) -> bytes:
    return zlib.compress(text.encode(), level=1)  # every drag saves a plan, so speed counts for more than size


def _expand(packed: bytes) -> bytes:
    try:
        return zlib.decompress(packed)
    except zlib.error:
        raise InputError("This part of the saved work is damaged. Load its file again, or restore a backup.") from None
