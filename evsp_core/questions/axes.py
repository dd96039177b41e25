"""The figures that a sweep can vary, and the scenarios that it makes of them."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import DEFAULT_POWER_KW, MAX_CHARGERS, Charger, Scenario
from evsp_core.model.spelling import hint
from evsp_core.readers.tables.numbers import parse_number
from evsp_core.solvers.compiling.cores import cores

MAX_POINTS = 400
_USUAL_SWEEP_S = 40


@dataclass(frozen=True)
class Field:
    """`generous` is 1 if more of it can only help, and -1 if less can. `of` is the list whose every entry has it."""

    label: str
    unit: str
    generous: int
    whole: bool = False
    of: str | None = None


FIELDS = {
    "battery_kwh": Field("Battery", "kWh", 1, of="bus_types"),
    "consumption_kwh_per_km": Field("Consumption", "kWh/km", -1, of="bus_types"),
    "reserve_percent": Field("Reserve", "%", -1, of="bus_types"),
    "power_kw": Field("Charging power", "kW", 1, of="chargers"),
    "plugs": Field("Plugs at each charger", "", 1, whole=True, of="chargers"),
    "chargers": Field("Number of chargers", "", 1, whole=True),
    "min_layover_min": Field("Layover", "min", -1),
}


def current(scenario: Scenario, field: str) -> float | None:
    """The scenario's value; the most common one if it has several. None without chargers or a limit on their plugs."""
    if of := FIELDS[field].of:
        values = Counter(getattr(entry, field) for entry in getattr(scenario, of))
        return values.most_common(1)[0][0] if values else None
    return len(scenario.chargers) if field == "chargers" else scenario.min_layover_min


def levelling_notices(scenario: Scenario, fields: Iterable[str]) -> list[str]:
    """A sentence for each field in which bus types or chargers differ, since a sweep gives them all one value."""
    notices = []
    for field in fields:
        of, label = FIELDS[field].of, FIELDS[field].label
        if of and len({getattr(entry, field) for entry in getattr(scenario, of)}) > 1:
            whom = "every bus type" if of == "bus_types" else "every charger, also on a depot"
            notices.append(f"{label}: each value is set for {whom}, although they differ now.")
    return notices


def suggested(problem: Problem, field: str) -> list[float]:
    """About five values, the scenario's own among them."""
    now = current(problem.scenario, field)
    if field == "chargers":
        count = len(problem.scenario.chargers)
        step = max(1, round(count / 3))
        first = count - step * min(2, count // step)
        return [n for n in range(first, first + 5 * step, step) if n <= len(_ranked_chargers(problem))]
    if now and field in ("battery_kwh", "consumption_kwh_per_km"):
        return sorted({now if share == 1 else float(f"{now * share:.2g}") for share in (0.7, 0.85, 1, 1.25, 1.5)})
    usual: list[float] = {
        "reserve_percent": [0.0, 10, 20, 30, 40],
        "power_kw": [90.0, 150, 300, 450, 600],
        "plugs": [1.0, 2, 3, 4, 6],
        "min_layover_min": [0.0, 2, 4, 6, 10],
    }[field]
    if now is not None:
        usual[min(range(len(usual)), key=lambda n: abs(usual[n] - now))] = now
    return sorted(usual)


def parse_values(field: str, text: str) -> list[float]:
    """Numbers between commas. With semicolons or blanks alone between them, a comma is a decimal mark."""
    commas_are_decimal = ";" in text or re.search(r"\d\s+\d", text)
    mixed = ";" not in text and re.search(r"\d,\d", text) and re.search(r"\d,\s+\d", text)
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
    checked = {field: _checked(field, values) for field, values in axes.items()}
    if (count := math.prod(map(len, checked.values()))) > MAX_POINTS:
        raise InputError(f"The sweep has {count:,} points; the limit is {MAX_POINTS}. Give fewer values.")
    if "chargers" not in axes and not problem.scenario.chargers and (idle := {"power_kw", "plugs"} & set(axes)):
        raise InputError(f"The scenario has no chargers, so '{min(idle)}' changes nothing. Add a charger.")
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


def _checked(field: str, values: Sequence[float]) -> list[float]:
    if field not in FIELDS:
        raise InputError(f"'{field}' cannot be varied; {hint(field, FIELDS, 'fields')}")
    try:
        numbers = list(dict.fromkeys(map(float, [values] if isinstance(values, str) else values)))
    except (TypeError, ValueError):
        raise InputError(f"{field}: give a list of numbers, not {values!r:.60}.") from None
    if not numbers:
        raise InputError(f"{field}: there are no values. Give at least one.")
    if FIELDS[field].whole and (odd := [n for n in numbers if not n.is_integer() or n < 0]):
        raise InputError(f"{field}: {odd[0]:g} is not a count. Give whole numbers.")
    return [int(number) if number.is_integer() else number for number in numbers]


def _varied(scenario: Scenario, values: dict[str, float], ranked: Sequence[Charger]) -> Scenario:
    if (count := values.get("chargers")) is not None:
        if count > len(ranked):
            raise InputError(f"chargers: there is room for {len(ranked):,}, not {count:,}. Give smaller numbers.")
        scenario = scenario.changed(chargers=ranked[: int(count)])
    for field, value in values.items():
        if of := FIELDS[field].of:
            scenario = scenario.changed(**{of: [entry.changed(**{field: value}) for entry in getattr(scenario, of)]})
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
    return (*own, *(c.changed(plugs=like.plugs, connect_min=like.connect_min) if like else c for c in new))
