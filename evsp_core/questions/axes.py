"""The figures that a sweep can vary, and the scenarios that it makes of them."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from evsp_core.model.errors import InputError
from evsp_core.model.peak import running_at
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import DEFAULT_POWER_KW, MAX_CHARGERS, Charger, Scenario
from evsp_core.model.spelling import hint
from evsp_core.model.units import METRIC, Units
from evsp_core.readers.tables.numbers import parse_number
from evsp_core.solvers.compiling.cores import cores

MAX_POINTS = 400
_USUAL_SWEEP_S = 40
_TEMPERATURE = "temperature_c"
_NIGHT_H = 6


@dataclass(frozen=True)
class Field:
    """`generous` is 1 if more of it can only help, -1 if less can, and else 0. `of` is the list that has it."""

    label: str
    unit: str
    generous: int
    whole: bool = False
    of: str | None = None

    @property
    def in_a_sentence(self) -> str:
        return self.label[0].lower() + self.label[1:]


FIELDS = {
    "battery_kwh": Field("Battery", "kWh", 1, of="bus_types"),
    "consumption_kwh_per_km": Field("Consumption", "kWh/km", -1, of="bus_types"),
    "reserve_percent": Field("Reserve", "%", -1, of="bus_types"),
    "power_kw": Field("Charging power", "kW", 1, of="chargers"),
    "plugs": Field("Plugs at each charger", "", 1, whole=True, of="chargers"),
    "chargers": Field("Number of chargers", "", 1, whole=True),
    "min_layover_min": Field("Layover", "min", -1),
    "layover_percent": Field("Layover as a share of the trip", "%", -1),
    "grid_kw": Field("Grid limit at each depot", "kW", 1, of="chargers"),
    "temperature_c": Field("Temperature", "°C", 0, of="bus_types"),
    "auxiliary_kw": Field("Heating or cooling", "kW", -1, of="bus_types"),
    "battery_health_percent": Field("Battery health", "%", 1, of="bus_types"),
    "electric_buses": Field("Electric buses", "", 1, whole=True),
}
GRID_AT = "grid_kw:"
"""Followed by a charger's name, this is the field for the grid limit of that charger alone."""


def field_of(field: str) -> Field:
    """The label of a charger's own field holds the charger's name."""
    if field.startswith(GRID_AT):
        return replace(FIELDS["grid_kw"], label=f"Grid limit at {field.removeprefix(GRID_AT)}")
    return FIELDS[field]


def fields_for(scenario: Scenario) -> list[str]:
    """`FIELDS`, and that of each charger with a grid limit or on a depot, unless `grid_kw` sets it alone."""
    on_depots = _reached(scenario, "grid_kw")
    own = [c for c in scenario.chargers if (c.grid_kw or c in on_depots) and [c] != on_depots]
    return [*FIELDS, *(GRID_AT + charger.name for charger in own)]


def generosity(scenario: Scenario, field: str, value: float) -> float:
    """A number that grows as the point gets easier. Cold and heat are both hard, so there the power counts."""
    if field == _TEMPERATURE:
        return -sum(bus.auxiliary_kw for bus in scenario.bus_types)
    return field_of(field).generous * value


def current(scenario: Scenario, field: str) -> float | None:
    """The scenario's value; the most common one if it has several. None if it has none, such as no grid limit."""
    if field_of(field).of:
        values = Counter(getattr(entry, _attribute(field)) for entry in _reached(scenario, field))
        return values.most_common(1)[0][0] if values else None
    return len(scenario.chargers) if field == "chargers" else getattr(scenario, field)


def sweep_notices(scenario: Scenario, fields: Collection[str]) -> list[str]:
    """What the result of varying these fields must not be read without."""
    by_day = "The scenario does not repeat daily, so the fleet is planned without the night's need for power."
    misses_night = not scenario.repeat_daily and "grid_kw" in map(_attribute, fields)
    return [*levelling_notices(scenario, fields), *[by_day] * misses_night]


def levelling_notices(scenario: Scenario, fields: Iterable[str]) -> list[str]:
    """A sentence for each field in which bus types or chargers differ, since a sweep gives them all one value."""
    notices = []
    for field in fields:
        of, label, entries = field_of(field).of, field_of(field).label, _reached(scenario, field)
        if len({getattr(entry, _attribute(field)) for entry in entries}) > 1:
            whom = "every charger on a depot" if field == "grid_kw" else "every charger, also on a depot"
            whom = "every bus type" if of == "bus_types" else whom
            notices.append(f"{label}: each value is set for {whom}, although they differ now.")
        elif field == "grid_kw" and len({charger.place for charger in entries}) < len(entries):
            notices.append(f"{label}: where a depot has several chargers, each of them gets the whole value.")
        if field == _TEMPERATURE and any(bus.auxiliary_kw and bus.temperature_c is None for bus in entries):
            notices.append(f"{label}: each value replaces the kW that were given for heating or cooling.")
    return notices


def suggested(problem: Problem, field: str, units: Units = METRIC) -> list[float]:
    """About five values, the scenario's own among them. They are metric, and the others are round in the `units`."""
    now = current(problem.scenario, field)
    if field == "chargers":
        count = len(problem.scenario.chargers)
        step = max(1, round(count / 3))
        first = count - step * min(2, count // step)
        return [n for n in range(first, first + 5 * step, step) if n <= len(_ranked_chargers(problem))]
    if field == "electric_buses":
        most = _most_trips_at_once(problem)
        return _with_own(sorted({round(most * quarters / 4) for quarters in range(6)}), now)
    if now and field in ("battery_kwh", "consumption_kwh_per_km"):
        measure = units.measure(FIELDS[field].unit)
        figures = (float(f"{now * measure.scale * share:.2g}") for share in (0.7, 0.85, 1.25, 1.5))
        return sorted({now, *map(measure.stored, figures)})
    if _attribute(field) == "grid_kw":
        kw = now or _night_kw(problem) / max(1, len(_reached(problem.scenario, "grid_kw")))
        shares = (0.5, 0.75, 1, 1.5, 2) if now else (0.25, 0.5, 0.75, 1, 1.5)
        return sorted({now if now and share == 1 else max(10, float(f"{kw * share:.2g}")) for share in shares})
    usual: list[float] = {
        "reserve_percent": [0.0, 10, 20, 30, 40],
        "power_kw": [90.0, 150, 300, 450, 600],
        "plugs": [1.0, 2, 3, 4, 6],
        "min_layover_min": [0.0, 2, 4, 6, 10],
        "layover_percent": [0.0, 5, 10, 15, 20],
        _TEMPERATURE: [-15.0, -5, 5, 15, 35],
        "auxiliary_kw": [0.0, 5, 10, 20, 30],
        "battery_health_percent": [70.0, 80, 90, 100],
    }[field]
    return _with_own(usual, now)


def _with_own(usual: list[float], now: float | None) -> list[float]:
    """The scenario's value takes the place of the nearest."""
    if now is not None:
        usual[min(range(len(usual)), key=lambda n: abs(usual[n] - now))] = now
    return sorted(usual)


def parse_values(field: str, text: str) -> list[float]:
    """Numbers between commas. With semicolons or blanks alone between them, a comma is a decimal mark."""
    commas_are_decimal = ";" in text or re.search(r"\d\s+[-−]?\d", text)
    mixed = ";" not in text and re.search(r"\d,\d", text) and re.search(r"\d,\s+[-−]?\d", text)
    if mixed or (commas_are_decimal and re.search(r"[1-9]\d*,\d{3}\b", text)):
        raise InputError(f"{field}: '{text[:40]}' can be read in two ways. Write it like 1.2, 1.5 or like 1,2; 1,5.")
    cells = re.split(r"[;\s]+" if commas_are_decimal else r"[,\s]+", text.strip())
    values = []
    for cell in filter(None, (cell.strip(",") for cell in cells)):
        try:
            values.append(parse_number(cell))
        except ValueError:
            raise InputError(f"{field}: '{cell[:40]}' is not a number. List numbers alone, between commas.") from None
    return values


def grid(problem: Problem, axes: Mapping[str, Sequence[float]]) -> list[tuple[dict[str, float], Problem]]:
    """Every combination of the values, in the order given, with the last field changing fastest."""
    if not 1 <= len(axes) <= 2:
        raise InputError(f"A sweep varies one or two fields, not {len(axes)}. Choose from {', '.join(FIELDS)}.")
    checked = {field: _checked(problem.scenario, field, values) for field, values in axes.items()}
    if (count := math.prod(map(len, checked.values()))) > MAX_POINTS:
        raise InputError(f"The sweep has {count:,} points; the limit is {MAX_POINTS}. Give fewer values.")
    if "chargers" not in axes and not problem.scenario.chargers and (idle := {"power_kw", "plugs"} & set(axes)):
        raise InputError(f"The scenario has no chargers, so '{min(idle)}' changes nothing. Add a charger.")
    is_all_diesel = problem.scenario.electric_buses == 0 and "electric_buses" not in axes
    if is_all_diesel and (unused := [field for field in axes if field == "chargers" or field_of(field).of]):
        raise InputError(
            f"The scenario has no electric buses, so '{unused[0]}' changes nothing. Give it some, or vary them too."
        )
    if {_TEMPERATURE, "auxiliary_kw"} <= set(axes):
        raise InputError("The temperature sets the kW for heating or cooling, so vary only one of the two.")
    if "grid_kw" in axes and not (on_depots := _reached(problem.scenario, "grid_kw")):
        raise InputError(
            "No charger stands on a depot, so a depot's grid limit changes nothing. "
            f"Put one there, or vary the limit of another charger, as '{GRID_AT}NAME'."
        )
    if "grid_kw" in axes and (twice := [c.name for c in on_depots if GRID_AT + c.name in axes]):
        raise InputError(f"Both fields set the grid limit of '{twice[0]}'. Vary only one of them.")
    ranked = _ranked_chargers(problem) if "chargers" in axes else ()
    combinations = (dict(zip(checked, values, strict=True)) for values in product(*checked.values()))
    return [(values, replace(problem, scenario=_varied(problem.scenario, values, ranked))) for values in combinations]


def describe(values: Mapping[str, float]) -> str:
    """`battery_kwh 200, plugs 2`."""
    return ", ".join(f"{field} {value:g}" for field, value in values.items())


def default_time_limit_s(trips: int, points: int) -> float:
    """For each point, so that the sweep takes under a minute unless the timetable is too large for that."""
    return round(max(1, trips / 2500, _USUAL_SWEEP_S / math.ceil(max(1, points) / cores())), 1)


def default_siting_s(trips: int) -> int:
    """For Suggest chargers, while the planner waits."""
    return max(30, 10 * round(trips / 2000))


def _attribute(field: str) -> str:
    return field.partition(":")[0]


def _reached(scenario: Scenario, field: str) -> list[Any]:
    """The bus types or chargers that a value of this field is set for."""
    if field.startswith(GRID_AT):
        return [charger for charger in scenario.chargers if GRID_AT + charger.name == field]
    if field == "grid_kw":
        homes = scenario.depot_places
        return [charger for charger in scenario.chargers if charger.place in homes]
    return list(getattr(scenario, of)) if (of := FIELDS[field].of) else []


def _night_kw(problem: Problem) -> float:
    """Roughly what refills the fleet in a night: the trips' energy, or a battery for each bus at the peak if less."""
    trips, bus = problem.timetable.trips, problem.scenario.bus_types[0]
    buses = min(_most_trips_at_once(problem), problem.scenario.electric_buses or math.inf)
    return float(min(trips["distance_km"].sum() * bus.consumption_kwh_per_km, buses * bus.usable_kwh)) / _NIGHT_H


def _most_trips_at_once(problem: Problem) -> int:
    trips = problem.timetable.trips
    return int(running_at(trips["departure_s"], trips["departure_s"], trips["arrival_s"]).max())


def _checked(scenario: Scenario, field: str, values: Sequence[float]) -> list[float]:
    if str(field).startswith(GRID_AT):
        if not _reached(scenario, field):
            name, names = field.removeprefix(GRID_AT), [charger.name for charger in scenario.chargers]
            advice = hint(name, names, "chargers") if names else "the scenario has none."
            raise InputError(f"No charger is named '{name}'; {advice}")
    elif field not in FIELDS:
        raise InputError(f"'{field}' cannot be varied; {hint(field, FIELDS, 'fields')}")
    try:
        numbers = list(dict.fromkeys(map(float, [values] if isinstance(values, str) else values)))
    except (TypeError, ValueError):
        raise InputError(f"{field}: give a list of numbers, not {values!r:.60}.") from None
    if not numbers:
        raise InputError(f"{field}: there are no values. Give at least one.")
    if field_of(field).whole and (odd := [n for n in numbers if not n.is_integer() or n < 0]):
        raise InputError(f"{field}: {odd[0]:g} is not a count. Give whole numbers.")
    return [int(number) if number.is_integer() else number for number in numbers]


def _varied(scenario: Scenario, values: dict[str, float], ranked: Sequence[Charger]) -> Scenario:
    if (count := values.get("chargers")) is not None:
        if count > len(ranked):
            raise InputError(f"chargers: there is room for {len(ranked):,}, not {count:,}. Give smaller numbers.")
        scenario = scenario.changed(chargers=ranked[: int(count)])
    for field, value in values.items():
        if of := field_of(field).of:
            new = {entry.name: entry.changed(**{_attribute(field): value}) for entry in _reached(scenario, field)}
            scenario = scenario.changed(**{of: [new.get(entry.name, entry) for entry in getattr(scenario, of)]})
        elif field != "chargers":
            scenario = scenario.changed(**{field: value})
    return scenario.changed(name=f"{scenario.name}, {describe(values)}")


def _ranked_chargers(problem: Problem) -> tuple[Charger, ...]:
    """Those on a depot, then the scenario's others in their order, then more like the last at the busiest termini."""
    scenario, homes = problem.scenario, problem.scenario.depot_places
    own = sorted(scenario.chargers, key=lambda charger: charger.place not in homes)
    like = own[-1] if own and own[-1].place not in homes else None
    room = MAX_CHARGERS - len(own)
    more = scenario.with_busiest_chargers(problem.timetable, room, like.power_kw if like else DEFAULT_POWER_KW)
    new = more.chargers[len(own) :]
    return (*own, *(c.changed(plugs=like.plugs, grid_kw=like.grid_kw) if like else c for c in new))
