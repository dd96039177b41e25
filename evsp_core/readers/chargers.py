"""The charger table: one row a charger, placed by its coordinates or by its name."""

import re
from collections.abc import Callable
from typing import Any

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
        "min_stay_min": "min_stay minimum_stay minimum_stay_min shortest_stay shortest_stay_min mindestdauer "
        "mindestdauer_min",
        "grid_kw": "grid_limit grid_limit_kw grid_connection_kw grid_power_kw netzanschluss_kw anschlussleistung_kw",
        "efficiency_percent": "efficiency wirkungsgrad rendement eficiencia",
    },
    optional=("lat", "lon", "plugs", "connect_min", "min_stay_min", "grid_kw", "efficiency_percent"),
    numbers=("power_kw",),
    max_rows=MAX_CHARGERS,
    remedy="Keep the chargers of one network, and give those in one place as one row with its plugs.",
    example="Zoo,,,450,2,1,3,,95\nEast yard,52.5405,13.4712,150,20,0,0,1500,95\n",
    patterns={
        "name": "nom|nombre|naam|borne|cargador|laadpaal|locatie",
        "lat": ANY_LAT,
        "lon": ANY_LON,
        "power_kw": "(puissance|potencia|vermogen)(kw)?",
        "plugs": "(numberof|noof)?(plugs|connectors|dispensers|outlets)|prises|conectores|stekkers|laadpunten",
        # Also in other units, which are then refused: a limit that is passed over would plan too few buses.
        "grid_kw": "(grid(limit|connection|power|capacity)?|netzanschluss|anschlussleistung)(in)?(kw|mw|kva|mva)",
    },
)
_SNAP_M = 100
_POWER_KW, _GRID_KW = (2, 10_000), (10, 100_000)
_NO_LIMIT = ("", "unlimited", "unbegrenzt")


def chargers_in(table: Table, timetable: Timetable, scenario: Scenario, report: Report) -> list[Charger]:
    """Chargers for this timetable and the depots of `scenario`."""
    for column in "connect_min", "min_stay_min":
        check_unit(table, column, "s sec secs seconds sek sekunden", "minutes")
    for column in "power_kw", "grid_kw":
        check_unit(table, column, "w watt watts mw kwh kva mva", "kW")
    names, places = table.parse("name", _name), _places(table, timetable, scenario, report)
    parsers: dict[str, Callable[[str], Any]] = {
        "power_kw": _power_kw,
        "plugs": _plugs,
        "connect_min": _minutes,
        "min_stay_min": _minutes,
        "grid_kw": _grid_kw,
        "efficiency_percent": _efficiency_percent,
    }
    figures = {column: table.parse(column, parser) for column, parser in parsers.items()}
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
        Charger(name=name, lat=lat, lon=lon, **{column: values[index] for column, values in figures.items()})
        for index, (name, (lat, lon)) in enumerate(zip(names, places, strict=True))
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


def _power_kw(text: str, limits: tuple[int, int] = _POWER_KW) -> float:
    kw = parse_amount(text, "kw")
    if re.fullmatch(r"[1-9]\d?[.,]\d{3}(\s*kw)?", text.lower()) and kw * 1000 <= limits[1]:
        raise ValueError(f"could be {kw:g} or {kw * 1000:g} kW. Write it without a thousands separator.")
    if not limits[0] <= kw <= limits[1]:
        raise ValueError(f"is not between {limits[0]} and {limits[1]:,} kW. Give kilowatts, not W or MW.")
    return kw


def _plugs(text: str) -> int | None:
    if text.lower() in _NO_LIMIT:
        return None
    if not (count := parse_number(text)).is_integer() or not 1 <= count <= 10_000:
        raise ValueError("is not a number of plugs. Give a whole number from 1, or leave it empty for no limit.")
    return int(count)


def _grid_kw(text: str) -> float | None:
    return None if text.lower() in _NO_LIMIT else _power_kw(text, _GRID_KW)


def _efficiency_percent(text: str) -> float:
    """A spreadsheet stores a cell that shows 95 % as 0.95."""
    percent = parse_amount(text, "%") if text else 100
    if percent <= 1 and "%" not in text:
        percent = round(100 * percent, 9)
    if not 50 <= percent <= 100:
        raise ValueError("is not an efficiency from 50 to 100 %. Give the share that reaches the battery, like 95.")
    return percent


def _minutes(text: str) -> float:
    if (minutes := parse_amount(text, "min") if text else 0) > 1440:
        raise ValueError("is more than a day. Give minutes.")
    return minutes
