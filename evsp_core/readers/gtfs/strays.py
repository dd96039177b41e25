"""Stops whose position is valid, but which a trip cannot reach in its time."""

import numpy as np
import pandas as pd

from evsp_core.model.places import great_circle_km
from evsp_core.readers.gtfs.distances import steps_km
from evsp_core.readers.plausibility.speeds import too_fast
from evsp_core.readers.plausibility.values import middle

_OFF_TRIP_KM = 20
# The last stop of an express is far from all others too, and a slip in its time would make the trip as fast.
_END_OFF_TRIP_KM = 300
# A stray is this many times as far from the middle of its trip as any stop that stays.
_GAP = 3
_MOST_STOPS = 2000


def stray_calls(calls: pd.DataFrame, stops: pd.DataFrame, times: pd.DataFrame) -> pd.Series:
    """Whether each call lies far off a trip that is impossibly fast with it, and possible without.

    The arguments come from `read_calls`, `read_stops` and `trip_times`.
    """
    codes, distinct = pd.factorize(calls["stop_id"])
    stop, stray = stops.index.get_indexer(distinct)[codes], np.zeros(len(calls), dtype=bool)
    rows = np.flatnonzero((stop >= 0) & calls["trip"].isin(times.index))
    if not len(rows):
        return pd.Series(stray, calls.index)
    places = stops[["lat", "lon"]].to_numpy()
    points, centre = places[stop[rows]], np.array([middle(axis) for axis in places.T])
    trips, starts, sizes = np.unique(calls["trip"].to_numpy()[rows], return_index=True, return_counts=True)
    along_km = np.concatenate([[0], steps_km(points).cumsum()])
    km = along_km[starts + sizes - 1] - along_km[starts]
    duration_s = (times["arrival_s"] - times["departure_s"])[trips].to_numpy()
    known: dict[tuple[bytes, int], np.ndarray] = {}
    for trip in np.flatnonzero(too_fast(km, duration_s) & (km > _OFF_TRIP_KM) & (sizes <= _MOST_STOPS)):
        own = slice(starts[trip], starts[trip] + sizes[trip])
        if (key := (points[own].tobytes(), duration_s[trip])) not in known:
            known[key] = _far_off(points[own], duration_s[trip], centre)
        stray[rows[own]] = known[key]
    return pd.Series(stray, calls.index)


def _far_off(points: np.ndarray, duration_s: np.ndarray, centre: np.ndarray) -> np.ndarray:
    lat, lon = points.T
    between_km = great_circle_km(lat[:, None], lon[:, None], lat, lon)
    # The network's centre decides where the trip's own stops do not, as when there are only two.
    off_km = between_km[(between_km.sum(axis=1) + great_circle_km(lat, lon, *centre) / 1000).argmin()]
    ranked_km = np.sort(off_km)
    for limit_km in ranked_km[1:][ranked_km[1:] > np.maximum(_OFF_TRIP_KM, _GAP * ranked_km[:-1])][::-1]:
        far = off_km >= limit_km
        ends_km = off_km[[0, -1]][far[[0, -1]]]
        if (ends_km > _END_OFF_TRIP_KM).all() and not too_fast(steps_km(points[~far]).sum(), duration_s):
            return far
    return np.zeros(len(points), dtype=bool)
