"""Brute force for a mixed fleet with plugs, grid and night, and days on the very edge of a bound."""

import math
from dataclasses import replace
from itertools import combinations

from evsp_core.model.timetable import Timetable
from tests.support.brute_force import _fewest_buses
from tests.support.brute_force_fuels import _diesel_km
from tests.support.brute_force_sites import least_fleet


def may_do_with(problem, buses):
    """False only if no plan has so few buses, or so few diesel buses if the fleet is mixed.

    Every set of trips is tried on diesel, for one day. The others must pass the loose test of `brute_force_sites`.
    """
    if (electric := problem.scenario.electric_buses) is None:
        return least_fleet(problem) <= buses
    table, rotations = problem.timetable.trips, _diesel_km(problem)
    trip_ids, room = (
        sorted(frozenset().union(*(ids for ids, _ in rotations))),
        (math.inf,) * len(problem.scenario.depots),
    )
    for count in range(len(trip_ids) + 1):
        for kept in combinations(trip_ids, count):
            diesel = _fewest_buses(frozenset(trip_ids) - set(kept), rotations, room)
            if diesel is not None and diesel <= buses:
                if not kept:
                    return True
                timetable = Timetable(table[table["trip_id"].isin(kept)], name="electric")
                rest = replace(problem, timetable=timetable, scenario=problem.scenario.changed(electric_buses=None))
                if least_fleet(rest) <= electric:
                    return True
    return False


def with_power(problem, share):
    """With this share of each charger's power and grid connection."""
    chargers = [
        charger.changed(power_kw=share * charger.power_kw, grid_kw=charger.grid_kw and share * charger.grid_kw)
        for charger in problem.scenario.chargers
    ]
    return replace(problem, scenario=problem.scenario.changed(chargers=chargers))


def edge_of(bound_of, problem, halvings):
    """The share of the power at which the bound has only just risen above that for ample power, and that bound.

    None if it never rises.
    """
    low, high = 1 / 16, 4
    ample, scarce = (bound_of(with_power(problem, share)) for share in (high, low))
    if scarce <= ample:
        return None
    for _ in range(halvings):
        if (bound := bound_of(with_power(problem, share := math.sqrt(low * high)))) > ample:
            low, scarce = share, bound
        else:
            high = share
    return low, scarce
