"""From a schedule and its charging stops to rotations with every event written out."""

import numpy as np

from evsp_core.model.plan import Event, Rotation, event_from
from evsp_core.solvers.network.arrays import Ints, Roster
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.rotation.charge_times import ENERGIES, timed_links


def rotations_of(instance: Instance, roster: Roster, depots: Ints, stops: Ints) -> tuple[Rotation, ...]:
    writer, trips, first = _EventWriter(instance, roster, depots, stops), *(part.tolist() for part in roster.schedule)
    return tuple(
        writer.day(number, depots[b], trips[first[b] : first[b + 1]], first[b] + b)
        for number, b in enumerate(order_of_buses(roster), start=1)
    )


def order_of_buses(roster: Roster) -> list[int]:
    """A plan numbers its buses in the order of their first trips."""
    return np.argsort(roster.schedule.trips[roster.schedule.first[:-1]]).tolist()


class _EventWriter:
    """Follows one bus at a time. The energies are those of `timed_links`, turned into true kWh with the reserve."""

    def __init__(self, instance: Instance, roster: Roster, depots: Ints, stops: Ints) -> None:
        self.net, self.scenario, self.types = instance.net, instance.problem.scenario, instance.types
        self.trips = self.net.trips[["start_s", "free_s", "origin", "target"]].tolist()
        self.sites = self.net.chargers["place"].tolist()
        self.throttled_kw = [
            booked.power_kw if given.grid_kw else None
            for booked, given in zip(instance.chargers, self.scenario.chargers, strict=True)
        ]
        columns = (instance.served[name].tolist() for name in ("trip_id", "line", "from_stop", "to_stop", "arrival_s"))
        km = np.rint(instance.served["distance_km"].to_numpy() * 10_000) / 10_000 + 0.0
        self.labels = list(zip(*columns, km.tolist(), strict=True))
        self.site_names, self.site_count = [charger.name for charger in self.scenario.chargers], self.net.sites
        self.leg_km, self.leg_s = self.net.leg_km.item, self.net.leg_s.item

        links, (trips, first) = timed_links(roster, depots, stops), roster.schedule
        types = np.repeat(self.net.trips["bus_type"][trips[first[:-1]]], np.diff(first) + 1)
        battery_kwh, usable_kwh = np.array([(bus.capacity_kwh, bus.usable_kwh) for bus in self.types])[types].T
        self.at_charger_kwh, self.charged_kwh, self.at_trip_kwh, self.after_trip_kwh = (
            ((battery_kwh - (1 - links[name] / self.net.full_kwh) * usable_kwh).round(4) + 0.0).tolist()  # no -0.0
            for name in ENERGIES
        )
        self.chargers, self.from_s, self.to_s = stops.tolist(), links["from_s"].tolist(), links["to_s"].tolist()

    def day(self, number: int, depot: int, trips: list[int], first_link: int) -> Rotation:
        bus, depot_name = self.types[self.net.trips["bus_type"][trips[0]]], self.scenario.depots[depot].name
        self.events: list[Event] = []
        self.place = home = int(self.net.homes["origin"][0, depot, 0])
        due_s, _, place, _ = self.trips[trips[0]]
        if (charger := self.chargers[first_link]) >= 0:
            due_s, place = self.from_s[first_link], self.sites[charger]
        self.name, self.clock_s = depot_name, due_s - self.net.leg_s.item(home, place)
        for link, trip in enumerate(trips, start=first_link):
            start_s, free_s, origin, target = self.trips[trip]
            trip_id, line, from_stop, to_stop, arrival_s, km = self.labels[trip]
            if self.chargers[link] >= 0 or origin != self.place:
                self._follow(link, origin, from_stop)
            self.place, self.name, self.clock_s, kwh = target, to_stop, free_s, self.after_trip_kwh[link]
            self.events.append(event_from(("trip", start_s, arrival_s, from_stop, to_stop, km, kwh, trip_id, line, ())))
        self._follow(first_link + len(trips), home, depot_name)
        return Rotation(number, bus.name, depot_name, bus.capacity_kwh, tuple(self.events))

    def _follow(self, link: int, place: int, name: str) -> None:
        if (charger := self.chargers[link]) >= 0:
            site = self.site_names[charger % self.site_count]
            self._drive(self.sites[charger], site, self.at_charger_kwh[link])
            self.name, self.clock_s = site, self.to_s[link]
            from_s, kw = self.from_s[link], self.throttled_kw[charger % self.site_count]
            power = ((from_s, kw),) if kw else ()
            self.events.append(
                event_from(("charge", from_s, self.clock_s, site, site, 0.0, self.charged_kwh[link], "", "", power))
            )
        self._drive(place, name, self.at_trip_kwh[link])

    def _drive(self, place: int, name: str, kwh: float) -> None:
        if place != self.place:
            km = round(self.leg_km(self.place, place) * 10_000) / 10_000  # far quicker than with digits
            end_s = self.clock_s + self.leg_s(self.place, place)
            self.events.append(event_from(("deadhead", self.clock_s, end_s, self.name, name, km, kwh, "", "", ())))
            self.place, self.name, self.clock_s = place, name, end_s
