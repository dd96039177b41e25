"""The course and the length of each trip."""

import numpy as np
import pandas as pd

from evsp_core.readers.gtfs.container import Feed
from evsp_core.readers.gtfs.distances import STOP_TO_STOP_FACTOR, Course, measure, read_shapes


def with_courses(
    feed: Feed, trips: pd.DataFrame, sequences: list[np.ndarray], stops: pd.DataFrame
) -> tuple[pd.DataFrame, list[Course]]:
    """Measure each combination of stops and shape once, and give each trip its `course` and `distance_km`.

    A trip's `stated_length` is that of `stated_lengths`.
    """
    shapes, points = read_shapes(feed, set(trips["shape_id"].unique())), stops[["lat", "lon"]].to_numpy()
    number_of: dict[tuple[str, bytes], int] = {}
    keys = zip(trips["shape_id"].tolist(), (called.tobytes() for called in sequences), strict=True)
    numbers = [number_of.setdefault(key, len(number_of)) for key in keys]
    longest_s = (trips["arrival_s"] - trips["departure_s"]).groupby(np.array(numbers)).max().tolist()
    stated = trips["stated_length"].groupby(np.array(numbers)).max().tolist()
    courses: list[Course] = []
    for (shape_id, _), called, duration_s, stated_length in zip(
        number_of, dict(zip(numbers, sequences, strict=True)).values(), longest_s, stated, strict=True
    ):
        if len(courses) % 100 == 0:
            feed.measured(len(courses) / len(number_of))
        courses.append(measure(points[called], shapes.get(shape_id), duration_s, stated_length))

    ids, has_shape = trips["trip_id"], trips["shape_id"].isin(list(shapes))
    fit = np.array([course.fit for course in courses])[numbers]
    rule, count = f"measured from stop to stop × {STOP_TO_STOP_FACTOR}", feed.report.count
    count("estimated", ids[~has_shape], "trip", f"without a shape, {rule}")
    count("estimated", ids[has_shape & (fit == "none")], "trip", f"whose shape does not fit the stops, {rule}")
    count("repaired", ids[fit == "reversed"], "trip", "whose shape is drawn the other way, measured along it backwards")
    return trips.assign(course=numbers, distance_km=[round(courses[number].km, 3) for number in numbers]), courses


def stated_lengths(calls: pd.DataFrame) -> pd.Series:
    """By trip, the `shape_dist_traveled` from its first call to its last, in the feed's own unit."""
    first, last = (calls.drop_duplicates("trip", keep=end).set_index("trip")["along"] for end in ("first", "last"))
    return (last - first.fillna(0)).rename("stated_length")
