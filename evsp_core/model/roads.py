"""Distances over real roads, as found for the places of one timetable and scenario.

They are kept in three blocks, so that a drag replaces two thin ones and shares the large one between the termini.
"""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from evsp_core.model.places import Place

NO_ROUTE = -1
MAX_STUB_M = 500
"""A place that is farther than this from every usable road is off the map."""

Legs = NDArray[np.int32]
"""By layer, origin and target. Layer 0 holds metres, and layer 1 seconds if the source gives them."""


@dataclass(frozen=True)
class RoadSource:
    """`name` is the extract's file name or the server's address. `network` is the digest of an extract's roads.

    A server that somebody else named is not `connected`, and must not be asked anything.
    """

    kind: Literal["osm", "osrm"]
    name: str
    network: str | None = None
    connected: bool = True

    @property
    def label(self) -> str:
        return f"The extract {self.name}" if self.kind == "osm" else f"The OSRM server at {self.name}"


@dataclass(frozen=True, eq=False)
class LegMatrix:
    """The legs from each of `origins` to each of `targets`. Treat it as read-only."""

    origins: tuple[Place, ...] = field(repr=False)
    targets: tuple[Place, ...] = field(repr=False)
    legs: Legs = field(repr=False)

    @cached_property
    def row_of(self) -> dict[Place, int]:
        return {where: number for number, where in enumerate(self.origins)}

    @cached_property
    def column_of(self) -> dict[Place, int]:
        return {where: number for number, where in enumerate(self.targets)}

    @cached_property
    def digest(self) -> str:
        content = hashlib.sha256(repr(self.legs.shape).encode())
        content.update(np.array([*self.origins, *self.targets], dtype="<f8").tobytes())
        content.update(self.legs.astype("<i4", copy=False).tobytes())
        return content.hexdigest()

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, LegMatrix) and self.digest == other.digest)

    def __hash__(self) -> int:
        return hash(self.digest)


@dataclass(frozen=True)
class Roads:
    """Sites are the depots and chargers that stand on no terminus. `off_map` holds the places that no road is near."""

    source: RoadSource
    among_termini: LegMatrix
    from_sites: LegMatrix
    to_sites: LegMatrix
    off_map: frozenset[Place] = field(repr=False)

    @property
    def blocks(self) -> tuple[LegMatrix, LegMatrix, LegMatrix]:
        return self.among_termini, self.from_sites, self.to_sites

    def has(self, where: Place) -> bool:
        """Whether routes were sought for this place."""
        return where in self.among_termini.row_of or where in self.from_sites.row_of

    def leg(self, origin: Place, target: Place) -> tuple[float, int | None] | None:
        """Km, with seconds if the source gives them; None without a route in this direction."""
        for block in self.blocks:
            if origin in block.row_of and target in block.column_of:
                metres, *seconds = block.legs[:, block.row_of[origin], block.column_of[target]].tolist()
                return None if metres == NO_ROUTE else (metres / 1000, seconds[0] if seconds else None)
        return None

    def between(self, origins: Sequence[Place], targets: Sequence[Place]) -> Legs:
        return gather(self.blocks, origins, targets)

    def agrees_with(self, other: "Roads") -> bool:
        """Whether both have the same termini, and the same legs between all places that both have."""
        if self.among_termini != other.among_termini:
            return False
        sites = [site for site in self.from_sites.origins if other.has(site)]
        if not sites or self == other:
            return True
        places = [*self.among_termini.origins, *sites]
        return all(
            np.array_equal(self.between(*pairs), other.between(*pairs)) for pairs in ((sites, places), (places, sites))
        )


def gather(blocks: Sequence[LegMatrix], origins: Sequence[Place], targets: Sequence[Place]) -> Legs:
    """These legs, from whichever block has them."""
    legs = np.full((len(blocks[0].legs), len(origins), len(targets)), NO_ROUTE, dtype=np.int32)
    for block in blocks:
        to_rows, rows = _shared(origins, block.row_of)
        to_columns, columns = _shared(targets, block.column_of)
        for layer, given in zip(legs, block.legs, strict=True):
            layer[to_rows[:, None], to_columns] = given[rows[:, None], columns]
    return legs


def _shared(wanted: Iterable[Place], index: dict[Place, int]) -> NDArray[np.intp]:
    """The positions in `wanted` and in `index` of the places that are in both."""
    pairs = [(number, index[where]) for number, where in enumerate(wanted) if where in index]
    return np.array(pairs, dtype=np.intp).reshape(-1, 2).T
