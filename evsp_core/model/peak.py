"""When the most trips run at once."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray


class Peak(NamedTuple):
    """The first instant at which the most trips run at once."""

    time_s: int
    trips: int


def running_at(instants_s: ArrayLike, starts_s: ArrayLike, ends_s: ArrayLike) -> NDArray[np.intp]:
    """How many spans cover each instant. A span that ends at an instant has freed its bus by then."""
    at = np.asarray(instants_s)
    return np.searchsorted(np.sort(starts_s), at, side="right") - np.searchsorted(np.sort(ends_s), at, side="right")


def peak_of(trips: pd.DataFrame) -> Peak:
    """The peak of one or more trips. A trip of no duration still takes a bus, so it is at least 1."""
    departures = np.sort(trips["departure_s"].to_numpy())
    running = running_at(departures, departures, trips["arrival_s"].to_numpy())
    return Peak(int(departures[running.argmax()]), max(int(running.max()), 1))
