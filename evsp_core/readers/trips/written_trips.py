"""A `trips.csv` that this program wrote, taken letter for letter. The reader of planners' tables trims and doubts."""

import io

import pandas as pd

from evsp_core.model.timetable import ENERGY_COLUMN, Timetable
from evsp_core.readers.limits import TABLE_REMEDY, check_termini, check_trips

_CLOCK = r"^(\d{2,3}):(\d\d):(\d\d)$"
_RANGES = {"from_lat": 90, "to_lat": 90, "from_lon": 180, "to_lon": 180}


def as_written(content: bytes, source: str) -> Timetable | None:
    """The timetable whose `to_csv` gives exactly this content, if there is one."""
    try:
        table = pd.read_csv(io.BytesIO(content), dtype=str, na_filter=False)
        for end in ("departure", "arrival"):
            table[f"{end}_s"] = table[end].str.extract(_CLOCK).astype(int) @ [3600, 60, 1]
        if ENERGY_COLUMN in table:
            table[ENERGY_COLUMN] = [float(text or "nan") for text in table[ENERGY_COLUMN]]
        timetable = Timetable(table)
    except (ValueError, KeyError, TypeError):
        return None
    trips = timetable.trips
    in_range = (
        all(trips[column].between(-most, most).all() for column, most in _RANGES.items())
        and trips["distance_km"].between(0, float("inf"), inclusive="left").all()
        and timetable.given_kwh.dropna().between(0, float("inf"), inclusive="left").all()
        and (trips["departure_s"] <= trips["arrival_s"]).all()
    )
    if not in_range or timetable.to_csv().encode() != content:
        return None
    check_trips(len(timetable), source, TABLE_REMEDY)
    check_termini(len(timetable.termini), source, TABLE_REMEDY)
    return timetable
