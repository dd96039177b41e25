"""Changes that a planner makes to a scenario. Each returns a new scenario, or raises `InputError`."""

import re
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

from evsp_core.model.errors import InputError
from evsp_core.model.places import Place, great_circle_km, place
from evsp_core.model.scenario import DEFAULT_POWER_KW, Charger, Scenario, Site, unused_name
from evsp_core.model.schema import Record
from evsp_core.model.timetable import Timetable

S = TypeVar("S", bound=Site)


class MapEdit(Record):
    """What the map's script sends. It has done the snapping, since it knows the zoom."""

    number: int
    action: Literal["add", "move", "remove"]
    kind: Literal["charger", "depot"]
    name: str
    at: Place
    to: Place | None = None


def apply_map_edit(scenario: Scenario, timetable: Timetable, edit: MapEdit) -> Scenario:
    at = place(*edit.at)
    if edit.action == "add":
        return add_charger(scenario, timetable, at)
    sites: tuple[Site, ...] = scenario.depots if edit.kind == "depot" else scenario.chargers
    # By place first: an earlier edit in the same batch may have renamed it.
    here = sorted((site for site in sites if site.place == at), key=lambda site: site.name != edit.name)
    if not here:
        raise InputError(f"'{edit.name}' had been moved or removed meanwhile. The map now shows where things stand.")
    if edit.action == "remove":
        return remove_charger(scenario, here[0].name)
    to = place(*(edit.to or at))
    if edit.kind == "depot":
        return change_depot(scenario, here[0].name, {"lat": to[0], "lon": to[1]})
    return move_charger(scenario, timetable, here[0].name, to)


def add_charger(scenario: Scenario, timetable: Timetable, at: Place) -> Scenario:
    """The new charger is like the last one, and named after its place."""
    name = unused_name(_name_for(scenario, timetable, at), {charger.name for charger in scenario.chargers})
    like = scenario.chargers[-1].model_dump() if scenario.chargers else {"power_kw": DEFAULT_POWER_KW}
    charger = Charger.from_dict(like | {"name": name, "lat": at[0], "lon": at[1]}, name)
    return scenario.changed(chargers=[*scenario.chargers, charger])


def add_at_busiest(scenario: Scenario, timetable: Timetable, count: int) -> Scenario:
    taken = {charger.place for charger in scenario.chargers}
    free = [at for at in zip(timetable.termini["lat"], timetable.termini["lon"], strict=True) if at not in taken]
    if not free:
        raise InputError("Every terminus has a charger already.")
    for at in free[:count]:
        scenario = add_charger(scenario, timetable, at)
    return scenario


def move_charger(scenario: Scenario, timetable: Timetable, name: str, to: Place) -> Scenario:
    """On a terminus it takes that name. Elsewhere it keeps a name that the planner typed."""
    charger = _named(scenario.chargers, name)
    if to == charger.place:
        return scenario
    automatic = re.sub(r" \(\d+\)$", "", name) == _name_for(scenario, timetable, charger.place)
    new_name = name
    if automatic or _terminus_at(timetable, to) is not None:
        others = {other.name for other in scenario.chargers} - {name}
        new_name = unused_name(_name_for(scenario, timetable, to), others)
    return change_charger(scenario, name, {"name": new_name, "lat": to[0], "lon": to[1]})


def remove_charger(scenario: Scenario, name: str) -> Scenario:
    return scenario.changed(chargers=[charger for charger in scenario.chargers if charger.name != name])


def change_charger(scenario: Scenario, name: str, fields: Mapping[str, Any]) -> Scenario:
    new = _changed(_named(scenario.chargers, name), fields)
    if new.name != name and any(charger.name == new.name for charger in scenario.chargers):
        raise InputError(f"Another charger is named '{new.name}' already. Choose another name.")
    return scenario.changed(chargers=[new if charger.name == name else charger for charger in scenario.chargers])


def change_all_chargers(scenario: Scenario, fields: Mapping[str, Any]) -> Scenario:
    return scenario.changed(chargers=[_changed(charger, fields) for charger in scenario.chargers])


def change_depot(scenario: Scenario, name: str, fields: Mapping[str, Any]) -> Scenario:
    """A depot that moves takes along the chargers that stand on it."""
    old = _named(scenario.depots, name)
    new = _changed(old, fields)
    return scenario.changed(
        depots=[new if depot is old else depot for depot in scenario.depots],
        chargers=[c.changed(lat=new.lat, lon=new.lon) if c.place == old.place else c for c in scenario.chargers],
    )


def change_bus(scenario: Scenario, fields: Mapping[str, Any]) -> Scenario:
    return scenario.changed(bus_types=[scenario.bus_types[0].changed(**fields), *scenario.bus_types[1:]])


def _named(sites: tuple[S, ...], name: str) -> S:
    for site in sites:
        if site.name == name:
            return site
    raise InputError(f"'{name}' had been renamed or removed meanwhile. The page now shows where things stand.")


def _changed(site: S, fields: Mapping[str, Any]) -> S:
    fields = {field: value.strip() if isinstance(value, str) else value for field, value in fields.items()}
    if empty := [field for field, value in fields.items() if value is None or value == ""]:
        raise InputError(f"{site.name}, {empty[0]}: cannot be empty.")
    return site.from_dict(dict(site) | fields, site.name)


def _terminus_at(timetable: Timetable, at: Place) -> str | None:
    termini = timetable.termini
    names = termini["name"][(termini["lat"] == at[0]) & (termini["lon"] == at[1])]
    return str(names.iloc[0]) if len(names) else None


def _name_for(scenario: Scenario, timetable: Timetable, at: Place) -> str:
    if (name := _terminus_at(timetable, at)) is not None:
        return name or "Charger"
    for depot in scenario.depots:
        if depot.place == at:
            return f"{depot.name} charger"
    termini = timetable.termini
    return f"Near {termini['name'].iloc[great_circle_km(*at, termini['lat'], termini['lon']).argmin()]}"
