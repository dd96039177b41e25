"""The aims of a mixed fleet in their order, each by annealing in which trips may change their fuel.

The annealing knows nothing of the night. Where that fails, the trips of a depot's electric buses seem to take more
energy, until the buses hand enough of their work to diesel ones.
"""

import logging
import math

import numpy as np

from evsp_core.solvers.mixed.finishing import Finisher
from evsp_core.solvers.network.arrays import Ints, Roster, trip_count
from evsp_core.solvers.network.fuels import diesel_buses
from evsp_core.solvers.rotation.stops import leanest_stops
from evsp_core.solvers.search.annealer import ALWAYS_DRIVABLE, Annealer, Round, Solution, solution_of
from evsp_core.solvers.search.cooling import Cooling, between

_log = logging.getLogger(__name__)

_FLEET_TEMPERATURE = 0.25
_LOOSE, _FIRM, _STRICT = 1.2, 8.0, 60.0
_DIESEL_WEIGHT, _DIESEL_KEPT = 30.0, 1e4  # a diesel km in electric deadhead km: while lowering them, and afterwards
_HOT, _COLD = 0.25, 0.02
_LOOSE_FOR_KM, _FIRM_FOR_KM = 1.2, 6.0
_POLISH_HOT, _POLISH_COLD = 0.1, 0.007
_STALL = 0.003  # of the electric km: twice the effort must gain this much
_LEAST_STEP, _FIRST_STEP, _MOST_SURCHARGE = 0.01, 0.08, 50.0
_NIGHT_TRIES = 6
_NIGHT_CYCLES = 12


class MixedSearch:
    """`moves_a_trip` is the length of the next cycle for fewer diesel buses."""

    def __init__(self, annealer: Annealer, finisher: Finisher) -> None:
        self.annealer, self.finisher, self.run, self.shaper = annealer, finisher, finisher.run, finisher.shaper
        self.cooling, trips = Cooling(self.run), trip_count(self.run.net)
        self._first_moves = min(
            1000, max(10, min(max(100_000, 50 * trips), 250_000 * self.run.options.time_limit) / trips)
        )
        self.moves_a_trip, self._failed = self._first_moves, -1
        self._surcharge = np.zeros(len(self.run.net.capacities) if self.run.net.repeats else 0)
        self._step = np.full(len(self._surcharge), _FIRST_STEP)
        self._was_short = np.ones(len(self._surcharge), bool)

    @property
    def diesel(self) -> float:
        return self.run.finished_objective.diesel_buses if self.run.finished else math.inf

    @property
    def wants_fewer(self) -> bool:
        return self.diesel > self.run.diesel_bound or bool(
            self.run.finished_objective.broken_links and self._failed < 0
        )

    def lower_diesel_buses(self, start: Roster, reserve_s: float, most_moves_a_trip: float) -> None:
        """Try the bound, then halve the gap to the largest fleet that failed. Once that is closed, anneal longer."""
        self.run.begin("Searching for fewer diesel buses")
        self.cooling.reserve_s = reserve_s
        while self.wants_fewer and self.moves_a_trip <= most_moves_a_trip and self.cooling.running():
            most = min(self.diesel, self.run.best.room + 1, trip_count(self.run.net) + 1)
            failed = max(self._failed, self.run.diesel_bound - 1)
            diesel = self.run.diesel_bound if self._failed < 0 else math.ceil((failed + most) / 2)
            if diesel >= most and self._failed >= 0:
                self.moves_a_trip, self._failed = 2 * self.moves_a_trip, max(0, failed - 2)
                diesel = int(most) - 1
            if not self._attempt(self.finisher.best[0] if self.finisher.best else start, diesel):
                self._failed = max(self._failed, diesel)
            self._failed = max(self._failed, 0) if self.diesel <= self.run.diesel_bound else self._failed

    def _attempt(self, roster: Roster, diesel: int) -> bool:
        electric = self._electric_beside(diesel)
        solution, weight = solution_of(self.shaper.resized(roster, electric, diesel)), _LOOSE
        for _ in range(_NIGHT_TRIES):
            solution = self._repaired(solution, self.moves_a_trip, weight, 0.0)
            if self._offer(solution):
                return self.diesel <= diesel
            if self.finisher.short_kwh is None or not self.cooling.running():
                break
            weight = _FIRM
        if not self.run.net.repeats or not self.run.finished:
            self.finisher.offer_at_any_cost(self.shaper.drivable(solution.roster))
        return False

    def lower_diesel_km(self, reserve_s: float) -> None:
        """Anneal in ever longer cycles, until twice the effort gains next to nothing."""
        self.run.begin("Moving km from diesel to electric buses")
        self.cooling.reserve_s, moves_a_trip, stalls = reserve_s, self._first_moves, 0
        trips_km = self.shaper.trip_km.sum()
        while self.finisher.best and self.diesel and stalls < 2 and self.cooling.running():
            before = self.run.finished_objective
            self._cycle_for_km(self._with_all_electric_buses(*self.finisher.best), moves_a_trip)
            after = self.run.finished_objective
            scale_km = min(max(trips_km - after.diesel_km, trips_km / 10), max(after.diesel_km, trips_km / 10))
            gains = after.diesel_buses < before.diesel_buses or before.diesel_km - after.diesel_km > _STALL * scale_km
            stalls = 0 if gains or moves_a_trip < 8 * self._first_moves else stalls + 1
            _log.debug("%.1f s, %.0f moves a trip: %s", self.run.deadline.seconds, moves_a_trip, after)
            moves_a_trip *= 2

    def _cycle_for_km(self, solution: Solution, moves_a_trip: float) -> None:
        """While the night sets a limit, the cycle is several shorter ones, after each of which the surcharges move."""
        is_limited = self._surcharge.any()
        solution = self._cooled(solution, moves_a_trip / (2 if is_limited else 1), 0.0)
        passed = self._offer(solution)
        for _ in range(_NIGHT_CYCLES if self._surcharge.any() else 0):
            if not self.cooling.running() or (passed and self._step[self._surcharge > 0].max(initial=0) <= _LEAST_STEP):
                break
            solution = self._cooled(solution, max(self._first_moves, moves_a_trip / 8), 0.5)
            passed = self._offer(solution)

    def _cooled(self, solution: Solution, moves_a_trip: float, begin: float) -> Solution:
        scale, solution = 1 + _DIESEL_WEIGHT, self._surcharged(solution)
        for part, moves in self.cooling.cycle(moves_a_trip):
            share = begin + (1 - begin) * part
            weight, temperature = (
                scale * between(_LOOSE_FOR_KM, _FIRM_FOR_KM, share),
                scale * between(_HOT, _COLD, share),
            )
            round_ = Round(weight, True, temperature, moves, False, None, True, _DIESEL_WEIGHT)
            solution = self.annealer.run(solution, round_)
        with self.cooling.overtime():
            return self._repaired(solution, max(self._first_moves, moves_a_trip / 4), _FIRM_FOR_KM, _DIESEL_WEIGHT)

    def lower_electric_buses(self, reserve_s: float) -> None:
        """For electric buses that take nothing from diesel. Mostly there are none, and the first try ends it."""
        self.cooling.reserve_s, stride = reserve_s, 1
        while stride and self.finisher.best and self.cooling.running():
            roster, before = self.finisher.best[0], self.run.finished_objective
            if (fewer := self.shaper.with_fewer_of(roster, stride, diesel=False)).buses == roster.buses:
                return
            self.run.begin("Searching for fewer electric buses")
            self._offer(self._repaired(solution_of(fewer), 2 * self._first_moves, _LOOSE, 0.0, diesel_kept=True))
            stride = 2 * stride if self.run.finished_objective < before else stride // 2

    def improve_second_aim(self) -> None:
        """No move that adds a diesel km passes."""
        self.run.begin("Shortening deadheads")
        self.cooling.reserve_s = 0.0
        for hot, moves_a_trip in (4 * _POLISH_COLD, 2 * self._first_moves), (_POLISH_HOT, 16 * self._first_moves):
            if self.finisher.best and self.cooling.running():
                roster, depots = self.finisher.best
                solution = self._surcharged(solution_of(roster)._replace(depots=depots))
                for share, moves in self.cooling.cycle(moves_a_trip):
                    if not self._surcharge.any():
                        solution = solution._replace(stops=leanest_stops(solution.roster, solution.depots)[0])
                    temperature = between(hot, _POLISH_COLD, share)
                    round_ = Round(ALWAYS_DRIVABLE, True, temperature, moves, False, None, True, _DIESEL_KEPT)
                    solution = self.annealer.run(solution, round_)
                with self.cooling.overtime():
                    self.finisher.offer(solution.roster, solution.depots)

    def _repaired(
        self, solution: Solution, moves_a_trip: float, weight: float, diesel_weight: float, *, diesel_kept: bool = False
    ) -> Solution:
        """Anneal until no bus is short of energy, which weighs ever more."""
        solution, scale = self._surcharged(solution), 1 + diesel_weight
        temperature = scale * (2 * _COLD if diesel_weight else _FLEET_TEMPERATURE)
        for share, moves in self.cooling.cycle(moves_a_trip):
            round_ = Round(scale * between(weight, _STRICT, share), diesel_weight > 0, temperature, moves, True)
            solution = self.annealer.run(
                solution, round_._replace(diesel_weight=_DIESEL_KEPT if diesel_kept else diesel_weight)
            )
            if solution.drivable:
                break
        return solution

    def _offer(self, solution: Solution) -> bool:
        """Returns whether it is a plan. A depot's surcharge rises if its night was short, and else falls."""
        passed, short_kwh = self.finisher.offer(solution.roster, solution.depots), self.finisher.short_kwh
        if not len(self._surcharge) or not (
            passed or (short_kwh is not None and len(short_kwh) == len(solution.depots))
        ):
            return passed
        depots, count = solution.depots, len(self._surcharge)
        lacks = np.zeros(count) if short_kwh is None else np.bincount(depots, short_kwh, count)
        used = np.bincount(depots, solution.schedule.sums(solution.roster.net.trips["kwh"]), count)
        is_short = lacks > 0
        self._step = np.where(is_short == self._was_short, 1.3 * self._step, self._step / 2).clip(_LEAST_STEP, 1.0)
        self._step[~is_short & (self._surcharge == 0)] = _FIRST_STEP
        factor = np.where(
            is_short, 1 + self._step + np.minimum(1, lacks / np.maximum(used, 1e-9)), 1 / (1 + self._step)
        )
        self._surcharge = ((1 + self._surcharge) * factor - 1).clip(0, _MOST_SURCHARGE)
        self._was_short = is_short
        _log.debug("The night lacks %s kWh, and the surcharges become %s", lacks.round(), self._surcharge.round(3))
        return passed

    def _surcharged(self, solution: Solution) -> Solution:
        net = solution.roster.net
        fuels = net.fuels._replace(surcharge=self._surcharge if self._surcharge.any() else np.zeros(0))
        return solution._replace(roster=Roster(solution.schedule, net._replace(fuels=fuels)))

    def _with_all_electric_buses(self, roster: Roster, depots: Ints) -> Solution:
        diesel = int(diesel_buses(roster).sum())
        if (electric := self._electric_beside(diesel)) > roster.buses - diesel:
            return solution_of(self.shaper.resized(roster, electric, diesel))
        return solution_of(roster)._replace(depots=depots)

    def _electric_beside(self, diesel: int) -> int:
        """As many as there are, as far as they find room and a trip. More than twice a whole fleet serve nothing."""
        easy_trips = int((~self.shaper.is_hard).sum())
        most = min(self.run.best.room, trip_count(self.run.net)) - diesel
        return max(0, min(self.shaper.most_electric, most, easy_trips, 2 * self.run.diesel_buses + 20))
