"""TODS 2.1 supplements to the one-day GTFS feed: blocks, empty runs, depots and chargers."""

import datetime as dt
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from evsp_core.exports.files import Export, machine_csv, zipped
from evsp_core.exports.gtfs import day_feed
from evsp_core.exports.gtfs.day import DayFeed, block_ids, calendar_dates, degrees, gtfs_date, one_line, unserved_notes
from evsp_core.exports.moves import moves
from evsp_core.model.clock import DAY_S, format_clock
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Site, unused_name
from evsp_core.model.wording import counted


class _EmptyRun(NamedTuple):
    trip_id: str
    block_id: str
    kind: str
    date: dt.date
    calls: tuple[tuple[str, int], tuple[str, int]]


def tods_zip(problem: Problem, plan: Plan, source: Path | None) -> Export:
    day, scenario = day_feed(problem, plan, source), problem.scenario
    taken = set(day.tables["stops"]["stop_id"].tolist())
    depots, chargers = _stop_ids(scenario.depots, "depot", taken), _stop_ids(scenario.chargers, "charger", taken)
    stops = [
        (ids[site.name], one_line(site.name) or kind, degrees(site.lat), degrees(site.lon), kind)
        for sites, ids, kind in ((scenario.depots, depots, "garage"), (scenario.chargers, chargers, "charger"))
        for site in sites
    ]
    route, runs = _route(day), list(_empty_runs(day, plan, depots, chargers))
    trips = [("", "", trip_id, block_id, "") for trip_id, block_id in block_ids(plan).items()]
    trips += [(route["route_id"], gtfs_date(run.date), run.trip_id, run.block_id, run.kind) for run in runs]
    times = [
        (run.trip_id, format_clock(second), format_clock(second), stop_id, number)
        for run in runs
        for number, (stop_id, second) in enumerate(run.calls, start=1)
    ]
    early = [run.date for run in runs if run.date != day.date]
    tables = {
        "trips": pd.DataFrame(trips, columns=["route_id", "service_id", "trip_id", "block_id", "TODS_trip_type"]),
        "stop_times": pd.DataFrame(
            times, columns=["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]
        ),
        "stops": pd.DataFrame(stops, columns=["stop_id", "stop_name", "stop_lat", "stop_lon", "TODS_location_type"]),
        "routes": pd.DataFrame([route] if runs else []),
        "calendar_dates": calendar_dates(*sorted(set(early))),
    }
    made = "with the source feed" if source else "without the source feed"
    notes = [f"These files supplement this plan's GTFS export for {day.date}, made {made}.", *unserved_notes(plan)]
    if early:
        notes.append(f"On the day before, as GTFS has no negative times: {counted(len(early), 'empty run')}.")
    members = {f"{name}_supplement.txt": machine_csv(table) for name, table in tables.items() if len(table)}
    return Export(zipped(members), notes)


def _stop_ids(sites: Sequence[Site], kind: str, taken: set[str]) -> dict[str, str]:
    return {site.name: unused_name(f"{kind}-{number}", taken) for number, site in enumerate(sites, start=1)}


def _route(day: DayFeed) -> dict[str, str]:
    """The route of all empty runs. It belongs to the agency with the most planned trips."""
    routes = day.tables["routes"].set_index("route_id")
    route = {"route_id": unused_name("empty-runs", routes.index), "route_long_name": "Empty runs", "route_type": "3"}
    if "agency_id" in routes:
        route["agency_id"] = day.tables["trips"]["route_id"].map(routes["agency_id"]).mode().iloc[0]
    return route


def _empty_runs(day: DayFeed, plan: Plan, depots: dict[str, str], chargers: dict[str, str]) -> Iterator[_EmptyRun]:
    ends = day.end_stops()
    for rotation in plan.rotations:
        journeys = list(moves(rotation, depots[rotation.depot], ends, chargers))
        for number, (event, origin, target) in enumerate(journeys, start=1):
            if event.kind == "deadhead":
                kind = "pull-out" if number == 1 else "pull-back" if number == len(journeys) else "deadhead"
                days = min(0, event.start_s // DAY_S)
                calls = (origin, event.start_s - days * DAY_S), (target, event.end_s - days * DAY_S)
                trip_id = unused_name(f"{kind}-{rotation.bus}-{number}", ends)
                yield _EmptyRun(trip_id, str(rotation.bus), kind, day.date + dt.timedelta(days), calls)
