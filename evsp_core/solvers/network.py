"""The arrays that all methods work on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Records = Any
"""A NumPy record array, whose fields kernels read as attributes."""

FAR_S = 10**9
"""How long before and after the day a bus stands in the depot."""

TRIP = np.dtype([("start_s", "i4"), ("free_s", "i4"), ("origin", "i4"), ("target", "i4"), ("kwh", "f8")], align=True)
"""`free_s` is the arrival plus the layover; `origin` and `target` are places."""

CHARGER = np.dtype([("place", "i4"), ("connect_s", "f8"), ("kwh_per_s", "f8")], align=True)


class Network(NamedTuple):
    """One depot and one bus type. Energy counts from the reserve, so a bus holds between 0 and `full_kwh`.

    `trips` are in order of departure, followed by two that stand for the depot: `trips[-2]` ends there long before
    the day and `trips[-1]` leaves from there long after it. Pull-outs and pull-ins are thus links like any other.
    The places below `termini` are the ends of trips and the depot. The chargers worth a visit between two of them,
    a and b, are `via[via_from[a * termini + b] : via_from[a * termini + b + 1]]`, the quickest first.
    """

    trips: Records
    chargers: Records
    leg_km: Floats
    leg_s: Ints
    termini: int
    via_from: Ints
    via: NDArray[np.int16]
    full_kwh: float
    kwh_per_km: float


class Schedule(NamedTuple):
    """Which bus runs which trips: bus b runs `trips[first[b] : first[b + 1]]`. Charging is derived from it."""

    trips: Ints
    first: Ints

    @property
    def buses(self) -> int:
        return len(self.first) - 1

    def rotations(self) -> list[Ints]:
        return np.split(self.trips, self.first[1:-1]) if self.buses else []

    def sums(self, per_trip: np.ndarray) -> np.ndarray:
        """For each bus, the sum of a figure over its trips."""
        return np.add.reduceat(per_trip[self.trips], self.first[:-1]) if self.buses else np.empty(0)

    def only(self, buses: NDArray[np.intp]) -> "Schedule":
        lengths = np.diff(self.first)[buses]
        first = np.concatenate(([0], np.cumsum(lengths))).astype(np.int32)
        return Schedule(self.trips[ranges(self.first[buses], lengths)], first)


def schedule_of(rotations: list[Any]) -> Schedule:
    """The schedule with these sequences of trips, empty ones left out."""
    rotations = [rotation for rotation in rotations if len(rotation)]
    trips = np.concatenate(rotations) if rotations else np.empty(0)
    return Schedule(trips.astype(np.int32), np.cumsum([0, *map(len, rotations)]).astype(np.int32))


def trip_count(net: Network) -> int:
    return len(net.trips) - 2


def only_trips(net: Network, keep: NDArray[np.bool_]) -> Network:
    return net._replace(trips=net.trips[np.append(keep, [True, True])])


def ranges(starts: np.ndarray, lengths: np.ndarray) -> NDArray[np.intp]:
    """The numbers of all these ranges, one range after the other."""
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
