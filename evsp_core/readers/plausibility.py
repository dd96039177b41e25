"""Values that are valid numbers, but cannot be what the planner meant."""

import numpy as np
import pandas as pd

from evsp_core.model.places import great_circle_km
from evsp_core.readers.table import Table

_FAR_KM = 300


def looks_swapped(lat: np.ndarray, lon: np.ndarray, near_lat: np.ndarray, near_lon: np.ndarray) -> np.ndarray:
    """Whether points are far from where they should be near, and would be close with latitude and longitude swapped."""
    far_km = great_circle_km(lat, lon, near_lat, near_lon)
    return (far_km > _FAR_KM) & (np.abs(lon) <= 90) & (great_circle_km(lon, lat, near_lat, near_lon) < far_km / 10)


def middle(values: np.ndarray) -> np.ndarray:
    """A median that is one of the values, so that it never falls between two distant groups."""
    return np.asarray(np.quantile(values, 0.5, method="lower"))


def check_coordinates(table: Table, trips: pd.DataFrame) -> None:
    lat, lon = (np.concatenate([trips[f"from_{axis}"], trips[f"to_{axis}"]]) for axis in ("lat", "lon"))
    centre = np.flatnonzero(lat == middle(lat))[0]
    faults = {
        "is at 0/0, which stands for a missing position. Give its coordinates.": (lat == 0) & (lon == 0),
        "is far from the other stops. Are latitude and longitude swapped, here or there?": looks_swapped(
            lat, lon, lat[centre], lon[centre]
        ),
    }
    for what, found in faults.items():
        if found.any():
            second, index = divmod(int(found.argmax()), len(trips))
            raise table.fault(index, "to_lat" if second else "from_lat", f"the stop {what}")


def check_kilometres(table: Table, column: str, km: np.ndarray, duration_s: np.ndarray) -> None:
    """Refuse metres: most distances at an aircraft's speed, or one that is also longer than any bus runs."""
    too_fast = (km >= 100) & (km > 1000 * duration_s / 3600)
    suspect = too_fast if too_fast.sum() > max(1, np.isfinite(km).sum() / 2) else too_fast & (km >= 1500)
    if (suspect := suspect | (km > 20_000)).any():
        index = int(suspect.argmax())
        what = f"{km[index]:g} km in {duration_s[index] / 60:g} minutes looks like metres. Give kilometres."
        raise table.fault(index, column, what)


def check_minutes(table: Table, column: str, km: np.ndarray, duration_s: np.ndarray) -> None:
    """Refuse a column without a unit if it is in seconds or hours, going by the overall speed."""
    if duration_s.any() and km.any() and not 2 <= (kmh := km.sum() / duration_s.sum() * 3600) <= 200:
        raise table.fault(0, column, f"read as minutes, the column gives {kmh:.1f} km/h. Give minutes.")
