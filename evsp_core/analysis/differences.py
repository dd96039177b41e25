"""What differs between the inputs of several plans."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from evsp_core.model.energy_words import weather_in_words
from evsp_core.model.places import great_circle_km
from evsp_core.model.problem import Problem
from evsp_core.model.rule_words import groups_in_words, lines_in_words
from evsp_core.model.scenario import BusType, Charger, Site
from evsp_core.model.timetable import sorted_lines
from evsp_core.model.units import METRIC, Units
from evsp_core.model.wording import buses, counted, curve_in_words, first_of

NOTHING = "–"
_FEET_A_MILE = 5280

_CHARGER_FIGURES: dict[str, Callable[[Charger], str]] = {
    "Charger power": lambda charger: f"{charger.power_kw:g} kW",
    "Connection time": lambda charger: f"{charger.connect_min:g} min",
    "Shortest stay": lambda charger: f"{charger.min_stay_min:g} min",
    "Grid limit": lambda charger: f"{charger.grid_kw:,g} kW" if charger.grid_kw else "unlimited",
    "Efficiency": lambda charger: f"{charger.efficiency_percent:g} %",
    "Plugs": lambda charger: counted(charger.plugs, "plug") if charger.plugs else "unlimited",
}


def differences(problems: Mapping[str, Problem], units: Units = METRIC) -> pd.DataFrame:
    """A column for each named problem, and a row for each input that is not the same in all.

    Chargers that were added, removed, moved or changed are told against the first problem.
    """
    first = next(iter(problems.values()))
    table = pd.DataFrame(
        {
            name: _trips(problem, first, units) | _settings(problem, units) | _charger_changes(first, problem, units)
            for name, problem in problems.items()
        }
    )
    return table[table.nunique(axis="columns") > 1]


def _trips(problem: Problem, first: Problem, units: Units) -> dict[str, str]:
    timetable, given = problem.timetable, problem.timetable.given_kwh
    trips = f"{counted(len(timetable), 'trip')}, {units.distance(timetable.trips['distance_km'].sum())}"
    # Two inputs of the same size can still differ, and the table must not call them equal.
    if len(timetable) == len(first.timetable) and not timetable.trips.equals(first.timetable.trips):
        trips += " (other trips)"
    rows, roads = problem.deadheads.rows, problem.deadheads.roads
    deadheads = counted(len(rows), "row") if rows else "none"
    if len(rows) == len(first.deadheads.rows) and rows != first.deadheads.rows:
        deadheads += " (other values)"
    source = roads.source.name if roads else "none: estimated"
    if roads and (base := first.deadheads.roads) and source == base.source.name and not roads.agrees_with(base):
        source += " (other distances)"
    return {
        "Timetable": timetable.name or NOTHING,
        "Date": str(timetable.date or NOTHING),
        "Lines": first_of(list(timetable.lines), 6),
        "Trips": trips,
        "Trips with their own energy": f"{given.count():,}, {given.sum():,.0f} kWh in all" if given.count() else "none",
        "Deadhead table": deadheads,
        "Roads": source,
    }


def _bus_figures(units: Units) -> dict[str, Callable[[Any], str]]:
    return {
        "Battery": lambda bus: f"{bus.battery_kwh:g} kWh",
        "Consumption": lambda bus: units.consumption.words(bus.consumption_kwh_per_km),
        "Consumption by line": lambda bus: _by_line(bus, units) or "none",
        "Temperature": lambda bus: _weather(bus) or "not set",
        "Heating or cooling": lambda bus: f"{bus.auxiliary_kw:g} kW",
        "Battery health": lambda bus: f"{bus.battery_health_percent:g} %",
        "Reserve": lambda bus: f"{bus.reserve_percent:g} %",
        "Charging curve": lambda bus: curve_in_words(bus.charging_curve) or "the charger's power",
        "Lines of the bus type": lambda bus: ", ".join(sorted_lines(set(bus.lines or ()))) or "all others",
    }


def _settings(problem: Problem, units: Units) -> dict[str, str]:
    scenario = problem.scenario
    types = scenario.bus_types
    bus = {label: _of_each({bus.name: figure(bus) for bus in types}) for label, figure in _bus_figures(units).items()}
    capacities = {depot.name: buses(depot.capacity) if depot.capacity else "unlimited" for depot in scenario.depots}
    tied = [f"{depot.name}: {lines_in_words(depot.lines)}" for depot in scenario.depots if depot.lines]
    return {
        "Bus types": ", ".join(bus.name for bus in types) if len(types) > 1 else "one",
        **bus,
        "Electric buses": "all" if scenario.electric_buses is None else f"{scenario.electric_buses:,}",
        "Repeats daily": "yes" if scenario.repeat_daily else "no",
        "Layover": f"{scenario.min_layover_min:g} min",
        "Layover as a share of the trip": f"{scenario.layover_percent:g} %",
        "Layover no longer than today's": "yes" if scenario.layover_at_most_today else "no",
        "Change of line counts as": units.length.words(scenario.line_change_km),
        "Broken connection counts as": units.length.words(scenario.block_break_km),
        "Extra buses allowed": f"{scenario.extra_buses:,}",
        "Line groups": groups_in_words(scenario) or "none",
        "Lines of depots": "; ".join(tied) or "none",
        "Deadhead speed": units.speed.words(scenario.deadhead.speed_kmh),
        "Detour factor": f"{scenario.deadhead.detour_factor:g} × straight line",
        "Depot": "; ".join(f"{depot.name} at {depot.place[0]}, {depot.place[1]}" for depot in scenario.depots),
        "Depot capacity": _of_each(capacities),
        "Chargers": counted(len(scenario.chargers), "charger"),
    }


def _by_line(bus: BusType, units: Units) -> str:
    figures = {line: units.consumption.words(kwh) for line, kwh in bus.consumption_by_line.items()}
    return ", ".join(f"{figures[line]} on {line or 'no line'}" for line in sorted_lines(figures))


def _weather(bus: BusType) -> str:
    return f"{weather}, {bus.heated_length_m:g} m bus" if (weather := weather_in_words(bus)) else ""


def _of_each(figures: dict[str, str]) -> str:
    """The figure that all share, else each by name."""
    if len(distinct := set(figures.values())) == 1:
        return distinct.pop()
    return "; ".join(f"{name}: {figure}" for name, figure in figures.items())


def _with_size(charger: Charger) -> str:
    plugs = f", {counted(charger.plugs, 'plug')}" if charger.plugs else ""
    grid = f", {charger.grid_kw:,g} kW from the grid" if charger.grid_kw else ""
    return f"{charger.name} ({charger.power_kw:g} kW{plugs}{grid})"


def _charger_changes(first: Problem, problem: Problem, units: Units) -> dict[str, str]:
    pairs, removed, added = _match(first.scenario.chargers, problem.scenario.chargers)
    moved = [f"{new.name} by {_apart(old, new, units)}" for old, new in pairs if old.place != new.place]
    rows = {
        "Chargers added": first_of([_with_size(charger) for charger in added]),
        "Chargers removed": first_of([charger.name for charger in removed]),
        "Chargers moved": first_of(moved),
    }
    for label, figure in _CHARGER_FIGURES.items():
        changes = defaultdict(list)
        for old, new in pairs:
            if figure(old) != figure(new):
                changes[f"{figure(old)} → {figure(new)}"].append(new.name)
        rows[label] = "; ".join(f"{change} at {first_of(names, 3)}" for change, names in changes.items())
    return {label: text or NOTHING for label, text in rows.items()}


def _match(
    before: Sequence[Charger], after: Sequence[Charger]
) -> tuple[list[tuple[Charger, Charger]], list[Charger], list[Charger]]:
    """Pair chargers that are the same one, and return those left over on each side. Place counts before name."""
    pairs, old, new = [], list(before), list(after)
    keys: list[Callable[[Charger], object]] = [lambda c: (c.place, c.name), lambda c: c.place, lambda c: c.name]
    for key in keys:
        waiting = {key(charger): charger for charger in new}
        found = [(charger, twin) for charger in old if (twin := waiting.pop(key(charger), None))]
        old_names, new_names = {a.name for a, _ in found}, {b.name for _, b in found}
        old, new = [c for c in old if c.name not in old_names], [c for c in new if c.name not in new_names]
        pairs += found
    return pairs, old, new


def _apart(a: Site, b: Site, units: Units) -> str:
    km = float(great_circle_km(*a.place, *b.place))
    if units.miles and km < 0.2 * units.km_a_unit:
        return f"{km / units.km_a_unit * _FEET_A_MILE:,.0f} ft"
    return units.distance(km, 1) if units.miles or km >= 1 else f"{km * 1000:.0f} m"
