"""Write the synthetic Berlin feed and its three scenarios: `python -m data.make_sample`."""

import csv
import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, cycle, pairwise
from pathlib import Path
from typing import NamedTuple

from data.sample_network import LINES, STOPS
from evsp_core.model.clock import format_clock
from evsp_core.model.places import great_circle_km
from evsp_core.model.scenario import BusType, Charger, Depot, Scenario

FEED_NAME = "berlin-synthetic.zip"
PEAKS_MIN = (range(6 * 60 + 15, 8 * 60 + 30), range(15 * 60, 17 * 60 + 30))
DAYTIME_MIN = range(5 * 60 + 30, 20 * 60)
SPEED_KMH, PEAK_SPEED_KMH = 19, 18
LAYOVER_MIN = 6
LONGEST_BREAK_MIN = 60


class Trip(NamedTuple):
    minutes: tuple[int, ...]
    stops: tuple[str, ...]
    direction: int


def in_peak(minute: int) -> bool:
    return any(minute in peak for peak in PEAKS_MIN)


def drive(stops: Sequence[str], departure_min: int, direction: int) -> Trip:
    speed_kmh = PEAK_SPEED_KMH if in_peak(departure_min) else SPEED_KMH
    km = accumulate((float(great_circle_km(*STOPS[a], *STOPS[b])) for a, b in pairwise(stops)), initial=0.0)
    return Trip(tuple(departure_min + round(60 * far / speed_kmh) for far in km), tuple(stops), direction)


def out_and_back(stops: Sequence[str], departure_min: int) -> tuple[Trip, Trip]:
    out = drive(stops, departure_min, 0)
    return out, drive(stops[::-1], out.minutes[-1] + LAYOVER_MIN, 1)


def line_trips(number: int, headway_min: int, course: str) -> Iterator[Trip]:
    """A clock-face service from about 04:30 to past midnight, thinner in the evening, with short workings at peaks."""
    marked = course.split(", ")
    stops = [name.removesuffix("*") for name in marked]
    short_workings = cycle([stops[: index + 1] for index, name in enumerate(marked) if name.endswith("*")] or [stops])
    departure_min = 4 * 60 + 30 + number * 7 % headway_min  # the lines do not all leave a hub at once
    last_min = 24 * 60 + 20 if headway_min < 20 else 23 * 60 + 30
    needs_relief = cycle([True, False])
    while departure_min <= last_min:
        yield from out_and_back(stops, departure_min)
        if in_peak(departure_min) and next(needs_relief):
            yield from out_and_back(next(short_workings), departure_min + headway_min // 2)
        departure_min += headway_min if departure_min in DAYTIME_MIN else max(30, 2 * headway_min)


def blocks(trips: Sequence[Trip]) -> Iterator[int]:
    """A block for each trip of a line, as a diesel operator would choose: the bus that has waited longest there."""
    last_trips: list[Trip] = []
    for trip in trips:
        waiting = [
            (last.minutes[-1], block)
            for block, last in enumerate(last_trips)
            if last.stops[-1] == trip.stops[0] and 3 <= trip.minutes[0] - last.minutes[-1] <= LONGEST_BREAK_MIN
        ]
        block = min(waiting)[1] if waiting else len(last_trips)
        last_trips[block : block + 1] = [trip]
        yield block + 1


def feed_tables() -> dict[str, str]:
    """The text of each file in the feed."""
    stop_ids = {name: number for number, name in enumerate(STOPS, start=1)}
    shape_ids: dict[tuple[str, ...], int] = {}
    routes, trips, stop_times = [], [], []
    for line, (headway_min, course) in enumerate(LINES, start=1):
        day = sorted(line_trips(line, headway_min, course))
        routes.append((line, "synthetic", line, f"{day[0].stops[0]} - {day[0].stops[-1]}", 3))
        for number, (trip, block) in enumerate(zip(day, blocks(day), strict=True), start=1):
            trip_id, shape_id = f"{line}-{number:03d}", shape_ids.setdefault(trip.stops, len(shape_ids) + 1)
            trips.append((line, "weekday", trip_id, trip.direction, f"{line}-{block:02d}", shape_id))
            for sequence, (stop, minute) in enumerate(zip(trip.stops, trip.minutes, strict=True), start=1):
                time = format_clock(60 * minute)
                stop_times.append((trip_id, time, time, stop_ids[stop], sequence))
    publisher, url = "Synthetic Berlin buses (not a real timetable)", "https://example.org"
    return {
        "agency.txt": table(
            "agency_id,agency_name,agency_url,agency_timezone", [("synthetic", publisher, url, "Europe/Berlin")]
        ),
        "feed_info.txt": table(
            "feed_publisher_name,feed_publisher_url,feed_lang,feed_version", [(publisher, url, "de", "synthetic")]
        ),
        "calendar.txt": table(
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            [("weekday", 1, 1, 1, 1, 1, 0, 0, 20260105, 20261218)],
        ),
        "stops.txt": table(
            "stop_id,stop_name,stop_lat,stop_lon", ((stop_ids[name], name, *STOPS[name]) for name in STOPS)
        ),
        "routes.txt": table("route_id,agency_id,route_short_name,route_long_name,route_type", routes),
        "trips.txt": table("route_id,service_id,trip_id,direction_id,block_id,shape_id", trips),
        "stop_times.txt": table("trip_id,arrival_time,departure_time,stop_id,stop_sequence", stop_times),
        "shapes.txt": table(
            "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
            ((shape, *STOPS[stop], index) for stops, shape in shape_ids.items() for index, stop in enumerate(stops)),
        ),
    }


def table(header: str, rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    return text.getvalue()


def scenarios() -> dict[str, Scenario]:
    """The first has only just enough chargers for the diesel fleet, so that moving a hub's away costs buses."""
    hubs = ("Köpenick", "Rathaus Spandau", "Pankow", "Rathaus Steglitz", "Lichtenberg", "Hermannplatz")
    chargers = tuple(
        Charger(name=hub, lat=STOPS[hub][0], lon=STOPS[hub][1], power_kw=300, connect_min=1, min_stay_min=2)
        for hub in hubs
    )
    depot = Depot(name="Depot", lat=52.5405, lon=13.4712)
    overnight = Charger(name="Depot charger", lat=depot.lat, lon=depot.lon, power_kw=90, connect_min=1, min_stay_min=5)
    bus = BusType(name="18 m", battery_kwh=170, consumption_kwh_per_km=2.3, reserve_percent=20, length_m=18)
    base = Scenario(
        name="Fast chargers at 6 hubs",
        bus_types=(bus,),
        depots=(depot,),
        chargers=(*chargers, overnight),
        min_layover_min=2,
        repeat_daily=True,
    )
    return {
        "scenario-1-six-hubs.json": base,
        "scenario-2-slow-chargers.json": base.changed(
            name="Slow chargers at 6 hubs",
            chargers=[*(charger.changed(power_kw=100) for charger in chargers), overnight],
        ),
        "scenario-3-winter.json": base.changed(
            name="Fast chargers, winter", bus_types=[BusType(**bus.model_dump(), temperature_c=-10, fuel_heater=True)]
        ),
    }


def write_sample(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / FEED_NAME, "w") as archive:
        for name, text in feed_tables().items():
            entry = zipfile.ZipInfo(name)  # dated 1980, so that the same tables give the same archive
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED, compresslevel=9)
    for name, scenario in scenarios().items():
        (folder / name).write_bytes(scenario.to_json().encode())


if __name__ == "__main__":
    write_sample(Path(__file__).parent / "sample")
