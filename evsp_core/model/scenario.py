"""What the planner decides: buses, depots, chargers and operating rules."""

import datetime as dt
import json
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from evsp_core.model.centre import central_place
from evsp_core.model.climate import COLDEST_C, HOTTEST_C, LONG_LENGTH_M, STANDARD_LENGTH_M, climate_kw
from evsp_core.model.clock import whole_seconds
from evsp_core.model.places import Place, place
from evsp_core.model.prices import is_long
from evsp_core.model.schema import Record, Versioned
from evsp_core.model.timetable import Timetable

MAX_CHARGERS = 500
MAX_PENALTY_KM = 10_000
DEFAULT_POWER_KW = 300.0
CHARGER_HABITS = ("connect_min", "min_stay_min", "efficiency_percent")

Name = Annotated[str, Field(min_length=1)]
KwhPerKm = Annotated[float, Field(gt=0, le=100)]


def _further_rule(default: Any, **limits: Any) -> Any:
    """A field that files leave out while it has its default, so that only those who use the rule see it."""
    return Field(default=default, exclude_if=lambda value: value == default, **limits)


class BusType(Record):
    """`charging_curve` has pairs of state of charge in % and kW. Without `lines`, it runs those of no other type.

    `auxiliary_kw` heats or cools it on trips, layovers and deadheads. `consumption_by_line` maps a line to its kWh/km.
    The battery holds `battery_health_percent` of `battery_kwh`, and reserve and curve refer to what it holds.

    `temperature_c` sets `auxiliary_kw`, for a bus of `length_m` with or without a `fuel_heater`. If it is not given,
    the length is then 18 m where the name says so, and else 12 m.
    """

    name: Name
    battery_kwh: float = Field(gt=0, le=100_000)
    consumption_kwh_per_km: KwhPerKm
    reserve_percent: float = Field(default=0, ge=0, lt=100)
    charging_curve: tuple[tuple[float, float], ...] | None = None
    lines: tuple[str, ...] | None = None
    auxiliary_kw: float = _further_rule(0, ge=0, le=1000)
    consumption_by_line: dict[str, KwhPerKm] = _further_rule({})
    battery_health_percent: float = _further_rule(100, ge=1, le=100)
    temperature_c: float | None = _further_rule(None, ge=COLDEST_C, le=HOTTEST_C)
    fuel_heater: bool = _further_rule(False)
    length_m: float | None = _further_rule(None, ge=5, le=30)

    def __hash__(self) -> int:
        return hash((self.name, self.battery_kwh, self.consumption_kwh_per_km, self.charging_curve))

    @property
    def capacity_kwh(self) -> float:
        """What the battery holds when it is full."""
        return self.battery_kwh * (self.battery_health_percent / 100)

    @property
    def reserve_kwh(self) -> float:
        return self.capacity_kwh * self.reserve_percent / 100

    @property
    def usable_kwh(self) -> float:
        return self.capacity_kwh - self.reserve_kwh

    def kwh_per_km_on(self, line: str) -> float:
        return self.consumption_by_line.get(line, self.consumption_kwh_per_km)

    @property
    def heated_length_m(self) -> float:
        return self.length_m or (LONG_LENGTH_M if is_long(self.name) else STANDARD_LENGTH_M)

    def fields_with(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        """A new `auxiliary_kw` takes the place of the temperature. Any other change works it out anew from that."""
        merged = super().fields_with(fields)
        if "auxiliary_kw" in fields:
            return merged | {"temperature_c": fields.get("temperature_c")}
        if self.temperature_c is not None or merged["temperature_c"] is not None:
            del merged["auxiliary_kw"]
        return merged

    @model_validator(mode="after")
    def _auxiliaries_follow_temperature(self) -> Self:
        if self.temperature_c is None:
            return self
        kw = climate_kw(self.temperature_c, self.heated_length_m, fuel_heater=self.fuel_heater)
        if "auxiliary_kw" in self.model_fields_set and self.auxiliary_kw != kw:
            raise ValueError(
                f"temperature_c {self.temperature_c:g} gives this bus an auxiliary_kw of {kw:g}, "
                f"not {self.auxiliary_kw:g}; remove one of the two fields"
            )
        vars(self).update(auxiliary_kw=kw, length_m=float(self.heated_length_m))  # it is frozen from here on
        return self

    @field_validator("consumption_by_line", mode="before")
    @classmethod
    def _null_is_no_line(cls, value: Any) -> Any:
        return {} if value is None else value

    @field_validator("charging_curve")
    @classmethod
    def _curve_is_a_function(cls, curve: tuple[tuple[float, float], ...] | None) -> Any:
        if curve and any(not 0 <= percent <= 100 or kw < 0 for percent, kw in curve):
            raise ValueError("each point needs a state of charge of 0 to 100 % and a power of at least 0 kW")
        if curve and any(left[0] >= right[0] for left, right in pairwise(curve)):
            raise ValueError("the states of charge must rise from point to point")
        return curve


class Site(Record):
    name: Name
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)

    @property
    def place(self) -> Place:
        return place(self.lat, self.lon)


class Depot(Site):
    """It houses at most `capacity` buses, and charges them only if a charger stands in the same place.

    A line that is among the `lines` of some depots is run from those only. Other lines are run from any depot.
    """

    capacity: int | None = Field(default=None, ge=1)
    lines: tuple[str, ...] | None = _further_rule(None)

    @field_validator("lines")
    @classmethod
    def _empty_is_none(cls, lines: tuple[str, ...] | None) -> Any:
        return lines or None


class Charger(Site):
    """`power_kw` is that of each plug, and `plugs` is unlimited if None. The first `connect_min` deliver nothing.

    A bus holds a plug for at least `min_stay_min`. All plugs together draw at most `grid_kw` from the grid, of which
    `efficiency_percent` reach the batteries.
    """

    power_kw: float = Field(gt=0, le=100_000)
    plugs: int | None = Field(default=None, ge=1)
    connect_min: float = Field(default=0, ge=0, le=1440)
    min_stay_min: float = _further_rule(0, ge=0, le=1440)
    grid_kw: float | None = _further_rule(None, gt=0, le=10_000_000)
    efficiency_percent: float = _further_rule(100, ge=1, le=100)

    @property
    def shared_kw(self) -> float:
        """The most that all plugs together give to batteries, as far as the grid connection decides that."""
        return self.grid_kw * self.efficiency_percent / 100 if self.grid_kw else math.inf

    @property
    def most_kw(self) -> float:
        """The most that all plugs together give to batteries. Infinite if neither plugs nor grid are limited."""
        return min(self.shared_kw, self.power_kw * (self.plugs or math.inf))

    @property
    def shortest_stay_s(self) -> int:
        return max(1, whole_seconds(self.min_stay_min))


class DeadheadRules(Record):
    """Without a table or roads, a deadhead is the straight line times `detour_factor`, driven at `speed_kmh`."""

    speed_kmh: float = Field(default=20, ge=1, le=200)
    detour_factor: float = Field(default=1.3, ge=1, le=10)


class Scenario(Versioned):
    """The contents of `scenario.json`. Immutable: `changed` gives an edited copy.

    The layover after a trip is the greater of `min_layover_min` and `layover_percent` of its duration. With
    `layover_at_most_today` it is no longer than the time to the next trip of its block.

    A bus runs the lines of one of the `line_groups` only. The lines in no group form one more, and "each" makes every
    line a group.

    Among plans with as many buses, the best has the fewest deadhead km, where a change of line counts as
    `line_change_km` and a broken connection of today's blocks as `block_break_km`. For the sake of that sum, a plan may
    use `extra_buses` more than the fewest found.

    With `electric_buses`, at most so many buses are electric and the others burn diesel. The fewest diesel buses and
    then the fewest diesel km come before all other aims.
    """

    format: Literal[1] = 1
    name: Name = "Scenario"
    bus_types: tuple[BusType, ...] = Field(min_length=1)
    depots: tuple[Depot, ...] = Field(min_length=1)
    chargers: tuple[Charger, ...] = Field(default=(), max_length=MAX_CHARGERS)
    deadhead: DeadheadRules = DeadheadRules()
    min_layover_min: float = Field(default=0, ge=0, le=1440)
    layover_percent: float = _further_rule(0, ge=0, le=100)
    layover_at_most_today: bool = _further_rule(False)
    line_groups: tuple[tuple[str, ...], ...] | Literal["each"] | None = _further_rule(None)
    line_change_km: float = _further_rule(0, ge=0, le=MAX_PENALTY_KM)
    block_break_km: float = _further_rule(0, ge=0, le=MAX_PENALTY_KM)
    extra_buses: int = _further_rule(0, ge=0, le=100_000)
    repeat_daily: bool = _further_rule(False)
    electric_buses: int | None = _further_rule(None, ge=0, le=100_000)
    date: dt.date | None = None
    route_types: tuple[int, ...] | None = None
    lines: tuple[str, ...] | None = None

    @field_validator("date", mode="before")
    @classmethod
    def _compact_date(cls, value: Any) -> Any:
        # Left to pydantic, 20180601 would count as seconds since 1970.
        digits = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", str(value))
        return "-".join(digits.groups()) if digits else value

    @field_validator("line_groups", mode="before")
    @classmethod
    def _lists_or_each(cls, value: Any) -> Any:
        if value is None or value == "each":
            return value
        if not isinstance(value, list | tuple) or not all(isinstance(group, list | tuple) for group in value):
            raise ValueError('should be "each", or lists of lines such as [["1", "2"], ["7"]]')
        return [group for group in value if group] or None

    @field_validator("line_groups")
    @classmethod
    def _one_group_a_line(cls, groups: tuple[tuple[str, ...], ...] | str | None) -> Any:
        named = Counter(line for group in groups for line in set(group)) if isinstance(groups, tuple) else {}
        if twice := sorted(line for line, count in named.items() if count > 1):
            raise ValueError(f"line '{twice[0]}' is in more than one group; keep it in one, or join the groups")
        return groups

    @field_validator("bus_types", "depots", "chargers")
    @classmethod
    def _names_differ(cls, items: tuple[BusType | Site, ...]) -> Any:
        for name, count in Counter(item.name for item in items).items():
            if count > 1:
                raise ValueError(f"the name '{name}' is used {count} times; give each its own")
        return items

    @classmethod
    def default_for(cls, timetable: Timetable) -> Self:
        """The thesis's recipe: a depot at the mean of all trip ends, and chargers there and at nine termini."""
        lat, lon = central_place(timetable)
        scenario = cls(
            name="Default",
            bus_types=(BusType(name="Standard", battery_kwh=200, consumption_kwh_per_km=1.5),),
            depots=(Depot(name="Depot", lat=lat, lon=lon),),
            chargers=(Charger(name="Depot charger", lat=lat, lon=lon, power_kw=DEFAULT_POWER_KW),),
        )
        return scenario.with_busiest_chargers(timetable, 9)

    def with_busiest_chargers(self, timetable: Timetable, count: int, power_kw: float = DEFAULT_POWER_KW) -> Self:
        """Add chargers at the `count` busiest termini that have none, with the `charger_habits` of the others."""
        chargers, habits = list(self.chargers), self.charger_habits
        termini, taken = timetable.termini, {charger.place for charger in chargers}
        free = [
            row for row in zip(termini["name"], termini["lat"], termini["lon"], strict=True) if row[1:] not in taken
        ]
        for name, lat, lon in free[:count]:
            unique = unused_name(name or "Charger", {charger.name for charger in chargers})
            chargers.append(Charger(name=unique, lat=lat, lon=lon, power_kw=power_kw, **habits))
        return self.changed(chargers=chargers)

    def for_day_of(self, timetable: Timetable) -> Self:
        """The scenario with the date and modes that a feed was read for, so that a run can be repeated from it."""
        if not timetable.date:
            return self
        return self.changed(date=timetable.date, route_types=self.route_types or timetable.route_types)

    @property
    def depot_places(self) -> set[Place]:
        return {depot.place for depot in self.depots}

    @property
    def charger_habits(self) -> dict[str, Any]:
        """Connection time, shortest stay and efficiency for a new charger: of the last off a depot, else the last."""
        homes = self.depot_places
        peers = [charger for charger in self.chargers if charger.place not in homes] or self.chargers
        return {field: getattr(peers[-1], field) for field in CHARGER_HABITS} if peers else {}

    def chargers_on(self, depot: Depot) -> list[Charger]:
        return [charger for charger in self.chargers if charger.place == depot.place]

    def bus_type_of(self, line: str) -> BusType | None:
        """The type that lists the line, else the one without a list. An empty list counts as none."""
        listing = (bus for bus in self.bus_types if line in (bus.lines or ()))
        return next(listing, None) or next((bus for bus in self.bus_types if not bus.lines), None)

    @property
    def seeks_tidiness(self) -> bool:
        """Whether the second aim is more than the fewest deadhead km with the fewest buses."""
        return bool(self.line_change_km or self.block_break_km or self.extra_buses)

    @property
    def listed_groups(self) -> tuple[tuple[str, ...], ...]:
        return self.line_groups if isinstance(self.line_groups, tuple) else ()

    def line_group_of(self, line: str) -> tuple[str, ...]:
        """Equal for lines that may share a bus. It is empty for those in no group."""
        if self.line_groups == "each":
            return (line,)
        return next((group for group in self.listed_groups if line in group), ())

    def depots_of(self, line: str) -> tuple[Depot, ...]:
        """The depots from which the line may be run."""
        return tuple(depot for depot in self.depots if line in (depot.lines or ())) or self.depots

    def depots_of_all(self, lines: Iterable[str]) -> tuple[Depot, ...]:
        """The depots from which one bus may run all these lines."""
        allowed = [self.depots_of(line) for line in set(lines)]
        return tuple(depot for depot in self.depots if all(depot in own for own in allowed))

    @property
    def grouped_and_tied_lines(self) -> list[str]:
        """The lines that a group or a depot names."""
        lists = *self.listed_groups, *(depot.lines or () for depot in self.depots)
        return list(dict.fromkeys(line for lines in lists for line in lines))

    def to_json(self) -> str:
        """The text of `scenario.json`."""
        return json.dumps(self.model_dump(mode="json", exclude_none=True), indent=2, ensure_ascii=False) + "\n"


def unused_name(name: str, taken: Collection[str]) -> str:
    """`name`, or `name (2)`, `name (3)` … if it is taken."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate
