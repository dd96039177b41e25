"""The feeds of a week's days as one, in which each day has a service, trips and blocks of its own."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from evsp_core.exports.files import Export, machine_csv, zipped
from evsp_core.exports.gtfs import day_feed
from evsp_core.exports.gtfs.day import DayFeed, Tables, column_of, gtfs_date
from evsp_core.model.scenario import unused_name
from evsp_core.model.week import DayName, Week
from evsp_core.model.wording import counted

_TRIP_IDS = {
    "trips": ["trip_id"],
    "transfers": ["from_trip_id", "to_trip_id"],
    "attributions": ["trip_id"],
    "translations": ["record_id"],
}
# Without a source, each day numbers its own stops and routes. These columns say which are the same.
_MADE_UP = {"stop": ["stop_name", "stop_lat", "stop_lon"], "route": ["route_short_name"]}


def week_gtfs_zip(week: Week, source: Path | None) -> Export:
    """`source` is the feed that the days were read from."""
    week.require_plans()
    feeds = {day.name: day_feed(day.problem, day.plan, source) for day in week.planned}
    taken = {trip_id for feed in feeds.values() for trip_id in feed.runs["trip_id"].tolist()}
    days: list[DayFeed] = []
    seen: set[str] = set()
    for name, feed in feeds.items():
        own = feed.runs["trip_id"].tolist()
        copies = {trip_id: unused_name(f"{trip_id}:{name}", taken) for trip_id in own if trip_id in seen}
        seen.update(own)
        taken.update(copies.values())
        days.append(_with_own_ids(feed, name, copies))
    if source is None:
        days = _with_shared_ids(days)
    members = {f"{name}.txt": machine_csv(table) for name, table in _joined(days).items() if len(table)}
    content = zipped(members | {"stop_times.txt": machine_csv(_stop_times(days))})

    everywhere = set.intersection(*(set(feed.notes) for feed in days))
    notes = [f"{day.title}: no service on {day.date}." for day in week.days if day.problem is None]
    for name, feed in feeds.items():
        notes += [f"{'Each day' if note in everywhere else name.capitalize()}: {note}" for note in feed.notes]
    if count := len(taken) - len(seen):
        notes.append(f"Under a new id such as 'id:sunday', as an earlier day has them too: {counted(count, 'trip')}.")
    return Export(content, list(dict.fromkeys(notes)))


def _with_own_ids(feed: DayFeed, name: DayName, copies: dict[str, str]) -> DayFeed:
    def renamed(ids: pd.Series) -> pd.Series:
        return ids.map(lambda trip_id: copies.get(trip_id, trip_id)).astype("str")

    tables = dict(feed.tables)
    for table, columns in _TRIP_IDS.items():
        for column in (column for column in columns if column in tables.get(table, ())):
            rows = tables[table]
            of_trip = column_of(rows, "table_name").isin(["", "trips", "stop_times"])
            tables[table] = rows.assign(**{column: rows[column].mask(of_trip, renamed(rows[column]))})
    blocks = tables["trips"]["block_id"]
    tables["trips"] = tables["trips"].assign(block_id=blocks.mask(blocks != "", f"{name}-" + blocks))
    return replace(feed, tables=tables, runs=feed.runs.assign(trip_id=renamed(feed.runs["trip_id"])))


def _with_shared_ids(days: list[DayFeed]) -> list[DayFeed]:
    numbers: dict[str, dict[tuple[str, ...], int]] = {kind: {} for kind in _MADE_UP}
    shared = []
    for feed in days:
        tables, ids = dict(feed.tables), {}
        for kind, key in _MADE_UP.items():
            rows, known, column = tables[f"{kind}s"], numbers[kind], f"{kind}_id"
            keys = rows[key].itertuples(index=False, name=None)
            new = [f"{kind}-{known.setdefault(values, len(known) + 1)}" for values in keys]
            ids[kind], tables[f"{kind}s"] = dict(zip(rows[column], new, strict=True)), rows.assign(**{column: new})
        tables["trips"] = tables["trips"].assign(route_id=tables["trips"]["route_id"].map(ids["route"]))
        calls = feed.calls.assign(stop_id=feed.calls["stop_id"].map(ids["stop"]))
        shared.append(replace(feed, tables=tables, calls=calls))
    return shared


def _joined(days: list[DayFeed]) -> Tables:
    tables = {}
    for name in dict.fromkeys(name for feed in days for name in feed.tables):
        parts = [feed.tables[name] for feed in days if name in feed.tables]
        if name == "stops":  # a stop's position is repaired only on the days on which it is used
            used = [feed.tables[name][feed.tables[name]["stop_id"].isin(feed.calls["stop_id"])] for feed in days]
            tables[name] = pd.concat([*used, *parts], ignore_index=True).drop_duplicates("stop_id")
        else:
            tables[name] = pd.concat(parts, ignore_index=True).drop_duplicates()
    if "attribution_id" in (rows := tables.get("attributions", pd.DataFrame())):
        rows["attribution_id"] = rows["attribution_id"].mask(rows["attribution_id"].duplicated(), "")
    if len(rows := tables.get("feed_info", pd.DataFrame())):
        dates = sorted(gtfs_date(feed.date) for feed in days)
        tables["feed_info"] = rows.assign(feed_start_date=dates[0], feed_end_date=dates[-1]).drop_duplicates()
    return tables


def _stop_times(days: list[DayFeed]) -> Iterator[pd.DataFrame]:
    """All days have the columns of their one source."""
    for feed in days:
        yield from feed.stop_times()
