"""From a problem to the arrays of its network."""

import numpy as np

from evsp_core.model.clock import whole_seconds
from evsp_core.model.errors import InputError
from evsp_core.model.places import Place
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger
from evsp_core.solvers.network.arrays import CHARGER, FAR_S, NOWHERE, TRIP, Network, Records
from evsp_core.solvers.network.groups import Groups
from evsp_core.solvers.network.useful_chargers import useful_chargers
from evsp_core.solvers.rotation.curves import PIECE, pieces_of

_UNLIMITED = 10**6


class _Places(dict[Place, int]):
    """Numbers the places in the order in which they are first asked for."""

    def __missing__(self, place: Place) -> int:
        return self.setdefault(place, len(self))


def network_of(problem: Problem, groups: Groups, reduction: bool = True) -> Network:
    """The network of all trips, served or not. The energy that a trip takes is worked out here and nowhere else."""
    scenario, table, types, places = problem.scenario, problem.timetable.trips, groups.types, _Places()
    full_kwh = float(max(bus.usable_kwh for bus in types))
    kwh_per_km = np.array([bus.consumption_kwh_per_km * (full_kwh / bus.usable_kwh) for bus in types])

    homes = np.zeros((*groups.open_depots.shape, 2), TRIP)
    homes["start_s"] = homes["free_s"] = [-FAR_S, FAR_S]
    homes["origin"] = homes["target"] = [[places[depot.place]] for depot in scenario.depots]
    homes["group"] = np.where(groups.open_depots, np.arange(len(homes))[:, None], NOWHERE)[:, :, None]
    homes["bus_type"] = groups.type_of_group[:, None, None]

    trips = np.zeros(len(table), TRIP)
    trips["start_s"] = table["departure_s"]
    trips["free_s"] = table["arrival_s"] + whole_seconds(scenario.min_layover_min)
    for end, side in ("origin", "from"), ("target", "to"):
        spots = zip(table[f"{side}_lat"].tolist(), table[f"{side}_lon"].tolist(), strict=True)
        trips[end] = [places[spot] for spot in spots]
    trips["group"] = np.maximum(groups.group_of_trip, 0)
    trips["bus_type"] = groups.type_of_group[trips["group"]]
    for records in trips, homes:
        records["booked"], records["kwh_per_km"] = NOWHERE, kwh_per_km[records["bus_type"]]
    trips["kwh"] = table["distance_km"] * trips["kwh_per_km"]

    termini, sites = len(places), len(scenario.chargers)
    if len(types) * sites > (most := np.iinfo(TRIP["booked"]).max):
        raise InputError(f"With {len(types)} bus types, the limit is {most // len(types)} chargers, not {sites}.")
    chargers, pieces = _chargers(scenario.chargers, types, places, full_kwh)
    plugs = np.array([min(c.plugs, _UNLIMITED) for c in scenario.chargers if c.plugs], np.int32)
    leg_km, leg_s = problem.deadheads.matrices(list(places), scenario.deadhead)
    via_from, via = useful_chargers(chargers.reshape(len(types), sites), leg_km, leg_s, termini, reduction)
    return Network(
        trips=trips,
        homes=homes,
        capacities=np.array([min(d.capacity or _UNLIMITED, _UNLIMITED) for d in scenario.depots], np.int32),
        chargers=chargers,
        sites=sites,
        pieces=pieces if any(bus.charging_curve for bus in scenario.bus_types) else None,
        plugs=plugs,
        keeps_plugs=len(plugs) > 0,
        leg_km=leg_km,
        leg_s=leg_s,
        termini=termini,
        via_from=via_from,
        via=via,
        full_kwh=full_kwh,
    )


def _chargers(
    chargers: tuple[Charger, ...], types: list[BusType], places: _Places, full_kwh: float
) -> tuple[Records, Records]:
    pools = {charger.name: pool for pool, charger in enumerate(c for c in chargers if c.plugs)}
    rows, pieces = [], list[tuple[float, ...]]()
    for bus in types:
        for charger in chargers:
            kw, own = pieces_of(bus, charger.power_kw, full_kwh)
            where = places[charger.place], pools.get(charger.name, NOWHERE)
            rates = charger.connect_min * 60, kw * (full_kwh / bus.usable_kwh) / 3600
            rows.append((*where, len(pieces), len(pieces) + len(own), *rates))
            pieces += own
    return np.array(rows, CHARGER), np.array(pieces, PIECE)
