"""The distance and time of empty runs."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from evsp_core.model.places import Place, great_circle_km, place
from evsp_core.model.scenario import DeadheadRules, Scenario
from evsp_core.model.timetable import Timetable


@dataclass(frozen=True)
class DeadheadTable:
    """Known deadheads as (km, seconds), keyed by place so that a charger which moves leaves its rows behind."""

    rows: Mapping[tuple[Place, Place], tuple[float, int]] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def matrices(self, places: Sequence[Place], rules: DeadheadRules) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
        """Km and seconds between distinct places: the table's row, else its reverse row, else the estimate."""
        lat, lon = np.array(places, dtype=np.float64).T
        km = np.empty((len(places), len(places)))
        seconds = np.empty(km.shape, dtype=np.int32)
        for first in range(0, len(places), 256):  # in slices, so that the temporaries stay small
            rows = slice(first, first + 256)
            km[rows] = great_circle_km(lat[rows, None], lon[rows, None], lat, lon) * rules.detour_factor
            seconds[rows] = np.ceil(km[rows] / rules.speed_kmh * 3600 - 1e-6)
        index = {where: number for number, where in enumerate(places)}
        for (origin, target), leg in self.rows.items():
            if origin != target and origin in index and target in index:
                a, b = index[origin], index[target]
                km[a, b], seconds[a, b] = leg
                if (target, origin) not in self.rows:
                    km[b, a], seconds[b, a] = leg
        return km, seconds

    def to_csv(self, timetable: Timetable, scenario: Scenario) -> str:
        """The text of `deadheads.csv`: the rows between places that this timetable and scenario name."""
        names = {
            next(iter(found)): name for name, found in places_by_name(timetable, scenario).items() if len(found) == 1
        }
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["from", "to", "km", "minutes"])
        for (origin, target), (km, seconds) in self.rows.items():
            if origin in names and target in names:
                writer.writerow([names[origin], names[target], km, round(seconds / 60, 9)])
        return text.getvalue()


def places_by_name(timetable: Timetable, scenario: Scenario) -> dict[str, set[Place]]:
    """Every name of a stop, depot or charger, with the places that bear it."""
    found: dict[str, set[Place]] = {}
    for end in ("from", "to"):
        stops = timetable.trips[[f"{end}_stop", f"{end}_lat", f"{end}_lon"]].drop_duplicates()
        for name, lat, lon in stops.itertuples(index=False):
            found.setdefault(name, set()).add(place(lat, lon))
    for site in (*scenario.depots, *scenario.chargers):
        found.setdefault(site.name, set()).add(site.place)
    return found
