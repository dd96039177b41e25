"""Changes that a planner makes to a scenario. Each returns a new scenario, or raises `InputError`."""

import re
from collections.abc import Mapping
from typing import Any, Literal, TypeVar, cast

from evsp_core.model.errors import InputError
from evsp_core.model.places import Place, great_circle_km, place
from evsp_core.model.scenario import DEFAULT_POWER_KW, BusType, Charger, Depot, Scenario, Site, unused_name
from evsp_core.model.schema import Record
from evsp_core.model.timetable import Timetable

S = TypeVar("S", bound=Site | BusType)
_MAY_BE_BLANK = {"plugs", "capacity", "grid_kw", "lines", "charging_curve", "temperature_c"}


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
    sites: tuple[Site, ...] = scenario.depots if edit.kind == "depot" else scenario.chargers
    if edit.action == "add":
        if any(site.place == at for site in sites):  # the browser sends it again if a restart swallowed the answer
            return scenario
        return add_depot(scenario, at) if edit.kind == "depot" else add_charger(scenario, timetable, at)
    # By place first: an earlier edit in the same batch may have renamed it.
    here = sorted((site for site in sites if site.place == at), key=lambda site: site.name != edit.name)
    if not here:
        raise InputError(f"'{edit.name}' had been moved or removed meanwhile. The map now shows where things stand.")
    if edit.action == "remove" and edit.kind == "depot":
        return remove_depot(scenario, timetable, here[0].name)
    if edit.action == "remove":
        return remove_charger(scenario, here[0].name)
    to = place(*(edit.to or at))
    if edit.kind == "depot":
        return change_depot(scenario, here[0].name, {"lat": to[0], "lon": to[1]})
    return move_charger(scenario, timetable, here[0].name, to)


def add_charger(scenario: Scenario, timetable: Timetable, at: Place) -> Scenario:
    """The new charger is named after its place, and like the last one: on a depot the last on any depot, else not.

    A depot's grid connection says nothing about a terminus's, nor the reverse.
    """
    name = unused_name(_name_for(scenario, timetable, at), {charger.name for charger in scenario.chargers})
    homes = scenario.depot_places
    peers = [c for c in scenario.chargers if (c.place in homes) == (at in homes)]
    peers = peers or [charger.changed(grid_kw=None) for charger in scenario.chargers]
    like = peers[-1].model_dump() if peers else {"power_kw": DEFAULT_POWER_KW}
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
    charger = named(scenario.chargers, name)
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
    return scenario.changed(chargers=_with_changed(scenario.chargers, name, fields, "charger"))


def change_all_chargers(scenario: Scenario, fields: Mapping[str, Any], *, on_depots: bool = True) -> Scenario:
    spared = set() if on_depots else scenario.depot_places
    return scenario.changed(chargers=[c if c.place in spared else _changed(c, fields) for c in scenario.chargers])


def add_depot(scenario: Scenario, at: Place | None = None) -> Scenario:
    """Without a place, it stands a little east of the last depot, clear of every other site."""
    if at is None:
        taken, at = {site.place for site in (*scenario.depots, *scenario.chargers)}, scenario.depots[-1].place
        while at in taken:
            at = place(at[0], (at[1] + 180.02) % 360 - 180)
    name = unused_name(f"Depot {len(scenario.depots) + 1}", {depot.name for depot in scenario.depots})
    return scenario.changed(
        depots=[*scenario.depots, Depot.from_dict({"name": name, "lat": at[0], "lon": at[1]}, name)]
    )


def remove_depot(scenario: Scenario, timetable: Timetable, name: str) -> Scenario:
    """Its chargers go with it, unless they also stand on a terminus or another depot."""
    at = named(scenario.depots, name).place
    depots = [depot for depot in scenario.depots if depot.name != name]
    if not depots:
        raise InputError("The last depot cannot be removed, since the buses need one. Add another first, or move it.")
    shared = _terminus_at(timetable, at) is not None or any(depot.place == at for depot in depots)
    return scenario.changed(depots=depots, chargers=[c for c in scenario.chargers if shared or c.place != at])


def change_depot(scenario: Scenario, name: str, fields: Mapping[str, Any]) -> Scenario:
    """A depot takes along the chargers that stand on it, and renames the one that is named after it."""
    old, depots = named(scenario.depots, name), _with_changed(scenario.depots, name, fields, "depot")
    new = depots[scenario.depots.index(old)]
    others = {charger.name for charger in scenario.chargers} - {f"{name} charger"}
    names = {f"{name} charger": unused_name(f"{new.name} charger", others)}
    chargers = [
        c.changed(name=names.get(c.name, c.name), lat=new.lat, lon=new.lon) if c.place == old.place else c
        for c in scenario.chargers
    ]
    return scenario.changed(depots=depots, chargers=chargers)


def set_depot_charger(scenario: Scenario, timetable: Timetable, name: str, wanted: bool) -> Scenario:
    at = named(scenario.depots, name).place
    elsewhere = [charger for charger in scenario.chargers if charger.place != at]
    if not wanted:
        return scenario.changed(chargers=elsewhere)
    return add_charger(scenario, timetable, at) if len(elsewhere) == len(scenario.chargers) else scenario


def change_bus(scenario: Scenario, fields: Mapping[str, Any], name: str | None = None) -> Scenario:
    """Change the bus type of that name, or else the first."""
    name = name or scenario.bus_types[0].name
    return scenario.changed(bus_types=_with_changed(scenario.bus_types, name, fields, "bus type"))


def named(items: tuple[S, ...], name: str) -> S:
    for item in items:
        if item.name == name:
            return item
    raise InputError(f"'{name}' had been renamed or removed meanwhile. The page now shows where things stand.")


def _with_changed(items: tuple[S, ...], name: str, fields: Mapping[str, Any], noun: str) -> list[S]:
    new = _changed(named(items, name), fields)
    if new.name != name and any(item.name == new.name for item in items):
        raise InputError(f"Another {noun} is named '{new.name}' already. Choose another name.")
    return [new if item.name == name else item for item in items]


def _changed(item: S, fields: Mapping[str, Any]) -> S:
    fields = {field: value.strip() if isinstance(value, str) else value for field, value in fields.items()}
    if empty := [field for field, value in fields.items() if value in (None, "") and field not in _MAY_BE_BLANK]:
        raise InputError(f"{item.name}, {empty[0]}: cannot be empty.")
    return cast(S, item.from_dict(item.fields_with(fields), item.name))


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
