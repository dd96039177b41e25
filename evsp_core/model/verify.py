"""Replay a plan against the rules of docs/model.md.

This is the second opinion on every solver, so it shares no code with them and works out each deadhead itself.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache, cached_property, lru_cache, partial
from itertools import chain, pairwise
from typing import NamedTuple

from evsp_core.model.battery import NOISE_KWH, Intake
from evsp_core.model.clock import DAY_S, format_clock
from evsp_core.model.errors import InvalidPlanError
from evsp_core.model.places import EARTH_RADIUS_KM, Place
from evsp_core.model.plan import Event, Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.reach import Reach
from evsp_core.model.scenario import BusType, Charger, Scenario
from evsp_core.model.site_limits import exceeded_limits
from evsp_core.model.timetable import Timetable

# Events are rounded to 4 decimals. They are compared with an exact replay, so this allowance never adds up.
TOLERANCE = 1e-3

_Driven = tuple[tuple[Event, ...], float, float]
"""A day's events that keep the rules, when the bus is free afterwards, and what it holds then."""


def verify(problem: Problem, plan: Plan) -> None:
    """Raise `InvalidPlanError` unless the plan keeps every rule."""
    if found := faults(problem, plan):
        more = f"; and {len(found) - 3} more" if len(found) > 3 else ""
        raise InvalidPlanError(f"The plan breaks the rules: {'; '.join(found[:3])}{more}.")


def faults(problem: Problem, plan: Plan) -> list[str]:
    """What is wrong with the plan, with the first fault of each bus. Empty if it can be driven."""
    replay = _replay_of(problem)
    found = [*_counts(plan), *_fuels(problem.scenario, plan), *replay.coverage(plan)]
    return [*found, *_days_and_nights(replay, plan), *exceeded_limits(problem.scenario, plan)]


def is_valid(problem: Problem, plan: Plan) -> bool:
    """Whether it has no `faults`. This ends at the first, so it is quick for a plan that an edit has outdated."""
    replay, scenario = _replay_of(problem), problem.scenario
    whole = _counts(plan), _fuels(scenario, plan), replay.coverage(plan), exceeded_limits(scenario, plan)
    return not any(chain(_days_and_nights(replay, plan), *whole))


def _days_and_nights(replay: "_Replay", plan: Plan) -> Iterator[str]:
    by_number = {rotation.bus: rotation for rotation in plan.rotations}
    if replay.repeats and Counter(rotation.next_bus for rotation in plan.rotations) != Counter(by_number.keys()):
        yield "'next_bus' does not name every rotation exactly once"
    earlier, driven = replay.driven, dict[tuple, _Driven]()
    for rotation in plan.rotations:
        try:
            day = _day_of(rotation)
            _, back_s, kwh = driven[day] = earlier.get(day) or (rotation.events, *replay.drive(rotation))
            if replay.repeats and rotation.next_bus in by_number:
                replay.stay_overnight(rotation, back_s, kwh, by_number[rotation.next_bus])
            elif rotation.night:
                replay.stay_overnight(rotation, back_s, kwh, rotation)
        except InvalidPlanError as fault:
            yield f"bus {rotation.bus}: {fault}"
    replay.driven = driven


def _day_of(rotation: Rotation) -> tuple:
    """All that `drive` looks at. The events are known by their identity, which lasts while `_Driven` holds them."""
    bus = rotation.bus_type, rotation.depot, rotation.fuel, rotation.battery_kwh, rotation.capacity_kwh
    return id(rotation.events), *bus, rotation.is_diesel and bool(rotation.night)


def _counts(plan: Plan) -> Iterator[str]:
    fleet = plan.fewest_buses
    if not 0 <= plan.diesel_buses <= plan.lower_bound <= fleet:
        yield f"diesel fleet {plan.diesel_buses}, bound {plan.lower_bound} and fleet {fleet} are out of order"
    if len({rotation.bus for rotation in plan.rotations}) < plan.buses:
        yield "two buses have the same number"


def _fuels(scenario: Scenario, plan: Plan) -> Iterator[str]:
    diesel = sum(rotation.fuel == "diesel" for rotation in plan.rotations)
    if unknown := {rotation.fuel for rotation in plan.rotations} - {"electric", "diesel"}:
        yield f"the fuel '{min(map(str, unknown))}' is unknown"
    if scenario.electric_buses is None:
        if diesel or plan.diesel_bound is not None or plan.hard_trips:
            yield "it is the plan of a mixed fleet, but the scenario is all electric"
    elif plan.buses - diesel > scenario.electric_buses:
        yield f"it has {plan.buses - diesel} electric buses, but the scenario has {scenario.electric_buses}"
    elif plan.diesel_bound is None or not 0 <= plan.diesel_bound <= diesel:
        yield f"it has {diesel} diesel buses, and the bound on them is {plan.diesel_bound}"


class _Trip(NamedTuple):
    line: str
    origin: Place
    target: Place
    departure_s: int
    arrival_s: int
    km: float
    given_kwh: float | None
    layover_s: int


class _LayoverRule(NamedTuple):
    least_min: float
    percent: float
    at_most_today: bool


@lru_cache(maxsize=1)
def _trips_and_stops(timetable: Timetable, rule: _LayoverRule) -> tuple[dict[str, _Trip], set[tuple[Place, str]]]:
    """Kept, since most edits leave them as they are."""

    def column(name: str) -> list:
        return timetable.trips[name].tolist()

    origins, targets = (list(zip(column(f"{end}_lat"), column(f"{end}_lon"), strict=True)) for end in ("from", "to"))
    ids, layover_s = column("trip_id"), _layovers_s(timetable.whole or timetable, rule)
    given_kwh = [None if math.isnan(kwh) else kwh for kwh in timetable.given_kwh.tolist()]
    figures = *map(column, ("departure_s", "arrival_s", "distance_km")), given_kwh, map(layover_s.__getitem__, ids)
    trips = map(_Trip._make, zip(column("line"), origins, targets, *figures, strict=True))
    stops = {*zip(origins, column("from_stop"), strict=True), *zip(targets, column("to_stop"), strict=True)}
    return dict(zip(ids, trips, strict=True)), stops


class _Replay:
    """It remembers the days that were `driven` in the latest plan, since that often comes again with its nights."""

    def __init__(self, problem: Problem) -> None:
        scenario = problem.scenario
        rule = _LayoverRule(scenario.min_layover_min, scenario.layover_percent, scenario.layover_at_most_today)
        self.trips, stops = _trips_and_stops(problem.timetable, rule)
        self.names: dict[Place, set[str]] = defaultdict(set)
        for where, name in (*stops, *((site.place, site.name) for site in (*scenario.depots, *scenario.chargers))):
            self.names[where].add(name)
        self.depots = {depot.name: depot.place for depot in scenario.depots}
        self.chargers = {charger.name: (charger, charger.place) for charger in scenario.chargers}
        self.bus_types = {bus.name: bus for bus in scenario.bus_types}
        self.type_of_line = {line: _bus_type_of(line, scenario) for line in problem.timetable.lines}
        self.use_on_line = {
            line: (bus.kwh_per_km_on(line), bus.auxiliary_kw) if bus else (0.0, 0.0)
            for line, bus in self.type_of_line.items()
        }
        self.depots_of_line = {line: _depots_of(line, scenario) for line in problem.timetable.lines}
        self.group_of_line = {line: _group_of(line, scenario) for line in problem.timetable.lines}
        self.repeats, self.is_mixed = scenario.repeat_daily, scenario.electric_buses is not None
        self.table, self.roads, self.rules = problem.deadheads.rows, problem.deadheads.roads, scenario.deadhead
        self.driven: dict[tuple, _Driven] = {}
        self.leg = cache(self._leg)
        self.reaches, self.runs_alone = cache(self._reaches), cache(self._runs_alone)
        self.intake = cache(lambda bus_type, power_kw: Intake(self.bus_types[bus_type], power_kw))

    def _leg(self, a: Place, b: Place) -> tuple[float, int]:
        """Km and seconds of a deadhead."""
        if a == b:
            return 0.0, 0
        for key in ((a, b), (b, a)):
            if key in self.table:
                return self.table[key]
        km, seconds = (self.roads and self.roads.leg(a, b)) or (self._estimate_km(a, b), None)
        return km, math.ceil(km / self.rules.speed_kmh * 3600 - 1e-6) if seconds is None else seconds

    def _estimate_km(self, a: Place, b: Place) -> float:
        north, east = math.radians(b[0] - a[0]), math.radians(b[1] - a[1])
        narrowing = math.cos(math.radians(a[0])) * math.cos(math.radians(b[0]))
        half_chord = min(1.0, math.sqrt(math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2))
        return 2 * EARTH_RADIUS_KM * math.asin(half_chord) * self.rules.detour_factor

    def _leg_kwh(self, bus: BusType, a: Place, b: Place) -> float:
        km, seconds = self.leg(a, b)
        return km * bus.consumption_kwh_per_km + seconds * bus.auxiliary_kw / 3600

    def _trip_kwh(self, trip: _Trip) -> float:
        """With its layover, for the bus type of its line."""
        line, _, _, departure_s, arrival_s, km, given_kwh, layover_s = trip
        kwh_per_km, auxiliary_kw = self.use_on_line[line]
        traction_kwh = km * kwh_per_km if given_kwh is None else given_kwh
        return traction_kwh + (arrival_s + layover_s - departure_s) * auxiliary_kw / 3600

    def _reaches(self, bus_type: str, surely: bool) -> dict[str, Reach]:
        """What the type can do from each depot: beyond doubt, or given the benefit of it.

        A trip that needs the battery to its last drop can surely be served; only floating-point noise is forgiven.
        """
        slack = (NOISE_KWH, TOLERANCE) if surely else (TOLERANCE, 0.0)
        bus, sites = self.bus_types[bus_type], [site for _, site in self.chargers.values()]
        leg_kwh = partial(self._leg_kwh, bus)
        return {depot: Reach(bus, home, sites, leg_kwh, *slack) for depot, home in self.depots.items()}

    def coverage(self, plan: Plan) -> Iterator[str]:
        """Each trip appears once, and is unserved exactly if no bus can run it as its only trip.

        A diesel bus can run any trip of its type.
        """
        unserved, hard = ({trip.trip_id for trip in listed} for listed in (plan.unserved, plan.hard_trips))
        seen = Counter(e.trip_id for rotation in plan.rotations for e in rotation.events if e.kind == "trip")
        seen.update(trip.trip_id for trip in plan.unserved)
        strangers = (seen.keys() | hard) - self.trips.keys()
        yield from (f"trip {trip_id} is not in the timetable" for trip_id in sorted(strangers))
        yield from (f"trip {trip_id} appears {seen[trip_id]} times" for trip_id in self.trips if seen[trip_id] != 1)
        for trip_id in filter((unserved | hard | self.beyond_reach).__contains__, self.trips):
            trip = self.trips[trip_id]
            alone = trip.line, trip.origin, trip.target, self._trip_kwh(trip)
            if seen[trip_id] != 1:
                continue
            if trip_id in unserved:
                if (self.is_mixed and self.type_of_line[trip.line]) or self.runs_alone(*alone, surely=True):
                    yield f"trip {trip_id} is listed as unserved, but a bus can run it"
            elif self.is_mixed:
                if trip_id in hard and self.runs_alone(*alone, surely=True):
                    yield f"trip {trip_id} is listed as beyond any battery, but an electric bus can run it"
            elif trip_id in self.beyond_reach:
                yield f"trip {trip_id} is planned, but no bus can run it as its only trip"

    @cached_property
    def beyond_reach(self) -> set[str]:
        """The trips that no bus can run alone, even with the benefit of the doubt."""
        if self.is_mixed:
            return set()
        runs_alone = cache(partial(self._runs_alone, surely=False))
        return {name for name, trip in self.trips.items() if not runs_alone(*trip[:3], self._trip_kwh(trip))}

    def _runs_alone(self, line: str, origin: Place, target: Place, kwh: float, *, surely: bool) -> bool:
        if (bus := self.type_of_line[line]) is None:
            return False
        reaches = self.reaches(bus.name, surely)
        return any(reaches[depot].covers(origin, target, kwh) for depot in self.depots_of_line[line])

    def drive(self, rotation: Rotation) -> tuple[float, float]:
        """Follow one bus through its day, and return when it is free in the depot and what it holds then.

        Comparisons are written so that a NaN fails them.
        """
        bus, home = self.bus_types.get(rotation.bus_type), self.depots.get(rotation.depot)
        if bus is None or home is None:
            raise InvalidPlanError(f"the scenario lacks its type '{rotation.bus_type}' or depot '{rotation.depot}'")
        events, is_electric = rotation.events, rotation.fuel != "diesel"
        if is_electric:
            self._check_battery(rotation, bus)
        elif rotation.night or any(event.kind == "charge" for event in events):
            raise InvalidPlanError("is a diesel bus, but charges")
        elif rotation.full_kwh or rotation.battery_kwh or any(event.kwh_end for event in events):
            raise InvalidPlanError("is a diesel bus, but has energy in a battery")
        if not any(event.kind == "trip" for event in events):
            raise InvalidPlanError("runs no trip")
        self._check_lines(rotation)

        least_kwh, names = bus.reserve_kwh - TOLERANCE, self.names
        kwh_per_km, auxiliary_kw = bus.consumption_kwh_per_km, bus.auxiliary_kw
        here, free_s, kwh, has_charged = home, -math.inf, rotation.battery_kwh, False
        unclaimed_kwh = 0.0  # what the last charge was credited above its claim, which later events need not show
        for number, event in enumerate(events, start=1):
            kind, start_s, end_s, origin_name, target_name, event_km, kwh_end, _, _, _ = event
            if type(start_s) is not int or type(end_s) is not int:
                raise InvalidPlanError(f"the times of event {number} are not whole seconds")
            if start_s < free_s:
                raise _fault(event, f"starts {free_s - start_s} s before the bus is free")
            if kind == "trip":
                trip = self._timetabled(event, bus)
                origin, target, km, kwh = trip.origin, trip.target, trip.km, kwh - self._trip_kwh(trip)
                free_s, has_charged = end_s + trip.layover_s, False
            elif kind == "deadhead":
                origin, target = here, self._start_of(events[number]) if number < len(events) else home
                km, seconds = self.leg(origin, target)
                if origin == target:
                    raise _fault(event, "leads to where the bus already stands")
                if end_s - start_s != seconds:
                    raise _fault(event, f"takes {seconds} s, not {end_s - start_s}")
                free_s, kwh = end_s, kwh - (km * kwh_per_km + seconds * auxiliary_kw / 3600)
            else:
                origin = target = self._start_of(event)
                if has_charged:
                    raise _fault(event, "is the second charge with no trip between")
                km, kwh = 0.0, self._charge(event, bus, kwh)
                unclaimed_kwh = min(TOLERANCE, max(0.0, kwh - kwh_end))
                free_s, has_charged = end_s, True
            if origin != here:
                raise _fault(event, "starts where the bus is not: a deadhead is missing")
            if origin_name not in names[origin] or target_name not in names[target]:
                raise _fault(event, f"does not run from '{origin_name}' to '{target_name}'")
            if not abs(event_km - km) <= TOLERANCE:
                raise _fault(event, f"is {km:.4f} km long, not {event_km}")
            if is_electric and not -TOLERANCE - unclaimed_kwh <= kwh_end - kwh <= TOLERANCE:
                raise _fault(event, f"ends with {kwh:.4f} kWh, not {kwh_end}")
            if is_electric and not kwh >= least_kwh:
                raise _fault(event, f"ends {bus.reserve_kwh - kwh:.4f} kWh below the reserve")
            here = target
        if here != home:
            raise InvalidPlanError("does not return to its depot")
        return free_s, kwh if is_electric else 0.0

    def _check_battery(self, rotation: Rotation, bus: BusType) -> None:
        if not abs(rotation.full_kwh - bus.capacity_kwh) <= NOISE_KWH:
            raise InvalidPlanError(f"has a battery of {rotation.full_kwh} kWh, not {bus.capacity_kwh}")
        emptiest_kwh = bus.reserve_kwh - TOLERANCE if self.repeats else bus.capacity_kwh - NOISE_KWH
        if not emptiest_kwh <= rotation.battery_kwh <= bus.capacity_kwh + NOISE_KWH:
            raise InvalidPlanError(f"leaves with {rotation.battery_kwh} kWh of {bus.capacity_kwh}")

    def _check_lines(self, rotation: Rotation) -> None:
        trips = self.trips
        lines = list({trip.line: 0 for e in rotation.events if e.kind == "trip" and (trip := trips.get(e.trip_id))})
        for line in lines:
            if rotation.depot not in self.depots_of_line[line]:
                raise InvalidPlanError(f"runs line '{line}', which is not run from its depot '{rotation.depot}'")
            if self.group_of_line[line] != self.group_of_line[lines[0]]:
                raise InvalidPlanError(f"runs the lines '{lines[0]}' and '{line}', which are in different groups")

    def stay_overnight(self, rotation: Rotation, free_s: float, kwh: float, tomorrow: Rotation) -> None:
        """A night that was worked out for a plan of one day need not fill the bus, and may not exist at all."""
        bus = self.bus_types[rotation.bus_type]
        if (tomorrow.bus_type, tomorrow.depot) != (rotation.bus_type, rotation.depot):
            raise InvalidPlanError(f"runs rotation {tomorrow.bus} next day, which has another type or depot")
        if tomorrow.fuel != rotation.fuel:
            raise InvalidPlanError(f"runs rotation {tomorrow.bus} next day, which has another fuel")
        for event in rotation.night:
            if event.kind != "charge" or self._start_of(event) != self.depots[rotation.depot]:
                raise _fault(event, "is in the night, but not at a charger on the depot")
            if type(event.start_s) is not int or type(event.end_s) is not int:
                raise InvalidPlanError("the times of its night are not whole seconds")
            if event.start_s < free_s:
                raise _fault(event, f"starts {free_s - event.start_s} s before the bus is free")
            free_s, kwh = event.end_s, self._charge(event, bus, kwh)
            if not -2 * TOLERANCE <= event.kwh_end - kwh <= TOLERANCE:
                raise _fault(event, f"ends with {kwh:.4f} kWh, not {event.kwh_end}")
        leaves_s = tomorrow.events[0].start_s if tomorrow.events else None
        if type(leaves_s) is int and free_s > leaves_s + DAY_S:
            raise InvalidPlanError(f"is {free_s - leaves_s - DAY_S} s late for rotation {tomorrow.bus} next day")
        if self.repeats and not kwh >= tomorrow.battery_kwh - TOLERANCE:
            raise InvalidPlanError(
                f"is {tomorrow.battery_kwh - kwh:.4f} kWh short for rotation {tomorrow.bus} next day"
            )

    def _charge(self, event: Event, bus: BusType, kwh: float) -> float:
        """The energy after a charge: what the plan says, but no less than before and no more than can be delivered.

        A claim within the tolerance of that most counts as the most, or a rising curve would amplify its rounding.
        """
        if event.end_s <= event.start_s:
            raise _fault(event, "has no duration")
        charger = self.chargers[event.origin][0]
        if event.end_s - event.start_s < charger.shortest_stay_s:
            raise _fault(event, f"is shorter than the shortest stay of {charger.min_stay_min:g} min")
        if not event.power and not bus.charging_curve:
            flow_s = max(0.0, event.end_s - (event.start_s + charger.connect_min * 60))
            most_kwh = max(kwh, min(bus.capacity_kwh, kwh + charger.power_kw * flow_s / 3600))
        else:
            most_kwh = self._along_power_and_curve(event, charger, bus, kwh)
        return most_kwh if event.kwh_end >= most_kwh - TOLERANCE else max(kwh, event.kwh_end)

    def _along_power_and_curve(self, event: Event, charger: Charger, bus: BusType, kwh: float) -> float:
        if not all(type(second) is int and 0 <= kw < math.inf for second, kw in event.power):
            raise _fault(event, "has a power step that is not a whole second and a power of at least 0 kW")
        if any(earlier[0] > later[0] for earlier, later in pairwise(event.power)):
            raise _fault(event, "has its power steps out of order")
        for from_s, to_s, kw in event.offers(charger):
            kwh = self.intake(bus.name, kw).after(kwh, to_s - from_s) if kw else kwh
        return kwh

    def _timetabled(self, event: Event, bus: BusType) -> _Trip:
        trip = self.trips.get(event.trip_id)
        if trip is None:
            raise _fault(event, "is not in the timetable")
        if event.start_s != trip.departure_s or event.end_s != trip.arrival_s:
            raise _fault(event, "is not at its timetabled time")
        if event.line != trip.line:
            raise _fault(event, f"belongs to line '{trip.line}', not '{event.line}'")
        if self.type_of_line[trip.line] is not bus:
            raise _fault(event, f"is not on a line of the bus type '{bus.name}'")
        return trip

    def _start_of(self, event: Event) -> Place:
        """Where a trip or a charge begins. A deadhead gets its target from this, since names may repeat."""
        if event.kind == "trip" and event.trip_id in self.trips:
            return self.trips[event.trip_id].origin
        if event.kind == "charge" and event.origin in self.chargers:
            return self.chargers[event.origin][1]
        raise _fault(event, "follows another deadhead" if event.kind == "deadhead" else "names something unknown")


_replay_of = lru_cache(maxsize=1)(_Replay)


def _bus_type_of(line: str, scenario: Scenario) -> BusType | None:
    listing = [bus for bus in scenario.bus_types if line in (bus.lines or ())]
    return next(iter(listing or [bus for bus in scenario.bus_types if not bus.lines]), None)


def _depots_of(line: str, scenario: Scenario) -> list[str]:
    listing = [depot for depot in scenario.depots if line in (depot.lines or ())]
    return [depot.name for depot in listing or scenario.depots]


def _group_of(line: str, scenario: Scenario) -> str | int | None:
    if scenario.line_groups == "each":
        return line
    return next((number for number, group in enumerate(scenario.line_groups or ()) if line in group), None)


def _layovers_s(timetable: Timetable, rule: _LayoverRule) -> dict[str, int]:
    """Going back through the day, so that the next departure of each block is known."""
    columns = (timetable.trips[name].tolist()[::-1] for name in ("trip_id", "block_id", "departure_s", "arrival_s"))
    layover_s, next_departure_s = {}, dict[str, int]()
    least_s, percent, at_most_today = rule.least_min * 60, rule.percent, rule.at_most_today
    for trip_id, block, departure_s, arrival_s in zip(*columns, strict=True):
        seconds = max(least_s, (arrival_s - departure_s) * percent / 100)
        if at_most_today and block and block in next_departure_s:
            seconds = min(seconds, max(0, next_departure_s[block] - arrival_s))
        layover_s[trip_id], next_departure_s[block] = math.ceil(seconds - 1e-6), departure_s
    return layover_s


def _fault(event: Event, what: str) -> InvalidPlanError:
    subject = f"trip {event.trip_id}" if event.kind == "trip" else f"the {event.kind} at {format_clock(event.start_s)}"
    return InvalidPlanError(f"{subject} {what}")
