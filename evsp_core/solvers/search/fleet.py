"""Fewer buses: take some away heedless of energy, then anneal the shortfall to nothing."""

import numpy as np

from evsp_core.solvers.charging import drivable_pieces
from evsp_core.solvers.matching import with_fewer_buses
from evsp_core.solvers.network import Schedule, trip_count
from evsp_core.solvers.search.annealer import Annealer, Draft, draft_of
from evsp_core.solvers.search.chains import Weights
from evsp_core.solvers.search.cooling import Cooling, between, typical_kwh

# The temperature stays, so that deadheads remain free to change, while the shortfall weighs ever more: from loose,
# where rotations change their shape, or from firm, where they keep it, to strict.
_TEMPERATURE = 0.25
_LOOSE, _FIRM, _STRICT = 1.2, 8.0, 40.0


class FleetSearch:
    """`moves_a_trip` is the length of the latest cycle."""

    def __init__(self, annealer: Annealer, cooling: Cooling) -> None:
        self.annealer, self.cooling, self.tracker, self.net = annealer, cooling, cooling.tracker, annealer.net
        self.temperature = _TEMPERATURE * typical_kwh(self.net)
        self.moves_a_trip = min(1000.0, max(100.0, 100_000 / trip_count(self.net)))

    def wanted(self) -> bool:
        return not self.tracker.proven and self.cooling.running()

    def try_the_bound(self, start: Schedule) -> None:
        """A short cycle with no more buses than the bound, which is enough where chargers are ample."""
        if self.wanted():
            self._attempt(start, self.tracker.bound, _FIRM)

    def try_harder(self, most_moves_a_trip: float = np.inf) -> None:
        """A cycle twice as long as the last, with somewhat fewer buses than the best plan."""
        best, self.moves_a_trip = self.tracker.best, min(2 * self.moves_a_trip, most_moves_a_trip)
        self._attempt(best, best.buses - 1 - int((best.buses - self.tracker.bound) * 0.25), _LOOSE)

    def descend(self, schedule: Schedule, moves_a_trip: float = 1000) -> None:
        """Take one bus after another from a schedule that can be driven, for as long as short cycles make up for it."""
        while self.wanted():
            draft = self._resized(schedule, schedule.buses - 1)
            if draft.schedule.buses == schedule.buses:
                return
            draft = self._anneal(draft, moves_a_trip, _FIRM)
            if not draft.drivable:
                return
            schedule = draft.schedule
            self.tracker.offer(schedule)

    def _attempt(self, schedule: Schedule, buses: int, weight: float) -> None:
        """Anneal with this many buses. Then add some until the schedule can be driven, or take more away if it can."""
        draft = self._anneal(self._resized(schedule, buses), self.moves_a_trip, weight)
        brief = max(100.0, self.moves_a_trip / 4)
        while not draft.drivable and self.cooling.running():
            more = max(1, int(draft.short_kwh.sum() / self.net.full_kwh / 1.5))
            if draft.schedule.buses + more >= self.tracker.best.buses:
                break
            draft = self._anneal(_with_worst_cut(draft, self._pieces(draft), more), brief, _FIRM)
        if self.tracker.offer(self._pieces(draft)) and draft.drivable:
            self.descend(draft.schedule, brief)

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
