"""The true minimum fleet of a tiny problem, by trying everything. It uses neither the solvers nor the verifier."""

import math
from functools import cache
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import brentq

NOISE_KWH = 1e-6
# A level at which a curve has 0 kW is never reached, so a bus stops short of it by more than the noise.
SHORT_KWH = 1e-5


def minimum_fleet(problem):
    """The fewest buses, and the set of unserved trip ids. For up to about 8 trips.

    The fleet is None if no plan fits the depots. Plug limits are ignored; see `minimum_fleet_with_plugs`. So are the
    grid and the night; see `brute_force_sites`.
    """
    served = served_ids(problem)
    unserved = set(problem.timetable.trips["trip_id"]) - served
    room = tuple(depot.capacity or math.inf for depot in problem.scenario.depots)
    return _fewest_buses(served, drivable_rotations(problem), room), unserved


def minimum_fleet_with_plugs(problem, step_s=1):
    """The fewest buses if each charge between two trips starts and ends on a multiple of `step_s`, or None.

    A plan's times are whole seconds, so a step of 1 gives the true minimum. A longer step may give more buses.
    Before its first trip and after its last, a bus can take its turn at a plug when all others are done.
    """
    served, plugs = served_ids(problem), {charger.name: charger.plugs for charger in problem.scenario.chargers}
    rotations = [
        (rotation, depot, slots)
        for depot, day in _days(problem)
        for rotation, slots in day.booked_rotations([trip for trip in day.trips if trip.trip_id in served], step_s)
    ]

    @cache
    def fits(left, buses, room, held):
        """`held` has each slot once for every bus that holds a plug in it."""
        return not left or (
            buses > 0
            and any(
                fits(left - rotation, buses - 1, _one_less(room, depot), tuple(sorted((*held, *slots))))
                for rotation, depot, slots in rotations
                if min(left) in rotation and rotation <= left and room[depot] > 0
                if all(held.count(slot) < plugs[slot[0]] for slot in slots)
            )
        )

    room = tuple(depot.capacity or math.inf for depot in problem.scenario.depots)
    return next((buses for buses in range(len(served) + 1) if fits(served, buses, room, ())), None)


def least_second_aim_km(problem, buses):
    """With at most so many buses, whatever the plugs and the room in the depots."""
    served, least_km = served_ids(problem), {}
    for _, day in _days(problem):
        for rotation, km in day.priced_rotations([trip for trip in day.trips if trip.trip_id in served]):
            least_km[rotation] = min(km, least_km.get(rotation, math.inf))

    @cache
    def cover(left, buses):
        fitting = (rotation for rotation in least_km if buses and left and min(left) in rotation and rotation <= left)
        return min((least_km[r] + cover(left - r, buses - 1) for r in fitting), default=math.inf) if left else 0

    never_kept = todays_followers(problem).keys() - served
    return cover(served, buses) + len(never_kept) * problem.scenario.block_break_km


def diesel_fleet(problem):
    """The fewest buses for the served trips if driving took no energy and depots had room for all.

    All else stays, so a bus may still go by way of a charger, for the shortest stay, where that is quicker.
    """
    room = (math.inf,) * len(problem.scenario.depots)
    return _fewest_buses(served_ids(problem), drivable_rotations(problem, needs_energy=False), room)


def served_ids(problem):
    """The trips that a bus of their line's type can run alone from some depot."""
    return frozenset(trip.trip_id for _, day in _days(problem) for trip in day.trips if day.runs_alone(trip))


def drivable_rotations(problem, needs_energy=True):
    """Each set of served trip ids that one bus can run, paired with the index of each depot it can do that from."""
    served = served_ids(problem)
    return {
        (rotation, depot)
        for depot, day in _days(problem, needs_energy)
        for rotation in day.rotations([trip for trip in day.trips if trip.trip_id in served])
    }


def _days(problem, needs_energy=True):
    for index, depot in enumerate(problem.scenario.depots):
        for bus in problem.scenario.bus_types:
            yield index, _Day(problem, needs_energy, bus, depot)


def _fewest_buses(trip_ids, rotations, room):
    @cache
    def cover(left, room):
        if not left:
            return 0
        first = min(left)
        fleets = (
            1 + cover(left - rotation, _one_less(room, depot))
            for rotation, depot in rotations
            if first in rotation and rotation <= left and room[depot] > 0
        )
        return min(fleets, default=math.inf)

    fleet = cover(trip_ids, room)
    return None if fleet == math.inf else fleet


def _one_less(room, depot):
    return (*room[:depot], room[depot] - 1, *room[depot + 1 :])


def charged_kwh(bus, power_kw, kwh, seconds):
    """The energy in the battery after current has flowed that long: the time to each level, solved for the level."""
    held_kwh = _held_kwh(bus)
    if not bus.charging_curve:
        return min(held_kwh, kwh + seconds * power_kw / 3600)
    levels, powers = zip(*((percent * held_kwh / 100, kw) for percent, kw in bus.charging_curve), strict=True)
    crossings = [
        a + (b - a) * (power_kw - p) / (q - p)
        for (a, p), (b, q) in pairwise(zip(levels, powers, strict=True))
        if (p - power_kw) * (q - power_kw) < 0
    ]

    def kw_at(level):
        return min(power_kw, float(np.interp(level, levels, powers)))

    def seconds_between(a, b, less_s=0):
        p, q = kw_at(a), kw_at(b)
        mean_kw = (p + q) / 2 if math.isclose(p, q, rel_tol=1e-6) else (p - q) / math.log(p / q)
        return 3600 * (b - a) / mean_kw - less_s

    dead = [level for level, kw in zip(levels, powers, strict=True) if kw == 0]
    if kw_at(kwh) == 0 or any(-NOISE_KWH <= level - kwh <= SHORT_KWH for level in dead):
        return kwh
    for corner in sorted(level for level in {*levels, *crossings, held_kwh} if level > kwh):
        top = corner if kw_at(corner) > 0 else corner - SHORT_KWH
        if (needed_s := seconds_between(kwh, top)) > seconds:
            return brentq(lambda level, a=kwh, s=seconds: seconds_between(a, level, s), kwh, top, xtol=1e-10)
        kwh, seconds = top, seconds - needed_s
        if top < corner:
            break
    return kwh


def stay_s_at(charger):
    """The shortest time on one of its plugs."""
    return max(1, math.ceil(charger.min_stay_min * 60 - 1e-6))


def _held_kwh(bus):
    return bus.battery_kwh * (bus.battery_health_percent / 100)


def todays_followers(problem):
    """By trip id, the next trip of its block."""
    trips = sorted(problem.timetable.trips.itertuples(), key=lambda t: (t.block_id, t.departure_s, t.arrival_s))
    return {one.trip_id: other for one, other in pairwise(trips) if one.block_id and one.block_id == other.block_id}


def _is_run_from(line, depot, scenario):
    return line in (depot.lines or ()) or not any(line in (other.lines or ()) for other in scenario.depots)


def _type_of(line, scenario):
    for bus in scenario.bus_types:
        if bus.lines and line in bus.lines:
            return bus
    return next((bus for bus in scenario.bus_types if not bus.lines), None)


class _Day:
    """One bus type (with its trips only) from one depot; by default the first of each.

    Energy is counted above the reserve. More of it never hurts, so a charging bus takes all it can get.
    """

    def __init__(self, problem, needs_energy=True, bus=None, depot=None):
        self.scenario, self.table = problem.scenario, problem.deadheads.rows
        self.bus = bus = bus or self.scenario.bus_types[0]
        self.trips = [t for t in problem.timetable.trips.itertuples() if _type_of(t.line, self.scenario) is bus]
        if depot:
            self.trips = [trip for trip in self.trips if _is_run_from(trip.line, depot, self.scenario)]
        self.followers = todays_followers(problem)
        self.home = (depot or self.scenario.depots[0]).place
        self.full_kwh = _held_kwh(bus) * (1 - bus.reserve_percent / 100)
        self.reserve_kwh, self.needs_energy = _held_kwh(bus) - self.full_kwh, needs_energy
        self.auxiliary_kw = bus.auxiliary_kw if needs_energy else 0
        self.rate = bus.consumption_kwh_per_km if needs_energy else 0
        self.leg, self._charged = cache(self._leg), cache(self._charged)

    def layover_s(self, trip):
        rules, follower = self.scenario, self.followers.get(trip.trip_id)
        seconds = max(rules.min_layover_min * 60, (trip.arrival_s - trip.departure_s) * rules.layover_percent / 100)
        if rules.layover_at_most_today and follower:
            seconds = min(seconds, max(0, follower.departure_s - trip.arrival_s))
        return math.ceil(seconds - 1e-6)

    def may_share_a_bus(self, one, other):
        if self.scenario.line_groups == "each":
            return one.line == other.line
        return all((one.line in group) == (other.line in group) for group in self.scenario.line_groups or ())

    def charged(self, charger, kwh, stay_s):
        """The most energy after standing at the charger for that long."""
        return self._charged(charger.power_kw, kwh, max(0, stay_s - charger.connect_min * 60))

    def _charged(self, power_kw, kwh, seconds):
        return charged_kwh(self.bus, power_kw, kwh + self.reserve_kwh, seconds) - self.reserve_kwh

    def leg_kwh(self, a, b):
        km, seconds = self.leg(a, b)
        return km * self.rate + self.auxiliary_kw * seconds / 3600

    def trip_kwh(self, trip):
        """With the layover after it."""
        if not self.needs_energy:
            return 0
        if math.isnan(kwh := getattr(trip, "energy_kwh", math.nan)):
            kwh = trip.distance_km * self.bus.consumption_by_line.get(trip.line, self.rate)
        return kwh + self.auxiliary_kw * (trip.arrival_s - trip.departure_s + self.layover_s(trip)) / 3600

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
        return (arrival_kwh for arrival_kwh, _ in self.arrivals_with_km(kwh, here, there, gap_s))

    def arrivals_with_km(self, kwh, here, there, gap_s):
        if self.leg(here, there)[1] <= gap_s:
            yield kwh - self.leg_kwh(here, there), self.leg(here, there)[0]
        for charger in self.scenario.chargers:
            (km_in, s_in), (km_out, s_out) = self.leg(here, charger.place), self.leg(charger.place, there)
            stay_s, left_kwh = gap_s - s_in - s_out, kwh - self.leg_kwh(here, charger.place)
            if stay_s >= stay_s_at(charger) and left_kwh >= -NOISE_KWH:
                yield self.charged(charger, left_kwh, stay_s) - self.leg_kwh(charger.place, there), km_in + km_out

    def after(self, last, kwh, trip):
        """The most energy after `trip` for a bus that ended `last` (None: in the depot) with `kwh`, or None."""
        here = (last.to_lat, last.to_lon) if last else self.home
        if last and not self.may_share_a_bus(last, trip):
            return None
        gap_s = trip.departure_s - last.arrival_s - self.layover_s(last) if last else math.inf
        best_kwh = max(self.arrivals(kwh, here, (trip.from_lat, trip.from_lon), gap_s), default=-math.inf)
        left_kwh = best_kwh - self.trip_kwh(trip)
        return left_kwh if left_kwh >= -NOISE_KWH else None

    def gets_home(self, last, kwh):
        return max(self.arrivals(kwh, (last.to_lat, last.to_lon), self.home, math.inf)) >= -NOISE_KWH

    def runs_alone(self, trip):
        kwh = self.after(None, self.full_kwh, trip)
        return kwh is not None and self.gets_home(trip, kwh)

    def rotations(self, trips):
        rotations = set()

        def extend(taken, last, kwh):
            if last and self.gets_home(last, kwh):
                rotations.add(taken)
            # Every trip is tried next, not only later ones: trips of no duration can follow each other in any order.
            for trip in trips:
                if trip.trip_id not in taken and (left_kwh := self.after(last, kwh, trip)) is not None:
                    extend(taken | {trip.trip_id}, trip, left_kwh)

        extend(frozenset(), None, self.full_kwh)
        return rotations

    def priced_rotations(self, trips):
        """Each set of trip ids with its second aim, once for every order and every choice of ways."""

        def extend(taken, last, kwh, km):
            here = (last.to_lat, last.to_lon) if last else self.home
            follower = last and self.followers.get(last.trip_id)
            for left_kwh, more_km in self.arrivals_with_km(kwh, here, self.home, math.inf) if last else ():
                if left_kwh >= -NOISE_KWH:
                    yield taken, km + more_km + bool(follower) * self.scenario.block_break_km
            for trip in trips:
                if trip.trip_id in taken or (last and not self.may_share_a_bus(last, trip)):
                    continue
                gap_s = trip.departure_s - last.arrival_s - self.layover_s(last) if last else math.inf
                penalty_km = bool(last and last.line != trip.line) * self.scenario.line_change_km
                penalty_km += bool(follower and follower.trip_id != trip.trip_id) * self.scenario.block_break_km
                for at_kwh, more_km in self.arrivals_with_km(kwh, here, (trip.from_lat, trip.from_lon), gap_s):
                    if (left_kwh := at_kwh - self.trip_kwh(trip)) >= -NOISE_KWH:
                        yield from extend(taken | {trip.trip_id}, trip, left_kwh, km + more_km + penalty_km)

        return extend(frozenset(), None, self.full_kwh, 0)

    def booked_rotations(self, trips, step_s):
        """Each set of trip ids with each least set of slots that lets a bus run it. A slot is (charger, second)."""
        found = {}

        def extend(taken, last, kwh, slots):
            if self.gets_home(last, kwh):
                found.setdefault(taken, set()).add(slots)
            for trip in (trip for trip in trips if trip.trip_id not in taken and self.may_share_a_bus(last, trip)):
                for arrival_kwh, more in self.booked_arrivals(last, kwh, trip, step_s):
                    if (left_kwh := arrival_kwh - self.trip_kwh(trip)) >= -NOISE_KWH:
                        extend(taken | {trip.trip_id}, trip, left_kwh, slots | more)

        for first in trips:
            if (kwh := self.after(None, self.full_kwh, first)) is not None:
                extend(frozenset({first.trip_id}), first, kwh, frozenset())
        return [(taken, slots) for taken, ways in found.items() for slots in ways if not any(w < slots for w in ways)]

    def booked_arrivals(self, last, kwh, trip, step_s):
        """The energy at the start of `trip` and the slots held, for the direct way and every span at every charger."""
        here, there = (last.to_lat, last.to_lon), (trip.from_lat, trip.from_lon)
        free_s, (_, seconds) = last.arrival_s + self.layover_s(last), self.leg(here, there)
        if free_s + seconds <= trip.departure_s:
            yield kwh - self.leg_kwh(here, there), frozenset()
        for charger in self.scenario.chargers:
            (_, s_in), (_, s_out) = self.leg(here, charger.place), self.leg(charger.place, there)
            if (left_kwh := kwh - self.leg_kwh(here, charger.place)) < -NOISE_KWH:
                continue
            instants = range(math.ceil((free_s + s_in) / step_s) * step_s, trip.departure_s - s_out + 1, step_s)
            for start_s, end_s in combinations(instants, 2):
                if end_s - start_s < stay_s_at(charger):
                    continue
                slots = frozenset((charger.name, second) for second in range(start_s, end_s, step_s) if charger.plugs)
                yield self.charged(charger, left_kwh, end_s - start_s) - self.leg_kwh(charger.place, there), slots


def _on_unit_sphere(lat, lon):
    lat, lon = math.radians(lat), math.radians(lon)
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
