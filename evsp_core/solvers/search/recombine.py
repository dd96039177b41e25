"""Fewer deadhead km in a small timetable, where long trips and a tight battery leave polishing in a deep valley."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from evsp_core.solvers.network.arrays import Network, Roster, Schedule, schedule_of, trip_count
from evsp_core.solvers.rotation.depot_assignment import km_by_depot
from evsp_core.solvers.rotation.links import may_follow
from evsp_core.solvers.rotation.penalties import parted_ties, penalties_km
from evsp_core.solvers.run import Run
from evsp_core.solvers.search.annealer import Annealer, Round, solution_of
from evsp_core.solvers.search.cooling import Cooling, between

_MOST_TRIPS = 300
_NEAR_ENOUGH = 1.03
_HOT, _COLD = 0.2, 0.09
_LOOSE, _STRICT = 2.0, 9.0
_MOVES_A_TRIP_AND_BUS = 1500
_RUNS_A_BATCH, _MOST_BATCHES, _STALL = 4, 6, 0.003
_MOST_SCIP_NODES = 30  # not seconds, so that a run repeats


def recombine(annealer: Annealer, cooling: Cooling) -> None:
    """Wander among good plans, lending energy on the way, and let SCIP combine the rotations that were seen.

    That is repeated until it saves next to nothing.
    """
    run, net = cooling.run, annealer.net
    if not run.best.fits_depots or run.best.buses < 2 or trip_count(net) > _MOST_TRIPS:
        return
    if run.best.km <= _NEAR_ENOUGH * _km_without_batteries(net, annealer.timelines.link_s, run.best.buses) + 1:
        return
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
            _choose_best_rotations(run, [*seen, run.best.schedule])
        if run.best.km > (1 - _STALL) * before_km or not cooling.running():
            return


def _choose_best_rotations(run: Run, schedules: list[Schedule]) -> None:
    """Only what can be driven with the best plan's bookings takes part, so the outcome keeps to the plugs."""
    from evsp_core.solvers.scip import RotationChoice, optimise  # only now, since SCIP takes a moment to load

    best, deadline, net = run.best, run.deadline, run.best.roster.net
    rotations = list({tuple(trips.tolist()): None for schedule in schedules for trips in schedule.rotations()})
    candidates = Roster(schedule_of(rotations), net)
    km = km_by_depot(candidates) + penalties_km(candidates)[:, None]
    km[parted_ties(candidates) > best.objective.broken_links] = np.inf
    if (net.capacities >= best.buses).all():
        km[np.arange(km.shape[1]) != km.argmin(axis=1)[:, None]] = np.inf
    usable = np.argwhere(km < np.inf).tolist()
    choice = RotationChoice(
        net, [(rotations[n], depot, km[n, depot]) for n, depot in usable], best.buses, run.options.seed
    )
    choice.model.setParams({"presolving/maxrounds": 0, "limits/totalnodes": _MOST_SCIP_NODES})
    choice.model.setObjlimit(best.km)
    optimise(choice.model, deadline, deadline.seconds_left, lambda x: best.offer(Roster(choice.schedule(x), net)))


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
