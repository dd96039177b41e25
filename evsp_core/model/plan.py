"""A day's rotations, with what is proven about their number."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Self

import pandas as pd

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Charger
from evsp_core.model.schema import check_format
from evsp_core.model.wording import proof_of, trips_left_out

FORMAT = 1
_ONE_DAY = "one_day_buses", "one_day_bound"
_NO_CHARGE = (math.nan,) * 4

Fuel = Literal["electric", "diesel"]


class Event(NamedTuple):
    """A trip, a deadhead or a charge. `kwh_end` includes the reserve. A charge has its charger's name at both ends.

    A throttled charge has `power`: pairs of a second and the most kW that the bus is offered from then on.
    """

    kind: Literal["trip", "deadhead", "charge"]
    start_s: int
    end_s: int
    origin: str
    target: str
    km: float
    kwh_end: float
    trip_id: str = ""
    line: str = ""
    power: tuple[tuple[int, float], ...] = ()

    def offers(self, charger: Charger) -> Iterator[tuple[float, float, float]]:
        """From when to when current can flow in this charge, and at how many kW."""
        steps, connected_s = self.power or ((self.start_s, charger.power_kw),), self.start_s + charger.connect_min * 60
        for (from_s, kw), (to_s, _) in pairwise((*steps, (self.end_s, 0.0))):
            if max(from_s, connected_s) < min(to_s, self.end_s):
                yield max(from_s, connected_s), min(to_s, self.end_s), min(kw, charger.power_kw)


event_from: Callable[[tuple], Event] = partial(tuple.__new__, Event)
"""From a tuple of all its fields, in a third of the time. For loops over every event of a city."""


@dataclass(frozen=True)
class Rotation:
    """One bus's day. It leaves the depot with `battery_kwh` on board, of `capacity_kwh` if that is not a full battery.

    Back in the depot it takes the charges of `night`. If the plan repeats daily, it then runs the rotation `next_bus`.
    A diesel bus has no battery, so all its figures in kWh are 0.
    """

    bus: int
    bus_type: str
    depot: str
    battery_kwh: float
    events: tuple[Event, ...]
    next_bus: int | None = None
    night: tuple[Event, ...] = ()
    capacity_kwh: float | None = None
    fuel: Fuel = "electric"

    @property
    def is_diesel(self) -> bool:
        return self.fuel == "diesel"

    @property
    def km(self) -> float:
        """On trips and deadheads."""
        return sum(event.km for event in self.events)

    @property
    def full_kwh(self) -> float:
        return self.capacity_kwh or self.battery_kwh

    @property
    def morning_kwh(self) -> float:
        """What the bus holds after its night."""
        return (self.night or self.events)[-1].kwh_end

    def night_with_kwh_start(self) -> Iterator[tuple[Event, float]]:
        return zip(self.night, (event.kwh_end for event in (self.events[-1], *self.night)), strict=False)

    def events_with_kwh_start(self) -> Iterator[tuple[Event, float]]:
        return zip(self.events, (self.battery_kwh, *(event.kwh_end for event in self.events)), strict=False)


@dataclass(frozen=True)
class Unserved:
    trip_id: str
    reason: str


class FleetStep(NamedTuple):
    """The tidiest plan that was found with this many buses."""

    buses: int
    lines_a_bus: float
    line_changes: int
    broken_connections: int
    deadhead_km: float


class DieselFleet(NamedTuple):
    """The diesel buses of a mixed fleet. No valid plan has fewer than `lower_bound`. `km` includes their deadheads."""

    buses: int
    lower_bound: int
    km: float

    @property
    def is_proven(self) -> bool:
        return self.buses == self.lower_bound

    @property
    def proof(self) -> str:
        """What is known about their number, in the words that follow its figure."""
        return proof_of(self.buses, self.lower_bound, 0) if self.buses else "none is needed"


@dataclass(frozen=True)
class Plan:
    """The contents of `plan.json`.

    No valid plan of the served trips has fewer than `lower_bound` buses. `diesel_buses` is the battery-free minimum.
    `proven_for` is the digest of the problem that these two figures hold for.
    A plan that repeats daily also has the figures of one day without its night, and with no limits on the depots'
    chargers: `one_day_buses` is the smallest fleet found for that, and `one_day_bound` the bound.
    `managed_for` is the digest of the tariff for which the charging was timed, if it was.
    A plan with extra buses has `fleet_steps`, from the fewest buses found up to its own.
    A plan of a mixed fleet has a `diesel_bound`, and names in `hard_trips` those that are beyond any battery. Its
    diesel buses are in `diesel`.
    `trips_left_out` repeats the timetable's count for `summary`, and is not part of the file.
    """

    method: str
    lower_bound: int
    diesel_buses: int
    seconds: float
    rotations: tuple[Rotation, ...] = field(repr=False)
    unserved: tuple[Unserved, ...] = field(default=(), repr=False)
    trips_left_out: int = field(default=0, repr=False, compare=False)
    proven_for: str | None = field(default=None, repr=False, compare=False)
    managed_for: str | None = field(default=None, repr=False, compare=False)
    one_day_buses: int | None = field(default=None, repr=False, compare=False)
    one_day_bound: int | None = field(default=None, repr=False, compare=False)
    fleet_steps: tuple[FleetStep, ...] = field(default=(), repr=False, compare=False)
    diesel_bound: int | None = field(default=None, repr=False)
    hard_trips: tuple[Unserved, ...] = field(default=(), repr=False, compare=False)

    @property
    def buses(self) -> int:
        return len(self.rotations)

    @cached_property
    def electric_rotations(self) -> tuple[Rotation, ...]:
        return tuple(rotation for rotation in self.rotations if not rotation.is_diesel)

    @cached_property
    def diesel_rotations(self) -> tuple[Rotation, ...]:
        return tuple(rotation for rotation in self.rotations if rotation.is_diesel)

    @cached_property
    def diesel(self) -> DieselFleet | None:
        """None unless the scenario has a mixed fleet."""
        if self.diesel_bound is None:
            return None
        km = round(sum(rotation.km for rotation in self.diesel_rotations), 3)
        return DieselFleet(len(self.diesel_rotations), self.diesel_bound, float(km))

    @cached_property
    def electric_km(self) -> float:
        """On trips and deadheads."""
        return float(round(sum(rotation.km for rotation in self.electric_rotations), 3))

    @property
    def fewest_buses(self) -> int:
        """The smallest fleet that was found. The plan uses more where the scenario allows extra buses."""
        return min([self.buses, *(step.buses for step in self.fleet_steps)])

    @property
    def extra_buses(self) -> int:
        return self.buses - self.fewest_buses

    @property
    def fewest_is_proven(self) -> bool:
        """Unlike `status`, this does not take extra buses for a gap in the proof."""
        return self.lower_bound == self.fewest_buses

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.lower_bound == self.buses else "feasible"

    @property
    def repeats(self) -> bool:
        """Whether it says who runs what tomorrow."""
        return any(rotation.next_bus is not None for rotation in self.rotations)

    @cached_property
    def deadhead_km(self) -> float:
        return round(sum(e.km for rotation in self.rotations for e in rotation.events if e.kind == "deadhead"), 3)

    @cached_property
    def energy_kwh(self) -> float:
        """What the electric buses use on trips and deadheads."""
        return sum(
            kwh - e.kwh_end for r in self.rotations for e, kwh in r.events_with_kwh_start() if e.kind != "charge"
        )

    @property
    def proof(self) -> str:
        """What is known about the fleet, in the words that follow its figure."""
        return proof_of(self.buses, self.lower_bound, self.extra_buses)

    @property
    def events(self) -> pd.DataFrame:
        """Every event of every bus, in time order for each bus.

        A mixed fleet has the column `fuel` too, and the energies of its diesel buses are NaN.
        """
        rows = []
        for rotation in self.rotations:
            full_kwh, whose = rotation.full_kwh, (rotation.bus_type, rotation.depot, rotation.fuel)
            for e, kwh in rotation.events_with_kwh_start():
                where, when = (e.trip_id, e.line, e.origin, e.target), (e.start_s, e.end_s)
                charge = (kwh, e.kwh_end, 100 * kwh / full_kwh, 100 * e.kwh_end / full_kwh) if full_kwh else _NO_CHARGE
                rows.append((rotation.bus, e.kind, *where, *when, e.km, *charge, *whose))
        columns = ["bus", "kind", "trip_id", "line", "from", "to", "start_s", "end_s", "km"]
        columns += ["kwh_start", "kwh_end", "percent_start", "percent_end", "bus_type", "depot", "fuel"]
        table = pd.DataFrame(rows, columns=columns)
        return table if self.diesel else table.drop(columns="fuel")

    @property
    def unserved_ids(self) -> set[str]:
        return {trip.trip_id for trip in self.unserved}

    def serves_as(self, other: "Plan") -> bool:
        """Whether two plans of one timetable serve the same trips."""
        return self.unserved_ids == other.unserved_ids

    def summary(self) -> str:
        """A few lines for a terminal. Scripts read them, so their wording stays."""
        kinds = [event.kind for rotation in self.rotations for event in rotation.events]
        splits = {
            "By type": Counter(rotation.bus_type for rotation in self.rotations),
            "By depot": Counter(rotation.depot for rotation in self.rotations),
        }
        proof = self.proof if self.status == "optimal" else f"at least {self.lower_bound:,} needed"
        left_out = trips_left_out(self.trips_left_out, kinds.count("trip") + len(self.unserved))
        extra = self.extra_buses
        lines = [
            *([f"Import: {left_out}. They are in no figure below."] if self.trips_left_out else []),
            f"Buses: {self.buses:,}, {proof} (without batteries: {self.diesel_buses:,})",
            *self._fuels_in_words(),
            *(
                f"{label}: " + "; ".join(f"{name}: {count:,}" for name, count in sorted(counts.items()))
                for label, counts in splits.items()
                if len(counts) > 1
            ),
            *([f"Extra buses: {extra:,}, for tidier blocks; {self.fewest_buses:,} would do"] if extra else []),
            f"Trips: {kinds.count('trip'):,} served, {len(self.unserved):,} unserved",
            f"Deadheads: {self.deadhead_km:,.0f} km; charging stops: {kinds.count('charge'):,}",
            f"Method: {self.method}, {self.seconds:.1f} s",
        ]
        return "\n".join(lines)

    def _fuels_in_words(self) -> Iterator[str]:
        if diesel := self.diesel:
            proof = diesel.proof if diesel.is_proven else f"at least {diesel.lower_bound:,} needed"
            yield f"Diesel buses: {diesel.buses:,}, {proof}; {diesel.km:,.0f} km"
            yield f"Electric buses: {len(self.electric_rotations):,}; {self.electric_km:,.0f} km"
        if self.hard_trips:
            yield f"Trips beyond any battery: {len(self.hard_trips):,}, run by diesel buses"

    def to_json(self, records: Mapping[str, Any] | None = None) -> str:
        """The text of `plan.json`, which ends with any further `records`."""
        data = {
            "format": FORMAT,
            "method": self.method,
            "buses": self.buses,
            "lower_bound": self.lower_bound,
            "diesel_buses": self.diesel_buses,
            **({"proven_for": self.proven_for} if self.proven_for else {}),
            **({"managed_for": self.managed_for} if self.managed_for and self.repeats else {}),
            **{name: figure for name in _ONE_DAY if (figure := getattr(self, name)) is not None},
            **({"fleet_steps": [step._asdict() for step in self.fleet_steps]} if self.fleet_steps else {}),
            **({"diesel": self.diesel._asdict()} if self.diesel else {}),
            **({"hard_trips": [vars(trip) for trip in self.hard_trips]} if self.hard_trips else {}),
            "status": self.status,
            "seconds": self.seconds,
            "deadhead_km": self.deadhead_km,
            "unserved": [vars(trip) for trip in self.unserved],
            "rotations": [_rotation_to_dict(rotation) for rotation in self.rotations],
            **(records or {}),
        }
        return json.dumps(data, ensure_ascii=False, check_circular=False) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes, source: str = "plan.json") -> Self:
        """Read what `to_json` wrote. Whether the plan can be driven is the verifier's question."""
        try:
            data = json.loads(text)
            check_format(data["format"], FORMAT)
            rotations = tuple(map(_rotation_from_dict, data["rotations"]))
            unserved = tuple(Unserved(trip["trip_id"], trip["reason"]) for trip in data["unserved"])
            figures = data["method"], data["lower_bound"], data["diesel_buses"], data["seconds"]
            optional = {name: data.get(name) for name in ("proven_for", "managed_for", *_ONE_DAY)}
            steps = tuple(FleetStep(**step) for step in data.get("fleet_steps", ()))
            bound = data["diesel"]["lower_bound"] if "diesel" in data else None
            hard = tuple(Unserved(trip["trip_id"], trip["reason"]) for trip in data.get("hard_trips", ()))
            return cls(
                *figures, rotations, unserved, **optional, fleet_steps=steps, diesel_bound=bound, hard_trips=hard
            )
        except KeyError as error:
            raise InputError(f"{source} is not a complete plan: the field {error} is missing.") from None
        except (TypeError, ValueError) as error:
            raise InputError(f"{source} cannot be read as a plan: {error}.") from None


def _rotation_to_dict(rotation: Rotation) -> dict[str, Any]:
    """The night of a plan for one day is worked out afterwards, and is no part of its file."""
    left_out = "night", "battery_kwh" if rotation.is_diesel else "fuel"
    data = {name: value for name, value in vars(rotation).items() if value is not None and name not in left_out}
    night = {} if rotation.next_bus is None else {"night": [_event_to_dict(event) for event in rotation.night]}
    events = [_event_to_dict(event) for event in rotation.events]
    for event in events if rotation.is_diesel else ():
        del event["kwh_end"]
    return data | {"events": events} | night


def _rotation_from_dict(data: dict[str, Any]) -> Rotation:
    if (fuel := data.get("fuel", "electric")) == "diesel":
        data = data | {"battery_kwh": 0.0, "events": [event | {"kwh_end": 0.0} for event in data["events"]]}
    events, night = (tuple(map(_event_from_dict, part)) for part in (data["events"], data.get("night", ())))
    start = data["bus"], data["bus_type"], data["depot"], data["battery_kwh"]
    return Rotation(*start, events, data.get("next_bus"), night, data.get("capacity_kwh"), fuel)


def _event_to_dict(event: Event) -> dict[str, Any]:
    kind, start_s, end_s, origin, target, km, kwh, trip_id, line, power = event
    if kind == "charge":
        charge = {"kind": kind, "charger": origin, "start": start_s, "end": end_s, "kwh_end": kwh}
        return charge | {"power": power} if power else charge
    data: dict[str, Any] = {"kind": kind, "trip_id": trip_id, "line": line} if kind == "trip" else {"kind": kind}
    data["from"], data["to"], data["start"], data["end"] = origin, target, start_s, end_s
    data["km"], data["kwh_end"] = km, kwh
    return data


def _event_from_dict(data: dict[str, Any]) -> Event:
    kind, start, end, kwh = data["kind"], data["start"], data["end"], data["kwh_end"]
    if kind == "charge":
        power = tuple((second, kw) for second, kw in data.get("power", ()))
        return event_from((kind, start, end, data["charger"], data["charger"], 0.0, kwh, "", "", power))
    trip_id, line = (data["trip_id"], data["line"]) if kind == "trip" else ("", "")
    return event_from((kind, start, end, data["from"], data["to"], data["km"], kwh, trip_id, line, ()))
