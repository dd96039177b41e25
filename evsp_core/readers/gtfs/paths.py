"""A light drawing of the network for the map."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evsp_core.model.timetable import LinePath
from evsp_core.readers.gtfs.distances import Course, flat_km

_MAX_POINTS = 20_000
_TOLERANCE_KM = 0.02


def line_paths(trips: pd.DataFrame, courses: Sequence[Course]) -> tuple[LinePath, ...]:
    """For each line, the two courses on which it drives the most km: as a rule, one in each direction."""
    km = trips.groupby(["line", "course"], as_index=False).agg(km=("distance_km", "sum"))
    main = km.sort_values("km", ascending=False, kind="stable").groupby("line").head(2).head(_MAX_POINTS // 4)
    paths = []
    for line, course in sorted(zip(main["line"], main["course"], strict=True)):
        points = _simplified(courses[course].points, _MAX_POINTS // len(main))
        paths.append(LinePath(line, tuple((lat, lon) for lat, lon in points.round(5).tolist())))
    return tuple(paths)


def _simplified(points: np.ndarray, most: int) -> np.ndarray:
    """Douglas-Peucker, splitting all stretches of a round at once, and stopping at `most` points."""
    flat, kept = flat_km(points, points[0]), np.array([0, len(points) - 1])
    while len(kept) < most:
        stretch = np.repeat(np.arange(len(kept) - 1), np.diff(kept))
        chord, offset = np.diff(flat[kept])[stretch], flat[:-1] - flat[kept[stretch]]
        share = ((offset * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1e-18)).clip(0, 1)
        error_km = np.abs(offset - share * chord)
        worst = np.lexsort([-error_km, stretch])[kept[:-1]]
        worst = worst[error_km[worst] > _TOLERANCE_KM]
        if not len(worst):
            break
        kept = np.sort(np.concatenate([kept, worst[np.argsort(-error_km[worst])][: most - len(kept)]]))
    return points[kept]
