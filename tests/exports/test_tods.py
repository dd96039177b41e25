import datetime as dt
from itertools import pairwise

import pytest

from evsp_core.exports.gtfs import gtfs_zip
from evsp_core.exports.tods import tods_zip
from evsp_core.model.problem import Problem
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import point
from tests.support.harbour import MONDAY, TABLES, harbour, harbour_feed, seconds, tables
from tests.support.shuttle import solved

KEYS = {
    "trips": ["trip_id"],
    "stop_times": ["trip_id", "stop_sequence"],
    "stops": ["stop_id"],
    "routes": ["route_id"],
    "calendar_dates": ["service_id", "date"],
}
REQUIRED = {
    "trips": ["route_id", "service_id", "trip_id"],
    "stop_times": ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"],
    "stops": ["stop_id", "stop_name", "stop_lat", "stop_lon"],
    "routes": ["route_id", "route_long_name", "route_type", "agency_id"],
    "calendar_dates": ["service_id", "date", "exception_type"],
}


def merged(feed, supplements):
    """By the standard's rule: a known key takes the cells that are not blank, and a new key adds its row."""
    assert set(supplements) <= {f"{name}_supplement" for name in KEYS}
    for name, key in KEYS.items():
        rows = {tuple(row[column] for column in key): row for row in feed[name]}
        for row in supplements.get(f"{name}_supplement", []):
            if (own := tuple(row[column] for column in key)) in rows:
                assert name in ("trips", "stop_times"), "only blocks and times are laid over existing rows"
                rows[own] |= {column: value for column, value in row.items() if value}
            else:
                assert all(row[column] for column in REQUIRED[name])
                rows[own] = row
        feed[name] = list(rows.values())
    return feed


@pytest.mark.parametrize("with_feed", [True, False])
def test_merged_into_the_one_day_feed_each_block_is_its_bus_from_depot_to_depot(tmp_path, with_feed):
    source = harbour_feed(tmp_path, stops=TABLES["stops"] + f"depot-1,Depot Street,{point(5, 5)}\n")
    problem, plan = harbour(source)
    made, base = (export(problem, plan, source if with_feed else None) for export in (tods_zip, gtfs_zip))
    base = tables(base.content)
    for trip in base["trips"]:
        trip["block_id"] = ""
    feed = merged(base, tables(made.content))

    stops = {row["stop_id"]: row for row in feed["stops"]}
    sites = {row["stop_name"]: row["TODS_location_type"] for row in feed["stops"] if "TODS_location_type" in row}
    assert sites == {"Yard": "garage", "Quay": "charger"}
    assert {trip["route_id"] for trip in feed["trips"]} <= {route["route_id"] for route in feed["routes"]}
    assert {route["agency_id"] for route in feed["routes"]} == {feed["agency"][0]["agency_id"]}
    days = {row["service_id"]: (dt.date.fromisoformat(row["date"]) - MONDAY).days for row in feed["calendar_dates"]}
    assert not any(row["departure_time"].startswith("-") for row in feed["stop_times"])

    def journey(trip):
        first, *_, last = (row for row in feed["stop_times"] if row["trip_id"] == trip["trip_id"])
        times = (days[trip["service_id"]] * 86_400 + seconds(row["departure_time"]) for row in (first, last))
        return *times, first["stop_id"], last["stop_id"], trip.get("TODS_trip_type", "")

    visited = set()
    for rotation in plan.rotations:
        block = sorted(journey(trip) for trip in feed["trips"] if trip["block_id"] == str(rotation.bus))
        assert len({trip["service_id"] for trip in feed["trips"] if trip["block_id"] == str(rotation.bus)}) == 1
        events = [event for event in rotation.events if event.kind != "charge"]
        assert [row[:2] for row in block] == [(event.start_s, event.end_s) for event in events]
        assert [stops[row[3]]["stop_name"] for row in block] == [event.target for event in events]
        assert all(before[3] == after[2] for before, after in pairwise(block))
        assert block[0][2] == block[-1][3]
        between = ["" if event.kind == "trip" else "deadhead" for event in events[1:-1]]
        assert [row[4] for row in block] == ["pull-out", *between, "pull-back"]
        visited |= {event.target for event in events}
    assert "Quay" in visited
    assert plan.rotations[0].events[0].start_s < 0
    assert "On the day before" in made.notes[-1]


def test_a_block_on_the_day_before_keeps_its_instants_when_the_clocks_change(tmp_path):
    agency = TABLES["agency"].replace("Africa/Kigali", "Europe/Berlin")
    source = harbour_feed(tmp_path, agency=agency, calendar=TABLES["calendar"].replace("1,0,0,2024", "1,0,1,2024"))
    problem, _ = harbour(source)
    found = solved(Problem(read_timetable(source, date="2024-03-31"), problem.scenario))
    times = tables(tods_zip(found.problem, found.plan, source).content)["stop_times_supplement"]
    assert next(row["departure_time"] for row in times if row["trip_id"] == "often@00:05:00") == "23:05:00"


@pytest.mark.parametrize("with_feed", [True, False])
def test_a_day_without_an_early_pull_out_keeps_the_times_of_its_trips(tmp_path, with_feed):
    source = harbour_feed(tmp_path)
    problem, _ = harbour(source)
    by_day = problem.timetable.only_trips(problem.timetable.trips["departure_s"] > 5 * 3600)
    found = solved(Problem(by_day, problem.scenario))
    made = tables(tods_zip(found.problem, found.plan, source if with_feed else None).content)
    empty_runs = {row["trip_id"] for row in made["trips_supplement"] if row["TODS_trip_type"]}
    assert {row["trip_id"] for row in made["stop_times_supplement"]} == empty_runs != set()
    assert "calendar_dates_supplement" not in made
