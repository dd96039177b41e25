"""Fewer buses: take some away heedless of energy, then anneal the shortfall to nothing."""

import math
from collections.abc import Callable

import numpy as np

from evsp_core.solvers.bounds.matching import with_fewer_buses
from evsp_core.solvers.network.arrays import Roster, Schedule, trip_count
from evsp_core.solvers.rotation.links import SLACK_KWH
from evsp_core.solvers.rotation.stops import cut_to_drive, drivable_pieces
from evsp_core.solvers.run import Run
from evsp_core.solvers.search.annealer import Annealer, Round, Solution, solution_of
from evsp_core.solvers.search.cooling import Cooling, between

# The temperature stays, so that deadheads remain free to change, while the shortfall weighs ever more: from loose,
# where rotations change their shape, or from firm, where they keep it, to strict.
_TEMPERATURE = 0.25
_LOOSE, _MILD, _FIRM, _STRICT = 1.2, 3.0, 8.0, 40.0
_STRICTEST = 500.0
# Where plugs are limited, any bus can spend a new bus's energy. A strict repair keeps it for those that are short.
_STRICTER_WITH_PLUGS = 50
_QUICK_MOVES, _ROUGHLY = 50, 1.04
_BUSES_AT_ONCE, _BUSES_FOR_A_STRIDE = 100, 250


def first_moves_a_trip(run: Run) -> float:
    """The first cycle should take some hundredths of a second, and at most a tenth of the time limit."""
    trips = trip_count(run.net)
    moves = min(max(100_000, _QUICK_MOVES * trips), 250_000 * run.options.time_limit)
    return min(1000, max(10, moves / trips))


class FleetSearch:
    """Offers its plans to the run. `moves_a_trip` is the length of the latest long cycle."""

    def __init__(self, annealer: Annealer, cooling: Cooling, enough: Callable[[], bool] = lambda: False) -> None:
        self.enough = enough
        self.annealer, self.cooling, self.run, self.net = annealer, cooling, cooling.run, annealer.net
        self.moves_a_trip = first_moves_a_trip(self.run)
        self._near_miss: Roster | None = None
        self._was_easy, self._firm = False, _FIRM

    def wanted(self) -> bool:
        best = self.run.best
        return not best.proven and best.to_beat > self.run.tied_buses and not self.enough() and self.cooling.running()

    @property
    def is_near(self) -> bool:
        """Whether the best plan is so near the bound that annealing is the likeliest way to reach it."""
        best = self.run.best
        return best.buses - best.bound <= max(self.run.parameters.near_buses, best.bound / 100)

    def begin(self, start: Roster | None, *, dives_follow: bool = False) -> None:
        """A short cycle with the buses of an earlier plan, or else with the bound's, which is often enough."""
        if self.wanted() and start:
            self._attempt(start, start.buses, _MILD, dives_follow)
        elif self.wanted():
            self._attempt(self.run.best.roster, self.run.best.bound, _LOOSE, dives_follow)

    def quick_roster(self, start: Roster | None) -> Roster:
        """The best roster after `begin`, which gets a third of the time at most."""
        with self.cooling.keeping(self.run.deadline.seconds_left * 2 / 3 - self.cooling.reserve_s):
            self.begin(start)
        return self.run.best.roster

    def adopt(self, schedule: Schedule) -> None:
        """Find plugs for a schedule that was made without limits on them, with as few more buses as a cycle can."""
        if self.wanted() and schedule.buses < self.run.best.to_beat:
            self._attempt(Roster(schedule, self.net), schedule.buses, _FIRM)

    def try_harder(self, most_moves_a_trip: float = math.inf) -> None:
        """A cycle twice as long as the last, with a fleet halfway between the best plan and the bound."""
        best, self.moves_a_trip = self.run.best.roster, min(2 * self.moves_a_trip, most_moves_a_trip)
        near_miss = self._near_miss
        if near_miss and not self.run.best.bound <= near_miss.buses < self.run.best.to_beat:
            near_miss = None
        self._attempt(near_miss or best, best.buses - math.ceil((best.buses - self.run.best.bound) * 0.5), _LOOSE)

    def descend(self, roster: Roster, moves_a_trip: float = 500, stride: int = 1) -> None:
        """Take buses from a schedule that can be driven, for as long as short cycles make up for it."""
        usual = max(1, roster.buses // _BUSES_FOR_A_STRIDE)
        stride *= usual
        while stride and self.wanted():
            solution = self._resized(roster, max(self.run.best.bound, roster.buses - stride))
            if solution.schedule.buses == roster.buses:
                return
            solution = self._anneal(solution, moves_a_trip, self._firm)
            if solution.drivable:
                roster, stride = solution.roster, 2 * stride if self._was_easy else usual
                self.run.best.offer(roster)
            else:
                stride //= 3
                usual = min(usual, stride)

    def _attempt(self, roster: Roster, buses: int, weight: float, dives_follow: bool = False) -> None:
        """Anneal with this many buses. Then add some until the schedule can be driven, or take more away if it can."""
        solution = self._anneal(self._resized(roster, buses), self.moves_a_trip, weight)
        self._near_miss = solution.roster if solution.short_kwh.sum() < 2 * self.net.full_kwh else None
        brief = max(min(self.moves_a_trip, _QUICK_MOVES), self.moves_a_trip / 4)
        solution = self._repaired(solution, brief, dives_follow)
        self.run.best.offer(cut_to_drive(solution.roster))
        if solution.drivable and solution.schedule.buses <= self.run.best.buses and (self.is_near or not dives_follow):
            self.descend(solution.roster, brief, 2 if self._was_easy else 1)

    def _repaired(self, solution: Solution, moves_a_trip: float, roughly: bool) -> Solution:
        """Add buses until the solution can be driven, or has no fewer than the best plan; or `roughly` so."""
        # A new bus removes about two batteries of shortfall. Where that fails, or time is short, the steps grow.
        buses_a_battery, weight, stricter = 0.5, _FIRM, _STRICTER_WITH_PLUGS if self.net.keeps_plugs else 1
        # Giving up halfway would waste the whole attempt, so this may take some of the time kept for the deadheads.
        with self.cooling.overtime():
            while not solution.drivable and self.wanted():
                self.run.best.offer(cut_to_drive(solution.roster))
                if roughly and not self.is_near and self.run.best.buses < _ROUGHLY * solution.schedule.buses:
                    break
                more = buses_a_battery * solution.short_kwh.sum() / self.net.full_kwh
                more += solution.short_buses / 5 if weight > _FIRM else 0
                if self.cooling.cycles_left(moves_a_trip) < 4:
                    self.cooling.hurried, moves_a_trip = True, max(moves_a_trip / 4, min(moves_a_trip, _QUICK_MOVES))
                    more, buses_a_battery = 2 * more + solution.short_buses / 10, 2 * buses_a_battery
                room = self.run.best.to_beat - 1 - solution.schedule.buses
                if room < max(1, more / 4):
                    break
                before, more = solution, math.ceil(min(more, room / 2))
                solution = self._anneal(self._with_worst_cut(solution, more), moves_a_trip, weight * stricter)
                if weight == _STRICTEST and solution.schedule.buses <= before.schedule.buses:
                    break  # the depot is so far that annealing would rather be short than send another bus
                if solution.short_buses > before.short_buses - max(2 * more, before.short_buses / 5):
                    # Where a trip needs a charge on both sides, annealing undoes the cure more easily than it finds it.
                    weight = min(_STRICTEST, weight * 4)
                    self._firm = max(self._firm, weight / 4)
        return solution

    def _anneal(self, solution: Solution, moves_a_trip: float, weight: float) -> Solution:
        for share, moves in self.cooling.cycle(moves_a_trip):
            solution = self._round(solution, between(weight, max(_STRICT, 5 * weight), share), moves)
            if solution.drivable:
                self._was_easy = share < 0.3
                return solution
            if self.run.best.proven:  # by another thread
                break
        self._was_easy = False
        stuck = solution.short_buses <= max(5, solution.schedule.buses / 20) and not self.cooling.hurried
        return self._shake(solution, moves_a_trip, max(_STRICT, 5 * weight)) if stuck and self.wanted() else solution

    def _shake(self, solution: Solution, moves_a_trip: float, weight: float) -> Solution:
        """Make the trips of the last few short rotations seem longer, until other rotations give way to them."""
        best, surcharge = solution, np.zeros(len(self.net.trips))
        for _, moves in self.cooling.cycle(moves_a_trip):
            surcharge *= 0.9
            surcharge[solution.schedule.only(np.flatnonzero(solution.short_kwh > SLACK_KWH)).trips] += 0.1
            solution = self._round(self._round(solution, weight / 2, 0.6 * moves, surcharge), weight, 0.4 * moves)
            if solution.drivable or self.run.best.proven:
                return solution
            best = min(solution, best, key=lambda candidate: candidate.short_kwh.sum())
        return best

    def _round(
        self, solution: Solution, weight: float, moves_a_trip: float, surcharge: np.ndarray | None = None
    ) -> Solution:
        detours = self.net.keeps_plugs and not self.net.rules.has_penalties  # they use up what the plugs gave
        return self.annealer.run(solution, Round(weight, detours, _TEMPERATURE, moves_a_trip, True, surcharge))

    def _resized(self, roster: Roster, buses: int) -> Solution:
        schedule = roster.schedule
        for fewer in range(schedule.buses - buses, 0, -_BUSES_AT_ONCE):
            if self.cooling.running():
                timelines, seed = self.annealer.timelines, self.annealer.seed()
                schedule = with_fewer_buses(self.net, timelines, schedule, min(fewer, _BUSES_AT_ONCE), seed)
        return solution_of(Roster(schedule, roster.net))

    def _with_worst_cut(self, solution: Solution, more: int) -> Solution:
        """One more bus for each of the rotations with the largest shortfalls, from where they could not go on."""
        first, pieces = solution.schedule.first, drivable_pieces(solution.roster, solution.depots)
        worst = np.argsort(-solution.short_kwh, kind="stable")[: min(more, solution.short_buses)]
        cuts = pieces[np.searchsorted(pieces, first[worst]) + 1]
        return solution_of(solution.roster.cut_at(cuts))
