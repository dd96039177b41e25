"""Where a place joins the roads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from evsp_core.model.places import EARTH_RADIUS_KM, Place, great_circle_km
from evsp_core.model.roads import MAX_STUB_M
from evsp_core.roads.network import UNITS_PER_DEGREE, RoadNetwork

_SAMPLE_M = 200


class Snap(NamedTuple):
    """The nearest point of a road, `along_m` from the start of its stretch and `stub_m` from the place."""

    stretch: int
    along_m: float
    stub_m: float


class Segments:
    """The straight pieces of all stretches. Piece `i` runs from point `i` to the next, if both are of one stretch."""

    def __init__(self, network: RoadNetwork) -> None:
        first = network.first_point
        lat, lon = (network.points / UNITS_PER_DEGREE).T
        self._stretch = np.repeat(np.arange(len(first) - 1), np.diff(first))
        joined = np.diff(self._stretch) == 0
        self._length_m = great_circle_km(lat[:-1], lon[:-1], lat[1:], lon[1:]) * 1000 * joined
        run_m = np.concatenate([[0], np.cumsum(self._length_m)])
        self._along_m = run_m[: len(lat)] - run_m[first[self._stretch]]
        self.stretch_m: NDArray[np.float64] = self._along_m[first[1:] - 1]
        self._points = _in_space(lat, lon)

        # A long piece is indexed at several points, so that it is found from beside its middle too.
        samples = np.where(joined, 1 + self._length_m // _SAMPLE_M, 0).astype(int)
        self._piece = piece = np.repeat(np.arange(len(samples)), samples)
        share = (np.arange(len(piece)) - (np.cumsum(samples) - samples)[piece] + 0.5) / samples[piece]
        start = self._points[piece]
        self._tree = KDTree(start + (self._points[piece + 1] - start) * share[:, None], balanced_tree=False)

    def snap(self, where: Place, ranks: NDArray[np.int8]) -> Snap | None:
        """The nearest point on the stretches with the lowest of `ranks` that are in reach; None if none is."""
        point = _in_space(*where)
        piece = np.unique(self._piece[self._tree.query_ball_point(point, MAX_STUB_M + _SAMPLE_M / 2)])
        start, course = self._points[piece], self._points[piece + 1] - self._points[piece]
        share = (((point - start) * course).sum(axis=1) / np.maximum((course**2).sum(axis=1), 1e-9)).clip(0, 1)
        stub_m = np.linalg.norm(start + course * share[:, None] - point, axis=1)
        order = np.lexsort((stub_m, ranks[self._stretch[piece]]))
        if not len(order := order[stub_m[order] <= MAX_STUB_M]):
            return None
        best, nearest = order[0], piece[order[0]]
        along_m = self._along_m[nearest] + share[best] * self._length_m[nearest]
        return Snap(int(self._stretch[nearest]), float(along_m), float(stub_m[best]))


def _in_space(lat: np.ndarray | float, lon: np.ndarray | float) -> NDArray[np.float64]:
    """Metres from the centre of the globe, which need no projection and hold at any latitude."""
    phi, lam = np.radians(lat), np.radians(lon)
    return EARTH_RADIUS_KM * 1000 * np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], -1)
