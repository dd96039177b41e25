"""Values that are valid numbers, but cannot be what the planner meant."""

import re

import numpy as np
import pandas as pd

from evsp_core.model.places import Place, great_circle_km
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable, trip_ends
from evsp_core.readers.plausibility.speeds import too_fast
from evsp_core.readers.report import Report, shortened
from evsp_core.readers.tables.table import Table

_IMPOSSIBLE_KM = 300
_SAME_STOP_KM = 2
_OFF_NETWORK_KM = 30
_AT_ZERO = "is at 0/0, which stands for a missing position. Give its coordinates."


def looks_swapped(lat: np.ndarray, lon: np.ndarray, near_lat: np.ndarray, near_lon: np.ndarray) -> np.ndarray:
    """Whether points are far from where they should be near, and would be close with latitude and longitude swapped."""
    far_km = great_circle_km(lat, lon, near_lat, near_lon)
    swapped_km = great_circle_km(lon, lat, near_lat, near_lon)
    return (far_km > _IMPOSSIBLE_KM) & (np.abs(lon) <= 90) & (swapped_km < far_km / 10)


def middle(values: np.ndarray) -> np.ndarray:
    """A median that is one of the values, so that it never falls between two distant groups."""
    return np.asarray(np.quantile(values, 0.5, method="lower"))


def _ends(trips: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, int]:
    """The latitudes and longitudes of all origins and then all destinations, and the index of a central one."""
    lat, lon = (np.concatenate([trips[f"from_{axis}"], trips[f"to_{axis}"]]) for axis in ("lat", "lon"))
    level = np.flatnonzero(lat == middle(lat))
    return lat, lon, int(level[np.abs(lon[level] - middle(lon)).argmin()])


def check_coordinates(table: Table, trips: pd.DataFrame) -> None:
    lat, lon, centre = _ends(trips)
    faults = {
        _AT_ZERO: (lat == 0) & (lon == 0),
        "is far from the other stops. Are latitude and longitude swapped, here or there?": looks_swapped(
            lat, lon, lat[centre], lon[centre]
        ),
    }
    for what, found in faults.items():
        if found.any():
            second, index = divmod(int(found.argmax()), len(trips))
            raise table.fault(index, "to_lat" if second else "from_lat", f"the stop {what}")


def check_reach(table: Table, trips: pd.DataFrame, km: np.ndarray, straight_km: np.ndarray, report: Report) -> None:
    """Hold each trip's `km` against the straight line between its ends; where that is NaN, its duration."""
    # Rounding, and a terminus that stands for several stops, may put the km a little below.
    short = km < 0.8 * straight_km - 0.5
    duration_s = (trips["arrival_s"] - trips["departure_s"]).to_numpy()
    unreachable = np.where(np.isnan(km), too_fast(straight_km / 2, duration_s), km < straight_km / 2)
    if (found := unreachable & (straight_km > _IMPOSSIBLE_KM)).any():
        index, (lat, lon, centre) = int(found.argmax()), _ends(trips)
        both = [index, index + len(trips)]
        second = int(great_circle_km(lat[both], lon[both], lat[centre], lon[centre]).argmax())
        end, (far, near) = ("to", both[::-1]) if second else ("from", both)
        axis = "lat" if abs(lat[far] - lat[near]) > abs(lon[far] - lon[near]) else "lon"
        given = f"{duration_s[index] / 60:g} minutes" if np.isnan(km[index]) else f"{km[index]:g} km"
        what = f"the stop at {lat[far]:g}/{lon[far]:g} is {straight_km[index]:,.0f} km from the other end"
        raise table.fault(
            index, f"{end}_{axis}", f"{what} of a trip of {given}. Check the coordinates and their signs."
        )
    what = "shorter than the straight line from start to end, kept as given; check the distance and the coordinates"
    report.count("read", table.rows(np.flatnonzero(short & (km > 0))), "trip", what)


def report_scattered_stops(trips: pd.DataFrame, report: Report) -> None:
    """As after a slip of the finger, or a coordinate that a spreadsheet counted up when it was dragged down."""
    stops = trip_ends(trips).drop_duplicates()
    first = stops.groupby("name").transform("first")
    far = great_circle_km(stops["lat"], stops["lon"], first["lat"], first["lon"]) > _SAME_STOP_KM
    what = f"at places over {_SAME_STOP_KM} km apart, kept as given; check the coordinates"
    report.count("read", stops["name"][far].unique(), "stop name", what)
    lat, lon, centre = _ends(trips)
    km = great_circle_km(stops["lat"].to_numpy(), stops["lon"].to_numpy(), lat[centre], lon[centre])
    if len(others := km[km > 0]) > 1:
        stray = km > max(_OFF_NETWORK_KM, 8 * float(middle(others)))
        names = (
            f"{shortened(name)} at {far:,.0f} km" for name, far in zip(stops["name"][stray], km[stray], strict=True)
        )
        report.count("read", names, "stop", "far from the rest of the network, kept as given; check the coordinates")


def misplacement(at: Place, timetable: Timetable) -> str | None:
    """Why a depot or charger cannot stand here, as the end of a sentence about it."""
    termini = timetable.termini[["lat", "lon"]].to_numpy().T
    if (km := great_circle_km(*at, *termini).min()) <= _IMPOSSIBLE_KM:
        return None
    if at == (0, 0):
        return _AT_ZERO
    swapped = great_circle_km(at[1], at[0], *termini).min() <= _IMPOSSIBLE_KM
    hint = "Are latitude and longitude swapped?" if swapped else "Check its coordinates."
    return f"is {km:,.0f} km from the nearest terminus. {hint}"


def misplaced_sites(scenario: Scenario, timetable: Timetable) -> list[str]:
    """Sentences, and no refusal, since a scenario from another town may be opened for its buses."""
    sites = [*scenario.depots, *scenario.chargers]
    faults = [f"'{shortened(site.name)}' {fault}" for site in sites if (fault := misplacement(site.place, timetable))]
    return faults[:1] + [f"In all, {len(faults)} depots and chargers are far from the network."] * (len(faults) > 1)


def check_unit(table: Table, column: str, other_units: str, unit: str) -> None:
    """Refuse a column that was assigned by hand although its header ends in one of the `other_units`."""
    words = re.findall(r"[^\W\d_]+", table.headers.get(column, "").lower())
    if words and words[-1] in other_units.split():
        raise table.fault(0, column, f"the header names another unit. Convert the column to {unit}, and rename it.")


def check_kilometres(table: Table, column: str, km: np.ndarray, duration_s: np.ndarray) -> None:
    """Refuse metres: most distances at an aircraft's speed, or one that is also longer than any bus runs."""
    flying = (km >= 100) & (km > 1000 * duration_s / 3600)
    suspect = flying if flying.sum() > max(1, np.isfinite(km).sum() / 2) else flying & (km >= 1500)
    if (suspect := suspect | (km > 20_000)).any():
        index = int(suspect.argmax())
        what = f"{km[index]:g} km in {duration_s[index] / 60:g} minutes looks like metres. Give kilometres."
        raise table.fault(index, column, what)
