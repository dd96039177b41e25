"""Where and when each trip runs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evsp_core.model.clock import DAY_S
from evsp_core.model.wording import were_left_out
from evsp_core.readers.gtfs.bad_cells import report_bad_times, report_first_unplaced
from evsp_core.readers.gtfs.container import Feed
from evsp_core.readers.gtfs.fields import clock_s, integers, is_among, positions, sparse_numbers
from evsp_core.readers.plausibility.values import looks_swapped, middle
from evsp_core.readers.report import Report, shortened

_LONGEST_WRAPPED_FEED_TRIP_S = 16 * 3600
_WINDOW = "start_pickup_drop_off_window"
_OPTIONAL = ("arrival_time", "departure_time", _WINDOW, "pickup_type", "drop_off_type", "shape_dist_traveled")
DETAILS = ("on_demand", "no_pickup", "booked_pickup", "no_drop_off", "along")


def read_calls(
    feed: Feed, trip_ids: pd.Index, extra: Sequence[str] = (), all_ids: set[str] | None = None
) -> pd.DataFrame:
    """The stop times of these trips in running order: `trip` (a position in `trip_ids`), `stop_id` and both times.

    Of the `DETAILS`, `on_demand` marks a call within a window of time, `no_pickup` one where nobody boards unbooked,
    and `along` is its `shape_dist_traveled`. The `extra` columns come along as they are.
    Trips that are not even among `all_ids` are reported.
    """
    unlisted: set[str] = set()
    unread: dict[str, list[pd.Series]] = {"arrival_time": [], "departure_time": []}

    def reduce(chunk: pd.DataFrame) -> pd.DataFrame:
        codes, distinct = pd.factorize(chunk["trip_id"])
        trip = trip_ids.get_indexer(distinct)[codes]
        if all_ids is not None:
            unlisted.update(set(distinct.tolist()) - all_ids)
        chunk = chunk[trip >= 0]
        sequence = integers(chunk["stop_sequence"])
        if len(wrong := chunk["stop_sequence"][sequence.isna()]):
            what = f"'{shortened(wrong.iloc[0])}' is not a number. Number the stops of each trip in running order."
            raise feed.fault("stop_times", wrong.index[0], "stop_sequence", what)
        arrival_s, departure_s = clock_s(chunk["arrival_time"]), clock_s(chunk["departure_time"])
        for column, seconds in (("arrival_time", arrival_s), ("departure_time", departure_s)):
            unread[column].append(chunk[column][seconds.isna() & (chunk[column] != "")])
        return chunk[["stop_id", *extra]].assign(
            trip=trip[trip >= 0],
            sequence=sequence,
            arrival_s=arrival_s.fillna(departure_s),
            departure_s=departure_s.fillna(arrival_s),
            on_demand=chunk[_WINDOW] != "",
            no_pickup=is_among(chunk["pickup_type"], 1, 2),
            booked_pickup=is_among(chunk["pickup_type"], 2),
            no_drop_off=is_among(chunk["drop_off_type"], 1),
            along=sparse_numbers(chunk["shape_dist_traveled"]),
        )

    optional = list(dict.fromkeys([*_OPTIONAL, *extra]))
    calls = feed.table("stop_times", ["trip_id", "stop_id", "stop_sequence"], optional, reduce)
    calls = calls.drop_duplicates([column for column in calls if column not in DETAILS])
    tied = calls["trip"][calls.duplicated(["trip", "sequence"])].unique()
    feed.report.count("repaired", trip_ids[tied], "trip", "with one stop_sequence on two stops, ordered by time")
    calls = calls.iloc[np.lexsort([calls["departure_s"], calls["sequence"], calls["trip"]])]
    report_unlisted(unlisted, "stop_times", feed.report)
    report_bad_times(calls, {column: pd.concat(texts) for column, texts in unread.items()}, feed.report)
    return calls


def report_unlisted(trip_ids: set[str], table: str, report: Report) -> None:
    found = sorted(trip_ids - {""})
    what = f"of {table}.txt that trips.txt does not list {were_left_out(len(found))}"
    report.count("left out", found, "trip", f"{what}; check that the ids match")


def trip_times(calls: pd.DataFrame, trip_ids: pd.Index, report: Report, runs: np.ndarray | None = None) -> pd.DataFrame:
    """`departure_s` and `arrival_s` by trip position, for the trips that have both. Each has `runs` in a day."""

    def leave_out(faulty: np.ndarray | pd.Series, why: str) -> None:
        report.leave_out(trip_ids[faulty].repeat(1 if runs is None else runs[faulty]), why)

    everyone = pd.RangeIndex(len(trip_ids))
    departure_s = calls.drop_duplicates("trip").set_index("trip")["departure_s"].reindex(everyone)
    arrival_s = calls.drop_duplicates("trip", keep="last").set_index("trip")["arrival_s"].reindex(everyone)
    short = np.bincount(calls["trip"], minlength=len(trip_ids)) < 2
    untimed = ~short & (departure_s.isna() | arrival_s.isna())
    wrapped = ~short & (arrival_s < departure_s)
    arrival_s += DAY_S * wrapped
    backwards = wrapped & ~(arrival_s - departure_s).between(0, _LONGEST_WRAPPED_FEED_TRIP_S)
    leave_out(short, "with fewer than two stops")
    on_demand = untimed & everyone.isin(calls["trip"][calls["on_demand"]])
    leave_out(on_demand, "on demand, with a window of time in place of a timetable")
    leave_out(untimed & ~on_demand, "without a valid time at the first or last stop")
    served_zones = calls["trip"][calls["on_demand"]].unique()
    deviating = everyone.isin(served_zones) & ~(short | untimed | backwards)
    report.count("estimated", trip_ids[deviating], "trip", "with detours on demand, measured without them")
    leave_out(backwards, "with the arrival before the departure")
    report.count(
        "repaired", trip_ids[wrapped & ~backwards], "trip", "whose clock wraps at midnight, ending the next day"
    )
    times = pd.DataFrame({"departure_s": departure_s, "arrival_s": arrival_s})
    return times[~(short | untimed | backwards)].astype("int64")


def read_stops(feed: Feed, stop_ids: pd.Series) -> pd.DataFrame:
    """`name`, `lat` and `lon` by id, for those of these stops whose position is known."""
    table = feed.table("stops", ["stop_id", "stop_lat", "stop_lon"], ["stop_name", "parent_station"])
    used = pd.Index(stop_ids.unique())
    called = table["stop_id"].isin(used)
    rows = table[called | table["stop_id"].isin(set(table["parent_station"][called]) - {""})]
    # By value, so that 52.560 repeats 52.56.
    rows = rows.drop(columns=["stop_lat", "stop_lon"]).join(positions(rows["stop_lat"], rows["stop_lon"]))
    rows = feed.one_row_each("stops", rows, "stop_id")
    known = rows[["lat", "lon"]].assign(name=rows["stop_name"].replace("", None))
    own, parents = known.reindex(used), known.reindex(rows["parent_station"].reindex(used)).set_axis(used)
    stops = own.fillna(parents)
    stops["name"] = stops["name"].fillna("Stop " + used.to_series())
    inherited = own["lat"].isna() & stops["lat"].notna()
    feed.report.count("repaired", used[inherited], "stop", "without a position, placed at the parent station")
    feed.report.count("left out", used[stops["lat"].isna()], "stop", "without a valid position in stops.txt")
    stops = stops.dropna()
    if len(stops) < 2:
        report_first_unplaced(stop_ids[~stop_ids.isin(stops.index)], table, feed.report)
    if len(stops):
        lat, lon = stops["lat"].to_numpy(), stops["lon"].to_numpy()
        centre = np.flatnonzero(lat == middle(lat))[0]
        swapped = looks_swapped(lat, lon, lat[centre], lon[centre])
        feed.report.count("repaired", stops.index[swapped], "stop", "with latitude and longitude swapped")
        stops = stops.assign(lat=np.where(swapped, lon, lat), lon=np.where(swapped, lat, lon))
    return stops


def stop_sequences(
    calls: pd.DataFrame, stops: pd.DataFrame, trip_ids: pd.Index, report: Report, runs: np.ndarray
) -> dict[int, np.ndarray]:
    """Each trip's stops, as positions in `stops`, for the trips with at least two stops that can be placed."""
    codes, distinct = pd.factorize(calls["stop_id"], use_na_sentinel=False)
    stop = stops.index.get_indexer(distinct)[codes]
    trips, starts = np.unique(calls["trip"], return_index=True)
    sequences, lost, moved = {}, [], []
    for trip, called in zip(trips.tolist(), np.split(stop, starts[1:]), strict=False):
        placed = called[called >= 0]
        if len(placed) < 2:
            lost.append(trip)
            continue
        if called[0] < 0 or called[-1] < 0:
            moved.append(trip)
        sequences[trip] = placed
    report.leave_out(trip_ids[lost].repeat(runs[lost]), "with fewer than two stops that have a position")
    report.count(
        "repaired", trip_ids[moved], "trip", "with an end that has no position, moved to the next stop that has"
    )
    return sequences
