"""The same journey under two ids: a copied row, two versions of a timetable, or a second bus that really runs."""

from dataclasses import replace

import pandas as pd

from evsp_core.model.timetable import Timetable
from evsp_core.model.wording import counted, were_left_out
from evsp_core.readers.report import Report, listed

_JOURNEY = ["line", "from_lat", "from_lon", "to_lat", "to_lon", "departure_s", "arrival_s", "way"]
_ADVICE = (
    "Both are planned, each with a bus. If only one runs, drop the twins on the Timetable page or with --drop-twins."
)


def settle_twins(timetable: Timetable, drop: bool, report: Report, ways: pd.Series | None = None) -> Timetable:
    """Report the trips that repeat another in line, ends, times and way, and leave them out if asked to.

    `ways` has a value for each trip id, which is equal where trips call at the same stops. Without it, the distance
    stands for the way.
    """
    trips = timetable.trips
    originals = _originals(trips.assign(way=trips["distance_km"] if ways is None else trips["trip_id"].map(ways)))
    timetable = replace(timetable, twins=tuple(originals.index), twins_dropped=drop)
    if originals.empty:
        return timetable
    pairs = listed(f"{twin} repeats {first}" for twin, first in originals.items())
    twins = f"{counted(len(originals), 'trip')} with the line, stops and times of another"
    if drop:
        report.add("left out", f"{twins} {were_left_out(len(originals))}, as chosen ({pairs}).")
        return timetable.only_trips(~trips["trip_id"].isin(originals.index))
    report.add("read", f"{twins}: the same journey twice ({pairs}). {_ADVICE}")
    return timetable


def _originals(trips: pd.DataFrame) -> pd.Series:
    """By the id of each repeat, the id of the trip that stays: the one in the longest block, so that blocks hold."""
    block_trips = trips.groupby("block_id")["trip_id"].transform("size").where(trips["block_id"] != "", 0)
    ranked = trips.assign(block_trips=block_trips).sort_values(
        ["departure_s", "block_trips", "block_id", "trip_id"], ascending=[True, False, True, True]
    )
    first = ranked.groupby(_JOURNEY, sort=False)["trip_id"].transform("first")
    return first.set_axis(pd.Index(ranked["trip_id"]))[(first != ranked["trip_id"]).to_numpy()]
