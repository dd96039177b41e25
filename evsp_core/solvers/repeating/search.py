"""Reshaping rotations until the night suffices, with as few buses and then as few deadheads as possible.

The annealing knows nothing of the night but rewards for standing in a depot while power is to spare. Trials tell it
when that is, and only a trial decides whether a roster repeats.
"""

import logging
import math

import numpy as np

from evsp_core.solvers.bounds.matching import with_fewer_buses
from evsp_core.solvers.network.arrays import NO_REWARDS, Roster, trip_count
from evsp_core.solvers.repeating.scarcity import Scarcity
from evsp_core.solvers.repeating.trial import Trial, stops_for_the_night, try_night
from evsp_core.solvers.rotation.depot_assignment import assign_depots
from evsp_core.solvers.rotation.stops import cut_to_drive
from evsp_core.solvers.search.annealer import Annealer, Round, Solution, solution_of
from evsp_core.solvers.search.cooling import Cooling, between

_log = logging.getLogger(__name__)

_FIRST_WEIGHT, _LEAST_WEIGHT = 0.25, 0.04
_HOT, _COLD = 0.3, 0.03
_LOOSE, _FIRM, _STRICT = 2.0, 20.0, 100.0
_FIRST_MOVES_A_TRIP = 60
_PROGRESS = 0.8  # a fleet is reshaped again while that leaves at most this share of its shortfall
_LARGEST_FLEET = 3  # times that of one day
_OVERTIME_S = 1.0
_SHORTER, _STALLS = 0.98, 6  # shortening ends after so many trials that leave more than this share of the km


class NightSearch:
    """Offers rotations that repeat to the run. `best` is the trial behind them, and `nearest` the nearest miss."""

    def __init__(self, annealer: Annealer, cooling: Cooling) -> None:
        self.annealer, self.cooling, self.run = annealer, cooling, cooling.run
        self.scarcity, self.weight = Scarcity(self.run.instance), 0.0
        self.is_tight = False
        self.best: Trial | None = None
        self.nearest: Trial | None = None
        self.moves_a_trip = max(_FIRST_MOVES_A_TRIP, min(2000, 100_000 / trip_count(self.run.net)))
        self._tried: dict[tuple[bytes, bytes], Trial | None] = {}

    @property
    def buses(self) -> float:
        return self.run.finished.buses if self.run.finished else math.inf

    def wanted(self) -> bool:
        return self.buses > self.run.bound and self.cooling.running()

    def as_it_is(self, roster: Roster) -> bool:
        """Whether the roster repeats with no more than its leanest stops."""
        if (key := _key(roster)) not in self._tried:
            self._tried = {key: self._try(roster, 0.0)}
        return bool((trial := self._tried[key]) and trial.rotations)

    def nearest_miss(self, roster: Roster) -> Trial | None:
        """For a problem without a plan: the roster as well shaped for the night as a short search gets it."""
        self.weight = 1.0
        with self.cooling.overtime(_OVERTIME_S):
            self._try(roster, self.weight)
            self._try(self._reshaped(solution_of(roster), _FIRM).roster, self.weight)
        return self.nearest

    def first_plan(self, roster: Roster) -> None:
        """Top up in the pauses, then reshape, and only then add buses, in steps that grow.

        The night `is_tight` if the roster does not repeat as it is.
        """
        if self.buses < roster.buses or self.as_it_is(roster):
            return
        self.is_tight = True
        most = min(trip_count(self.run.net), self.run.best.room, _LARGEST_FLEET * roster.buses + 10)
        trial, more, stalls = self._tried[_key(roster)], 0, 0
        self.weight = max(self.weight, _FIRST_WEIGHT if not trial or trial.lacks_power else _LEAST_WEIGHT)
        if not trial or not trial.outcome.late:
            trial = self._try(roster, self.weight)
        with self.cooling.overtime(0.0 if self.run.finished else _OVERTIME_S):
            while trial and not trial.rotations and self.cooling.running():
                before, roster = trial, trial.roster
                if stalls or roster.buses < self.run.bound:
                    batteries = trial.short_kwh.sum() / trial.days[0].bus.usable_kwh
                    more = max(2 * more, math.ceil(batteries / 3), self.run.bound - roster.buses)
                    if (room := min(most, self.buses - 1) - roster.buses) <= 0 or stalls > self._patience:
                        return
                    roster = self._with_more_buses(trial, int(min(more, room)))
                    if roster.buses < 30 and (trial := self._try(roster, self.weight) or before).rotations:
                        return
                hot = _HOT if trial.lacks_power or more else _HOT / 6
                trial = self._try(self._reshaped(solution_of(roster), _FIRM, hot).roster, self.weight) or trial
                if roster.buses > trial.roster.buses and not trial.rotations:  # annealing has undone the cuts
                    trial = self._try(roster, self.weight) or trial
                if self.weight < 1:
                    self.weight = self.weight if trial.rotations else min(1.0, 5 * self.weight)
                else:
                    has_helped = trial.short_kwh.sum() < (_PROGRESS if more else 0.6) * before.short_kwh.sum()
                    stalls = bool(more) if has_helped else stalls + 1

    @property
    def _patience(self) -> int:
        """How many steps without progress a search for a first plan takes."""
        return 12 if trip_count(self.run.net) < 100 else 5

    def lower_the_fleet(self, one_day: Roster) -> None:
        """Halve the gap to the largest fleet that has failed. Once that is closed, anneal twice as long."""
        failed, near_miss = self.run.bound - 1, None
        while self.wanted() and self.moves_a_trip < self.run.parameters.most_moves_a_trip / 4:
            self.weight = 1.0
            start = self.best.roster if self.best else self.nearest.roster if self.nearest else one_day
            buses = math.ceil((failed + self.buses) / 2) if self.run.finished else start.buses + 1
            if buses >= self.buses or not self.run.finished:
                self.moves_a_trip *= 2
                failed = max(self.run.bound - 1, 2 * failed - int(min(self.buses, failed + 1)) - 2)
                buses = int(min(buses, self.buses - 1))
            if near_miss and near_miss.roster.buses == buses:
                start = near_miss.roster
            trial = self._attempt(start, buses)
            if self.buses > buses:
                failed, near_miss = max(failed, buses) if self.run.finished else failed, trial

    def shorten_deadheads(self) -> None:
        """Lower the rewards, and with them the detours, and raise them again whenever power runs short."""
        self.cooling.reserve_s, self.moves_a_trip = 0.0, min(self.moves_a_trip, 4 * _FIRST_MOVES_A_TRIP)
        trial, stalls, factor = self.best, 0, 2.0
        while trial and self.run.finished and stalls < _STALLS and self.cooling.running():
            before_km = self.run.finished.deadhead_km
            if trial.rotations:
                self.weight = max(_LEAST_WEIGHT, self.weight / factor)
            elif trial.lacks_power:
                factor = max(1.2, factor**0.5)
                self.weight = min(1.0, self.weight * factor)
            roster = (trial if trial.roster.buses <= self.buses else self.best or trial).roster
            trial = self._try(self._reshaped(solution_of(roster), _STRICT, _HOT / 3).roster, self.weight)
            if self.run.finished.deadhead_km < _SHORTER * before_km:
                stalls = 0
            elif (stalls := stalls + 1) == _STALLS // 2:
                self.moves_a_trip *= 2

    def _attempt(self, roster: Roster, buses: int) -> Trial | None:
        """Anneal with so many buses, and again while the shortfall of the night falls quickly."""
        if (fewer := roster.buses - buses) > 0:
            schedule = with_fewer_buses(
                roster.net, self.annealer.timelines, roster.schedule, fewer, self.annealer.seed()
            )
            roster = Roster(schedule, roster.net)
        elif fewer:
            roster = self._cut(roster, self.annealer.random.random(roster.buses), -fewer)
        nearest, weight = None, _LOOSE
        while self.wanted():
            solution = self._reshaped(solution_of(roster), weight)
            if not solution.drivable or not (trial := self._try(solution.roster, self.weight)):
                break
            if trial.rotations or (nearest and trial.short_kwh.sum() > _PROGRESS * nearest.short_kwh.sum()):
                return trial
            nearest, roster, weight = trial, trial.roster, _FIRM
        return nearest

    def _reshaped(self, solution: Solution, shortfall_weight: float, hot: float = _HOT) -> Solution:
        roster = self._rewarded(solution.roster, self.weight)
        solution = solution._replace(roster=roster, depots=assign_depots(roster).depots)
        for share, moves in self.cooling.cycle(self.moves_a_trip):
            weight, temperature = between(shortfall_weight, _STRICT, share), between(hot, _COLD, share)
            round_ = Round(weight, True, temperature, moves, False, self.scarcity.surcharge, reassigning=True)
            solution = self.annealer.run(solution, round_)
        if not solution.drivable:  # perhaps only with the surcharges
            solution = self.annealer.run(solution, Round(_STRICT, True, _COLD, 1, True))
        for share, moves in self.cooling.cycle(self.moves_a_trip / 2) if not solution.drivable else ():
            solution = self.annealer.run(solution, Round(between(_FIRM, 5 * _STRICT, share), True, hot, moves, True))
            if solution.drivable:
                break
        return solution

    def _try(self, roster: Roster, weight: float) -> Trial | None:
        """None if the buses do not fit into the depots."""
        roster = cut_to_drive(self._rewarded(roster, weight))
        depots, without_depot = assign_depots(roster)
        if without_depot:
            return None
        rewards = self.scarcity.rewards(weight, for_stops=True) if weight else NO_REWARDS
        stops = stops_for_the_night(roster, depots, rewards, self.scarcity.surcharge * bool(weight))
        trial = try_night(self.run.instance, roster, depots, stops)
        short_kwh = trial.short_kwh.sum()
        _log.debug(
            "%.2f s: %d buses at weight %.2f lack %.0f kWh", self.run.deadline.seconds, roster.buses, weight, short_kwh
        )
        if trial.rotations:
            self.best = trial if self.run.offer(trial.rotations) or not self.best else self.best
        else:
            self.nearest = trial if not self.nearest or short_kwh < self.nearest.short_kwh.sum() else self.nearest
            self.scarcity.learn(trial)
        return trial

    def _rewarded(self, roster: Roster, weight: float) -> Roster:
        return Roster(
            roster.schedule, roster.net._replace(rewards=self.scarcity.rewards(weight) if weight else NO_REWARDS)
        )

    def _with_more_buses(self, trial: Trial, more: int) -> Roster:
        """The rotations that are short are cut first, and then the longest in their depots."""
        schedule, trips = trial.roster.schedule, trial.roster.net.trips
        out_s = (
            trips["free_s"][schedule.trips[schedule.first[1:] - 1]]
            - trips["start_s"][schedule.trips[schedule.first[:-1]]]
        )
        in_short_depot = np.isin(trial.depots, trial.depots[trial.short_kwh > 0])
        return self._cut(trial.roster, 2.0 * (trial.short_kwh > 0) + in_short_depot + out_s / (1 + out_s.max()), more)

    def _cut(self, roster: Roster, urgency: np.ndarray, more: int) -> Roster:
        first, lengths = roster.schedule.first, np.diff(roster.schedule.first)
        buses = [bus for bus in np.argsort(-urgency, kind="stable") if lengths[bus] > 1][:more]
        shares = self.annealer.random.uniform(0.25, 0.75, len(buses))
        return cut_to_drive(roster.cut_at(first[buses] + 1 + (shares * (lengths[buses] - 1)).astype(int)))


def _key(roster: Roster) -> tuple[bytes, bytes]:
    return roster.schedule.trips.tobytes(), roster.schedule.first.tobytes()
