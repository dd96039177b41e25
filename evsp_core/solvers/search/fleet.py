"""Fewer buses: take some away heedless of energy, then anneal the shortfall to nothing."""

import numpy as np

from evsp_core.solvers.charging import drivable_pieces
from evsp_core.solvers.matching import with_fewer_buses
from evsp_core.solvers.network import Schedule
from evsp_core.solvers.search.annealer import Annealer, Draft, draft_of
from evsp_core.solvers.search.chains import Weights
from evsp_core.solvers.search.cooling import Cooling, between, typical_kwh

# The temperature stays, so that deadheads remain free to change, while the shortfall weighs ever more.
_TEMPERATURE = 0.25
LOOSE, FIRM, _STRICT = 1.2, 8.0, 40.0


class FleetSearch:
    def __init__(self, annealer: Annealer, cooling: Cooling) -> None:
        self.annealer, self.cooling, self.tracker, self.net = annealer, cooling, cooling.tracker, annealer.net
        self.temperature = _TEMPERATURE * typical_kwh(self.net)

    def wanted(self) -> bool:
        return not self.tracker.proven and self.cooling.running()

    def attempt(self, schedule: Schedule, buses: int, moves_a_trip: float, weight: float) -> None:
        """Anneal with this many buses, from a shortfall `weight` on; then settle on the fewest that can be driven."""
        draft = self._anneal(self._resized(schedule, buses), moves_a_trip, weight)
        brief = min(moves_a_trip / 4, 1000)
        while not draft.drivable and self.cooling.running():
            more = max(1, int(draft.short_kwh.sum() / self.net.full_kwh / 1.5))
            if draft.schedule.buses + more >= self.tracker.best.buses:
                break
            draft = self._anneal(_with_worst_cut(draft, self._pieces(draft), more), brief, FIRM)
        self.tracker.offer(self._pieces(draft))
        while draft.drivable and draft.schedule.buses <= self.tracker.best.buses and self.wanted():
            fewer = self._resized(draft.schedule, draft.schedule.buses - 1)
            if fewer.schedule.buses == draft.schedule.buses:
                return
            draft = self._anneal(fewer, brief, FIRM)
            self.tracker.offer(self._pieces(draft))

    def _resized(self, schedule: Schedule, buses: int) -> Draft:
        fewer = max(0, schedule.buses - buses)
        return draft_of(with_fewer_buses(self.net, self.annealer.timelines, schedule, fewer, self.annealer.seed()))

    def _anneal(self, draft: Draft, moves_a_trip: float, weight: float) -> Draft:
        for share, moves in self.cooling.cycle(moves_a_trip):
            weights = Weights(between(weight, _STRICT, share), detours=False)
            draft = self.annealer.round(draft, weights, self.temperature, moves, until_drivable=True)
            if draft.drivable:
                break
        return draft

    def _pieces(self, draft: Draft) -> Schedule:
        return Schedule(draft.schedule.trips, drivable_pieces(self.net, draft.schedule))


def _with_worst_cut(draft: Draft, pieces: Schedule, more: int) -> Draft:
    """One more bus for each of the rotations with the largest shortfalls, from where they could not go on."""
    first = draft.schedule.first
    worst = np.argsort(-draft.short_kwh, kind="stable")[:more]
    cuts = pieces.first[np.searchsorted(pieces.first, first[worst]) + 1]
    return draft_of(Schedule(draft.schedule.trips, np.union1d(first, cuts).astype(np.int32)))
