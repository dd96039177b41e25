"""The inputs of SimBA, the Reiner Lemoine Institut's simulation of electric bus fleets."""

import datetime as dt
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import pandas as pd

from evsp_core.exports.files import Export, machine_csv, zipped
from evsp_core.exports.moves import STAND_IN_DATE, STAND_IN_NOTE, moves, service_date
from evsp_core.model.errors import InputError
from evsp_core.model.places import Place
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Scenario, unused_name
from evsp_core.model.wording import counted, first_of

K = TypeVar("K")

_DEFAULT_DEPOT_KW = 150.0  # SimBA's
_COLUMNS = [
    *("rotation_id", "line", "departure_name", "departure_time", "arrival_name", "arrival_time"),
    *("distance", "vehicle_type", "charging_type"),
]


def simba_zip(problem: Problem, plan: Plan) -> Export:
    """SimBA knows only buses with batteries, so the diesel rotations of a mixed fleet are left out."""
    if plan.diesel_rotations and not plan.electric_rotations:
        raise InputError("SimBA simulates electric buses, and this plan has none. Choose another format or scenario.")
    scenario, termini = problem.scenario, problem.timetable.termini
    stations = _distinct(
        [
            *((depot.place, depot.name) for depot in scenario.depots),
            *zip(zip(termini["lat"].tolist(), termini["lon"].tolist(), strict=True), termini["name"], strict=True),
            *((charger.place, charger.name) for charger in scenario.chargers),
        ]
    )
    # SimBA splits a vehicle's id at its underscores to find the type.
    types = _distinct((bus.name, bus.name.replace("_", "-")) for bus in scenario.bus_types)
    members: dict[str, bytes | Iterable[bytes]] = {
        "schedule.csv": machine_csv(pd.DataFrame(_schedule(problem, plan, stations, types), columns=_COLUMNS)),
        "electrified_stations.json": _json(_electrified_stations(scenario, stations)),
        "vehicle_types.json": _json(
            {types[b.name]: _vehicle_type(b, types[b.name], problem, plan) for b in scenario.bus_types}
        ),
    }
    return Export(zipped(members), list(_notes(problem, plan)))


def _distinct(named: Iterable[tuple[K, str]]) -> dict[K, str]:
    """The first name of each key, on one line, without the `//` at which SimBA cuts JSON, and unlike all others."""
    names: dict[K, str] = {}
    taken = set[str]()
    for key, name in named:
        if key not in names:
            names[key] = unused_name(re.sub("/+", "/", " ".join(name.split())) or "Unnamed", taken)
            taken.add(names[key])
    return names


def _schedule(problem: Problem, plan: Plan, stations: dict[Place, str], types: dict[str, str]) -> Iterator[tuple]:
    scenario, trips = problem.scenario, problem.timetable.trips
    midnight = dt.datetime.combine(service_date(problem) or STAND_IN_DATE, dt.time())
    rows = trips[["trip_id", "from_lat", "from_lon", "to_lat", "to_lon"]].itertuples(index=False)
    ends = {trip_id: ((lat, lon), (to_lat, to_lon)) for trip_id, lat, lon, to_lat, to_lon in rows}
    depots, chargers = ({site.name: site.place for site in sites} for sites in (scenario.depots, scenario.chargers))
    for rotation in plan.electric_rotations:
        charged_at = {chargers[event.origin] for event in rotation.events if event.kind == "charge"}
        bus = types[rotation.bus_type], "oppb" if charged_at.difference(depots.values()) else "depb"
        for event, origin, target in moves(rotation, depots[rotation.depot], ends, chargers):
            start, end = (str(midnight + dt.timedelta(seconds=second)) for second in (event.start_s, event.end_s))
            metres = max(1, round(event.km * 1000))  # a table of consumptions divides by it
            yield rotation.bus, event.line, stations[origin], start, stations[target], end, metres, *bus


def _electrified_stations(scenario: Scenario, stations: dict[Place, str]) -> dict[str, Any]:
    depots, found = scenario.depot_places, {}
    for where in dict.fromkeys(site.place for site in (*scenario.depots, *scenario.chargers)):
        own = [charger for charger in scenario.chargers if charger.place == where]
        plugs = sum(c.plugs or 0 for c in own) if own and all(c.plugs for c in own) else None
        powers = ("cs_power_deps_depb", "cs_power_deps_oppb") if where in depots else ("cs_power_opps",)
        found[stations[where]] = {
            "type": "deps" if where in depots else "opps",
            "n_charging_stations": plugs,
            **dict.fromkeys(powers, max((c.power_kw for c in own), default=_DEFAULT_DEPOT_KW)),
        }
    return found


def _vehicle_type(bus: BusType, name: str, problem: Problem, plan: Plan) -> dict[str, Any]:
    """SimBA wants a curve from empty to full. Without one, the bus takes what any charger gives."""
    scenario = problem.scenario
    points = bus.charging_curve or [(0, max([_DEFAULT_DEPOT_KW, *(c.power_kw for c in scenario.chargers)]))]
    curve = {0.0: points[0][1]} | {percent / 100: kw for percent, kw in points} | {1.0: points[-1][1]}
    figures = {
        "name": name,
        "capacity": bus.capacity_kwh,
        "charging_curve": list(curve.items()),
        "min_charging_power": 0,
        "v2g": False,
        "mileage": _mean_kwh_per_km(bus, plan) if problem.consumption_varies(bus) else bus.consumption_kwh_per_km,
        "battery_efficiency": 1.0,  # as in the plan, where a charger's power is what reaches the battery
    }
    return {"depb": figures, "oppb": figures}


def _mean_kwh_per_km(bus: BusType, plan: Plan) -> float:
    km = kwh = 0.0
    for rotation in plan.electric_rotations:
        before_kwh = rotation.battery_kwh
        for event in rotation.events if rotation.bus_type == bus.name else ():
            if event.kind != "charge":
                km, kwh = km + event.km, kwh + before_kwh - event.kwh_end
            before_kwh = event.kwh_end
    return round(kwh / km, 3) if km else bus.consumption_kwh_per_km


def _notes(problem: Problem, plan: Plan) -> Iterator[str]:
    scenario = problem.scenario
    yield "SimBA works out the charging itself, and knows no reserve, so its states of charge may differ."
    if limited := [charger.name for charger in scenario.chargers if charger.plugs]:
        yield (
            "SimBA shares out limited plugs by its own rule and leaves a bus plugged in until it departs, so it may "
            f"show flat batteries in a plan that holds. Plugs are limited at: {first_of(limited)}."
        )
    if varying := [bus.name for bus in scenario.bus_types if problem.consumption_varies(bus)]:
        yield (
            "The files have one consumption for each bus type. Heating, cooling and the figures of single lines and "
            f"trips are in it as the plan's mean kWh/km, for: {first_of(varying)}."
        )
    rules = {
        "grid limits": any(charger.grid_kw for charger in scenario.chargers),
        "the chargers' efficiency": any(charger.efficiency_percent < 100 for charger in scenario.chargers),
        "shortest stays": any(charger.min_stay_min for charger in scenario.chargers),
        "the night and the next day's rotations": scenario.repeat_daily,
    }
    if absent := [rule for rule, is_set in rules.items() if is_set]:
        yield f"Not in the files, so set them in SimBA if you need them: {'; '.join(absent)}."
    if not service_date(problem):
        yield STAND_IN_NOTE
    if diesel := len(plan.diesel_rotations):
        yield f"Left out, as SimBA simulates batteries only: the trips of {counted(diesel, 'diesel bus')}."
    if plan.unserved:
        yield f"Left out: {counted(len(plan.unserved), 'unserved trip')}."
    strongest = {charger.place: charger.power_kw for charger in sorted(scenario.chargers, key=lambda c: c.power_kw)}
    if bare := [depot.name for depot in scenario.depots if depot.place not in strongest]:
        yield f"SimBA needs a charger at every depot, so these get {_DEFAULT_DEPOT_KW:g} kW: {first_of(bare)}."
    if weaker := [charger.name for charger in scenario.chargers if charger.power_kw < strongest[charger.place]]:
        yield f"A station has one power, so these get that of a stronger charger in their place: {first_of(weaker)}."


def _json(data: dict[str, Any]) -> bytes:
    return (json.dumps(data, indent=2, ensure_ascii=False) + "\n").encode()
