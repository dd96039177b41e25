"""The network on a folium map, with sites to drag, one bus's path or a year of a transition on top.

Layers are drawn by the scripts in `assets/` from plain data. That keeps a map of thousands of termini quick to build,
and users' names out of folium's templates, where `${` and `{%` would be run.
"""

import base64
import hashlib
import json
import os
import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import folium
from folium.template import Template

from evsp_core.analysis.phases.figures import PhaseFigures, whole_percent
from evsp_core.analysis.phases.transition import Built
from evsp_core.model.errors import InputError
from evsp_core.model.places import Place
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Charger, Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.model.wording import buses, counted

TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
ATTRIBUTION = (
    '&copy; <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> contributors · '
    '<a href="https://www.openstreetmap.org/fixthemap" target="_blank">Fix the map</a>'
)
_LABELLED = 12


class Leg(NamedTuple):
    """A part of a bus's day: a `trip` or `deadhead` along its points, or a `charge` at its one point."""

    kind: str
    points: tuple[Place, ...]
    label: str = ""


class _Script(folium.MacroElement):
    _template = Template("{% macro script(this, kwargs) %}{{ this.code }}{% endmacro %}")

    def __init__(self, code: str) -> None:
        super().__init__()
        self.code = code


def network_map(timetable: Timetable, *, editable: bool = False) -> folium.Map:
    """Tiles, lines and termini. It depends on nothing else, since any change to it makes the browser reload the map."""
    if editable:
        return _map(timetable, "editor.js", "editSites", editable)
    return _map(timetable, "path.js", "showPath")


def phase_map(timetable: Timetable) -> folium.Map:
    """As `network_map`, for a `phase_layer`."""
    return _map(timetable, "phase.js", "showPhase")


def _map(timetable: Timetable, script: str, function: str, editable: bool = False) -> folium.Map:
    chart = folium.Map(location=(0, 0), zoom_start=0, tiles=None, zoom_snap=0.25, double_click_zoom=not editable)
    scripts = _asset("network.js") + _asset("worth.js") * editable + _asset(script)
    looks = {"css": _asset("map.css"), "tiles": _tiles(), "attribution": ATTRIBUTION}
    setup = f"drawNetwork({chart.get_name()}, {_network(timetable)}, {_literal(looks)})"
    _Script(f"{scripts}\nwindow.showOnMap = {function}({setup});").add_to(chart)
    return chart


def _tiles() -> str | None:
    """OpenStreetMap may withdraw its tiles at any time, so `EVSP_TILES` can name others, or `none`."""
    address = os.environ.get("EVSP_TILES", "").strip() or TILES
    if address.lower() == "none":
        return None
    fields = set(re.findall(r"\{([^}]*)\}", address))
    if not address.startswith(("https://", "http://")) or fields - {"s", "r"} != {"x", "y", "z"}:
        raise InputError(f"EVSP_TILES should be 'none' or an address such as {TILES}. Change it, and start again.")
    return address


def sites_layer(
    scenario: Scenario,
    unserved: list[dict[str, Any]],
    done: Mapping[str, int],
    housed: Mapping[str, str],
    suggested: Iterable[Charger] = (),
    worth: dict[str, Any] | None = None,
) -> folium.FeatureGroup:
    """For an editable map. `done` has the number of the last edit taken from each browser.

    `housed` says for each depot how many buses the plan puts there. The `suggested` show where no charger is yet.
    `worth` comes from `worth_marks`.
    """
    built = {charger.place for charger in scenario.chargers}
    ghosts = [{"name": charger.name, "at": charger.place} for charger in suggested if charger.place not in built]
    sites = _sites(scenario, housed)
    return _layer({"sites": sites, "unserved": unserved, "done": done, "suggested": ghosts, "worth": worth})


def path_layer(scenario: Scenario, legs: Iterable[Leg]) -> folium.FeatureGroup:
    return _layer({"sites": _sites(scenario, {}), "legs": [leg._asdict() for leg in legs]})


def phase_layer(scenario: Scenario, year: PhaseFigures, built: Iterable[Built]) -> folium.FeatureGroup:
    """The largest sites show their figures, and the others when they are pointed at."""
    sites = [site for site in _sites(scenario, {}) if site["kind"] == "depot"]
    for rank, site in enumerate(sorted(built, key=lambda site: -site.kw)):
        where = {"kind": "charger", "name": site.charger.name, "at": site.charger.place}
        sites.append(where | {"note": f"{counted(site.plugs, 'plug')}, {site.kw:,} kW", "isLabelled": rank < _LABELLED})
    electric: dict[str, list[tuple[str, str]]] = {"wholly": [], "mostly": []}
    for line in year.lines:
        if line.is_wholly_electric or line.is_mostly_electric:
            label = f"Line {line.line} · " * bool(line.line) + f"{whole_percent(line.electric_percent)} % electric"
            electric["wholly" if line.is_wholly_electric else "mostly"].append((line.line, label))
    places = [site.place for site in (*scenario.depots, *scenario.chargers)]
    return _layer({"sites": sites, "electric": electric, "places": places})


def unserved_runs(timetable: Timetable, plan: Plan) -> list[dict[str, Any]]:
    """The unserved trips, gathered by line and ends."""
    reasons = {trip.trip_id: trip.reason for trip in plan.unserved}
    if not reasons:
        return []
    trips = timetable.trips[timetable.trips["trip_id"].isin(reasons)]
    runs = []
    for _, group in trips.groupby(["line", "from_lat", "from_lon", "to_lat", "to_lon"]):
        trip = group.iloc[0]
        label = f"{len(group)} unserved, {trip['from_stop']} to {trip['to_stop']}: {reasons[trip['trip_id']]}"
        points = [[trip["from_lat"], trip["from_lon"]], [trip["to_lat"], trip["to_lon"]]]
        runs.append({"points": points, "label": f"Line {trip['line']}: {label}" if trip["line"] else label})
    return runs


def _sites(scenario: Scenario, housed: Mapping[str, str]) -> list[dict[str, Any]]:
    sites = []
    for depot in scenario.depots:
        room = f"room for {buses(depot.capacity)}" if depot.capacity else "depot"
        sites.append({"kind": "depot", "name": depot.name, "at": depot.place, "note": housed.get(depot.name, room)})
    for charger in scenario.chargers:
        note = f"{charger.power_kw:g} kW · {counted(charger.plugs, 'plug') if charger.plugs else 'unlimited plugs'}"
        sites.append({"kind": "charger", "name": charger.name, "at": charger.place, "note": note})
    return sites


def _layer(data: dict[str, Any]) -> folium.FeatureGroup:
    group = folium.FeatureGroup(control=False)
    _Script(f"window.showOnMap({_literal(data)});").add_to(group)
    return group


@lru_cache(maxsize=4)
def _network(timetable: Timetable) -> str:
    lines = [[path.line, [(round(lat, 5), round(lon, 5)) for lat, lon in path.points]] for path in timetable.paths]
    undrawn = timetable.trips[~timetable.trips["line"].isin({path.line for path in timetable.paths})]
    ends = undrawn[["line", "from_lat", "from_lon", "to_lat", "to_lon"]].drop_duplicates()
    lines += [[line, [(a, b), (c, d)]] for line, a, b, c, d in ends.to_numpy().tolist()]
    termini = timetable.termini.to_numpy().tolist()
    key = hashlib.sha256(json.dumps(termini).encode()).hexdigest()[:16]
    return _literal({"key": key, "lines": lines, "termini": termini})


def _literal(data: object) -> str:
    """JavaScript for `data`, in an alphabet that no template, tag or text replacement on the way can misread."""
    encoded = base64.b64encode(json.dumps(data, separators=(",", ":")).encode()).decode()
    return f'JSON.parse(atob("{encoded}"))'


@cache
def _asset(name: str) -> str:
    return (Path(__file__).parent / "assets" / name).read_text(encoding="utf-8")
