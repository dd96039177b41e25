"""The roads that a bus may use, as stretches from one junction to the next."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

UNITS_PER_DEGREE = 10**7  # as OpenStreetMap stores them


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """Stretch `i` runs through `points[first_point[i]:first_point[i + 1]]`, from junction `ends[i, 0]` to `ends[i, 1]`.

    A point is a latitude and longitude in `UNITS_PER_DEGREE`. `uses` has a row a stretch, with the fields of `Use`.
    """

    points: NDArray[np.int32]
    first_point: NDArray[np.int32]
    ends: NDArray[np.int32]
    uses: NDArray[np.bool_]

    @classmethod
    def of_ways(cls, ids: np.ndarray, points: np.ndarray, sizes: np.ndarray, uses: np.ndarray) -> Self:
        """Cut ways at the nodes that they share. `ids` and `points` list the nodes way by way, `sizes` for each."""
        way = np.repeat(np.arange(len(sizes)), sizes)
        is_first, is_last = np.diff(way, prepend=-1) != 0, np.diff(way, append=-1) != 0
        _, node, visits = np.unique(ids, return_inverse=True, return_counts=True)
        is_junction = (visits[node] > 1) | is_first | is_last
        starts, stops = np.flatnonzero(is_junction & ~is_last), np.flatnonzero(is_junction & ~is_first)
        _, ends = np.unique(np.column_stack([node[starts], node[stops]]), return_inverse=True)
        copies = 1 + (is_junction & ~is_first & ~is_last)  # such a node ends one stretch and starts the next
        return cls(
            np.repeat(points, copies, axis=0).astype(np.int32),
            np.concatenate([[0], np.cumsum(stops - starts + 1)]).astype(np.int32),
            ends.reshape(-1, 2).astype(np.int32),
            uses[way[starts]].astype(np.bool_),
        )

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(b"".join(array.tobytes() for array in self.arrays.values())).hexdigest()
