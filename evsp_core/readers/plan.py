"""A plan from a file that anybody may have written. Nothing of it is believed until it has been replayed."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import from_json

from evsp_core.model.errors import InputError
from evsp_core.model.plan import Event, FleetStep, Fuel, Plan, Rotation, Unserved
from evsp_core.model.problem import Problem
from evsp_core.model.schema import check_format, describe
from evsp_core.model.verify import faults

# A feeble charger can hold a bus for years, and the next one queues behind it.
_Second = Annotated[int, Field(gt=-(2**53), lt=2**53)]
_Count = Annotated[int, Field(ge=0, lt=2**31)]


class _RecordInFile(BaseModel):
    """Other programs may add fields. What the problem already says, they may leave out."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


class _EventInFile(_RecordInFile):
    kind: Literal["trip", "deadhead", "charge"]
    start: _Second
    end: _Second
    kwh_end: float | None = None
    km: float = 0.0
    trip_id: str = ""
    charger: str = ""
    line: str | None = None
    origin: str | None = Field(default=None, alias="from")
    to: str | None = None
    power: list[tuple[_Second, float]] | None = None


class _RotationInFile(_RecordInFile):
    bus: _Count
    bus_type: str
    depot: str
    fuel: Fuel = "electric"
    battery_kwh: float | None = None
    events: list[_EventInFile] = Field(fail_fast=True)
    next_bus: _Count | None = None
    night: list[_EventInFile] = Field(default=[], fail_fast=True)


class _UnservedInFile(_RecordInFile):
    trip_id: str
    reason: str


class _FleetStepInFile(_RecordInFile):
    buses: _Count
    lines_a_bus: float = Field(ge=0)
    line_changes: _Count
    broken_connections: _Count
    deadhead_km: float = Field(ge=0)


class _DieselInFile(_RecordInFile):
    lower_bound: _Count


class _PlanInFile(_RecordInFile):
    format: Literal[1]
    method: str = Field(max_length=100)
    lower_bound: _Count
    diesel_buses: _Count = 0
    proven_for: str | None = Field(default=None, max_length=100)
    managed_for: str | None = Field(default=None, max_length=100)
    one_day_buses: _Count | None = None
    one_day_bound: _Count | None = None
    fleet_steps: list[_FleetStepInFile] = Field(default=[], fail_fast=True)
    diesel: _DieselInFile | None = None
    hard_trips: list[_UnservedInFile] = Field(default=[], fail_fast=True)
    seconds: float = Field(ge=0)
    rotations: list[_RotationInFile] = Field(fail_fast=True)
    unserved: list[_UnservedInFile] = Field(default=[], fail_fast=True)


def parse_versioned(content: str | bytes, source: str, newest: int) -> dict[str, Any]:
    """A JSON object whose `format` is not newer than this version knows."""
    try:
        data = from_json(content, allow_inf_nan=False)
        if not isinstance(data, dict):
            raise ValueError("it is not a set of fields in { }")
        check_format(data.get("format"), newest)
    except ValueError as error:
        raise InputError(f"{source} cannot be read: {error}.") from None
    return data


def checked_plan(data: dict[str, Any], source: str, problem: Problem, remedy: str) -> Plan:
    """The verified plan. Its bounds are only what the file claims, with 0 for a diesel fleet that it leaves out."""
    try:
        given = _PlanInFile.model_validate(data)
    except ValidationError as error:
        raise InputError(describe(error.errors()[0], source)) from None
    trips = problem.timetable.trips
    known = dict(zip(trips["trip_id"], trips[["line", "from_stop", "to_stop"]].to_numpy().tolist(), strict=True))
    batteries = {bus.name: bus.capacity_kwh for bus in problem.scenario.bus_types}

    def event(r: _RotationInFile, e: _EventInFile) -> Event:
        if (kwh := 0.0 if r.fuel == "diesel" else e.kwh_end) is None:
            raise InputError(f"{source}: bus {r.bus} is electric, but one of its events has no 'kwh_end'. {remedy}")
        if e.kind == "charge":
            return Event(e.kind, e.start, e.end, e.charger, e.charger, 0.0, kwh, power=tuple(e.power or ()))
        if e.kind == "deadhead":
            return Event(e.kind, e.start, e.end, e.origin or "", e.to or "", e.km, kwh)
        line, origin, target = known.get(e.trip_id, ("", "", ""))
        return Event(e.kind, e.start, e.end, e.origin or origin, e.to or target, e.km, kwh, e.trip_id, e.line or line)

    def rotation(r: _RotationInFile) -> Rotation:
        full_kwh = 0.0 if r.fuel == "diesel" else batteries.get(r.bus_type, 0)
        kwh = full_kwh if r.battery_kwh is None or r.fuel == "diesel" else r.battery_kwh
        day = r.bus, r.bus_type, r.depot, kwh, tuple(event(r, e) for e in r.events)
        if not problem.scenario.repeat_daily:
            return Rotation(*day, fuel=r.fuel)
        night = tuple(event(r, e) for e in r.night)
        return Rotation(*day, r.next_bus, night, None if kwh == full_kwh else full_kwh, r.fuel)

    rotations = tuple(map(rotation, given.rotations))
    unserved = tuple(Unserved(trip.trip_id, trip.reason) for trip in given.unserved)
    figures = given.method, given.lower_bound, given.diesel_buses, given.seconds
    plan = Plan(
        *figures,
        rotations,
        unserved,
        **given.model_dump(include={"proven_for", "managed_for", "one_day_buses", "one_day_bound"}),
        fleet_steps=tuple(FleetStep(**dict(step)) for step in given.fleet_steps),
        diesel_bound=given.diesel.lower_bound if given.diesel else None,
        hard_trips=tuple(Unserved(trip.trip_id, trip.reason) for trip in given.hard_trips),
    )
    if found := faults(problem, plan):
        more = f", and {len(found) - 1:,} more" if len(found) > 1 else ""
        raise InputError(f"{source} does not fit its trips and scenario: {found[0]:.300}{more}. {remedy}")
    return plan
