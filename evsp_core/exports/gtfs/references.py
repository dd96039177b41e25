"""The tables that point at trips and services, brought in line with the one-day feed."""

import datetime as dt
from itertools import pairwise

import pandas as pd

from evsp_core.exports.gtfs.day import Tables, column_of, gtfs_date
from evsp_core.model.plan import Plan
from evsp_core.model.wording import counted
from evsp_core.readers.gtfs.conditions import SAME_VEHICLE
from evsp_core.readers.gtfs.fields import is_among


def follow_trips(tables: Tables, runs: pd.DataFrame, plan: Plan) -> list[str]:
    """A row about a trip that is gone goes too. One about a headway's template is repeated for each of its runs."""
    if len(rows := tables.get("attributions", pd.DataFrame())) and "trip_id" in rows:
        rows = _for_each_run(rows, "trip_id", rows["trip_id"] != "", runs)
        if "attribution_id" in rows:
            rows["attribution_id"] = rows["attribution_id"].mask(rows["attribution_id"].duplicated(), "")
        tables["attributions"] = rows
    if len(rows := tables.get("translations", pd.DataFrame())) and "record_id" in rows:
        about, named = column_of(rows, "table_name"), rows["record_id"] != ""
        kept = column_of(tables.get("attributions", pd.DataFrame()), "attribution_id")
        rows = rows[~(named & (about == "attributions") & ~rows["record_id"].isin(kept))]
        of_trip = (named & about.isin(["trips", "stop_times"]))[rows.index]
        tables["translations"] = _for_each_run(rows, "record_id", of_trip, runs)
    if not len(rows := tables.get("transfers", pd.DataFrame())):
        return []
    origin, target = column_of(rows, "from_trip_id"), column_of(rows, "to_trip_id")
    known = {"", *runs["trip_id"].tolist()}
    present = origin.isin(known) & target.isin(known)
    links = {pair for r in plan.rotations for pair in pairwise(e.trip_id for e in r.events if e.kind == "trip")}
    linked = pd.Series([pair in links for pair in zip(origin, target, strict=True)], rows.index)
    broken = present & is_among(column_of(rows, "transfer_type"), *SAME_VEHICLE) & ~linked
    tables["transfers"] = rows[present & ~broken]
    sources = {*known, *runs["source_id"].tolist()}
    of_headway = origin.isin(sources) & target.isin(sources) & ~present
    dropped = {
        "on one vehicle (types 4 and 5) between trips that no longer follow each other": broken,
        "from or to a trip by headway, as the feed does not say which of its departures are meant": of_headway,
    }
    return [f"Left out: {counted(n, 'transfer')} {why}." for why, found in dropped.items() if (n := int(found.sum()))]


def follow_services(tables: Tables, services: set[str], date: dt.date) -> None:
    """`services` are those of the source that run on the date."""
    day = gtfs_date(date)
    if len(rows := tables.get("feed_info", pd.DataFrame())):
        tables["feed_info"] = rows.assign(feed_start_date=day, feed_end_date=day)
    if "prior_notice_service_id" in (rows := tables.get("booking_rules", pd.DataFrame())):
        tables["booking_rules"] = rows.assign(prior_notice_service_id="")  # the notice then counts calendar days
    if len(rows := tables.get("timeframes", pd.DataFrame())):
        rows = rows[column_of(rows, "service_id").isin(services)].assign(service_id=day).drop_duplicates()
        tables["timeframes"] = rows
        groups = column_of(rows, "timeframe_group_id")
        _keep(tables, "fare_leg_rules", ("from_timeframe_group_id", "to_timeframe_group_id"), groups)
        groups = column_of(tables.get("fare_leg_rules", pd.DataFrame()), "leg_group_id")
        _keep(tables, "fare_transfer_rules", ("from_leg_group_id", "to_leg_group_id"), groups)


def _keep(tables: Tables, table: str, columns: tuple[str, ...], ids: pd.Series) -> None:
    for column in columns if table in tables else ():
        tables[table] = tables[table][column_of(tables[table], column).isin({"", *ids})]


def _for_each_run(rows: pd.DataFrame, column: str, of_trip: pd.Series, runs: pd.DataFrame) -> pd.DataFrame:
    ids = runs[["source_id", "trip_id"]].set_axis([column, " run"], axis=1)
    own = rows[of_trip].merge(ids, on=column)
    return pd.concat([rows[~of_trip], own.assign(**{column: own[" run"]})[rows.columns]], ignore_index=True)
