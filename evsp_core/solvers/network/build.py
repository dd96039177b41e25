"""From a problem to the arrays of its network."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from evsp_core.model.errors import InputError
from evsp_core.model.places import Place
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger
from evsp_core.solvers.network.arrays import CHARGER, FAR_S, NOWHERE, TRIP, Network, Records
from evsp_core.solvers.network.groups import Groups
from evsp_core.solvers.network.rules import with_rules
from evsp_core.solvers.network.useful_chargers import useful_chargers
from evsp_core.solvers.rotation.curves import PIECE, pieces_of

_UNLIMITED = 10**6
_UNUSED_SHARE = 0.1  # of a grid connection: no more is left unused to keep the plugs at their full power


class _Places(dict[Place, int]):
    """Numbers the places in the order in which they are first asked for."""

    def __missing__(self, place: Place) -> int:
        return self.setdefault(place, len(self))


def network_of(
    problem: Problem, groups: Groups, reduction: bool = True, pulse: Callable[[], None] = lambda: None
) -> Network:
    """The network of all trips, served or not. The energy that a trip takes is worked out here and nowhere else."""
    scenario, table, types, places = problem.scenario, problem.timetable.trips, groups.types, _Places()
    full_kwh = float(max(bus.usable_kwh for bus in types))
    scale = np.array([full_kwh / bus.usable_kwh for bus in types])
    kwh_per_km = scale * [bus.consumption_kwh_per_km for bus in types]
    auxiliary_kwh_per_s = scale * [bus.auxiliary_kw / 3600 for bus in types]

    homes = np.zeros((*groups.open_depots.shape, 2), TRIP)
    homes["start_s"] = homes["free_s"] = [-FAR_S, FAR_S]
    homes["origin"] = homes["target"] = [[places[depot.place]] for depot in scenario.depots]
    homes["group"] = np.where(groups.open_depots, np.arange(len(homes))[:, None], NOWHERE)[:, :, None]
    homes["number"], homes["bus_type"] = NOWHERE, groups.type_of_group[:, None, None]

    trips = np.zeros(len(table), TRIP)
    trips["start_s"] = table["departure_s"]
    trips["free_s"] = table["arrival_s"] + problem.layovers.of(table["trip_id"].tolist())
    for end, side in ("origin", "from"), ("target", "to"):
        spots = zip(table[f"{side}_lat"].tolist(), table[f"{side}_lon"].tolist(), strict=True)
        trips[end] = [places[spot] for spot in spots]
    trips["group"] = np.maximum(groups.group_of_trip, 0)
    trips["bus_type"] = groups.type_of_group[trips["group"]]
    for records in trips, homes:
        records["booked"], records["kwh_per_km"] = NOWHERE, kwh_per_km[records["bus_type"]]
    rates = trips["kwh_per_km"].copy()
    for number, bus in enumerate(types):
        for line, rate in bus.consumption_by_line.items():
            rates[(trips["bus_type"] == number) & (table["line"] == line).to_numpy()] = rate * scale[number]
    given_kwh = problem.timetable.given_kwh.to_numpy() * scale[trips["bus_type"]]
    trips["kwh"] = np.where(np.isnan(given_kwh), table["distance_km"] * rates, given_kwh)
    trips["kwh"] += (trips["free_s"] - trips["start_s"]) * auxiliary_kwh_per_s[trips["bus_type"]]

    termini, sites = len(places), len(scenario.chargers)
    if len(types) * sites > (most := np.iinfo(TRIP["booked"]).max):
        raise InputError(f"With {len(types)} bus types, the limit is {most // len(types)} chargers, not {sites}.")
    # A charger is dropped only if another is better even for a bus that has it to itself.
    strongest = [alone(c).changed(plugs=in_lanes(c).plugs) if c.grid_kw else c for c in scenario.chargers]
    chargers = _chargers(strongest, types, [places[charger.place] for charger in strongest], full_kwh)[0]
    leg_km, leg_s = problem.deadheads.matrices(list(places), scenario.deadhead, pulse)
    by_type, heated = chargers.reshape(len(types), sites), bool(auxiliary_kwh_per_s.any())
    via_from, via = useful_chargers(by_type, leg_km, leg_s, termini, reduction, heated, pulse)
    net = Network(
        trips=trips,
        homes=homes,
        capacities=np.array([min(d.capacity or _UNLIMITED, _UNLIMITED) for d in scenario.depots], np.int32),
        chargers=chargers,
        sites=sites,
        pieces=np.empty(0, PIECE) if any(bus.charging_curve for bus in scenario.bus_types) else None,
        plugs=np.empty(0, np.int32),
        keeps_plugs=False,
        leg_km=leg_km,
        leg_s=leg_s,
        termini=termini,
        via_from=via_from,
        via=via,
        full_kwh=full_kwh,
        auxiliary_kwh_per_s=auxiliary_kwh_per_s,
        repeats=scenario.repeat_daily,
    )
    net = with_rules(net, problem, groups, np.arange(len(trips)))
    return with_chargers(net, [in_lanes(charger) for charger in scenario.chargers], types)


def with_chargers(net: Network, chargers: Sequence[Charger], types: list[BusType]) -> Network:
    """The network with other power and plugs for its chargers, none of them stronger than `alone`."""
    records, pieces = _chargers(chargers, types, net.chargers["place"][: net.sites].tolist(), net.full_kwh)
    plugs = np.array([min(charger.plugs, _UNLIMITED) for charger in chargers if charger.plugs], np.int32)
    return net._replace(
        chargers=records, pieces=None if net.pieces is None else pieces, plugs=plugs, keeps_plugs=len(plugs) > 0
    )


def alone(charger: Charger) -> Charger:
    """The charger as a bus finds it that meets no other. What is proven for such chargers holds for the real ones."""
    return charger.model_copy(
        update={"power_kw": min(charger.power_kw, charger.shared_kw), "plugs": None, "grid_kw": None}
    )


def in_lanes(charger: Charger) -> Charger:
    """The charger with its grid connection divided evenly among some of its plugs, so that it limits only those."""
    if not charger.grid_kw:
        return charger
    lanes = min(math.ceil((1 - _UNUSED_SHARE) * charger.shared_kw / charger.power_kw), charger.plugs or _UNLIMITED)
    lanes = max(lanes, min(math.floor(charger.shared_kw / charger.power_kw), charger.plugs or _UNLIMITED))
    power_kw = min(charger.power_kw, charger.shared_kw / lanes)
    return charger.model_copy(update={"power_kw": power_kw, "plugs": lanes, "grid_kw": None})


def _chargers(
    chargers: Sequence[Charger], types: list[BusType], places: list[int], full_kwh: float
) -> tuple[Records, Records]:
    pools = {charger.name: pool for pool, charger in enumerate(c for c in chargers if c.plugs)}
    rows, pieces = [], list[tuple[float, ...]]()
    for bus in types:
        for charger, place in zip(chargers, places, strict=True):
            kw, own = pieces_of(bus, charger.power_kw, full_kwh)
            where = place, pools.get(charger.name, NOWHERE)
            rates = charger.connect_min * 60, kw * (full_kwh / bus.usable_kwh) / 3600
            rows.append((*where, len(pieces), len(pieces) + len(own), charger.shortest_stay_s, *rates))
            pieces += own
    return np.array(rows, CHARGER), np.array(pieces, PIECE)
