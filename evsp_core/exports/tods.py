"""TODS 2.1 supplements to the one-day GTFS feed: blocks, empty runs, depots and chargers."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd

from evsp_core.exports.files import Export, machine_csv, zipped
from evsp_core.exports.gtfs import day_feed
from evsp_core.exports.gtfs.day import (
    DayFeed,
    block_id,
    block_ids,
    calendar_dates,
    degrees,
    gtfs_date,
    one_line,
    unserved_notes,
)
from evsp_core.exports.moves import moves
from evsp_core.model.clock import format_clock
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Site, unused_name
from evsp_core.model.wording import counted

_TIME_COLUMNS = ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]


class _EmptyRun(NamedTuple):
    trip_id: str
    block_id: str
    kind: str
    calls: tuple[tuple[str, int], tuple[str, int]]


class _ServiceDay(NamedTuple):
    """`shift_s` turns a time of the plan into one of this day."""

    date: dt.date
    shift_s: int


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
    early = {block_id(r): _earlier_day(day, r.events[0].start_s) for r in plan.rotations if r.events[0].start_s < 0}
    blocks, same_day = block_ids(plan), _ServiceDay(day.date, 0)
    trips = [
        ("", gtfs_date(early[block].date) if block in early else "", trip_id, block, "")
        for trip_id, block in blocks.items()
    ]
    times = list(_moved_times(day, {trip: early[block].shift_s for trip, block in blocks.items() if block in early}))
    for run in runs:
        date, shift_s = early.get(run.block_id, same_day)
        trips.append((route["route_id"], gtfs_date(date), run.trip_id, run.block_id, run.kind))
        for number, (stop_id, second) in enumerate(run.calls, start=1):
            times.append((run.trip_id, format_clock(second + shift_s), format_clock(second + shift_s), stop_id, number))
    tables = {
        "trips": pd.DataFrame(trips, columns=["route_id", "service_id", "trip_id", "block_id", "TODS_trip_type"]),
        "stop_times": pd.DataFrame(times, columns=_TIME_COLUMNS),
        "stops": pd.DataFrame(stops, columns=["stop_id", "stop_name", "stop_lat", "stop_lon", "TODS_location_type"]),
        "routes": pd.DataFrame([route] if runs else []),
        "calendar_dates": calendar_dates(*sorted({date for date, _ in early.values()})),
    }
    made = "with the source feed" if source else "without the source feed"
    notes = [f"These files supplement this plan's GTFS export for {day.date}, made {made}.", *unserved_notes(plan)]
    if early:
        notes.append(
            f"On the day before, whole and with times past 24:00: {counted(len(early), 'block')} with a pull-out "
            "before midnight, as GTFS has no negative times."
        )
    if plan.repeats:
        notes.append("They cannot say when a bus charges, or which block it runs next day. The workbook does.")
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
                calls = (origin, event.start_s), (target, event.end_s)
                yield _EmptyRun(unused_name(f"{kind}-{rotation.bus}-{number}", ends), block_id(rotation), kind, calls)


def _earlier_day(day: DayFeed, start_s: int) -> _ServiceDay:
    """The last service day that begins by `start_s`. Each counts from its noon, so a change of the clocks shows."""
    try:
        zone: dt.tzinfo = ZoneInfo(day.tables["agency"]["agency_timezone"].iloc[0])
    except (ZoneInfoNotFoundError, ValueError, OSError):
        zone = dt.UTC

    def noon_s(date: dt.date) -> int:
        return int(dt.datetime.combine(date, dt.time(12), zone).timestamp())

    date = day.date
    while start_s + (shift_s := noon_s(day.date) - noon_s(date)) < 0:
        date -= dt.timedelta(days=1)
    return _ServiceDay(date, shift_s)


def _moved_times(day: DayFeed, shifts_s: dict[str, int]) -> Iterator[tuple[str, str, str, str, int]]:
    """The stop times of these trips, each later by its shift."""
    runs = day.runs[day.runs["trip_id"].isin(shifts_s)]
    later_s = runs["trip_id"].map(shifts_s).astype(int)
    for rows in replace(day, runs=runs.assign(shift_s=runs["shift_s"] + later_s)).stop_times():
        yield from rows[_TIME_COLUMNS].itertuples(index=False, name=None)
