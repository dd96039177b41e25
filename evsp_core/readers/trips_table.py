"""A timetable from a table with one row a trip."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from evsp_core.model.places import great_circle_km
from evsp_core.model.scenario import DeadheadRules, unused_name
from evsp_core.model.timetable import Timetable
from evsp_core.readers.blocks import block_ids
from evsp_core.readers.header import Columns, Layout
from evsp_core.readers.limits import MAX_TRIPS, TABLE_REMEDY
from evsp_core.readers.names import name_key
from evsp_core.readers.numbers import parse_amount, parse_latitude, parse_longitude
from evsp_core.readers.plausibility import check_coordinates, check_kilometres, check_reach, report_scattered_stops
from evsp_core.readers.report import Report, shortened
from evsp_core.readers.speeds import report_oddities
from evsp_core.readers.table import Table, read_table
from evsp_core.readers.times import read_times

_FROM, _TO = (
    ("from", "origin", "start", "departure", "von"),
    ("to", "destination", "dest", "end", "arrival", "nach", "ziel"),
)
_LAT, _LON = (
    ("lat", "latitude", "breite", "stop_lat"),
    ("lon", "lng", "long", "longitude", "länge", "laenge", "stop_lon"),
)
_STOP = ("stop", "stop_name", "name", "station", "haltestelle", "ort")


def _pairs(ends: tuple[str, ...], words: tuple[str, ...]) -> str:
    return " ".join(f"{end}_{word} {word}_{end}" for end in ends for word in words)


LAYOUT = Layout(
    columns={
        "trip_id": "trip id trip_no trip_number fahrt fahrt_id fahrt_nr fahrtnummer",
        "line": "route route_id route_name route_short_name line_id line_name line_number linie",
        "from_stop": f"from origin start von abfahrtsort abfahrtshaltestelle {_pairs(_FROM, _STOP)}",
        "from_lat": _pairs(_FROM, _LAT),
        "from_lon": _pairs(_FROM, _LON),
        "to_stop": f"to destination end nach ziel ankunftsort endhaltestelle {_pairs(_TO, _STOP)}",
        "to_lat": _pairs(_TO, _LAT),
        "to_lon": _pairs(_TO, _LON),
        "departure": "departure_time start_time dep dep_time depart departs abfahrt abfahrtszeit startzeit ab",
        "arrival": "arrival_time end_time arr arr_time arrive arrives ankunft ankunftszeit endzeit an",
        "distance_km": "km distance dist dist_km length length_km trip_km kilometres kilometers kilometer "
        "distanz distanz_km entfernung entfernung_km strecke strecke_km länge_km",
        "block_id": "block umlauf umlauf_id umlaufnummer",
    },
    optional=("trip_id", "line", "distance_km", "block_id"),
    numbers=("from_lat", "from_lon", "to_lat", "to_lon"),
    max_rows=MAX_TRIPS,
    remedy=TABLE_REMEDY,
    example="1,100,Zoo,52.5069,13.3323,Hauptbahnhof,52.5251,13.3694,08:00,08:25,4.6,\n"
    "2,100,Hauptbahnhof,52.5251,13.3694,Zoo,52.5069,13.3323,23:50,24:15,4.8,\n",
)


def read_trips_table(path: Path, encoding: str | None, columns: Columns | None, report: Report) -> Timetable:
    table = read_table(path, LAYOUT, report, encoding, columns)
    trips = pd.DataFrame(
        {"line": table.texts("line"), "block_id": block_ids(pd.Series(table.texts("block_id")), report)}
    )
    if (no_line := trips["line"] == "").any() and not no_line.all():  # as under a merged cell
        report.count("read", table.rows(trips.index[no_line]), "trip", "without a line, kept as given")
    alike = Counter(map(name_key, lines := trips["line"].unique()))
    twins = (line for line in lines if alike[name_key(line)] > 1)
    report.count("read", twins, "line", "that differ only in case, spacing or how accents are typed, kept apart")
    for end in ("from", "to"):
        trips[f"{end}_lat"] = table.parse(f"{end}_lat", parse_latitude)
        trips[f"{end}_lon"] = table.parse(f"{end}_lon", parse_longitude)
        trips[f"{end}_stop"] = _stop_names(table, trips, end, report)
    check_coordinates(table, trips)
    report_scattered_stops(trips, report)
    trips["departure_s"], trips["arrival_s"] = read_times(table, report)
    trips["distance_km"] = _distances_km(table, trips, report)
    report_oddities(trips, pd.Series(table.rows(trips.index)), report)
    trips["trip_id"] = _trip_ids(table, report)
    return Timetable(_without_repeats(table, trips, report), name=path.stem)


def _stop_names(table: Table, trips: pd.DataFrame, end: str, report: Report) -> list[str]:
    names = table.texts(f"{end}_stop")
    blank = [index for index, name in enumerate(names) if not name]
    report.count("repaired", table.rows(blank), "stop", f"without a name in {end}_stop, named by the coordinates")
    places = zip(names, trips[f"{end}_lat"], trips[f"{end}_lon"], strict=True)
    return [name or f"{lat:.6f}, {lon:.6f}" for name, lat, lon in places]


def _distances_km(table: Table, trips: pd.DataFrame, report: Report) -> np.ndarray:
    km = np.array(table.parse("distance_km", lambda text: parse_amount(text, "km") if text else np.nan))
    check_kilometres(table, "distance_km", km, (trips["arrival_s"] - trips["departure_s"]).to_numpy())
    rules, blank = DeadheadRules(), np.isnan(km)
    straight_km = great_circle_km(trips["from_lat"], trips["from_lon"], trips["to_lat"], trips["to_lon"])
    check_reach(table, trips, km, straight_km, report)
    # The ends of a circular trip say nothing about its length, but its duration does.
    circular = straight_km < 0.2
    by_time_km = (trips["arrival_s"] - trips["departure_s"]).to_numpy() / 3600 * rules.speed_kmh
    for chosen, how in (
        (blank & ~circular, f"without a distance: the straight line × {rules.detour_factor:g}"),
        (blank & circular, f"back to the start without a distance: the duration at {rules.speed_kmh:g} km/h"),
    ):
        report.count("estimated", table.rows(np.flatnonzero(chosen)), "trip", how)
    return np.where(blank, np.where(circular, by_time_km, straight_km * rules.detour_factor).round(3), km)


def _trip_ids(table: Table, report: Report) -> list[str]:
    ids = list(table.texts("trip_id"))
    taken, blank = set(ids), [index for index, trip_id in enumerate(ids) if not trip_id]
    for index in blank:
        ids[index] = unused_name(str(index + 1), taken)
    report.count("repaired", table.rows(blank), "trip", "without an id, numbered in the table's order")
    return ids


def _without_repeats(table: Table, trips: pd.DataFrame, report: Report) -> pd.DataFrame:
    repeated = trips.duplicated()
    report.count("left out", table.rows(trips.index[repeated]), "row", "repeating an earlier one, id and all")
    trips = trips[~repeated]
    if len(clashes := trips.index[trips["trip_id"].duplicated()]):
        trip_id = table.texts("trip_id")[clashes[0]]
        first = table.row_numbers[table.texts("trip_id").index(trip_id)]
        what = f"'{shortened(trip_id)}' is already the id of a different trip, in row {first}. Give each its own."
        raise table.fault(clashes[0], "trip_id", what)
    return trips
