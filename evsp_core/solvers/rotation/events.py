"""From a schedule and its charging stops to rotations with every event written out."""

from evsp_core.model.plan import Event, Rotation
from evsp_core.solvers.network.arrays import Ints, Roster
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.rotation.charge_times import stays_of
from evsp_core.solvers.rotation.links import DIRECT

Stop = tuple[int, tuple[int, int, float]]
"""A link's charger, and the stay there."""


def rotations_of(instance: Instance, roster: Roster, depots: Ints, stops: Ints) -> tuple[Rotation, ...]:
    """Buses are numbered in the order of their first trips."""
    writer, trips, first = _Writer(instance), roster.schedule.trips.tolist(), roster.schedule.first.tolist()
    stays = stays_of(roster, depots, stops)
    links = list(zip(stops.tolist(), stays.tolist(), strict=True))
    return tuple(
        writer.day(number, depots[b], trips[first[b] : first[b + 1]], links[first[b] + b : first[b + 1] + b + 1])
        for number, b in enumerate(sorted(range(roster.buses), key=lambda b: trips[first[b]]), start=1)
    )


class _Writer:
    """Follows one bus at a time, in true kWh with the reserve."""

    def __init__(self, instance: Instance) -> None:
        self.net, self.scenario, self.types = instance.net, instance.problem.scenario, instance.types
        self.trips = self.net.trips[["start_s", "free_s", "origin", "target"]].tolist()
        self.sites = self.net.chargers["place"].tolist()
        columns = ("trip_id", "line", "from_stop", "to_stop", "arrival_s", "distance_km")
        self.labels = list(zip(*(instance.served[column].tolist() for column in columns), strict=True))

    def day(self, number: int, depot: int, trips: list[int], stops: list[Stop]) -> Rotation:
        bus_type = self.net.trips["bus_type"][trips[0]]
        home, depot_name = int(self.net.homes["origin"][bus_type, depot, 0]), self.scenario.depots[depot].name
        self.bus, self.rate = self.types[bus_type], self.types[bus_type].consumption_kwh_per_km
        self.events: list[Event] = []
        self.place, self.name, self.kwh = home, depot_name, self.bus.battery_kwh
        (due_s, _, place, _), (charger, stay) = self.trips[trips[0]], stops[0]
        if charger != DIRECT:
            due_s, place = stay[0], self.sites[charger]
        self.clock_s = due_s - self.net.leg_s.item(home, place)
        for trip, stop in zip(trips, stops, strict=False):
            start_s, free_s, origin, target = self.trips[trip]
            trip_id, line, from_stop, to_stop, arrival_s, km = self.labels[trip]
            if stop[0] != DIRECT:
                self._charge(stop)
            self._drive(origin, from_stop)
            self.place, self.name, self.clock_s, self.kwh = target, to_stop, free_s, self.kwh - km * self.rate
            self.events.append(
                Event("trip", start_s, arrival_s, from_stop, to_stop, _rounded(km), _rounded(self.kwh), trip_id, line)
            )
        if stops[-1][0] != DIRECT:
            self._charge(stops[-1])
        self._drive(home, depot_name)
        return Rotation(number, self.bus.name, depot_name, self.bus.battery_kwh, tuple(self.events))

    def _drive(self, place: int, name: str) -> None:
        if place != self.place:
            km, end_s = self.net.leg_km.item(self.place, place), self.clock_s + self.net.leg_s.item(self.place, place)
            self.kwh -= km * self.rate
            self.events.append(
                Event("deadhead", self.clock_s, end_s, self.name, name, _rounded(km), _rounded(self.kwh))
            )
            self.place, self.name, self.clock_s = place, name, end_s

    def _charge(self, stop: Stop) -> None:
        charger, (from_s, to_s, scaled_kwh) = stop
        name = self.scenario.chargers[charger % len(self.scenario.chargers)].name
        self._drive(self.sites[charger], name)
        self.kwh = self.bus.battery_kwh - (1 - scaled_kwh / self.net.full_kwh) * self.bus.usable_kwh
        self.events.append(Event("charge", from_s, to_s, name, name, 0.0, _rounded(self.kwh)))
        self.name, self.clock_s = name, to_s


def _rounded(value: float) -> float:
    """To 4 decimals, several times faster than `round` with digits."""
    return round(value * 10_000) / 10_000
