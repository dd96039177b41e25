"""Which trip follows which on one bus: in the operator's blocks, and by the links that a feed demands."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evsp_core.model.timetable import Timetable

NONE = -1


def todays_followers(timetable: Timetable) -> NDArray[np.intp]:
    """For each trip, the row of the next one in its block, or `NONE`. Each such pair is a connection."""
    blocks = timetable.trips["block_id"]
    rows = pd.Series(np.arange(len(blocks))).groupby(blocks.to_numpy(), sort=False).shift(-1, fill_value=NONE)
    return np.where(blocks != "", rows, NONE).astype(np.intp)


def links_among_trips(timetable: Timetable) -> list[tuple[int, int]]:
    """The rows of both trips of each of the feed's links, in the order of the first."""
    if not timetable.links:
        return []
    rows = {trip_id: row for row, trip_id in enumerate(timetable.trips["trip_id"].tolist())}
    return sorted((rows[first], rows[second]) for first, second in timetable.links if first in rows and second in rows)
