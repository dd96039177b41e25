"""A timetable from a table with one row a trip."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from evsp_core.model.places import great_circle_km
from evsp_core.model.scenario import DeadheadRules
from evsp_core.model.timetable import ENERGY_COLUMN, Timetable
from evsp_core.readers.block_ids import block_ids
from evsp_core.readers.plausibility.speeds import report_oddities
from evsp_core.readers.plausibility.values import (
    check_coordinates,
    check_kilometres,
    check_reach,
    report_scattered_stops,
)
from evsp_core.readers.reading import Reading
from evsp_core.readers.report import Report, listed
from evsp_core.readers.tables.numbers import parse_latitude, parse_longitude
from evsp_core.readers.tables.place_names import name_key
from evsp_core.readers.tables.table import Table, read_table
from evsp_core.readers.tables.times import read_times
from evsp_core.readers.tables.units import read_kilometres, report_likely_miles
from evsp_core.readers.trips.activities import only_trips
from evsp_core.readers.trips.days import on_chosen_days
from evsp_core.readers.trips.energy import read_energy_kwh
from evsp_core.readers.trips.headers import LAYOUT
from evsp_core.readers.trips.ids import with_ids
from evsp_core.readers.trips.stops_table import places_of_stops


def read_trips_table(path: Path, reading: Reading, report: Report) -> Timetable:
    table = only_trips(on_chosen_days(read_table(path, LAYOUT, report, reading), reading.day_types))
    if "from_lat" not in table.cells:
        table = _with_coordinates(table, path, reading)
    elif reading.stops:
        report.add("read", f"{reading.stops.name} has no effect: the trips table has coordinates of its own.")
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
    trips["distance_km"] = _distances_km(table, trips, reading.unit, report)
    if ENERGY_COLUMN in table.cells:
        trips[ENERGY_COLUMN] = read_energy_kwh(table, trips["distance_km"].to_numpy())
    report_oddities(trips, pd.Series(table.rows(trips.index)), report)
    table.report_unused()
    part = listed(filter(None, (reading.sheet and table.sheet, *reading.day_types)))
    return Timetable(with_ids(table, trips), name=f"{path.stem} ({part})" if part else path.stem)


def _with_coordinates(table: Table, path: Path, reading: Reading) -> Table:
    """As if they stood in the table, so that they pass the same checks. A fault is shown at the stop's name."""
    cells, headers = dict(table.cells), dict(table.headers)
    for stop, places in places_of_stops(table, path, reading).items():
        for axis, column in enumerate((stop.replace("stop", "lat"), stop.replace("stop", "lon"))):
            cells[column], headers[column] = [str(place[axis]) for place in places], headers[stop]
    return replace(table, cells=cells, headers=headers)


def _stop_names(table: Table, trips: pd.DataFrame, end: str, report: Report) -> list[str]:
    names = table.texts(f"{end}_stop")
    blank = [index for index, name in enumerate(names) if not name]
    report.count("repaired", table.rows(blank), "stop", f"without a name in {end}_stop, named by the coordinates")
    places = zip(names, trips[f"{end}_lat"], trips[f"{end}_lon"], strict=True)
    return [name or f"{lat:.6f}, {lon:.6f}" for name, lat, lon in places]


def _distances_km(table: Table, trips: pd.DataFrame, unit: str | None, report: Report) -> np.ndarray:
    km = read_kilometres(table, "distance_km", unit, required=False)
    check_kilometres(table, "distance_km", km, (trips["arrival_s"] - trips["departure_s"]).to_numpy())
    rules, blank = DeadheadRules(), np.isnan(km)
    straight_km = great_circle_km(trips["from_lat"], trips["from_lon"], trips["to_lat"], trips["to_lon"])
    check_reach(table, trips, km, straight_km, report)
    report_likely_miles(table, "distance_km", km, straight_km)
    # The ends of a circular trip say nothing about its length, but its duration does.
    circular = straight_km < 0.2
    by_time_km = (trips["arrival_s"] - trips["departure_s"]).to_numpy() / 3600 * rules.speed_kmh
    for chosen, how in (
        (blank & ~circular, f"without a distance: the straight line × {rules.detour_factor:g}"),
        (blank & circular, f"back to the start without a distance: the duration at {rules.speed_kmh:g} km/h"),
    ):
        report.count("estimated", table.rows(np.flatnonzero(chosen)), "trip", how)
    return np.where(blank, np.where(circular, by_time_km, straight_km * rules.detour_factor).round(3), km)
