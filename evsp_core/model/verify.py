"""Replay a plan against the rules of docs/model.md.

This is the second opinion on every solver, so it shares no code with them and works out each deadhead itself.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from evsp_core.model.battery import NOISE_KWH, Intake
from evsp_core.model.clock import format_clock, whole_seconds
from evsp_core.model.errors import InvalidPlanError
from evsp_core.model.places import EARTH_RADIUS_KM, Place
from evsp_core.model.plan import Event, Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.reach import Reach
from evsp_core.model.scenario import BusType, Scenario

# Events are rounded to 4 decimals. They are compared with an exact replay, so this allowance never adds up.
TOLERANCE = 1e-3


def verify(problem: Problem, plan: Plan) -> None:
    """Raise `InvalidPlanError` unless the plan keeps every rule."""
    if found := faults(problem, plan):
        more = f"; and {len(found) - 3} more" if len(found) > 3 else ""
        raise InvalidPlanError(f"The plan breaks the rules: {'; '.join(found[:3])}{more}.")


def faults(problem: Problem, plan: Plan) -> list[str]:
    """What is wrong with the plan, with the first fault of each bus. Empty if it can be driven."""
    replay = _Replay(problem)
    found = [*_counts(plan), *replay.coverage(plan)]
    for rotation in plan.rotations:
        try:
            replay.drive(rotation)
        except InvalidPlanError as fault:
            found.append(f"bus {rotation.bus}: {fault}")
    return [*found, *_crowded_depots(problem.scenario, plan), *_crowded_chargers(problem.scenario, plan)]


def _crowded_depots(scenario: Scenario, plan: Plan) -> Iterator[str]:
    housed = Counter(rotation.depot for rotation in plan.rotations)
    for depot in scenario.depots:
        if depot.capacity and housed[depot.name] > depot.capacity:
            yield f"depot '{depot.name}' houses {housed[depot.name]} buses, but has room for {depot.capacity}"


def _crowded_chargers(scenario: Scenario, plan: Plan) -> Iterator[str]:
    plugs = {charger.name: charger.plugs for charger in scenario.chargers if charger.plugs}
    changes: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for rotation in plan.rotations if plugs else ():
        for event in rotation.events:
            # Times that are no whole seconds are the replay's to report.
            if event.kind == "charge" and event.origin in plugs and type(event.start_s) is type(event.end_s) is int:
                changes[event.origin] += (event.start_s, 1), (event.end_s, -1)
    for name, steps in changes.items():
        buses = 0
        for second, step in sorted(steps):  # within a second, leaving sorts before arriving
            if (buses := buses + step) > plugs[name]:
                yield f"charger '{name}' holds {buses} buses at {format_clock(second)}, but has plugs for {plugs[name]}"
                break


def _counts(plan: Plan) -> Iterator[str]:
    if not 0 <= plan.diesel_buses <= plan.lower_bound <= plan.buses:
        yield f"diesel fleet {plan.diesel_buses}, bound {plan.lower_bound} and fleet {plan.buses} are out of order"
    if len({rotation.bus for rotation in plan.rotations}) < plan.buses:
        yield "two buses have the same number"


class _Trip(NamedTuple):
    line: str
    origin: Place
    target: Place
    departure_s: int
    arrival_s: int
    km: float


class _Replay:
    def __init__(self, problem: Problem) -> None:
        scenario, table = problem.scenario, problem.timetable.trips

        def rows(*columns: str) -> list[tuple]:
            return list(zip(*(table[column].tolist() for column in columns), strict=True))

        origins, targets = rows("from_lat", "from_lon"), rows("to_lat", "to_lon")
        self.trips = {
            trip_id: _Trip(line, origin, target, departure_s, arrival_s, km)
            for (trip_id, line, departure_s, arrival_s, km), origin, target in zip(
                rows("trip_id", "line", "departure_s", "arrival_s", "distance_km"), origins, targets, strict=True
            )
        }
        self.names: dict[Place, set[str]] = defaultdict(set)
        for where, name in {
            *zip(origins, table["from_stop"].tolist(), strict=True),
            *zip(targets, table["to_stop"].tolist(), strict=True),
            *((site.place, site.name) for site in (*scenario.depots, *scenario.chargers)),
        }:
            self.names[where].add(name)
        self.depots = {depot.name: depot.place for depot in scenario.depots}
        self.chargers = {charger.name: (charger, charger.place) for charger in scenario.chargers}
        self.bus_types = {bus.name: bus for bus in scenario.bus_types}
        self.type_of_line = {line: _bus_type_of(line, scenario) for line in problem.timetable.lines}
        self.layover_s = whole_seconds(scenario.min_layover_min)
        self.table, self.roads, self.rules = problem.deadheads.rows, problem.deadheads.roads, scenario.deadhead
        self.leg = cache(self._leg)
        self.reaches = cache(self._reaches)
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

    def _reaches(self, bus_type: str, surely: bool) -> list[Reach]:
        """What the type can do from each depot: beyond doubt, or given the benefit of it.

        A trip that needs the battery to its last drop can surely be served; only floating-point noise is forgiven.
        """
        slack = (NOISE_KWH, TOLERANCE) if surely else (TOLERANCE, 0.0)
        bus, sites = self.bus_types[bus_type], [site for _, site in self.chargers.values()]
        return [Reach(bus, home, sites, lambda a, b: self.leg(a, b)[0], *slack) for home in self.depots.values()]

    def coverage(self, plan: Plan) -> Iterator[str]:
        """Each trip appears once, and is unserved exactly if no bus can run it as its only trip."""
        unserved = {trip.trip_id for trip in plan.unserved}
        seen = Counter(e.trip_id for rotation in plan.rotations for e in rotation.events if e.kind == "trip")
        seen.update(trip.trip_id for trip in plan.unserved)
        yield from (f"trip {trip_id} is not in the timetable" for trip_id in sorted(seen.keys() - self.trips.keys()))
        runs_alone = cache(self._runs_alone)
        for trip_id, trip in self.trips.items():
            if seen[trip_id] != 1:
                yield f"trip {trip_id} appears {seen[trip_id]} times"
            elif trip_id in unserved:
                if runs_alone(trip.line, trip.origin, trip.target, trip.km, surely=True):
                    yield f"trip {trip_id} is listed as unserved, but a bus can run it"
            elif not runs_alone(trip.line, trip.origin, trip.target, trip.km, surely=False):
                yield f"trip {trip_id} is planned, but no bus can run it as its only trip"

    def _runs_alone(self, line: str, origin: Place, target: Place, km: float, *, surely: bool) -> bool:
        bus = self.type_of_line[line]
        return bus is not None and any(reach.covers(origin, target, km) for reach in self.reaches(bus.name, surely))

    def drive(self, rotation: Rotation) -> None:
        """Follow one bus through its day. Comparisons are written so that a NaN fails them."""
        bus, home = self.bus_types.get(rotation.bus_type), self.depots.get(rotation.depot)
        if bus is None or home is None:
            raise InvalidPlanError(f"the scenario lacks its type '{rotation.bus_type}' or depot '{rotation.depot}'")
        if rotation.battery_kwh != bus.battery_kwh:
            raise InvalidPlanError(f"leaves with {rotation.battery_kwh} kWh, not {bus.battery_kwh}")
        events = rotation.events
        if not any(event.kind == "trip" for event in events):
            raise InvalidPlanError("runs no trip")

        rate, least_kwh = bus.consumption_kwh_per_km, bus.reserve_kwh - TOLERANCE
        here, free_s, kwh, has_charged = home, -math.inf, bus.battery_kwh, False
        unclaimed_kwh = 0.0  # what the last charge was credited above its claim, which later events need not show
        for number, event in enumerate(events, start=1):
            kind, start_s, end_s, origin_name, target_name, event_km, kwh_end, _, _ = event
            if type(start_s) is not int or type(end_s) is not int:
                raise InvalidPlanError(f"the times of event {number} are not whole seconds")
            if start_s < free_s:
                raise _fault(event, f"starts {free_s - start_s} s before the bus is free")
            if kind == "trip":
                trip = self._timetabled(event, bus)
                origin, target, km = trip.origin, trip.target, trip.km
                free_s, has_charged = end_s + self.layover_s, False
            elif kind == "deadhead":
                origin, target = here, self._start_of(events[number]) if number < len(events) else home
                km, seconds = self.leg(origin, target)
                if origin == target:
                    raise _fault(event, "leads to where the bus already stands")
                if end_s - start_s != seconds:
                    raise _fault(event, f"takes {seconds} s, not {end_s - start_s}")
                free_s = end_s
            else:
                origin = target = self._start_of(event)
                if has_charged:
                    raise _fault(event, "is the second charge with no trip between")
                km, kwh = 0.0, self._charge(event, bus, kwh)
                unclaimed_kwh = min(TOLERANCE, max(0.0, kwh - kwh_end))
                free_s, has_charged = end_s, True
            kwh -= km * rate
            if origin != here:
                raise _fault(event, "starts where the bus is not: a deadhead is missing")
            if origin_name not in self.names[origin] or target_name not in self.names[target]:
                raise _fault(event, f"does not run from '{origin_name}' to '{target_name}'")
            if not abs(event_km - km) <= TOLERANCE:
                raise _fault(event, f"is {km:.4f} km long, not {event_km}")
            if not -TOLERANCE - unclaimed_kwh <= kwh_end - kwh <= TOLERANCE:
                raise _fault(event, f"ends with {kwh:.4f} kWh, not {kwh_end}")
            if not kwh >= least_kwh:
                raise _fault(event, f"ends {bus.reserve_kwh - kwh:.4f} kWh below the reserve")
            here = target
        if here != home:
            raise InvalidPlanError("does not return to its depot")

    def _charge(self, event: Event, bus: BusType, kwh: float) -> float:
        """The energy after a charge: what the plan says, but no less than before and no more than can be delivered.

        A claim within the tolerance of that most counts as the most, or a rising curve would amplify its rounding.
        """
        if event.end_s <= event.start_s:
            raise _fault(event, "has no duration")
        charger = self.chargers[event.origin][0]
        flowing_s = max(0.0, event.end_s - event.start_s - charger.connect_min * 60)
        most_kwh = self.intake(bus.name, charger.power_kw).after(kwh, flowing_s)
        return most_kwh if event.kwh_end >= most_kwh - TOLERANCE else max(kwh, event.kwh_end)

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


def _bus_type_of(line: str, scenario: Scenario) -> BusType | None:
    listing = [bus for bus in scenario.bus_types if line in (bus.lines or ())]
    return next(iter(listing or [bus for bus in scenario.bus_types if not bus.lines]), None)


def _fault(event: Event, what: str) -> InvalidPlanError:
    subject = f"trip {event.trip_id}" if event.kind == "trip" else f"the {event.kind} at {format_clock(event.start_s)}"
    return InvalidPlanError(f"{subject} {what}")
