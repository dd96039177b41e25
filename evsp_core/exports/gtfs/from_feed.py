"""The source feed, cut down to the planned trips of one day."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from evsp_core.exports.gtfs.day import DayFeed, block_ids, calendar_dates, gtfs_date, unserved_notes
from evsp_core.exports.gtfs.matching import FeedMatch, match
from evsp_core.exports.gtfs.mending import clear_invalid, complete_agency, place_stops
from evsp_core.exports.gtfs.references import follow_services, follow_trips
from evsp_core.exports.moves import service_date
from evsp_core.model.clock import DAY_S
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.wording import counted
from evsp_core.readers.gtfs.container import HANDED_ON, Feed, open_feed
from evsp_core.readers.report import Report

_KEYS = {"agency": ["agency_name"], "routes": ["route_id"], "stops": ["stop_id"]}


def from_feed(problem: Problem, plan: Plan, source: Path) -> DayFeed:
    notes = []
    with open_feed(source, None, Report()) as feed:
        found = match(feed, problem)
        tables = {name: _whole(feed, name, key) for name, key in _KEYS.items()}
        tables["trips"] = trips = _trips(feed, found, tables["routes"], block_ids(plan))
        if "shape_id" in trips:
            tables["shapes"] = _whole(feed, "shapes", ["shape_id"], set(trips["shape_id"].tolist()) - {""})
            trips["shape_id"] = trips["shape_id"].where(trips["shape_id"].isin(tables["shapes"]["shape_id"]), "")
        for name, key in HANDED_ON.items():
            try:
                tables[name] = _whole(feed, name, [key])
            except InputError as error:
                notes.append(f"{name}.txt is left out, as it cannot be read. {error}")
    tables["calendar_dates"] = calendar_dates(found.date)
    tables["routes"] = tables["routes"].drop_duplicates("route_id")
    tables["stops"] = tables["stops"].drop_duplicates("stop_id")
    place_stops(tables, found.stops)
    calls = _calls(found)

    if not service_date(problem):
        notes.append(f"The timetable has no date, so the feed is for {found.date}, on which all its trips run.")
    if found.others:
        others = counted(found.others, "trip")
        notes.append(f"Left out: {others} of that day outside the plan (other modes, agencies or lines, or faulty).")
    if moved := int(found.runs["trip_id"].isin(problem.timetable.shifts).sum()):
        notes.append(f"Moved from the times of the source, at every stop: {counted(moved, 'trip')}.")
    if lost := len(found.calls) - len(calls):
        notes.append(f"Left out: {counted(lost, 'stop time')} at stops that have no position.")
    notes += [*unserved_notes(plan), *follow_trips(tables, found.runs, plan)]
    notes += [*complete_agency(tables), *clear_invalid(tables, calls, found.runs)]
    follow_services(tables, found.services, found.date)
    return DayFeed(found.date, tables, calls, found.runs, notes)


def _whole(feed: Feed, table: str, key: Sequence[str], ids: Collection[str] | None = None) -> pd.DataFrame:
    """Every column, of all rows or of those whose first `key` is among `ids`."""
    if not (columns := feed.columns(table, key)):
        return pd.DataFrame(columns=list(key), dtype="str")
    reduce = None if ids is None else lambda chunk: chunk[chunk[key[0]].isin(ids)]
    return feed.table(table, key, [name for name in columns if name not in key], reduce)[columns].drop_duplicates()


def _trips(feed: Feed, found: FeedMatch, routes: pd.DataFrame, blocks: dict[str, str]) -> pd.DataFrame:
    runs = found.runs
    rows = _whole(feed, "trips", ["trip_id", "route_id", "service_id"], set(runs["source_id"].tolist()))
    rows = rows[rows["service_id"].isin(found.services) & rows["route_id"].isin(routes["route_id"])]
    rows = rows.drop_duplicates("trip_id").set_index("trip_id", drop=False).loc[runs["source_id"]]
    return rows.set_axis(runs.index).assign(
        trip_id=runs["trip_id"], service_id=gtfs_date(found.date), block_id=runs["trip_id"].map(blocks).fillna("")
    )


def _calls(found: FeedMatch) -> pd.DataFrame:
    """The stop times as the reader understood them: past 24:00 where the clock wraps, and numbered in running order."""
    calls = found.calls[found.calls["stop_id"].isin(found.stops.index)].reset_index(drop=True)
    pattern = calls["trip"]
    departure_s, arrival_s = (pattern.map(found.times[column]) for column in ("departure_s", "arrival_s"))
    first, last = ~pattern.duplicated(), ~pattern.duplicated(keep="last")
    for column in ("arrival_s", "departure_s"):
        given = calls[column]
        given = given.mask((given < departure_s) & (given + DAY_S <= arrival_s), given + DAY_S)
        # Standing at an end is no part of the plan, and would count as an overlap with the block's next trip.
        calls[column] = given.mask(first, departure_s).mask(last, arrival_s)
    sequence = calls["sequence"]
    odd = calls.duplicated(["trip", "sequence"]) | (sequence % 1 != 0) | ~sequence.between(0, 2**31 - 1)
    sequence = sequence.mask(pattern.isin(pattern[odd]), pattern.groupby(pattern).cumcount() + 1.0)
    calls.insert(1, "stop_sequence", sequence.astype(np.int64))
    calls = calls.drop(columns=["sequence", "location_group_id", "location_id"], errors="ignore")
    return calls.rename(columns={"trip": "pattern"})
