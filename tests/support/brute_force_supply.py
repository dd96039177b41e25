"""Brute force for a mixed fleet with plugs, grid and night, and days on the very edge of a bound."""

import math
from dataclasses import replace
from itertools import combinations

from evsp_core.model.timetable import Timetable
from tests.support.brute_force import _days, _fewest_buses, minimum_fleet
from tests.support.brute_force_fuels import _diesel_km
from tests.support.brute_force_sites import least_fleet


def may_do_with(problem, buses):
    """False only if no plan has so few buses, or so few diesel buses if the fleet is mixed.

    Every set of trips is tried on diesel, for one day. The others must fit the electric buses for one day, and pass the
    loose test of `brute_force_sites`.
    """
    if (electric := problem.scenario.electric_buses) is None:
        return (minimum_fleet(problem)[0] or math.inf) <= buses and least_fleet(problem) <= buses
    table, on_diesel, room = problem.timetable.trips, _diesel_km(problem), (math.inf,) * len(problem.scenario.depots)
    on_battery = {(rotation, depot) for depot, day in _days(problem) for rotation in day.rotations(day.trips)}
    trip_ids = frozenset().union(*(rotation for rotation, _ in on_diesel))

    def fit(trips, rotations, most):
        return (fewest := _fewest_buses(trips, rotations, room)) is not None and fewest <= most

    def get_their_energy(trips):
        timetable = Timetable(table[table["trip_id"].isin(trips)], name="electric")
        scenario = problem.scenario.changed(electric_buses=None)
        return least_fleet(replace(problem, timetable=timetable, scenario=scenario)) <= electric

    return any(
        fit(trip_ids - kept, on_diesel, buses)
        and fit(kept, on_battery, electric)
        and (not kept or get_their_energy(kept))
        for count in range(len(trip_ids) + 1)
        for kept in map(frozenset, combinations(sorted(trip_ids), count))
    )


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
