"""A plan's events as a CSV file for spreadsheets."""

from evsp_core.exports.spreadsheet_csv import as_text, csv_bytes
from evsp_core.model.clock import format_clock
from evsp_core.model.plan import Plan


def events_csv(plan: Plan) -> bytes:
    """One row an event, then one for each unserved trip, so that the file accounts for every trip.

    `start` and `end` are for reading. `start_s` and `end_s` are for sums, since spreadsheets have no negative times.
    """
    events = plan.events.round({"km": 3, "kwh_start": 2, "kwh_end": 2, "percent_start": 1, "percent_end": 1})
    events.insert(6, "start", events["start_s"].map(format_clock))
    events.insert(7, "end", events["end_s"].map(format_clock))
    table = events.astype(object)
    table.insert(list(table).index("bus_type"), "reason", "")  # new columns go last, so that no older one moves
    table = table.reindex(range(len(events) + len(plan.unserved)), fill_value="")
    for column, values in {
        "kind": ["unserved"] * len(plan.unserved),
        "trip_id": [trip.trip_id for trip in plan.unserved],
        "reason": [trip.reason for trip in plan.unserved],
    }.items():
        table.loc[len(events) :, column] = values
    for column in ("trip_id", "line", "from", "to", "start", "end", "reason", "bus_type", "depot"):
        table[column] = table[column].map(as_text)
    return csv_bytes(table)
