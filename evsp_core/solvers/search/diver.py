"""Fewer buses by dives into the rough flow, two at a time."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from evsp_core.solvers.bounds.duals import STAGES
from evsp_core.solvers.bounds.matching import Diesel
from evsp_core.solvers.bounds.rough_duals import ROUGHEST, RoughDuals, Roughness
from evsp_core.solvers.network.arrays import Roster
from evsp_core.solvers.search.fleet import FleetSearch
from evsp_core.solvers.search.flow_dive import Care, dive_into_flow

_CARES = Care(0.13, 20, 0.03, 8), Care(0.1, 50, 0.02, 30), Care(0.06, 80, 0.01, 40)
_ROUGHNESSES = ROUGHEST, Roughness(20, 3, 32), Roughness(30, 3, 64)
_LONGER = 3  # times as long as a dive with the care before
_BLUNTER = 2  # halvings of the smoothing
_SMOOTHER, _SHARPER = 0, 1


class Diver:
    """A smoother flow leaves more ways open to the last buses of a dive, and a sharper one wastes less on the first.

    Which matters more depends on the city, so each pair of dives tries both. Each pair takes more care than the last.
    """

    def __init__(self, fleet: FleetSearch, diesel: Diesel) -> None:
        self.fleet, self.run, self.diesel = fleet, fleet.run, diesel
        self.pairs = self.failures = 0
        self._flows: list[RoughDuals] = []
        self._better_side, self._latest_s = _SHARPER, 0.0

    def dives_pay(self, *, alone: bool = False) -> bool:
        """Dive twice, take what buses annealing can from the better plan, and say whether that saved any.

        Where another thread needs the second core, the side that did better last time dives `alone`.
        """
        fleet, best, before = self.fleet, self.run.best, self.run.best.buses
        effort = min(self.pairs, len(_CARES) - 1)
        if fleet.cooling.seconds_left < self._latest_s * (_LONGER if effort == self.pairs else 1) / 2:
            fleet.cooling.hurried = True  # a dive at more than twice its pace would be wasted
            fleet.descend(best.roster, 250 * 2**effort)
        elif self.run.may_use("duals") and (rosters := self._pair(effort, alone)):
            self._better_side = min(rosters, key=lambda side: (rosters[side].buses, -side))
            best.offer(roster := rosters[self._better_side])
            if roster.buses <= before + 1 + (1 + effort) * before // 100:
                fleet.descend(roster, 250 * 2**effort)
        self.failures += best.buses == before
        return best.buses < before

    def _pair(self, effort: int, alone: bool) -> dict[int, Roster]:
        """The plans by side."""
        fleet, deadline, begun_s = self.fleet, self.run.deadline, self.run.deadline.seconds
        # A dive that is cut off is worth nothing, so it may take some of the time kept for the deadheads.
        with fleet.cooling.overtime(), ThreadPoolExecutor(2) as threads, deadline.stopped_on_error():
            if not self._flows:
                self._flows = [deadline.result_of(threads.submit(self._smooth_flow))] * 2
            elif not alone and not self._promises(self._flows[_SMOOTHER]):
                self._flows[_SMOOTHER] = self._flows[_SHARPER].copy(self._flows[_SHARPER].how)
            sides = [self._better_side] if alone else [_SMOOTHER, _SHARPER]
            dives = {side: threads.submit(self._dive, side, effort, fleet.annealer.seed()) for side in sides}
            rosters = {side: roster for side, dive in dives.items() if (roster := deadline.result_of(dive))}
        self.pairs, self._latest_s = self.pairs + 1, deadline.seconds - begun_s
        return rosters

    def _smooth_flow(self) -> RoughDuals:
        run, prices = self.run, self.diesel.prices
        return RoughDuals.settled(run.net, run.best.buses, prices, self.fleet.wanted, STAGES - _BLUNTER, how=ROUGHEST)

    def _promises(self, flow: RoughDuals) -> bool:
        return flow.buses < self.run.best.buses - 0.5

    def _dive(self, side: int, effort: int, seed: int) -> Roster | None:
        flow = self._flows[side]
        if not self.fleet.wanted():
            return None
        if not self.pairs and side == _SHARPER:
            flow = flow.copy(ROUGHEST)
            flow.sharpen(_BLUNTER)
        elif flow.how != _ROUGHNESSES[effort]:
            flow = flow.copy(_ROUGHNESSES[effort])
            flow.settle(iterations=100, tolerance=0.01)
        self._flows[side] = flow
        if not self._promises(flow) or not self.fleet.wanted():
            return None
        return Roster(dive_into_flow(flow, np.random.default_rng(seed), _CARES[effort], self.fleet.cooling), flow.net)
