"""The least feed that holds a timetable: each trip calls at its two termini."""

import pandas as pd

from evsp_core.exports.gtfs.day import (
    AGENCY_STAND_INS,
    DayFeed,
    block_ids,
    calendar_dates,
    degrees,
    gtfs_date,
    one_line,
    unserved_notes,
)
from evsp_core.exports.moves import STAND_IN_DATE, STAND_IN_NOTE, service_date
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.timetable import trip_ends

_NOTE = (
    "Without the source feed, each trip has only its first and last stop, and the ids of stops and routes are made up. "
    "So is the agency: put your name, address and time zone into agency.txt."
)


def from_trips(problem: Problem, plan: Plan) -> DayFeed:
    timetable, known_date = problem.timetable, service_date(problem)
    trips, date = timetable.trips.reset_index(drop=True), known_date or STAND_IN_DATE
    ends = trip_ends(trips).assign(arrival_s=[*trips["departure_s"], *trips["arrival_s"]]).reset_index(names="pattern")
    ends = ends.assign(stop_sequence=1 + ends.index // len(trips)).sort_values(["pattern", "stop_sequence"])
    ends["stop_id"] = "stop-" + (ends.groupby(["name", "lat", "lon"], sort=False).ngroup() + 1).astype("str")
    stops = ends.drop_duplicates("stop_id")
    route_ids = {line: f"route-{number}" for number, line in enumerate(timetable.lines, start=1)}
    tables = {
        "agency": pd.DataFrame([{"agency_id": "agency"} | AGENCY_STAND_INS]),
        "stops": stops[["stop_id"]].assign(
            stop_name=[one_line(name) or "Stop" for name in stops["name"]],
            stop_lat=stops["lat"].map(degrees),
            stop_lon=stops["lon"].map(degrees),
        ),
        "routes": pd.DataFrame(
            [(route_id, "agency", one_line(line) or "No line", "3") for line, route_id in route_ids.items()],
            columns=["route_id", "agency_id", "route_short_name", "route_type"],
        ),
        "trips": pd.DataFrame(
            {
                "route_id": trips["line"].map(route_ids),
                "service_id": gtfs_date(date),
                "trip_id": trips["trip_id"],
                "block_id": trips["trip_id"].map(block_ids(plan)).fillna(""),
            }
        ),
        "calendar_dates": calendar_dates(date),
    }
    calls = ends[["pattern", "arrival_s", "stop_id", "stop_sequence"]].assign(departure_s=ends["arrival_s"])
    runs = trips[["trip_id"]].assign(pattern=trips.index, shift_s=0)
    return DayFeed(date, tables, calls, runs, [_NOTE, *([] if known_date else [STAND_IN_NOTE]), *unserved_notes(plan)])
