"""How long a bus stands after each trip."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evsp_core.model.clock import whole_seconds
from evsp_core.model.connections import NONE, todays_followers
from evsp_core.model.plan import Event
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable


@dataclass(frozen=True)
class Layovers:
    """`usual_s` after every trip but the `others`, which are pairs of a trip id and its seconds."""

    usual_s: int
    others: tuple[tuple[str, int], ...] = ()

    @cached_property
    def _by_trip(self) -> dict[str, int]:
        return dict(self.others)

    def of(self, trip_ids: Iterable[str]) -> NDArray[np.int64]:
        return np.array([self._by_trip.get(trip_id, self.usual_s) for trip_id in trip_ids], np.int64)

    def free_s(self, event: Event) -> int:
        """When the bus may go on after this event."""
        return event.end_s + (self._by_trip.get(event.trip_id, self.usual_s) if event.kind == "trip" else 0)


def layovers_of(timetable: Timetable, scenario: Scenario) -> Layovers:
    usual_s = whole_seconds(scenario.min_layover_min)
    if not scenario.layover_percent and not scenario.layover_at_most_today:
        return Layovers(usual_s)
    timetable = timetable.whole or timetable
    ids, departure_s, arrival_s = (timetable.trips[name].to_numpy() for name in ("trip_id", "departure_s", "arrival_s"))
    seconds = np.maximum(usual_s, np.ceil((arrival_s - departure_s) * scenario.layover_percent / 100 - 1e-6))
    if scenario.layover_at_most_today:
        followers = todays_followers(timetable)
        seconds = np.where(followers == NONE, seconds, np.clip(departure_s[followers] - arrival_s, 0, seconds))
    differs = seconds != usual_s
    return Layovers(usual_s, tuple(zip(ids[differs].tolist(), seconds[differs].astype(int).tolist(), strict=True)))
