"""The ways from one trip to the next: direct, or by one charger."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from evsp_core.model.places import Place
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Charger

ANY_TIME_S = 10**9
"""The gap before the first trip and after the last."""


class Way(NamedTuple):
    """Drive `to_km` in `to_s`, stand at the `charger` (if any) for up to `stay_s`, and drive `from_km`."""

    to_km: float
    charger: Charger | None = None
    to_s: int = 0
    stay_s: int = 0
    from_km: float = 0.0

    @property
    def flow_s(self) -> float:
        return max(0.0, self.stay_s - 60 * self.charger.connect_min) if self.charger else 0.0

    @property
    def needs_booking(self) -> bool:
        """Before its first trip and after its last, a bus can always find a time at which a plug is free."""
        return bool(self.charger and self.charger.plugs) and self.stay_s < ANY_TIME_S / 2


class Ways:
    def __init__(self, problem: Problem) -> None:
        scenario, termini = problem.scenario, problem.timetable.termini
        places = [*zip(termini["lat"].tolist(), termini["lon"].tolist(), strict=True)]
        places = list(dict.fromkeys(places + [site.place for site in (*scenario.depots, *scenario.chargers)]))
        self._numbers = {place: number for number, place in enumerate(places)}
        self._km, self._seconds = problem.deadheads.matrices(places, scenario.deadhead)
        self._chargers = scenario.chargers
        self._sites = np.array([self._numbers[charger.place] for charger in scenario.chargers], int)
        self.between = cache(self._between)

    def direct(self, here: Place, there: Place) -> tuple[float, int]:
        """Km and seconds."""
        leg = self._numbers[here], self._numbers[there]
        return float(self._km[leg]), int(self._seconds[leg])

    def _between(self, here: Place, there: Place, gap_s: int) -> tuple[Way, ...]:
        """Those that fit into the gap, the direct one first. A charger that another one beats is left out."""
        a, b, (km, seconds) = self._numbers[here], self._numbers[there], self.direct(here, there)
        to_s = self._seconds[a, self._sites]
        stays_s = np.int64(gap_s) - to_s - self._seconds[self._sites, b]
        offers = [
            Way(float(self._km[a, site]), self._chargers[n], int(to_s[n]), int(stays_s[n]), float(self._km[site, b]))
            for n in np.flatnonzero(stays_s >= 1).tolist()
            for site in [self._sites[n]]
        ]
        kept: list[Way] = []
        for way in sorted(offers, key=lambda way: (way.to_km, way.from_km)):
            if not any(_beats(other, way) for other in kept):
                kept.append(way)
        return (Way(km), *kept) if seconds <= gap_s else tuple(kept)


def _beats(near: Way, far: Way) -> bool:
    if not (near.charger and far.charger) or near.needs_booking or near.from_km > far.from_km:
        return False
    flow_s = math.inf if near.stay_s > ANY_TIME_S / 2 else near.flow_s
    return flow_s >= far.flow_s and near.charger.power_kw >= far.charger.power_kw
