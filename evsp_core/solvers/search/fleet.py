"""Fewer buses: take some away heedless of energy, then anneal the shortfall to nothing."""

import math
from collections.abc import Callable

import numpy as np

from evsp_core.solvers.bounds.matching import with_fewer_buses
from evsp_core.solvers.network.arrays import Roster, Schedule, trip_count
from evsp_core.solvers.rotation.links import SLACK_KWH
from evsp_core.solvers.rotation.stops import cut_to_drive, drivable_pieces
from evsp_core.solvers.search.annealer import Annealer, Draft, Round, draft_of
from evsp_core.solvers.search.chains import Weights
from evsp_core.solvers.search.cooling import Cooling, between, typical_kwh

# The temperature stays, so that deadheads remain free to change, while the shortfall weighs ever more: from loose,
# where rotations change their shape, or from firm, where they keep it, to strict.
_TEMPERATURE = 0.25
_LOOSE, _MILD, _FIRM, _STRICT = 1.2, 3.0, 8.0, 40.0
_STRICTEST = 500.0
_QUICK_MOVES = 50
_BUSES_AT_ONCE = 100


class FleetSearch:
    """Offers its plans to the tracker. `moves_a_trip` is the length of the latest long cycle."""

    def __init__(self, annealer: Annealer, cooling: Cooling, enough: Callable[[], bool] = lambda: False) -> None:
        self.enough = enough
        self.annealer, self.cooling, self.tracker, self.net = annealer, cooling, cooling.tracker, annealer.net
        self.temperature = _TEMPERATURE * typical_kwh(self.net)
        trips = trip_count(self.net)
        # The first cycle should take some hundredths of a second, and at most a tenth of the time limit.
        first_moves = min(max(100_000, _QUICK_MOVES * trips), 250_000 * self.tracker.options.time_limit)
        self.moves_a_trip = min(1000, max(10, first_moves / trips))
        self._near_miss: Roster | None = None
        self._was_easy, self._firm = False, _FIRM

    def wanted(self) -> bool:
        return not self.tracker.proven and not self.enough() and self.cooling.running()

    def begin(self, start: Roster | None) -> None:
        """A short cycle with the buses of an earlier plan, or else with the bound's, which is often enough."""
        if self.wanted() and start:
            self._attempt(start, start.buses, _MILD)
        elif self.wanted():
            self._attempt(self.tracker.roster, self.tracker.bound, _LOOSE)

    def adopt(self, schedule: Schedule) -> None:
        """Find plugs for a schedule that was made without limits on them, with as few more buses as a cycle can."""
        if self.wanted() and schedule.buses < self.tracker.to_beat:
            self._attempt(Roster(schedule, self.net), schedule.buses, _FIRM)

    def try_harder(self, most_moves_a_trip: float = math.inf) -> None:
        """A cycle twice as long as the last, with a fleet halfway between the best plan and the bound."""
        best, self.moves_a_trip = self.tracker.roster, min(2 * self.moves_a_trip, most_moves_a_trip)
        near_miss = self._near_miss
        if near_miss and not self.tracker.bound <= near_miss.buses < self.tracker.to_beat:
            near_miss = None
        self._attempt(near_miss or best, best.buses - math.ceil((best.buses - self.tracker.bound) * 0.5), _LOOSE)

    def descend(self, roster: Roster, moves_a_trip: float = 500, stride: int = 1) -> None:
        """Take buses from a schedule that can be driven, for as long as short cycles make up for it."""
        while stride and self.wanted():
            draft = self._resized(roster, max(self.tracker.bound, roster.buses - stride))
            if draft.schedule.buses == roster.buses:
                return
            draft = self._anneal(draft, moves_a_trip, self._firm)
            if draft.drivable:
                roster, stride = draft.roster, 2 * stride if self._was_easy else 1
                self.tracker.offer(roster)
            else:
                stride //= 3

    def _attempt(self, roster: Roster, buses: int, weight: float) -> None:
        """Anneal with this many buses. Then add some until the schedule can be driven, or take more away if it can."""
        draft = self._anneal(self._resized(roster, buses), self.moves_a_trip, weight)
        self._near_miss = draft.roster if draft.short_kwh.sum() < 2 * self.net.full_kwh else None
        brief = max(min(self.moves_a_trip, _QUICK_MOVES), self.moves_a_trip / 4)
        draft = self._repaired(draft, brief)
        self.tracker.offer(cut_to_drive(draft.roster))
        if draft.drivable and draft.schedule.buses <= self.tracker.best.buses:
            self.descend(draft.roster, brief, 2 if self._was_easy else 1)

    def _repaired(self, draft: Draft, moves_a_trip: float) -> Draft:
        """Add buses until the draft can be driven, or has no fewer than the best plan."""
        # A new bus removes about two batteries of shortfall. Where that fails, or time is short, the steps grow.
        buses_a_battery, weight = 0.5, _FIRM
        # Giving up halfway would waste the whole attempt, so this may take some of the time kept for the deadheads.
        with self.cooling.overtime():
            while not draft.drivable and self.wanted():
                self.tracker.offer(cut_to_drive(draft.roster))
                more = buses_a_battery * draft.short_kwh.sum() / self.net.full_kwh
                more += draft.short_buses / 5 if weight > _FIRM else 0
                if self.cooling.cycles_left(moves_a_trip) < 4:
                    self.cooling.hurried, moves_a_trip = True, max(moves_a_trip / 4, min(moves_a_trip, _QUICK_MOVES))
                    more, buses_a_battery = 2 * more + draft.short_buses / 10, 2 * buses_a_battery
                room = self.tracker.to_beat - 1 - draft.schedule.buses
                if room < max(1, more / 4):
                    break
                before, more = draft, math.ceil(min(more, room / 2))
                draft = self._anneal(self._with_worst_cut(draft, more), moves_a_trip, weight)
                if weight == _STRICTEST and draft.schedule.buses <= before.schedule.buses:
                    break  # the depot is so far that annealing would rather be short than send another bus
                if draft.short_buses > before.short_buses - max(2 * more, before.short_buses / 5):
                    # Where a trip needs a charge on both sides, annealing undoes the cure more easily than it finds it.
                    weight = min(_STRICTEST, weight * 4)
                    self._firm = max(self._firm, weight / 4)
        return draft

    def _anneal(self, draft: Draft, moves_a_trip: float, weight: float) -> Draft:
        for share, moves in self.cooling.cycle(moves_a_trip):
            draft = self._round(draft, between(weight, max(_STRICT, 5 * weight), share), moves)
            if draft.drivable:
                self._was_easy = share < 0.3
                return draft
            if self.tracker.proven:  # by another thread
                break
        self._was_easy = False
        stuck = draft.short_buses <= max(5, draft.schedule.buses / 20) and not self.cooling.hurried
        return self._shake(draft, moves_a_trip, max(_STRICT, 5 * weight)) if stuck and self.wanted() else draft

    def _shake(self, draft: Draft, moves_a_trip: float, weight: float) -> Draft:
        """Make the trips of the last few short rotations seem longer, until other rotations give way to them."""
        best, surcharge = draft, np.zeros(len(self.net.trips))
        for _, moves in self.cooling.cycle(moves_a_trip):
            surcharge *= 0.9
            surcharge[draft.schedule.only(np.flatnonzero(draft.short_kwh > SLACK_KWH)).trips] += 0.1
            draft = self._round(self._round(draft, weight / 2, 0.6 * moves, surcharge), weight, 0.4 * moves)
            if draft.drivable or self.tracker.proven:
                return draft
            best = min(draft, best, key=lambda candidate: candidate.short_kwh.sum())
        return best

    def _round(self, draft: Draft, weight: float, moves_a_trip: float, surcharge: np.ndarray | None = None) -> Draft:
        weights = Weights(weight, detours=False)
        return self.annealer.run(draft, Round(weights, self.temperature, moves_a_trip, True, surcharge))

    def _resized(self, roster: Roster, buses: int) -> Draft:
        schedule = roster.schedule
        for fewer in range(schedule.buses - buses, 0, -_BUSES_AT_ONCE):
            if self.cooling.running():
                timelines, seed = self.annealer.timelines, self.annealer.seed()
                schedule = with_fewer_buses(self.net, timelines, schedule, min(fewer, _BUSES_AT_ONCE), seed)
        return draft_of(Roster(schedule, roster.net))

    def _with_worst_cut(self, draft: Draft, more: int) -> Draft:
        """One more bus for each of the rotations with the largest shortfalls, from where they could not go on."""
        first, pieces = draft.schedule.first, drivable_pieces(draft.roster.net, draft.schedule, draft.depots)
        worst = np.argsort(-draft.short_kwh, kind="stable")[: min(more, draft.short_buses)]
        cuts = pieces[np.searchsorted(pieces, first[worst]) + 1]
        return draft_of(draft.roster.cut_at(cuts))
