"""Coordinates for a trips table that only names its stops: from another sheet, or from another file."""

from pathlib import Path

import numpy as np

from evsp_core.model.errors import InputError
from evsp_core.model.places import Place, great_circle_km
from evsp_core.readers.reading import Reading, ReadingError
from evsp_core.readers.report import Report, shortened
from evsp_core.readers.tables.header import Layout
from evsp_core.readers.tables.numbers import parse_latitude, parse_longitude
from evsp_core.readers.tables.place_names import PlaceNames, name_key
from evsp_core.readers.tables.table import Table, read_table, sheets_with
from evsp_core.readers.trips.headers import ANY_LAT, ANY_LON, ANY_STOP, NUMBER

LAYOUT = Layout(
    columns={"name": "stop_name", "id": "stop_id", "code": "stop_code", "lat": "stop_lat", "lon": "stop_lon"},
    optional=("name", "id", "code"),
    numbers=("lat", "lon"),
    max_rows=1_000_000,
    remedy="Keep the stops where trips start or end.",
    example="Zoo,,,52.5069,13.3323\n",
    patterns={
        "name": f"({ANY_STOP})n?(name|naam|description)?|(nom|nombre)(de|d|del)?({ANY_STOP})?|naam|bezeichnung",
        "id": f"({ANY_STOP})?n?({NUMBER})|({NUMBER})({ANY_STOP})",
        "lat": f"({ANY_STOP})?({ANY_LAT})|y",
        "lon": f"({ANY_STOP})?({ANY_LON})|x",
    },
)
_SAME_TERMINUS_KM = 0.2


def places_of_stops(trips: Table, path: Path, reading: Reading) -> dict[str, list[Place]]:
    """The places of `from_stop` and of `to_stop`. `path` is the file of the `trips`."""
    stops = _stops_table(trips, path, reading)
    used = {name_key(name) for column in ("from_stop", "to_stop") for name in set(trips.texts(column))}
    # Ids and codes may both be numbers, so only the column that knows most of the trips' stops is asked.
    key = max(LAYOUT.optional, key=lambda column: len(used.intersection(map(name_key, stops.texts(column)))))
    if key not in stops.headers:
        raise ReadingError(f"{stops.source} has no column of names. Give the stops' names the header 'name'.")
    known = set(stops.texts(key))
    stops = stops.only([bool(name) and name_key(name) in used for name in stops.texts(key)])
    places: dict[str, list[Place]] = {}
    coordinates = zip(stops.parse("lat", parse_latitude), stops.parse("lon", parse_longitude), strict=True)
    for name, at in zip(stops.texts(key), coordinates, strict=True):
        places.setdefault(name, []).append(at)
    close = [name for name, found in places.items() if len(set(found)) > 1 and _are_close(found)]
    what = f"on several places within {_SAME_TERMINUS_KM * 1000:g} m, taken as the first of them"
    trips.report.count("read", close, "stop name", what)
    names = PlaceNames(
        {name: {found[0]} if name in close else set(found) for name, found in places.items()},
        f"is not among the stops of {stops.source}.",
        "Add it there, with its coordinates.",
        known,
    )
    found_places = {column: trips.parse(column, names.place) for column in ("from_stop", "to_stop")}
    trips.report.add("read", f"The stops' coordinates come from {stops.source}, by '{shortened(stops.headers[key])}'.")
    return found_places


def _stops_table(trips: Table, path: Path, reading: Reading) -> Table:
    file = reading.stops or path
    titles = [title for title in sheets_with(file, LAYOUT) if reading.stops or title != trips.sheet]
    if not titles and not reading.stops:
        raise ReadingError(
            f"{trips.source}: no column is named from_lat, from_lon, to_lat or to_lon, and no other sheet lists the "
            "stops. Assign those columns, or add a table of stops with the columns name, lat and lon.",
            "--stops FILE or --column NAME=HEADER",
        )
    report = Report()
    try:
        tables = [read_table(file, LAYOUT, report, Reading(reading.encoding, title)) for title in titles or [""]]
    except ReadingError as error:
        raise InputError(str(error)) from None  # no option assigns this table's columns
    for notice in report.notices:
        if notice.kind in ("repaired", "estimated"):
            trips.report.add(notice.kind, notice.text)
    # A list of depots or chargers has the same columns.
    used = set(map(name_key, trips.texts("from_stop")))
    return max(tables, key=lambda t: len(used & {name_key(text) for c in LAYOUT.optional for text in t.texts(c)}))


def _are_close(places: list[Place]) -> bool:
    return bool(great_circle_km(*places[0], *np.array(places).T).max() <= _SAME_TERMINUS_KM)
