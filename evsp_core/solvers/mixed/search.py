"""The aims of a mixed fleet in their order, each by annealing in which trips may change their fuel.

The annealing knows nothing of the night. Where that fails, a depot's electric buses get a budget of energy, and hand
the rest of their work to diesel ones.
"""

import logging
import math

import numpy as np

from evsp_core.solvers.bounds.diesel import MixedDuals
from evsp_core.solvers.mixed.finishing import Finisher
from evsp_core.solvers.mixed.night_budgets import NightBudgets, used_kwh
from evsp_core.solvers.network.arrays import NO_REWARDS, Ints, Roster, schedule_of, trip_count
from evsp_core.solvers.network.fuels import diesel_buses
from evsp_core.solvers.rotation.stops import leanest_stops
from evsp_core.solvers.search.annealer import ALWAYS_DRIVABLE, Annealer, Round, Solution, solution_of
from evsp_core.solvers.search.cooling import Cooling, between
from evsp_core.solvers.search.fleet import first_moves_a_trip
from evsp_core.solvers.search.flow_dive import dive_for_electric_buses

_log = logging.getLogger(__name__)

# What a diesel km weighs more than an electric deadhead km: while they are lowered, and afterwards. Under a budget the
# two are nearly the same, since the energy of a deadhead is missing for a trip.
_DIESEL_WEIGHT, _DIESEL_WEIGHT_UNDER_BUDGETS, _DIESEL_KEPT = 10.0, 1.0, 1e4
_FLEET_TEMPERATURE, _LOOSE, _FIRM, _STRICT = 0.25, 1.2, 8.0, 60.0
# At a weight below 1, the electric buses take more than they can drive, and then keep what lets them charge on the way.
_HOT, _COLD, _LOOSE_FOR_KM, _FIRM_FOR_KM = 0.12, 0.015, 0.3, 1.5
_POLISH_HOT, _POLISH_COLD = 0.1, 0.007
_STALL = 0.003  # of the electric km: a longer cycle must gain this much
_FIRMER = 12.0  # after a cycle whose rotations were too hard to find again
_NIGHT_TRIES = 6
_DESCENT_MOVES_A_TRIP = 500
_SEARCHING = "Searching for fewer diesel buses"


class MixedSearch:
    """`moves_a_trip` is the length of the next cycle for fewer diesel buses."""

    def __init__(self, annealer: Annealer, finisher: Finisher) -> None:
        self.annealer, self.finisher, self.run, self.shaper = annealer, finisher, finisher.run, finisher.shaper
        self.cooling, self.budgets = Cooling(self.run), NightBudgets(self.run.instance)
        self.moves_a_trip = self._first_moves = first_moves_a_trip(self.run)
        self._failed: int | None = None
        self._near_miss: Roster | None = None
        self._lacks_room, self._firmness = False, 1.0

    @property
    def diesel(self) -> float:
        return self.run.finished_objective.diesel_buses if self.run.finished else math.inf

    @property
    def wants_fewer(self) -> bool:
        return self.diesel > self.run.diesel_bound

    def lower_diesel_buses(self, start: Roster, reserve_s: float, most_moves_a_trip: float) -> None:
        """Try the bound, then halve the gap to the largest fleet that failed. Once that is closed, anneal longer."""
        self.run.begin(_SEARCHING)
        self.cooling.reserve_s = reserve_s
        while self.wants_fewer and self.moves_a_trip <= most_moves_a_trip and self.cooling.running():
            diesel = self.run.diesel_bound
            if self._failed is not None:
                too_many = int(min(self.diesel, self.run.best.room + 1, trip_count(self.run.net) + 1))
                diesel = math.ceil((max(self._failed, diesel - 1) + too_many) / 2)
                if diesel >= too_many:
                    self.moves_a_trip, self._failed, diesel = 2 * self.moves_a_trip, too_many - 3, too_many - 1
            roster = self.finisher.best[0] if self.finisher.best else self._near_miss or start
            self._attempt(roster, diesel, self.moves_a_trip, _LOOSE)
            _log.debug(
                "%.1f s: %d diesel buses tried, %d found", self.run.deadline.seconds, diesel, min(self.diesel, 1e9)
            )
            if self.diesel > diesel:
                self._failed = diesel
            elif self._failed is not None:
                self._failed = min(self._failed, diesel - 2)

    def dive_pays(self, duals: MixedDuals) -> bool:
        """Dive into the flow if that promises fewer diesel buses, and then take away one at a time."""
        if not self.wants_fewer or duals.buses - duals.electric > (before := self.diesel) - 1.5:
            return False
        self.run.begin(_SEARCHING)
        dive = dive_for_electric_buses(duals, self.annealer.random)
        schedule = schedule_of([*dive.rotations, *dive.left[:, None]])
        roster = self.shaper.on_diesel(Roster(schedule, self.run.net), np.arange(schedule.buses) >= len(dive.rotations))
        diesel = int(diesel_buses(roster).sum())
        _log.debug("The flow has %.1f diesel buses, and the dive %d", duals.buses - duals.electric, diesel)
        while diesel >= self.run.diesel_bound and self.cooling.running():
            if not (found := self._attempt(roster, diesel, _DESCENT_MOVES_A_TRIP, _FIRM)):
                break
            roster, diesel = found, min(diesel, int(diesel_buses(found).sum())) - 1
        return self.diesel < before

    def _attempt(self, roster: Roster, diesel: int, moves_a_trip: float, weight: float) -> Roster | None:
        """The roster with so many diesel buses, if it has become a plan."""
        solution = solution_of(self.shaper.resized(roster, self._electric_beside(diesel), diesel))
        for _ in range(_NIGHT_TRIES):
            solution, weight = self._repaired(solution, moves_a_trip, weight, _FLEET_TEMPERATURE), _FIRM
            is_hopeless = not self._keeps_budgets(solution, 0.05)
            if self._offer(solution):
                return solution.roster
            self._lacks_room |= solution.drivable and self.finisher.short_kwh is None
            if self.finisher.short_kwh is None or is_hopeless or not self.cooling.running():
                break
        self._near_miss = None if solution.drivable else solution.roster
        is_needed = not self.run.finished or not self.run.finished.electric_rotations
        if is_needed or not self.run.net.repeats or not solution.drivable:
            self.finisher.offer_at_any_cost(self.shaper.drivable(solution.roster))
        return None

    def lower_diesel_km(self, reserve_s: float) -> None:
        """Anneal in ever longer cycles, until more effort gains next to nothing."""
        self.run.begin("Moving work from diesel to electric buses")
        self.cooling.reserve_s, moves_a_trip, stalls = reserve_s, self._first_moves, 0
        trips_km, most = self.shaper.trip_km.sum(), self.run.parameters.most_moves_for_diesel_km(self.run.options)
        while self.finisher.best and self.diesel and stalls < 2 and moves_a_trip <= most and self.cooling.running():
            before = self.run.finished_objective
            self._cycle_for_km(self._with_all_electric_buses(*self.finisher.best), moves_a_trip)
            after = self.run.finished_objective
            smaller_km = max(min(trips_km - after.diesel_km, after.diesel_km), trips_km / 10)
            gains = after.diesel_buses < before.diesel_buses or before.diesel_km - after.diesel_km > _STALL * smaller_km
            stalls = 0 if gains or moves_a_trip < 8 * self._first_moves else stalls + 1
            _log.debug("%.1f s, %.0f moves a trip: %s", self.run.deadline.seconds, moves_a_trip, after)
            moves_a_trip *= 4

    def _cycle_for_km(self, solution: Solution, moves_a_trip: float) -> None:
        """Where the night sets a limit, short and cool cycles follow, each with the budgets that the last has shown."""
        with self.cooling.keeping(self.cooling.seconds_left / 2 if self.run.net.repeats else 0.0):
            solution = self._cooled(solution, moves_a_trip, 0.0)
        for _ in range(_NIGHT_TRIES):
            if (
                (self._offer(solution) and self.budgets.is_settled)
                or not self.run.net.repeats
                or not self.cooling.running()
            ):
                return
            solution = self._cooled(solution, max(self._first_moves, moves_a_trip / 16), 0.75)
        self._offer(solution)

    def _cooled(self, solution: Solution, moves_a_trip: float, begin: float) -> Solution:
        diesel_weight = _DIESEL_WEIGHT if self.budgets.kwh is None else _DIESEL_WEIGHT_UNDER_BUDGETS
        buses, diesel = solution.roster.buses, int(diesel_buses(solution.roster).sum())
        for part, moves in self.cooling.cycle(moves_a_trip):
            share, scale = begin + (1 - begin) * part, 1 + diesel_weight
            weight = self._firmness * between(_LOOSE_FOR_KM, _FIRM_FOR_KM, share)
            temperature = between(_HOT, _COLD, share)
            round_ = Round(scale * weight, True, scale * temperature, moves, False, reassigning=True)
            solution = self._round(solution, round_, diesel_weight)
            if solution.roster.buses < buses and not (solution.drivable and self._keeps_budgets(solution, 1e-6)):
                # Annealing sheds buses and cannot add any.
                solution = solution_of(self.shaper.resized(solution.roster, buses - diesel, diesel))
        with self.cooling.overtime():
            for weight, temperature in (_FIRM_FOR_KM, 2 * _COLD), (_FIRM, 2 * _HOT):
                brief = max(self._first_moves, moves_a_trip / 4)
                solution = self._repaired(solution, brief, self._firmness * weight, temperature, diesel_weight)
                if solution.drivable:
                    return solution
        self._firmness *= _FIRMER
        return solution

    def lower_electric_buses(self, reserve_s: float) -> None:
        """For electric buses that take nothing from diesel. Mostly there are none, and the first try ends it."""
        self.cooling.reserve_s, stride = reserve_s, 1
        while stride and self.finisher.best and self.cooling.running():
            roster, before = self.finisher.best[0], self.run.finished_objective
            if (fewer := self.shaper.with_fewer_of(roster, stride, diesel=False)).buses == roster.buses:
                return
            self.run.begin("Searching for fewer electric buses")
            solution = solution_of(fewer)
            for share, moves in self.cooling.cycle(2 * self._first_moves):
                round_ = Round(between(_LOOSE, _STRICT, share), False, _FLEET_TEMPERATURE, moves, True)
                if (solution := self._round(solution, round_, _DIESEL_KEPT)).drivable:
                    self.finisher.offer(solution.roster, solution.depots)
                    break
            stride = 2 * stride if self.run.finished_objective < before else stride // 2

    def improve_second_aim(self) -> None:
        """No move passes that adds diesel km, or energy where the night is short of it."""
        self.run.begin("Shortening deadheads")
        self.cooling.reserve_s = 0.0
        for hot, moves_a_trip in (4 * _POLISH_COLD, 2 * self._first_moves), (_POLISH_HOT, 16 * self._first_moves):
            if not self.finisher.best or not self.cooling.running():
                return
            (roster, depots), budgets_kwh = self.finisher.best, self.budgets.allowing(*self.finisher.best)
            for share, moves in self.cooling.cycle(moves_a_trip):
                solution = Solution(roster, depots, leanest_stops(roster, depots)[0], np.zeros(roster.buses))
                temperature = between(hot, _POLISH_COLD, share)
                round_ = Round(ALWAYS_DRIVABLE, True, temperature, moves, False, None, True, _DIESEL_KEPT, budgets_kwh)
                roster, depots, _, _ = self.annealer.run(solution, round_)
            with self.cooling.overtime():
                self.finisher.offer(roster, depots)

    def _repaired(
        self, solution: Solution, moves_a_trip: float, weight: float, temperature: float, diesel_weight: float = 0.0
    ) -> Solution:
        """Anneal until no bus is short of energy and no budget is overspent, which weighs ever more."""
        scale = 1 + diesel_weight
        for share, moves in self.cooling.cycle(moves_a_trip):
            round_ = Round(
                scale * between(weight, max(_STRICT, weight), share),
                diesel_weight > 0,
                scale * temperature,
                moves,
                True,
            )
            solution = self._round(solution, round_, diesel_weight)
            if solution.drivable and self._keeps_budgets(solution, 1e-6):
                break
        return solution

    def _round(self, solution: Solution, round_: Round, diesel_weight: float) -> Solution:
        round_ = round_._replace(
            surcharge=self.finisher.surcharge, diesel_weight=diesel_weight, budgets_kwh=self.budgets.kwh
        )
        net = solution.roster.net._replace(rewards=self.finisher.rewards)
        solution = solution._replace(roster=Roster(solution.schedule, net))
        solution = self.annealer.run(solution, round_)
        return solution._replace(roster=Roster(solution.schedule, solution.roster.net._replace(rewards=NO_REWARDS)))

    def _keeps_budgets(self, solution: Solution, allowance: float) -> bool:
        used = used_kwh(solution.roster, solution.depots)
        return self.budgets.kwh is None or np.maximum(0, used - self.budgets.kwh).sum() <= allowance * used.sum()

    def _offer(self, solution: Solution) -> bool:
        """Returns whether it is a plan."""
        passed, short_kwh = self.finisher.offer(solution.roster, solution.depots), self.finisher.short_kwh
        if passed or (short_kwh is not None and len(short_kwh) == solution.roster.buses):
            lacks = np.zeros(solution.roster.buses) if short_kwh is None else short_kwh
            self.budgets.learn(solution.roster, solution.depots, lacks)
        return passed

    def _with_all_electric_buses(self, roster: Roster, depots: Ints) -> Solution:
        diesel = int(diesel_buses(roster).sum())
        if (electric := self._electric_beside(diesel)) > roster.buses - diesel:
            return solution_of(self.shaper.resized(roster, electric, diesel))
        return solution_of(roster)._replace(depots=depots)

    def _electric_beside(self, diesel: int) -> int:
        """As many as there are, as far as they find room and a trip. More than twice a whole fleet serve nothing.

        Annealing does not empty an overfull depot, so once that has happened their number is drawn by lot.
        """
        easy_trips = int((~self.shaper.is_hard).sum())
        most = min(self.run.best.room, trip_count(self.run.net)) - diesel
        most = max(0, min(self.shaper.most_electric, most, easy_trips, 2 * self.run.diesel_buses + 20))
        least = min(most, max(0, self.run.diesel_buses - diesel)) if self._lacks_room else most
        return int(self.annealer.random.integers(least, most + 1))
