"""The charger table: one row a charger, placed by its coordinates or by its name."""

import re

import numpy as np

from evsp_core.model.deadheads import places_by_name
from evsp_core.model.places import Place, great_circle_km, place
from evsp_core.model.scenario import MAX_CHARGERS, Charger, Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.readers.plausibility.values import check_unit, misplacement
from evsp_core.readers.report import Report, shortened
from evsp_core.readers.tables.header import Layout
from evsp_core.readers.tables.numbers import parse_amount, parse_latitude, parse_longitude, parse_number
from evsp_core.readers.tables.place_names import PlaceNames
from evsp_core.readers.tables.table import Table
from evsp_core.readers.trips.headers import ANY_LAT, ANY_LON

LAYOUT = Layout(
    columns={
        "name": "charger charger_name site site_name station location stop stop_name terminus "
        "standort ladestation ladeort haltestelle bezeichnung",
        "lat": "latitude stop_lat y breite breitengrad",
        "lon": "longitude lng long stop_lon x länge laenge längengrad laengengrad",
        "power_kw": "power kw charging_power charging_power_kw leistung leistung_kw ladeleistung ladeleistung_kw",
        "plugs": "connectors points charging_points charge_points stecker ladepunkte",
        "connect_min": "connect connection_time connection_time_min connect_time connect_time_min "
        "rüstzeit rüstzeit_min",
    },
    optional=("lat", "lon", "plugs", "connect_min"),
    numbers=("power_kw",),
    max_rows=MAX_CHARGERS,
    remedy="Keep the chargers of one network, and give those in one place as one row with its plugs.",
    example="Zoo,,,450,2,1\nEast yard,52.5405,13.4712,150,20,0\n",
    patterns={
        "name": "nom|nombre|naam|borne|cargador|laadpaal|locatie",
        "lat": ANY_LAT,
        "lon": ANY_LON,
        "power_kw": "(puissance|potencia|vermogen)(kw)?",
        "plugs": "(numberof|noof)?(plugs|connectors|dispensers|outlets)|prises|conectores|stekkers|laadpunten",
    },
)
_SNAP_M = 100
_POWER_KW = (2, 10_000)


def chargers_in(table: Table, timetable: Timetable, scenario: Scenario, report: Report) -> list[Charger]:
    """Chargers for this timetable and the depots of `scenario`."""
    check_unit(table, "connect_min", "s sec secs seconds sek sekunden", "minutes")
    check_unit(table, "power_kw", "w watt watts mw kwh", "kW")
    names, places = table.parse("name", _name), _places(table, timetable, scenario, report)
    power_kw, plugs = table.parse("power_kw", _power_kw), table.parse("plugs", _plugs)
    connect_min = table.parse("connect_min", _connect_min)
    for index, name in enumerate(names):
        if (first := names.index(name)) != index:
            what = (
                f"'{shortened(name)}' is already in row {table.row_numbers[first]}. "
                "Give each charger its own name, or keep one row and count its plugs."
            )
            raise table.fault(index, "name", what)
    table.report_unused()
    blank = (name for name, text in zip(names, table.texts("plugs"), strict=True) if not text)
    report.count("estimated", blank, "charger", "without a number of plugs, taken as unlimited")
    return [
        Charger(name=name, lat=lat, lon=lon, power_kw=kw, plugs=count, connect_min=minutes)
        for name, (lat, lon), kw, count, minutes in zip(names, places, power_kw, plugs, connect_min, strict=True)
    ]


def _places(table: Table, timetable: Timetable, scenario: Scenario, report: Report) -> list[Place]:
    known = PlaceNames(
        places_by_name(timetable, scenario.changed(chargers=[])),
        "has no coordinates, and is not the name of a terminus or a depot.",
        "Give its latitude and longitude.",
    )
    lats = table.parse("lat", lambda text: parse_latitude(text) if text else None)
    lons = table.parse("lon", lambda text: parse_longitude(text) if text else None)
    termini = zip(timetable.termini["lat"], timetable.termini["lon"], strict=True)
    anchors = np.array([*(depot.place for depot in scenario.depots), *termini])
    standing = {charger.place for charger in scenario.chargers}
    places, by_name, moved = [], [], []
    for index, (name, lat, lon) in enumerate(zip(table.texts("name"), lats, lons, strict=True)):
        if lat is None and lon is None:
            try:
                places.append(known.place(name))
            except ValueError as error:
                raise table.fault(index, "name", f"'{shortened(name)}' {error}") from None
            by_name.append(name)
            continue
        if lat is None or lon is None:
            what = "the cell is empty. Give both coordinates, or neither and the name of a terminus or a depot."
            raise table.fault(index, "lat" if lat is None else "lon", what)
        if fault := misplacement((lat, lon), timetable):
            raise table.fault(index, "lat", f"the charger {fault}")
        # A few metres off, a charger would no longer serve its depot, and would cost a deadhead from its terminus.
        at, km = place(lat, lon), great_circle_km(lat, lon, *anchors.T)
        if km.min() * 1000 <= _SNAP_M and at not in standing and at != (nearest := place(*anchors[km.argmin()])):
            at = nearest
            moved.append(name)
        places.append(at)
    report.count("read", by_name, "charger", "without coordinates, placed at the terminus or depot of that name")
    report.count("repaired", moved, "charger", f"within {_SNAP_M} m of a terminus or depot, moved onto it")
    return places


def _name(text: str) -> str:
    if not text:
        raise ValueError
    return text


def _power_kw(text: str) -> float:
    kw = parse_amount(text, "kw")
    if re.fullmatch(r"[1-9][.,]\d{3}(\s*kw)?", text.lower()):
        raise ValueError(f"could be {kw:g} or {kw * 1000:g} kW. Write it without a thousands separator.")
    if not _POWER_KW[0] <= kw <= _POWER_KW[1]:
        raise ValueError(f"is not between {_POWER_KW[0]} and {_POWER_KW[1]:,} kW. Give kilowatts, not W or MW.")
    return kw


def _plugs(text: str) -> int | None:
    if text.lower() in ("", "unlimited", "unbegrenzt"):
        return None
    if not (count := parse_number(text)).is_integer() or not 1 <= count <= 10_000:
        raise ValueError("is not a number of plugs. Give a whole number from 1, or leave it empty for no limit.")
    return int(count)


def _connect_min(text: str) -> float:
    if (minutes := parse_amount(text, "min") if text else 0) > 1440:
        raise ValueError("is more than a day. Give minutes.")
    return minutes
