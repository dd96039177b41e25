"""Changes to the bus types: their lines, charging curves and energy, and presets. Each returns a new scenario."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from evsp_core.model import presets
from evsp_core.model.errors import InputError
from evsp_core.model.prices import named_for_size
from evsp_core.model.scenario import DEFAULT_POWER_KW, Charger, Scenario, unused_name
from evsp_core.workspace.edits import change_bus, named


def add_type(scenario: Scenario, lines: Sequence[str]) -> Scenario:
    """The new type is like the first, and runs `lines`."""
    if not lines:
        raise InputError("Choose the lines that the new bus type runs.")
    name = unused_name(f"Type {len(scenario.bus_types) + 1}", {bus.name for bus in scenario.bus_types})
    first = scenario.bus_types[0]
    own = {line: kwh_per_km for line, kwh_per_km in first.consumption_by_line.items() if line in lines}
    new = first.changed(name=name, lines=lines, consumption_by_line=own)
    return scenario.changed(bus_types=[*scenario.bus_types, new])


def remove_type(scenario: Scenario, name: str) -> Scenario:
    """Its lines go to the type without a list. If none is left, the first type gives up its list and takes them."""
    gone = named(scenario.bus_types, name)
    kept = [bus for bus in scenario.bus_types if bus is not gone]
    if not kept:
        raise InputError("The last bus type cannot be removed.")
    if all(bus.lines for bus in kept):
        kept[0] = kept[0].changed(lines=None)
    return scenario.changed(bus_types=kept)


def assign_lines(scenario: Scenario, name: str, lines: Sequence[str]) -> Scenario:
    """With no lines, the type runs all that no other lists."""
    others = [bus.name for bus in scenario.bus_types if not bus.lines and bus.name != name]
    if not lines and others:
        raise InputError(f"'{name}' needs at least one line, as '{others[0]}' runs all others. Or remove the type.")
    return change_bus(scenario, {"lines": lines or None}, name)


def switch_curve(scenario: Scenario, name: str, on: bool, earlier: Sequence[tuple[float, float]] = ()) -> Scenario:
    """Without `earlier` points, the curve holds the strongest charger's power up to 80 %, and falls to a fifth."""
    kw = max((charger.power_kw for charger in scenario.chargers), default=DEFAULT_POWER_KW)
    points = earlier or [(0, kw), (80, kw), (100, kw / 5)]
    return change_bus(scenario, {"charging_curve": points if on else None}, name)


def change_point(scenario: Scenario, name: str, percent: float, point: tuple[float, float] | None) -> Scenario:
    """Replace the curve's point at `percent`, or with None remove it."""
    points = [old for old in named(scenario.bus_types, name).charging_curve or () if old[0] != percent]
    if point and point[0] in dict(points):
        raise InputError(f"The curve has a point at {point[0]:g} % already.")
    return change_bus(scenario, {"charging_curve": sorted([*points, point] if point else points) or None}, name)


def add_point(scenario: Scenario, name: str) -> Scenario:
    """Put a point in the middle of the widest stretch, without changing the curve's shape."""
    curve = named(scenario.bus_types, name).charging_curve
    if not curve:  # Undo may have taken it since the button was drawn
        return switch_curve(scenario, name, True)
    stretches = pairwise([(0.0, curve[0][1]), *curve, (100.0, curve[-1][1])])
    left, right = max(stretches, key=lambda ends: ends[1][0] - ends[0][0])
    middle = ((left[0] + right[0]) / 2, (left[1] + right[1]) / 2)
    return change_bus(scenario, {"charging_curve": sorted([*curve, middle])}, name)


def set_temperature(scenario: Scenario, temperature_c: float | None) -> Scenario:
    """For every type. None ends the heating and cooling that a temperature had set."""
    for bus in scenario.bus_types:
        scenario = change_bus(scenario, {"temperature_c": temperature_c}, bus.name)
    return scenario


def set_line_consumption(scenario: Scenario, name: str, lines: Sequence[str], kwh_per_km: float | None) -> Scenario:
    """With None, these lines go back to the type's own consumption."""
    if not lines:
        raise InputError("Choose the lines that have this consumption.")
    figures = named(scenario.bus_types, name).consumption_by_line | dict.fromkeys(lines, kwh_per_km)
    kept = {line: figure for line, figure in figures.items() if figure is not None}
    return change_bus(scenario, {"consumption_by_line": kept}, name)


def apply_preset(scenario: Scenario, sizes: Mapping[str, presets.Size], concept: presets.Concept) -> Scenario:
    """Give each type in `sizes` the battery and mild day's consumption of its size, and a name priced as such."""
    for name, size in sizes.items():
        fields: dict[str, object] = {
            "battery_kwh": presets.BATTERY_KWH[concept][size],
            "consumption_kwh_per_km": presets.MILD_KWH_PER_KM[size],
        }
        if named(scenario.bus_types, name).length_m:  # else the name says it
            fields["length_m"] = presets.LENGTH_M[size]
        fields["name"] = unused_name(named_for_size(name, size), {bus.name for bus in scenario.bus_types} - {name})
        scenario = change_bus(scenario, fields, name)
    return scenario


def apply_preset_chargers(scenario: Scenario, concept: presets.Concept) -> Scenario:
    """Every depot gets a depot charger. The others become terminus chargers or, for depot charging, go."""
    homes = {depot.place: depot for depot in scenario.depots}
    chargers = [
        charger.changed(power_kw=presets.PLUG_KW["depot" if charger.place in homes else "terminus"])
        for charger in scenario.chargers
        if charger.place in homes or concept == "terminus"
    ]
    for at, depot in homes.items():
        if all(charger.place != at for charger in chargers):
            name = unused_name(f"{depot.name} charger", {charger.name for charger in chargers})
            kw = presets.PLUG_KW["depot"]
            chargers.append(Charger(name=name, lat=at[0], lon=at[1], power_kw=kw, **scenario.charger_habits))
    return scenario.changed(chargers=chargers)
