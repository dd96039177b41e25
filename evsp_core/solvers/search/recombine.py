"""Fewer deadhead km in a small timetable, where long trips and a tight battery leave polishing in a deep valley."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from evsp_core.solvers.network.arrays import Network, trip_count
from evsp_core.solvers.search.annealer import Annealer, Round, draft_of
from evsp_core.solvers.search.chains import Weights
from evsp_core.solvers.search.cooling import Cooling, between, typical_kwh

_MOST_TRIPS = 300
_NEAR_ENOUGH = 1.03
_HOT, _COLD = 0.2, 0.09
_LOOSE, _STRICT = 2.0, 9.0
_MOVES_A_TRIP_AND_BUS = 1500
_RUNS_A_BATCH, _MOST_BATCHES, _STALL = 4, 6, 0.003


def reheat(annealer: Annealer, cooling: Cooling) -> None:
    """Wander among good plans, lending energy on the way, and let SCIP combine the rotations that were seen.

    That is repeated until it saves next to nothing.
    """
    tracker, net = cooling.tracker, annealer.net
    if tracker.housing.homeless or tracker.best.buses < 2 or trip_count(net) > _MOST_TRIPS:
        return
    if tracker.km <= _NEAR_ENOUGH * _km_without_batteries(net, annealer.timelines.link_s, tracker.best.buses) + 1:
        return
    from evsp_core.solvers.search.combine import combine  # only now, since SCIP takes a moment to load

    scale_kwh, seen = typical_kwh(net), [tracker.best]
    for _ in range(_MOST_BATCHES):
        before_km = tracker.km
        for _ in range(_RUNS_A_BATCH):
            draft = draft_of(tracker.roster)
            for share, moves in cooling.cycle(_MOVES_A_TRIP_AND_BUS * min(20, tracker.best.buses - 1)):
                weights = Weights(between(_LOOSE, _STRICT, share), detours=True)
                draft = annealer.run(draft, Round(weights, scale_kwh * between(_HOT, _COLD, share), moves, False))
                seen.append(draft.schedule)
        if cooling.running():
            combine(tracker, [*seen, tracker.best])
        if tracker.km > (1 - _STALL) * before_km or not cooling.running():
            return


def _km_without_batteries(net: Network, link_s: np.ndarray, buses: int) -> float:
    """Roughly the least deadhead km with so many buses, if each may end its day in any depot."""
    trips, count = net.trips, trip_count(net)
    pairs, homes = np.ix_(trips["target"], trips["origin"]), net.homes["origin"][trips["bus_type"], :, 0]
    in_time = np.triu(trips["free_s"][:, None] + link_s[pairs] <= trips["start_s"], 1)
    km = np.zeros((count + buses, count + buses))
    km[:count, :count] = np.where(in_time, net.leg_km[pairs], 1e6)
    km[:count, count:] = net.leg_km[trips["target"][:, None], homes].min(axis=1)[:, None]
    km[count:, :count] = net.leg_km[homes, trips["origin"][:, None]].min(axis=1)
    return float(km[linear_sum_assignment(km)].sum())
