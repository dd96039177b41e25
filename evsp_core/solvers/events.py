"""From a schedule and its charging stops to rotations with every event written out."""

import math

from evsp_core.model.plan import Event, Rotation
from evsp_core.solvers.instance import Instance
from evsp_core.solvers.links import DIRECT
from evsp_core.solvers.network import Ints, Schedule


def rotations_of(instance: Instance, schedule: Schedule, stops: Ints) -> tuple[Rotation, ...]:
    """Buses are numbered in the order of their first trips."""
    writer, scenario = _Writer(instance), instance.problem.scenario
    bus_type, depot = scenario.bus_types[0], scenario.depots[0]
    trips, first, chargers = schedule.trips.tolist(), schedule.first.tolist(), stops.tolist()
    rotations = []
    for number, b in enumerate(sorted(range(schedule.buses), key=lambda b: trips[first[b]]), start=1):
        events = writer.day(trips[first[b] : first[b + 1]], chargers[first[b] + b : first[b + 1] + b + 1])
        rotations.append(Rotation(number, bus_type.name, depot.name, bus_type.battery_kwh, events))
    return tuple(rotations)


class _Writer:
    """Follows one bus at a time. It sets out as late as it can, drives on at once, and charges until full or due."""

    def __init__(self, instance: Instance) -> None:
        self.net, self.scenario = instance.net, instance.problem.scenario
        self.battery_kwh = self.scenario.bus_types[0].battery_kwh
        self.trips, self.sites = self.net.trips.tolist(), self.net.chargers.tolist()
        columns = ("trip_id", "line", "from_stop", "to_stop", "arrival_s", "distance_km")
        self.labels = list(zip(*(instance.served[column].tolist() for column in columns), strict=True))

    def day(self, trips: list[int], stops: list[int]) -> tuple[Event, ...]:
        depot_name = self.scenario.depots[0].name
        self.events: list[Event] = []
        self.place, self.name, self.kwh = 0, depot_name, self.battery_kwh
        self.clock_s = self._pull_out_s(trips[0], stops[0])
        for trip, charger in zip(trips, stops, strict=False):
            start_s, free_s, origin, target, kwh = self.trips[trip]
            trip_id, line, from_stop, to_stop, arrival_s, km = self.labels[trip]
            if charger != DIRECT:
                self._charge(charger, start_s - self.net.leg_s.item(self.sites[charger][0], origin))
            self._drive(origin, from_stop)
            self.place, self.name, self.clock_s, self.kwh = target, to_stop, free_s, self.kwh - kwh
            self.events.append(
                Event("trip", start_s, arrival_s, from_stop, to_stop, _rounded(km), _rounded(self.kwh), trip_id, line)
            )
        if stops[-1] != DIRECT:
            self._charge(stops[-1], math.inf)
        self._drive(0, depot_name)
        return tuple(self.events)

    def _pull_out_s(self, trip: int, charger: int) -> int:
        start_s, _, origin, _, _ = self.trips[trip]
        if charger == DIRECT:
            return start_s - self.net.leg_s.item(0, origin)
        site = self.sites[charger][0]
        stay_s = self._seconds_to_fill(charger, self.net.leg_km.item(0, site) * self.net.kwh_per_km)
        return start_s - self.net.leg_s.item(site, origin) - stay_s - self.net.leg_s.item(0, site)

    def _seconds_to_fill(self, charger: int, missing_kwh: float) -> int:
        _, connect_s, kwh_per_s = self.sites[charger]
        return max(1, math.ceil(connect_s + missing_kwh / kwh_per_s - 1e-7)) if missing_kwh > 1e-9 else 1

    def _drive(self, place: int, name: str) -> None:
        if place != self.place:
            km, end_s = self.net.leg_km.item(self.place, place), self.clock_s + self.net.leg_s.item(self.place, place)
            self.kwh -= km * self.net.kwh_per_km
            self.events.append(
                Event("deadhead", self.clock_s, end_s, self.name, name, _rounded(km), _rounded(self.kwh))
            )
            self.place, self.name, self.clock_s = place, name, end_s

    def _charge(self, charger: int, leave_by_s: float) -> None:
        (place, connect_s, kwh_per_s), name = self.sites[charger], self.scenario.chargers[charger].name
        self._drive(place, name)
        end_s = int(min(leave_by_s, self.clock_s + self._seconds_to_fill(charger, self.battery_kwh - self.kwh)))
        self.kwh = min(self.battery_kwh, self.kwh + max(0.0, end_s - self.clock_s - connect_s) * kwh_per_s)
        self.events.append(Event("charge", self.clock_s, end_s, name, name, 0.0, _rounded(self.kwh)))
        self.name, self.clock_s = name, end_s


def _rounded(value: float) -> float:
    """To 4 decimals, several times faster than `round` with digits."""
    return round(value * 10_000) / 10_000
