"""From a problem to the arrays of its network."""

import numpy as np
import pandas as pd

from evsp_core.model.clock import whole_seconds
from evsp_core.model.places import Place
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger
from evsp_core.solvers.network.arrays import CHARGER, FAR_S, NEVER_S, NOWHERE, TRIP, Network, Records
from evsp_core.solvers.network.useful_chargers import useful_chargers
from evsp_core.solvers.rotation.curves import PIECE, pieces_of

_UNLIMITED = 10**6


class _Places(dict[tuple[int, Place], int]):
    """Numbers each bus type's places in the order in which they are first asked for."""

    def __missing__(self, key: tuple[int, Place]) -> int:
        return self.setdefault(key, len(self))


def network_of(
    problem: Problem, table: pd.DataFrame, types: list[BusType], type_of: np.ndarray, reduction: bool
) -> Network:
    """The network of these trips. Type t's copy of the scenario's charger c is number t × chargers + c."""
    scenario, places = problem.scenario, _Places()
    full_kwh = float(max(bus.usable_kwh for bus in types))
    kwh_per_km = np.array([bus.consumption_kwh_per_km * (full_kwh / bus.usable_kwh) for bus in types])

    homes = np.zeros((len(types), len(scenario.depots), 2), TRIP)
    homes["start_s"] = homes["free_s"] = [-FAR_S, FAR_S]
    homes["origin"] = homes["target"] = [[[places[t, d.place]] for d in scenario.depots] for t in range(len(types))]
    homes["bus_type"] = np.arange(len(types))[:, None, None]

    trips = np.zeros(len(table), TRIP)
    trips["start_s"] = table["departure_s"]
    trips["free_s"] = table["arrival_s"] + whole_seconds(scenario.min_layover_min)
    for end, side in ("origin", "from"), ("target", "to"):
        spots = zip(table[f"{side}_lat"].tolist(), table[f"{side}_lon"].tolist(), strict=True)
        trips[end] = [places[key] for key in zip(type_of.tolist(), spots, strict=True)]
    trips["bus_type"] = type_of
    for records in trips, homes:
        records["booked"], records["kwh_per_km"] = NOWHERE, kwh_per_km[records["bus_type"]]
    trips["kwh"] = table["distance_km"] * trips["kwh_per_km"]

    termini = len(places)
    chargers, pieces = _chargers(scenario.chargers, types, places, full_kwh)
    plugs = np.array([min(c.plugs, _UNLIMITED) for c in scenario.chargers if c.plugs], np.int32)
    capacities = np.array([min(d.capacity or _UNLIMITED, _UNLIMITED) for d in scenario.depots], np.int32)
    legs = _legs(problem, places)
    via = useful_chargers(chargers, *legs, termini, reduction)
    return Network(trips, homes, capacities, chargers, pieces, plugs, len(plugs) > 0, *legs, termini, *via, full_kwh)


def _chargers(
    chargers: tuple[Charger, ...], types: list[BusType], places: _Places, full_kwh: float
) -> tuple[Records, Records]:
    pools = {charger.name: pool for pool, charger in enumerate(c for c in chargers if c.plugs)}
    rows, pieces = [], list[tuple[float, ...]]()
    for number, bus in enumerate(types):
        for charger in chargers:
            kw, own = pieces_of(bus, charger.power_kw, full_kwh)
            where = places[number, charger.place], pools.get(charger.name, NOWHERE)
            rates = charger.connect_min * 60, kw * (full_kwh / bus.usable_kwh) / 3600
            rows.append((*where, len(pieces), len(pieces) + len(own), *rates))
            pieces += own
    return np.array(rows, CHARGER), np.array(pieces, PIECE)


def _legs(problem: Problem, places: _Places) -> tuple[np.ndarray, np.ndarray]:
    spots: dict[Place, int] = {}
    copies = [spots.setdefault(place, len(spots)) for _, place in places]
    leg_km, leg_s = problem.deadheads.matrices(list(spots), problem.scenario.deadhead)
    bus_type = np.array([number for number, _ in places])
    if not bus_type.any():
        return leg_km, leg_s
    leg_km, leg_s = leg_km[np.ix_(copies, copies)], leg_s[np.ix_(copies, copies)]
    leg_s[bus_type[:, None] != bus_type] = NEVER_S
    return leg_km, leg_s
