"""How long each course is: along its shape where that is credible, else from stop to stop."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from evsp_core.model.places import EARTH_RADIUS_KM, great_circle_km
from evsp_core.readers.gtfs.container import Feed
from evsp_core.readers.gtfs.fields import integers, positions, sparse_numbers

STOP_TO_STOP_FACTOR = 1.15
CREDIBLE_RATIO = (0.9, 2.0)
_TERMINUS_KM = 0.2
_FASTEST_MEAN_KMH = 80
_CONFIRMED_WITHIN = 0.05
# Enough stops to tell the passes of a loop or a spur apart.
_ANCHORS = 16
# Km of mismatch that one km more of shape must save: decides where a shape passes the same stop twice.
_LENGTH_PENALTY = 0.002


class Course(NamedTuple):
    """The way of the trips that share their stops and shape. `points` has rows of latitude and longitude."""

    km: float
    points: np.ndarray
    fit: Literal["shape", "reversed", "none"]


class Shape(NamedTuple):
    """`stated_length` is its `shape_dist_traveled` from end to end, in the feed's own unit; NaN if it has none."""

    points: np.ndarray
    stated_length: float


def read_shapes(feed: Feed, shape_ids: set[str]) -> dict[str, Shape]:
    """These shapes, with their points in order."""

    def reduce(chunk: pd.DataFrame) -> pd.DataFrame:
        chunk = chunk[chunk["shape_id"].isin(wanted)]
        points = positions(chunk["shape_pt_lat"], chunk["shape_pt_lon"])
        along = sparse_numbers(chunk["shape_dist_traveled"])
        return points.assign(shape_id=chunk["shape_id"], sequence=integers(chunk["shape_pt_sequence"]), along=along)

    if not (wanted := list(shape_ids - {""})):
        return {}
    required = ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"]
    rows = feed.table("shapes", required, ["shape_dist_traveled"], reduce)
    void = rows[["lat", "lon", "sequence"]].isna().any(axis=1)
    what = "of shapes.txt without a valid position or sequence"
    feed.report.count("left out", (f"row {row}" for row in rows.index[void]), "point", what)
    rows = rows[~void].sort_values("sequence", kind="stable")
    points, along = rows[["lat", "lon"]].to_numpy(), rows["along"].to_numpy()
    return {
        str(shape): Shape(points[found], along[found[-1]] - np.nan_to_num(along[found[0]]))
        for shape, found in rows.groupby("shape_id").indices.items()
        if len(found) > 1
    }


def measure(stops: np.ndarray, shape: Shape | None, duration_s: float, stated_length: float) -> Course:
    """The course of the trips that call at these points, take up to `duration_s`, and state this length."""
    stop_to_stop_km = float(steps_km(stops).sum())
    if shape is not None:
        points = shape.points
        whole_km, drivable_km = float(steps_km(points).sum()), _FASTEST_MEAN_KMH * duration_s / 3600
        # Between two bays of a terminus, only the time tells a round trip from a move across the forecourt.
        two_bays = stop_to_stop_km < _TERMINUS_KM and whole_km <= drivable_km
        if (stop_to_stop_km == 0 or two_bays) and great_circle_km(*points[0], *points[-1]) < _TERMINUS_KM:
            # A round trip that lists only its terminus: the shape is all that is known of it.
            return Course(whole_km, points, "shape")
        # The unit is unknown, so only the trip's share of the shape counts.
        stated_km = whole_km * stated_length / shape.stated_length if shape.stated_length > 0 else np.nan
        least_km, most_km = (ratio * stop_to_stop_km for ratio in CREDIBLE_RATIO)
        km, course = _along(stops, points)
        confirmed = abs(km - stated_km) <= _CONFIRMED_WITHIN * km and km <= drivable_km
        if least_km <= km and (km <= most_km or confirmed):
            return Course(km, course, "shape")
        km, course = _along(stops, points[::-1])
        if least_km <= km <= most_km:
            return Course(km, course, "reversed")
    return Course(stop_to_stop_km * STOP_TO_STOP_FACTOR, stops, "none")


def _along(stops: np.ndarray, shape: np.ndarray) -> tuple[float, np.ndarray]:
    """The km and the points of the shape between the first and the last stop."""
    along_km = np.concatenate([[0], steps_km(shape).cumsum()])
    start_km, end_km = _ends_on_shape(stops, shape, along_km)
    return end_km - start_km, np.vstack([stops[0], shape[(along_km > start_km) & (along_km < end_km)], stops[-1]])


def flat_km(points: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """Points on a plane around `origin`, as complex numbers in km east and north."""
    north, east = np.radians((points - origin + 180) % 360 - 180).T * EARTH_RADIUS_KM
    return east * np.cos(np.radians(origin[0])) + 1j * north


def steps_km(points: np.ndarray) -> np.ndarray:
    return great_circle_km(points[:-1, 0], points[:-1, 1], points[1:, 0], points[1:, 1])


def _ends_on_shape(stops: np.ndarray, shape: np.ndarray, along_km: np.ndarray) -> tuple[float, float]:
    """How far along the shape the first and the last stop lie.

    The nearest point would do for a plain line, but puts both ends of a loop in one spot. So stops are matched to
    segments in running order, with the least total offset.
    """
    if len(stops) > _ANCHORS:
        stops = stops[np.linspace(0, len(stops) - 1, _ANCHORS).round().astype(int)]
    corners = flat_km(shape, shape[0])
    segments, offsets = np.diff(corners), flat_km(stops, shape[0])[:, None] - corners[:-1]
    share = ((offsets * segments.conj()).real / np.maximum(np.abs(segments) ** 2, 1e-18)).clip(0, 1)
    cost, at_km = np.abs(offsets - share * segments), along_km[:-1] + share * np.diff(along_km)
    cost[0] -= _LENGTH_PENALTY * at_km[0]
    cost[-1] += _LENGTH_PENALTY * at_km[-1]
    for stop in range(1, len(stops)):
        # From an earlier segment at no charge, or from the same one, paying for any step backwards.
        earlier = np.concatenate([[np.inf], np.minimum.accumulate(cost[stop - 1])[:-1]])
        cost[stop] += np.minimum(earlier, cost[stop - 1] + np.maximum(at_km[stop - 1] - at_km[stop], 0))
    last = segment = int(cost[-1].argmin())
    for stop in range(len(stops) - 1, 0, -1):
        before = cost[stop - 1, : segment + 1].copy()
        before[segment] += max(at_km[stop - 1, segment] - at_km[stop, segment], 0)
        segment = int(before.argmin())
    return float(at_km[0, segment]), float(at_km[-1, last])
