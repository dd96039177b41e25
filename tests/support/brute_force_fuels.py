"""The best mixed fleet of a tiny problem for one day, by trying everything. It ignores plugs and the grid."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from tests.support.brute_force import _days, _one_less


class Mixed(NamedTuple):
    """The aims in their order."""

    diesel_buses: float
    diesel_km: float
    buses: float


NO_PLAN = Mixed(math.inf, 0, 0)


def best_mixed_fleet(problem):
    """An electric bus may run any trips that its energy allows, even one that it could not run alone."""
    electric = {(rotation, depot) for depot, day in _days(problem) for rotation in day.rotations(day.trips)}
    diesel = _diesel_km(problem)

    @cache
    def cover(left, buses, room):
        if not left:
            return Mixed(0, 0, 0)
        best = NO_PLAN
        for rotations, is_diesel in (diesel, 1), (electric if buses else (), 0):
            for rotation, depot in rotations:
                if min(left) in rotation and rotation <= left and room[depot] > 0:
                    rest = cover(left - rotation, buses - 1 + is_diesel, _one_less(room, depot))
                    km = round(rest.diesel_km + is_diesel * diesel.get((rotation, depot), 0), 6)
                    best = min(best, Mixed(rest.diesel_buses + is_diesel, km, rest.buses + 1))
        return best

    trips = frozenset().union(*(rotation for rotation, _ in diesel))
    room = tuple(depot.capacity or math.inf for depot in problem.scenario.depots)
    best = cover(trips, problem.scenario.electric_buses, room)
    return best if best.diesel_buses < math.inf else None


def _diesel_km(problem):
    """By set of trip ids and depot, the least km of a diesel bus, trips included."""
    plain = replace(problem, scenario=problem.scenario.changed(chargers=[], line_change_km=0, block_break_km=0))
    trip_km, least_km = problem.timetable.trips.set_index("trip_id")["distance_km"].to_dict(), {}
    for depot, day in _days(plain, needs_energy=False):
        for rotation, deadhead_km in day.priced_rotations(day.trips):
            km = deadhead_km + sum(trip_km[trip_id] for trip_id in rotation)
            least_km[rotation, depot] = min(km, least_km.get((rotation, depot), math.inf))
    return least_km
