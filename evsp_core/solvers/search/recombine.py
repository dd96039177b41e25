"""Fewer deadhead km in a small timetable, where long trips and a tight battery leave polishing in a deep valley."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from evsp_core.solvers.network.arrays import Network, trip_count
from evsp_core.solvers.rotation.links import may_follow
from evsp_core.solvers.search.annealer import Annealer, Round, solution_of
from evsp_core.solvers.search.cooling import Cooling, between

_MOST_TRIPS = 300
_NEAR_ENOUGH = 1.03
_HOT, _COLD = 0.2, 0.09
_LOOSE, _STRICT = 2.0, 9.0
_MOVES_A_TRIP_AND_BUS = 1500
_RUNS_A_BATCH, _MOST_BATCHES, _STALL = 4, 6, 0.003


def recombine(annealer: Annealer, cooling: Cooling) -> None:
    """Wander among good plans, lending energy on the way, and let SCIP combine the rotations that were seen.

    That is repeated until it saves next to nothing.
    """
    run, net = cooling.run, annealer.net
    if not run.best.fits_depots or run.best.buses < 2 or trip_count(net) > _MOST_TRIPS:
        return
    if run.best.km <= _NEAR_ENOUGH * _km_without_batteries(net, annealer.timelines.link_s, run.best.buses) + 1:
        return
    from evsp_core.solvers.search.best_of_rotations import choose_best_rotations  # SCIP takes a moment to load

    seen = [run.best.schedule]
    for _ in range(_MOST_BATCHES):
        before_km = run.best.km
        for _ in range(_RUNS_A_BATCH):
            solution = solution_of(run.best.roster)
            for share, moves in cooling.cycle(_MOVES_A_TRIP_AND_BUS * min(20, run.best.buses - 1)):
                round_ = Round(between(_LOOSE, _STRICT, share), True, between(_HOT, _COLD, share), moves, False)
                solution = annealer.run(solution, round_)
                seen.append(solution.schedule)
        if cooling.running():
            choose_best_rotations(run, [*seen, run.best.schedule])
        if run.best.km > (1 - _STALL) * before_km or not cooling.running():
            return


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
