"""Fewer deadhead km with the same buses."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from evsp_core.solvers.network.arrays import Network, trip_count
from evsp_core.solvers.rotation.links import may_follow
from evsp_core.solvers.rotation.stops import leanest_stops
from evsp_core.solvers.search.annealer import ALWAYS_DRIVABLE, Annealer, Round, solution_of
from evsp_core.solvers.search.cooling import Cooling, between

_HOT, _COLD = 0.1, 0.007
_STALL_OF_DEADHEADS, _STALL_OF_TRIPS = 0.02, 0.002
_MOST_TRIPS_FOR_COLUMNS, _NEAR_ENOUGH, _LEAST_S_FOR_COLUMNS = 700, 1.03, 0.5
_MOST_TRIPS_A_BUS_FOR_COLUMNS = 8  # with longer rotations, the LP takes minutes and seldom beats annealing


def polish(annealer: Annealer, cooling: Cooling) -> None:
    """Anneal in ever longer cycles, until twice the effort saves only a sliver of the deadhead or the trips' km."""
    run, trips_km = cooling.run, annealer.trip_km.sum()
    moves_a_trip = min(5000, max(300, 600_000 / trip_count(run.net)))
    hot, cycles = _COLD * 4, 0  # the first cycle is short and cool, to have something to show soon
    while run.best.fits_depots and run.best.km > 1e-9 and cooling.running():
        roster, before_km = run.best.roster, run.best.km
        for share, moves in cooling.cycle(moves_a_trip if cycles else moves_a_trip / 3):
            solution = solution_of(roster)
            solution = solution._replace(stops=leanest_stops(roster, solution.depots)[0])
            temperature = between(hot, _COLD, share)
            roster = annealer.run(solution, Round(ALWAYS_DRIVABLE, True, temperature, moves, repairing=False)).roster
        run.best.offer(roster)
        hot, cycles, moves_a_trip = _HOT, cycles + 1, moves_a_trip * 2
        stalled = before_km - run.best.km < max(_STALL_OF_DEADHEADS * before_km, _STALL_OF_TRIPS * trips_km)
        if cycles > 2 and stalled and not cooling.hurried:
            return


def polish_by_columns(annealer: Annealer, cooling: Cooling) -> None:
    """For a small timetable whose deadheads are well above those that it would have without batteries."""
    run, link_s, best = cooling.run, annealer.timelines.link_s, cooling.run.best
    if not best.fits_depots or best.buses < 2 or trip_count(run.net) > _MOST_TRIPS_FOR_COLUMNS:
        return
    if trip_count(run.net) > _MOST_TRIPS_A_BUS_FOR_COLUMNS * best.buses:
        return
    if cooling.seconds_left < _LEAST_S_FOR_COLUMNS or not cooling.running():
        return
    if best.km > _NEAR_ENOUGH * _km_without_batteries(run.net, link_s, best.buses) + 1 and run.may_use("km columns"):
        # Imported only now, since SCIP takes a moment to load.
        from evsp_core.solvers.columns.shortening import shorten_by_columns

        shorten_by_columns(cooling, link_s)


def _km_without_batteries(net: Network, link_s: np.ndarray, buses: int) -> float:
    """Roughly the least deadhead km with so many buses, if each may end its day in any depot."""
    trips, count = net.trips.view(np.recarray), trip_count(net)
    pairs, homes = np.ix_(trips["target"], trips["origin"]), net.homes["origin"][trips.group, :, 0]
    in_time = np.triu(may_follow(link_s, trips[:, None], trips), 1)
    km = np.zeros((count + buses, count + buses))
    km[:count, :count] = np.where(in_time, net.leg_km[pairs], 1e6)
    km[:count, count:] = net.leg_km[trips["target"][:, None], homes].min(axis=1)[:, None]
    km[count:, :count] = net.leg_km[homes, trips["origin"][:, None]].min(axis=1)
    return float(km[linear_sum_assignment(km)].sum())
