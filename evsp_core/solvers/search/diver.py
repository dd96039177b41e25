"""Fewer buses by dives into the rough flow, two at a time."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from evsp_core.solvers.bounds.duals import STAGES
from evsp_core.solvers.bounds.matching import Diesel
from evsp_core.solvers.bounds.rough_duals import ROUGHEST, RoughDuals, Roughness
from evsp_core.solvers.network.arrays import Roster
from evsp_core.solvers.search.fleet import FleetSearch
from evsp_core.solvers.search.flow_dive import Care, dive_into_flow

_CARES = Care(0.13, 25, 0.03, 8), Care(0.1, 50, 0.02, 30), Care(0.06, 80, 0.01, 40)
_ROUGHNESSES = ROUGHEST, Roughness(20, 3, 32), Roughness(30, 3, 64)
_BLUNTER = 2  # halvings of the smoothing


class Diver:
    """A smoother flow leaves more ways open to the last buses of a dive, and a sharper one wastes less on the first.

    Which matters more depends on the city, so each pair of dives tries both. Each pair takes more care than the last.
    """

    def __init__(self, fleet: FleetSearch, diesel: Diesel | None) -> None:
        self.fleet, self.run, self.diesel = fleet, fleet.run, diesel
        self.pairs = 0
        self._flows: list[RoughDuals] = []

    def dives_pay(self) -> bool:
        """Dive twice, take what buses annealing can from the better plan, and say whether that saved any."""
        fleet, best, before = self.fleet, self.run.best, self.run.best.buses
        if not self.run.may_use("duals"):
            return False
        effort = min(self.pairs, len(_CARES) - 1)
        self.pairs += 1
        # A dive that is cut off is worth nothing, so it may take some of the time kept for the deadheads.
        with fleet.cooling.overtime(), ThreadPoolExecutor(2) as threads, self.run.deadline.stopped_on_error():
            if not self._flows:
                self._flows = [self.run.deadline.result_of(threads.submit(self._smooth_flow))] * 2
            dives = [threads.submit(self._dive, side, effort, fleet.annealer.seed()) for side in range(2)]
            rosters = [roster for dive in dives if (roster := self.run.deadline.result_of(dive))]
        if rosters:
            best.offer(roster := min(rosters, key=lambda roster: roster.buses))
            if roster.buses <= before + 1 + before // 100:
                fleet.descend(roster, 250 * 2**effort)
        return best.buses < before

    def _smooth_flow(self) -> RoughDuals:
        run, prices = self.run, self.diesel.prices if self.diesel else None
        return RoughDuals.settled(run.net, run.best.buses, prices, self.fleet.wanted, STAGES - _BLUNTER, how=ROUGHEST)

    def _dive(self, side: int, effort: int, seed: int) -> Roster | None:
        """None if the flow promises nothing."""
        flow = self._flows[side]
        if not self.fleet.wanted():
            return None
        if self.pairs == 1 and side:
            flow = flow.copy(ROUGHEST)
            flow.sharpen(_BLUNTER)
        elif flow.how != _ROUGHNESSES[effort]:
            flow = flow.copy(_ROUGHNESSES[effort])
            flow.settle(iterations=100, tolerance=0.01)
        self._flows[side] = flow
        if flow.buses > self.run.best.buses - 0.5 or not self.fleet.wanted():
            return None
        return Roster(dive_into_flow(flow, np.random.default_rng(seed), _CARES[effort], self.fleet.cooling), flow.net)
