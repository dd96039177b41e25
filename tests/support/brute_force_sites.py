"""The minimum fleet of a tiny problem with grid limits or a day that repeats. It uses neither solvers nor verifier.

Every way from each trip to the next is listed: by day, directly or by a charger; and over night, through a depot, with
or without a charger on either side. A MILP gives each trip one way in and one way out, and so covers all partitions,
stops and choices of `next_bus`. The buses are the ways over night. Charging is shared out over slots of time, twice:

- Loosely, a bus may hold a plug for any parts of any slots. No valid plan has fewer buses than that allows.
- Strictly, it holds a plug for whole slots. That gives a plan, which anybody can check.

Where both give the same fleet, it is the minimum. On a day of full hours they nearly always do. A charging curve counts
with its highest power in the first, and its lowest in the second.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from itertools import groupby, pairwise, product
from typing import NamedTuple

from evsp_core.model.plan import Event, Plan, Rotation, Unserved
from tests.support.brute_force import _Day, served_ids, stay_s_at
from tests.support.linear import Program, total

DAY_S, HOUR_S = 86_400, 3600
AFTER, NIGHT, BEFORE = range(3)
"""The stops on a way: after the trip, in the depot, and before next day's first trip."""


class Fleet(NamedTuple):
    """No plan has fewer buses than `least`, which is infinite if none exists. `plan` is the best found, or None."""

    least: float
    plan: Plan | None

    @property
    def most(self):
        return self.plan.buses if self.plan else math.inf


def fleet_at_sites(problem, step_s=HOUR_S):
    """For up to about 6 trips. Slots end where a stop can begin or end, and strict ones also every `step_s`."""
    day_of, ways = _trips_and_ways(problem)
    if not day_of:
        return Fleet(0, Plan("brute force", 0, 0, 0.0, (), _unserved(problem)))
    loose = _Charging(problem, day_of, ways, step_s=None)
    if (least := loose.fewest_buses()) is None:
        return Fleet(math.inf, None)
    chosen = loose.chosen()
    plainer = [way for way in ways if any(_is_part_of(way, other) for other in chosen)]
    # The quickest attempts come first. Most days need no finer slots, and no other ways than the loose answer's.
    for allowed, slot_s in (plainer, DAY_S), (plainer, step_s), (ways, DAY_S), (ways, step_s):
        strict = _Charging(problem, day_of, allowed, slot_s)
        if strict.fewest_buses(at_least=least, node_limit=100) == least:
            break
    return Fleet(least, None if strict.program.values is None else strict.plan())


def least_fleet(problem, *, swaps=True):
    """Only the loose answer. Without `swaps`, every bus runs the same rotation each day."""
    loose = _Charging(problem, *_trips_and_ways(problem), step_s=None)
    if not swaps:
        loose.forbid_swaps()
    return loose.fewest_buses() or math.inf


def _trips_and_ways(problem):
    served, days = served_ids(problem), [_Day(problem, bus=bus) for bus in problem.scenario.bus_types]
    day_of = {trip: day for day in days for trip in day.trips if trip.trip_id in served}
    pairs = [(a, b) for a, b in product(day_of, repeat=2) if day_of[a] is day_of[b]]
    return day_of, [way for a, b in pairs for way in _ways(day_of[a], a, b)]


def _is_part_of(way, other):
    return way[:3] == other[:3] and all(a in (None, b) for a, b in zip(way.chargers, other.chargers, strict=True))


class _Way(NamedTuple):
    """From `trip` to `following`, which is tomorrow's if it leads through a `depot`.

    `places` are the trip's end, the three stops and the next trip's start. A stop that is left out repeats a place.
    `windows` has the earliest start and latest end for each stop and charger at which the bus can charge.
    """

    trip: tuple
    following: tuple
    depot: object
    chargers: tuple
    places: tuple
    legs_s: tuple
    windows: dict


def _ways(day, trip, following):
    scenario, here, there = day.scenario, (trip.to_lat, trip.to_lon), (following.from_lat, following.from_lon)
    by_day = trip is not following and day.may_share_a_bus(trip, following)
    routes = [(charger, None, None) for charger in (None, *scenario.chargers) if by_day]
    for depot in scenario.depots:
        # On a day that repeats, a stop at the depot's own charger is as good as a part of the night.
        away = [c for c in scenario.chargers if c.place != depot.place or not scenario.repeat_daily]
        routes += product([None, *away], [depot], [None, *away])
    for after, depot, before in routes:
        places = [here]
        for site in after, depot, before:
            places.append(site.place if site else places[-1])
        places.append(there)
        legs_s = [day.leg(a, b)[1] for a, b in pairwise(places)]
        free_s, due_s = trip.arrival_s + day.layover_s(trip), following.departure_s + (DAY_S if depot else 0)
        stays_s = [stay_s_at(after) if after else 0, 0, stay_s_at(before) if before else 0]
        windows = {}
        if not depot or scenario.repeat_daily:
            if free_s + sum(legs_s) + sum(stays_s) > due_s:
                continue
            at_home = [c for c in scenario.chargers if depot and c.place == depot.place]
            for stop, chargers in enumerate([[after], at_home, [before]]):
                for charger in filter(None, chargers):
                    windows[stop, charger] = free_s + sum(legs_s[: stop + 1]), due_s - sum(legs_s[stop + 1 :])
        yield _Way(trip, following, depot, (after, None, before), tuple(places), tuple(legs_s), windows)


class _Charging:
    """The MILP: strict with a `step_s`, else loose. Times in it are hours, and energy is counted above the reserve."""

    def __init__(self, problem, day_of, ways, step_s):
        self.problem, self.day_of, self.strict = problem, day_of, step_s is not None
        self.repeats, self.program = problem.scenario.repeat_daily, Program()
        self.ways = [(way, self.program.variable(1, whole=True)) for way in ways]
        self.marks = self._marks(ways, step_s)
        self.held, self.given = defaultdict(list), defaultdict(list)
        self.slots, self.kwh_after = defaultdict(dict), {}
        self._link_the_trips()
        for (charger, from_s, length_h), held in self.held.items():
            if charger.plugs:
                self.program.at_most(total(held), charger.plugs)
            if charger.grid_kw:
                most_kwh = charger.grid_kw * charger.efficiency_percent / 100 * length_h
                self.program.at_most(total(self.given[charger, from_s, length_h]), most_kwh)

    def _marks(self, ways, step_s):
        """The seconds at which slots end. They are the same on every day."""
        seconds = {0, *range(0, DAY_S, step_s or DAY_S)}
        for way in ways:
            for (_, charger), (from_s, to_s) in way.windows.items():
                seconds |= {from_s, to_s, from_s + math.ceil(charger.connect_min * 60)}
        return sorted({second % DAY_S + day * DAY_S for second in seconds for day in range(-1, 5)})

    def _link_the_trips(self):
        program, depots = self.program, self.problem.scenario.depots
        pairs = defaultdict(list)
        for way, taken in self.ways:
            pairs[way.trip, way.following].append((way, taken))
        carried = {pair: program.variable() for pair in pairs}
        rank = {trip: program.variable(len(self.day_of)) for trip in self.day_of}
        housed = {(trip, depot): program.variable(1, whole=True) for trip in self.day_of for depot in depots}
        for (a, b), ways in pairs.items():
            linked = total(taken for _, taken in ways)
            program.at_most(carried[a, b], self.day_of[a].full_kwh * linked)
            if a.departure_s == b.arrival_s:  # trips of no duration could form a ring that needs no bus
                by_day = total(taken for way, taken in ways if not way.depot)
                program.at_most(rank[a] + 1, rank[b] + (len(rank) + 1) * (1 - by_day))
            for depot in depots[1:]:
                program.at_most(housed[a, depot] - housed[b, depot], 1 - linked)
                program.at_most(housed[b, depot] - housed[a, depot], 1 - linked)
        for trip, day in self.day_of.items():
            out = [(way, taken) for way, taken in self.ways if way.trip is trip]
            program.equal(total(taken for _, taken in out), 1)
            program.equal(total(taken for way, taken in self.ways if way.following is trip), 1)
            program.equal(total(housed[trip, depot] for depot in depots), 1)
            for depot in depots:
                program.at_most(total(taken for way, taken in out if way.depot is depot), housed[trip, depot])
            kwh = total(kwh for (_, b), kwh in carried.items() if b is trip) - day.trip_kwh(trip)
            kwh = self._follow(trip, day, out, kwh)
            program.at_most(total(kwh for (a, _), kwh in carried.items() if a is trip), kwh)
        for depot in depots:
            if depot.capacity:
                program.at_most(total(taken for way, taken in self.ways if way.depot is depot), depot.capacity)

    def _follow(self, trip, day, out, kwh):
        """Take the bus from the end of a trip through its stops, and return what it has for the next one."""
        program = self.program

        def leg_kwh(leg):
            return total(day.leg_kwh(*way.places[leg : leg + 2]) * taken for way, taken in out)

        for stop in AFTER, NIGHT, BEFORE:
            kwh -= leg_kwh(stop)
            program.at_most(0, kwh)
            for charger in self.problem.scenario.chargers:
                if windows := [(*w.windows[stop, charger], taken) for w, taken in out if (stop, charger) in w.windows]:
                    kwh += self._visit(trip, day, stop, charger, windows)
            if not self.repeats:  # one day's bus leaves full, and has all the time in the world before and after
                fills = [t for w, t in out if w.depot and (stop == NIGHT or self._most_kw(day, w.chargers[stop]))]
                program.at_most(free_kwh := program.variable(), day.full_kwh * total(fills))
                kwh += free_kwh
            program.equal(level := program.variable(day.full_kwh), kwh)
            kwh = self.kwh_after[trip, stop] = level
        if self.repeats:
            self._one_stop_at_a_time(trip, out)
        return kwh - leg_kwh(3)

    def _most_kw(self, day, charger):
        if not charger:
            return 0
        curve_kw = (min if self.strict else max)(kw for _, kw in day.bus.charging_curve or [(0, math.inf)])
        return min(charger.power_kw, curve_kw, (charger.grid_kw or math.inf) * charger.efficiency_percent / 100)

    def _visit(self, trip, day, stop, charger, windows):
        """The energy that the bus takes at this charger in this stop, on whichever way it goes."""
        program, most_kw, connect_s = self.program, self._most_kw(day, charger), charger.connect_min * 60
        first, last = (bisect_left(self.marks, pick(w[end] for w in windows)) for end, pick in enumerate((min, max)))
        slots = self.slots[trip, stop, charger]
        for from_s, to_s in pairwise(self.marks[first : last + 1]):
            length_h = (to_s - from_s) / HOUR_S
            held, kwh = slots[from_s, to_s] = program.variable(1, whole=self.strict), program.variable()
            present = [(start_s, taken) for start_s, end_s, taken in windows if start_s <= from_s and to_s <= end_s]
            program.at_most(held, total(taken for _, taken in present))
            program.at_most(kwh, most_kw * length_h * held)
            if connect_s:
                connected = total(taken for start_s, taken in present if start_s + connect_s < to_s)
                program.at_most(kwh, most_kw * length_h * connected)
            key = charger, from_s % DAY_S if self.repeats else from_s, length_h
            self.held[key].append(held)
            self.given[key].append(kwh)
        comes, taken_kwh = total(taken for *_, taken in windows), total(kwh for _, kwh in slots.values())
        if self.strict:
            starts = self._whole_stays(slots, charger, most_kw)
            if stop != NIGHT:
                program.equal(starts, comes)
            return taken_kwh
        if stop == NIGHT:
            if not connect_s and not charger.min_stay_min:
                return taken_kwh
            comes = program.variable(1, whole=True)
            program.at_most(taken_kwh, day.full_kwh * comes)
        held_h = total((to_s - from_s) / HOUR_S * held for (from_s, to_s), (held, _) in slots.items())
        program.at_most(stay_s_at(charger) / HOUR_S * comes, held_h)
        if connect_s:  # a stay that ends before it is connected gives nothing, but is allowed
            program.at_most(draws := program.variable(1, whole=True), comes)
            program.at_most(taken_kwh, day.full_kwh * draws)
            program.at_most(taken_kwh, most_kw * (held_h - connect_s / HOUR_S * draws))
        return taken_kwh

    def _whole_stays(self, slots, charger, most_kw):
        """Make each run of held slots long enough, and idle while it connects. Returns the number of runs."""
        program, starts, before = self.program, [], 0
        first_s, last_s = min(slots, default=(0, 0))[0], max(slots, default=(0, 0))[1]
        for (from_s, to_s), (held, kwh) in slots.items():
            starts.append(start := program.variable(1 if from_s + stay_s_at(charger) <= last_s else 0))
            program.at_most(held - before, start)
            program.at_most(start, held)
            program.at_most(start, 1 - before)
            connecting_s, before = from_s - charger.connect_min * 60, held
            if connecting_s < first_s:
                program.at_most(kwh, 0)
            for (other_s, other_to_s), (other, _) in slots.items():
                if from_s < other_s < from_s + stay_s_at(charger):
                    program.at_most(start, other)
                if connecting_s < other_to_s <= from_s:
                    program.at_most(kwh, most_kw * (to_s - from_s) / HOUR_S * other)
        return total(starts)

    def _one_stop_at_a_time(self, trip, out):
        program, at_once, held_h = self.program, defaultdict(list), []
        visits = [(stop, slots) for (whose, stop, _), slots in self.slots.items() if whose is trip]
        for _, slots in visits:
            for (from_s, to_s), (held, _) in slots.items():
                at_once[from_s].append(held)
                held_h.append((to_s - from_s) / HOUR_S * held)
        for held in at_once.values():
            if len(held) > 1:
                program.at_most(total(held), 1)
        free_s = trip.arrival_s + self.day_of[trip].layover_s(trip)
        spare_s = [w.following.departure_s + DAY_S * bool(w.depot) - free_s - sum(w.legs_s) for w, _ in out]
        program.at_most(total(held_h), total(s / HOUR_S * taken for s, (_, taken) in zip(spare_s, out, strict=True)))
        if not self.strict:
            return
        legs_h = [total(way.legs_s[leg] / HOUR_S * taken for way, taken in out) for leg in range(4)]
        back_h, leaves_h, ever_h = program.variable(), program.variable(), self.marks[-1] / HOUR_S
        program.at_most(back_h, leaves_h)
        for stop, slots in visits:
            for (from_s, to_s), (held, _) in slots.items():
                from_h, to_h, unless = from_s / HOUR_S, to_s / HOUR_S, ever_h * (1 - held)
                if stop == AFTER:
                    program.at_most(to_h + legs_h[1], back_h + unless)
                elif stop == BEFORE:
                    program.at_most(leaves_h + legs_h[2], from_h + unless)
                else:
                    program.at_most(back_h, from_h + unless)
                    program.at_most(to_h, leaves_h + unless)

    def forbid_swaps(self):
        """Each trip bears the number of its rotation's first trip, and hands it on even over night."""
        numbers = {trip: number for number, trip in enumerate(self.day_of)}
        borne = {trip: self.program.variable() for trip in numbers}
        for way, taken in self.ways:
            for other in [borne[way.following], *([numbers[way.following]] if way.depot else [])]:
                self.program.at_most(borne[way.trip] - other, len(numbers) * (1 - taken))
                self.program.at_most(other - borne[way.trip], len(numbers) * (1 - taken))

    def fewest_buses(self, at_least=0, **options):
        buses = total(taken for way, taken in self.ways if way.depot)
        self.program.at_most(at_least, buses)
        fewest = self.program.minimise(buses, **options)
        return None if fewest is None else round(fewest)

    def chosen(self):
        return [way for way, taken in self.ways if self.program.value(taken) > 0.5]

    def plan(self):
        way_out = {way.trip: way for way in self.chosen()}
        mornings = [way for way in way_out.values() if way.depot]
        numbers = {way.following: number for number, way in enumerate(mornings, start=1)}
        rotations = tuple(self._rotation(way, way_out, numbers) for way in mornings)
        return Plan("brute force", 0, 0, 0.0, rotations, _unserved(self.problem))

    def _rotation(self, way, way_out, numbers):
        day, depot, number = self.day_of[way.trip], way.depot, numbers[way.following]
        full_kwh = day.reserve_kwh + day.full_kwh
        morning_kwh = day.reserve_kwh + self.program.value(self.kwh_after[way.trip, NIGHT])
        leaves_kwh = min(full_kwh, morning_kwh) if self.repeats else full_kwh
        events, night, kwh, here, name = [], [], leaves_kwh, depot.place, depot.name

        def drive(there, target, due_s=None):
            nonlocal kwh, here, name
            if there != here:
                km, seconds = day.leg(here, there)
                kwh -= day.leg_kwh(here, there)
                free_s = events and events[-1].end_s + (day.layover_s(way.trip) if events[-1].kind == "trip" else 0)
                start_s = free_s if events else due_s - seconds
                events.append(Event("deadhead", start_s, start_s + seconds, name, target, km, kwh))
            here, name = there, target

        def charge(way, stop, into):
            nonlocal kwh
            for charger, start_s, end_s, power, taken_kwh in self._stays(way, stop, day, number):
                if stop != NIGHT:
                    drive(charger.place, charger.name, start_s)
                kwh = min(full_kwh, kwh + taken_kwh)
                into.append(Event("charge", start_s, end_s, charger.name, charger.name, 0.0, kwh, power=power))

        charge(way, BEFORE, events)
        while True:
            trip = way.following
            drive((trip.from_lat, trip.from_lon), trip.from_stop, trip.departure_s)
            kwh, here, name, way = kwh - day.trip_kwh(trip), (trip.to_lat, trip.to_lon), trip.to_stop, way_out[trip]
            when, ends = (trip.departure_s, trip.arrival_s), (trip.from_stop, trip.to_stop)
            events.append(Event("trip", *when, *ends, trip.distance_km, kwh, trip.trip_id, trip.line))
            charge(way, AFTER, events)
            if way.depot:
                break
        drive(depot.place, depot.name)
        charge(way, NIGHT, night)
        tomorrow, capacity = (numbers[way.following], full_kwh) if self.repeats else (None, None)
        return Rotation(number, day.bus.name, depot.name, leaves_kwh, tuple(events), tomorrow, tuple(night), capacity)

    def _stays(self, way, stop, day, bus):
        """Each time on a plug in this stop: the charger, start, end, power steps and energy."""
        if way.depot and not self.repeats:
            if charger := way.chargers[stop]:  # each bus has a year of its own
                start_s, kw = (1 if stop == AFTER else -1) * bus * 365 * DAY_S, self._most_kw(day, charger)
                return [(charger, start_s, start_s + 300 * DAY_S, ((start_s, kw),), math.inf if kw else 0)]
            return []
        value, shift_s, stays = self.program.value, DAY_S * (stop == BEFORE), []
        for charger in self.problem.scenario.chargers:
            slots = self.slots.get((way.trip, stop, charger), {})
            for held, run in groupby(slots, key=lambda slot, slots=slots: value(slots[slot][0]) > 0.5):
                if held:
                    steps = [(a - shift_s, b - shift_s, max(0.0, value(slots[a, b][1]))) for a, b in run]
                    power = tuple((a, kwh * HOUR_S / (b - a)) for a, b, kwh in steps)
                    stays.append((charger, steps[0][0], steps[-1][1], power, sum(kwh for *_, kwh in steps)))
        return sorted(stays, key=lambda stay: stay[1])


def _unserved(problem):
    left_out = set(problem.timetable.trips["trip_id"]) - served_ids(problem)
    return tuple(Unserved(trip_id, "no bus can run it") for trip_id in sorted(left_out))
