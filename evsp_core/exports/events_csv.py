"""A plan's events as a CSV file for spreadsheets."""

import pandas as pd

from evsp_core.exports.spreadsheet_csv import csv_bytes
from evsp_core.model.clock import format_clock
from evsp_core.model.plan import Plan


def events_csv(plan: Plan) -> bytes:
    """One row an event, then one for each unserved trip, so that the file accounts for every trip.

    `start` and `end` are for reading. `start_s` and `end_s` are for sums, since spreadsheets have no negative times.
    """
    events = plan.events.round({"km": 3, "kwh_start": 2, "kwh_end": 2, "percent_start": 1, "percent_end": 1})
    events.insert(6, "start", events["start_s"].map(format_clock))
    events.insert(7, "end", events["end_s"].map(format_clock))
    events.insert(list(events).index("bus_type"), "reason", "")  # new columns go last, so that no older one moves
    unserved = pd.DataFrame([{"kind": "unserved", **vars(trip)} for trip in plan.unserved], columns=events.columns)
    return csv_bytes(pd.concat([events.astype(object), unserved.astype(object)], ignore_index=True))
