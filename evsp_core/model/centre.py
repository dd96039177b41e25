"""The middle of a network, where the default depot stands."""

import numpy as np
import pandas as pd

from evsp_core.model.places import Place, great_circle_km, place
from evsp_core.model.timetable import Timetable, trip_ends

_OUT_OF_TOWN_KM = 100
_FASTEST_KMH = 150


def central_place(timetable: Timetable) -> Place:
    """The mean of all trip ends, also across the date line, without termini whose position must be wrong."""
    termini = timetable.termini[~_strays(timetable)]
    share, lons = termini["visits"] / termini["visits"].sum(), termini["lon"]
    if lons.max() - lons.min() > 180:
        lons = lons % 360
    lon = (lons * share).sum()
    return place((termini["lat"] * share).sum(), lon - 360 if lon > 180 else lon)


def _strays(timetable: Timetable) -> np.ndarray:
    """Termini far from the town, which none of their trips could reach in its time."""
    trips, termini = timetable.trips, timetable.termini
    km = great_circle_km(trips["from_lat"], trips["from_lon"], trips["to_lat"], trips["to_lon"])
    hours = (trips["arrival_s"] - trips["departure_s"]) / 3600
    possible = trips[(km <= _OUT_OF_TOWN_KM) | (km <= _FASTEST_KMH * hours)]
    places, ends = (pd.MultiIndex.from_frame(rows[["lat", "lon"]]) for rows in (termini, trip_ends(possible)))
    reached = places.isin(ends)
    if not reached.any():
        return reached
    lat, lon = termini.loc[reached, ["lat", "lon"]].iloc[0]
    return ~reached & (great_circle_km(termini["lat"], termini["lon"], lat, lon) > _OUT_OF_TOWN_KM)
