"""The distance and time of empty runs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from evsp_core.model.places import Place, great_circle_km, place
from evsp_core.model.roads import NO_ROUTE, Roads
from evsp_core.model.scenario import DeadheadRules, Scenario
from evsp_core.model.timetable import Timetable, trip_ends


@dataclass(frozen=True)
class DeadheadTable:
    """What is known about deadheads: the planner's own `rows` of (km, seconds), and under them the `roads`.

    Both are keyed by place, so that a charger which moves leaves its distances behind.
    """

    rows: Mapping[tuple[Place, Place], tuple[float, int]] = field(default_factory=dict, repr=False)
    roads: Roads | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def __bool__(self) -> bool:
        return bool(self.rows or self.roads)

    def rows_left_behind(self, timetable: Timetable, scenario: Scenario) -> int:
        """How many rows name a place where nothing stands any more, as after a depot was moved."""
        if not self.rows:
            return 0
        places = set[Place]().union(*termini_and_sites(timetable, scenario))
        return sum(origin not in places or target not in places for origin, target in self.rows)

    def agrees_with(self, other: "DeadheadTable") -> bool:
        """Whether a leg is the same in both wherever both have its places. They may differ in their sites."""
        if self.roads and other.roads:
            return (self.rows is other.rows or self.rows == other.rows) and self.roads.agrees_with(other.roads)
        return self == other

    def matrices(
        self, places: Sequence[Place], rules: DeadheadRules, pulse: Callable[[], None] = lambda: None
    ) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
        """Km and seconds between distinct places: the row, else the reverse row, else the road, else the estimate."""
        lat, lon = np.array(places, dtype=np.float64).T
        km = np.empty((len(places), len(places)))
        seconds = np.empty(km.shape, dtype=np.int32)
        for first in range(0, len(places), 256):  # in slices, so that the temporaries stay small
            if first:
                pulse()
            rows = slice(first, first + 256)
            km[rows] = great_circle_km(lat[rows, None], lon[rows, None], lat, lon) * rules.detour_factor
            road = self.roads.between(places[rows], places) if self.roads else np.empty(0, dtype=np.int32)
            if len(road):
                np.copyto(km[rows], road[0] / 1000, where=road[0] != NO_ROUTE)
            seconds[rows] = np.ceil(km[rows] / rules.speed_kmh * 3600 - 1e-6)
            if len(road) > 1:
                np.copyto(seconds[rows], road[1], where=road[0] != NO_ROUTE)
        index = {where: number for number, where in enumerate(places)}
        for (origin, target), leg in self.rows.items():
            if origin != target and origin in index and target in index:
                a, b = index[origin], index[target]
                km[a, b], seconds[a, b] = leg
                if (target, origin) not in self.rows:
                    km[b, a], seconds[b, a] = leg
        return km, seconds


def termini_and_sites(timetable: Timetable, scenario: Scenario) -> tuple[tuple[Place, ...], tuple[Place, ...]]:
    """Sites are the depots and chargers on no terminus. Sorted, so that the same places always give equal roads."""
    termini = set(zip(timetable.termini["lat"].tolist(), timetable.termini["lon"].tolist(), strict=True))
    sites = {site.place for site in (*scenario.depots, *scenario.chargers)}
    return tuple(sorted(termini)), tuple(sorted(sites - termini))


def places_by_name(timetable: Timetable, scenario: Scenario) -> dict[str, set[Place]]:
    """Every name of a stop, depot or charger, with the places that bear it."""
    found: dict[str, set[Place]] = {}
    for name, lat, lon in trip_ends(timetable.trips).drop_duplicates().itertuples(index=False):
        found.setdefault(name, set()).add(place(lat, lon))
    for site in (*scenario.depots, *scenario.chargers):
        found.setdefault(site.name, set()).add(site.place)
    return found
