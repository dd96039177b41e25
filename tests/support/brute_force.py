"""The true minimum fleet of a tiny problem, by trying everything. It uses neither the solvers nor the verifier."""

import math
from functools import cache

NOISE_KWH = 1e-6


def minimum_fleet(problem):
    """The fewest buses, and the set of unserved trip ids. For one depot and bus type, and up to about 8 trips."""
    day = _Day(problem)
    served = [trip for trip in day.trips if day.runs_alone(trip)]
    unserved = {trip.trip_id for trip in day.trips} - {trip.trip_id for trip in served}
    return day.fewest_buses(served), unserved


def diesel_fleet(problem):
    """The fewest buses for the served trips if driving took no energy.

    All else stays, so a bus may still go by way of a charger, stopping for a second, where that is quicker.
    """
    day = _Day(problem)
    served = [trip for trip in day.trips if day.runs_alone(trip)]
    return _Day(problem, needs_energy=False).fewest_buses(served)


class _Day:
    """Energy is counted above the reserve. More of it never hurts, so a charging bus takes all it can get."""

    def __init__(self, problem, needs_energy=True):
        self.scenario, self.table = problem.scenario, problem.deadheads.rows
        (bus,), (depot,) = self.scenario.bus_types, self.scenario.depots
        self.trips = list(problem.timetable.trips.itertuples())
        self.home = depot.place
        self.full_kwh = bus.battery_kwh * (1 - bus.reserve_percent / 100)
        self.rate = bus.consumption_kwh_per_km if needs_energy else 0
        self.layover_s = math.ceil(self.scenario.min_layover_min * 60 - 1e-6)
        self.leg = cache(self._leg)

    def _leg(self, a, b):
        if a == b:
            return 0, 0
        if (a, b) in self.table or (b, a) in self.table:
            return self.table[(a, b) if (a, b) in self.table else (b, a)]
        chord = math.dist(_on_unit_sphere(*a), _on_unit_sphere(*b))
        km = 2 * math.asin(chord / 2) * 6371.0088 * self.scenario.deadhead.detour_factor
        return km, math.ceil(km / self.scenario.deadhead.speed_kmh * 3600 - 1e-6)

    def arrivals(self, kwh, here, there, gap_s):
        """The energy on arrival for each way of getting there in time: direct, or by each charger."""
        km, seconds = self.leg(here, there)
        if seconds <= gap_s:
            yield kwh - km * self.rate
        for charger in self.scenario.chargers:
            (km_in, s_in), (km_out, s_out) = self.leg(here, charger.place), self.leg(charger.place, there)
            stay_s, left_kwh = gap_s - s_in - s_out, kwh - km_in * self.rate
            if stay_s >= 1 and left_kwh >= -NOISE_KWH:
                gain_kwh = max(0, stay_s - charger.connect_min * 60) * charger.power_kw / 3600
                yield min(self.full_kwh, left_kwh + gain_kwh) - km_out * self.rate

    def after(self, last, kwh, trip):
        """The most energy after `trip` for a bus that ended `last` (None: in the depot) with `kwh`, or None."""
        here = (last.to_lat, last.to_lon) if last else self.home
        gap_s = trip.departure_s - last.arrival_s - self.layover_s if last else math.inf
        best_kwh = max(self.arrivals(kwh, here, (trip.from_lat, trip.from_lon), gap_s), default=-math.inf)
        left_kwh = best_kwh - trip.distance_km * self.rate
        return left_kwh if left_kwh >= -NOISE_KWH else None

    def gets_home(self, last, kwh):
        return max(self.arrivals(kwh, (last.to_lat, last.to_lon), self.home, math.inf)) >= -NOISE_KWH

    def runs_alone(self, trip):
        kwh = self.after(None, self.full_kwh, trip)
        return kwh is not None and self.gets_home(trip, kwh)

    def fewest_buses(self, trips):
        rotations = set()

        def extend(taken, last, kwh):
            if last and self.gets_home(last, kwh):
                rotations.add(taken)
            # Every trip is tried next, not only later ones: trips of no duration can follow each other in any order.
            for trip in trips:
                if trip.trip_id not in taken and (left_kwh := self.after(last, kwh, trip)) is not None:
                    extend(taken | {trip.trip_id}, trip, left_kwh)

        @cache
        def cover(left):
            if not left:
                return 0
            first = min(left)
            return 1 + min(cover(left - rotation) for rotation in rotations if first in rotation and rotation <= left)

        extend(frozenset(), None, self.full_kwh)
        return cover(frozenset(trip.trip_id for trip in trips))


def _on_unit_sphere(lat, lon):
    lat, lon = math.radians(lat), math.radians(lon)
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
