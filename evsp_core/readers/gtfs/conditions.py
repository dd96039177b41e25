"""What a feed says about its trips, beyond their times and stops."""

import pandas as pd

from evsp_core.model.errors import InputError
from evsp_core.readers.gtfs.container import Feed
from evsp_core.readers.gtfs.fields import is_among, sparse_numbers
from evsp_core.readers.report import Report

SAME_VEHICLE = (4, 5)
"""The values of `transfer_type` that put two trips on one bus."""


def report_boarding(calls: pd.DataFrame, trip_ids: pd.Index, report: Report) -> None:
    """Trips that are no ordinary service. Nobody boards at a last stop or alights at a first, so those say nothing."""
    trip = calls["trip"]
    onward = calls[trip.duplicated(keep="last")].groupby("trip")
    closed, bookable = onward["no_pickup"].all(), onward["booked_pickup"].any()
    empty = closed & ~bookable & calls[trip.duplicated()].groupby("trip")["no_drop_off"].all()
    what = "on which no passengers board or alight, like an empty run; planned as given, not as a deadhead"
    report.count("read", trip_ids[empty.index[empty]], "trip", what)
    what = "that passengers must book, planned as if booked"
    report.count("read", trip_ids[closed.index[closed & bookable]], "trip", what)


def read_links(feed: Feed, trip_ids: set[str]) -> tuple[tuple[str, str], ...]:
    """The pairs of these trips that are to run on one bus."""
    ends = ["from_trip_id", "to_trip_id"]

    def reduce(chunk: pd.DataFrame) -> pd.DataFrame:
        between_trips = chunk[ends].isin(trip_ids).all(axis=1) & (chunk["transfer_type"] != "")
        return chunk[
            between_trips | ((chunk[ends] == "").any(axis=1) & is_among(chunk["transfer_type"], *SAME_VEHICLE))
        ]

    try:
        rows = feed.table("transfers", ["transfer_type"], ends, reduce)
    except InputError as error:
        feed.report.add("read", f"It is not known which trips are linked on one bus. {error}")
        return ()
    loose = (rows[ends] == "").any(axis=1)
    what = "in transfers.txt (transfer_type 4 or 5) without a from_trip_id or a to_trip_id"
    feed.report.count("read", (f"row {row}" for row in rows.index[loose]), "link", f"{what}, so not kept on one bus")
    rows = rows[~loose]
    unreadable = rows[sparse_numbers(rows["transfer_type"]).isna()]
    what = "between trips with a transfer_type that is no number, so not taken as a link on one bus"
    feed.report.count("read", unreadable[ends[0]] + " to " + unreadable[ends[1]], "transfer", what)
    links = rows.loc[is_among(rows["transfer_type"], *SAME_VEHICLE), ends].drop_duplicates()
    pairs = tuple((first, second) for first, second in links.itertuples(index=False))
    what = "between trips of one bus (transfer_type 4 or 5), kept wherever a bus can run both"
    feed.report.count("read", (f"{first} to {second}" for first, second in pairs), "link", what)
    return pairs
