"""Reshaping rotations until the night suffices, with as few buses and then as few deadheads as possible.

The annealing knows nothing of the night but rewards for standing in a depot while power is to spare. Trials tell it
when that is, and only a trial decides whether a roster repeats.
"""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile

import numpy as np

from evsp_core.model.errors import InputError
from evsp_core.solvers.bounds.matching import with_fewer_buses
from evsp_core.solvers.bounds.supply_run import pricing_energy
from evsp_core.solvers.charging.stopping import given_up_on
from evsp_core.solvers.network.arrays import NO_REWARDS, Roster, trip_count
from evsp_core.solvers.repeating.scarcity import Scarcity
from evsp_core.solvers.repeating.shortage import why_none_exists
from evsp_core.solvers.repeating.trial import Trial, try_night, with_other_stops
from evsp_core.solvers.rotation.depot_assignment import assign_depots
from evsp_core.solvers.rotation.stops import cut_to_drive, roomiest_stops
from evsp_core.solvers.run import ImpatientMonitor
from evsp_core.solvers.search.annealer import Annealer, Round, Solution, solution_of
from evsp_core.solvers.search.cooling import Cooling, between
from evsp_core.solvers.search.tidy import TidySearch

_log = logging.getLogger(__name__)

_FIRST_WEIGHT, _LEAST_WEIGHT = 0.25, 0.04
_HOT, _COLD = 0.3, 0.03
_LOOSE, _FIRM, _STRICT = 2.0, 20.0, 100.0
_FIRST_MOVES_A_TRIP = 60
_PROGRESS = 0.8  # a fleet is reshaped again while that leaves at most this share of its shortfall
_LARGEST_FLEET = 3  # times that of one day
_STOPS_BY_LOT = 4  # for each stall, in a timetable of up to 20 trips
_SMALL_FLEET = 30  # below this, a trial costs less than annealing
_OVERTIME_S, _MOMENT_S = 1.0, 3.0
_LOOK_PAUSE = 10  # times as long as the last look at the best roster took
_SHORTER = 0.98  # shortening stalls if it leaves more than this share of the km
_RESHAPINGS = 2  # of a tidy roster that does not repeat
_STALLS = 6  # a search ends after so many


class NightSearch:
    """Offers rotations that repeat to the run. `best` is the trial behind them, and `nearest` the nearest miss.

    The night `is_reshaped` once a roster has not repeated as it was. `weight` is that of the rewards.
    """

    def __init__(self, annealer: Annealer, cooling: Cooling) -> None:
        self.annealer, self.cooling, self.run = annealer, cooling, cooling.run
        self.scarcity, self.weight = Scarcity(self.run.instance), 0.0
        self.is_reshaped = self.has_lacked_power = self._is_priced = self._is_impossible = False
        self.best: Trial | None = None
        self.nearest: Trial | None = None
        self.moves_a_trip = max(_FIRST_MOVES_A_TRIP, min(2000, 100_000 / trip_count(self.run.net)))
        self._stalls = 0
        self._plain: tuple[Roster, Trial | None] | None = None

    @property
    def buses(self) -> float:
        return self.run.finished.buses if self.run.finished else math.inf

    @property
    def can_wait(self) -> bool:
        """In a run of a moment, a night that lacks neither plugs nor grid is tried only at the end."""
        scenario = self.run.instance.problem.scenario
        is_ample = all(any(c.most_kw == math.inf for c in scenario.chargers_on(depot)) for depot in scenario.depots)
        return is_ample and self.run.options.time_limit < _MOMENT_S

    def wanted(self) -> bool:
        is_open = self.buses > max(self.run.bound, self.run.tied_buses) and not self._is_impossible
        return is_open and self.cooling.running()

    @contextmanager
    def following_the_best(self) -> Iterator[None]:
        """While a method lowers the fleet of one day, see now and then whether its best roster repeats as it is."""
        due_s, deadline = 0.0, self.run.deadline

        def look() -> None:
            nonlocal due_s
            if self.run.best.buses < self.buses and (now_s := deadline.seconds) > due_s and not self.can_wait:
                self._as_it_is(self.run.best.roster)
                due_s = now_s + _LOOK_PAUSE * (deadline.seconds - now_s)

        usual, self.run.on_poll = self.run.on_poll, look
        try:
            yield
        finally:
            self.run.on_poll = usual

    @contextmanager
    def raising_the_bound(self) -> Iterator[None]:
        """By prices for energy, once the night seems to cost buses. Raises if they prove that no plan exists."""
        run, trial = self.run, self.best or self.nearest
        if self._is_priced or not self.is_reshaped or not trial or self.buses <= run.best.buses:
            yield
            return
        self._is_priced = True
        with pricing_energy(run, trial.roster.buses, lambda: run.bound, self._prove, self.wanted):
            self._refuse_the_impossible()
            yield
        self._refuse_the_impossible()

    def _prove(self, bound: int) -> None:
        if bound > trip_count(self.run.net) and not self.run.finished:
            self._is_impossible = True
        else:
            self.run.repeating_bound = bound

    def _refuse_the_impossible(self) -> None:
        if self._is_impossible:
            raise InputError(why_none_exists(self.run.instance, self.nearest))

    def nearest_miss(self, roster: Roster) -> Trial | None:
        """For a problem without a plan: the roster as well shaped for the night as a short search gets it."""
        self.weight = 1.0
        with self.cooling.overtime(_OVERTIME_S):
            self._try(roster)
            self._try(self._reshaped(roster, _FIRM).roster)
        return self.nearest

    def first_plan(self, roster: Roster) -> None:
        """Top up in the pauses, then reshape, and only then add buses, in steps that grow."""
        if self.buses < roster.buses:
            return
        self.run.begin("Planning the night")
        trial = self._as_it_is(roster)
        if trial and trial.rotations:
            self.weight = 0.0 if trial is self.best else self.weight
            return
        self._learn(trial)
        self.is_reshaped, self._stalls, more = True, 0, 0
        self.weight = _FIRST_WEIGHT if not trial or trial.lacks_power else _LEAST_WEIGHT
        if not trial or not trial.outcome.late:
            trial = self._try(roster) or trial
        most = min(trip_count(self.run.net), self.run.best.room, _LARGEST_FLEET * roster.buses + 10)
        with self.cooling.overtime(0.0 if self.run.finished else _OVERTIME_S):
            while trial and not trial.rotations and self._stalls <= _STALLS and self.cooling.running():
                if self._stalls or more or trial.roster.buses < self.run.bound:
                    batteries = trial.short_kwh.sum() / trial.days[0].bus.usable_kwh
                    more = max(2 * more, math.ceil(batteries / 3), self.run.bound - trial.roster.buses)
                    room = int(min(most, self.buses - 1)) - trial.roster.buses
                    if room <= 0 and self.run.finished:
                        break
                    more = max(0, min(more, room))
                before_kwh, trial = trial.short_kwh.sum(), self._improved(trial, more)
                if not trial.rotations and self.weight < 1:
                    self.weight = min(1.0, 5 * self.weight)
                elif trial.short_kwh.sum() > (_PROGRESS if more else _PROGRESS**2) * before_kwh:
                    self._stalls += 1

    def _improved(self, trial: Trial, more_buses: int) -> Trial:
        roster = self._with_more_buses(trial, more_buses) if more_buses else trial.roster
        is_small = roster.buses < _SMALL_FLEET
        if more_buses and is_small and (trial := self._try(roster) or trial).rotations:
            return trial
        reshaped = self._reshaped(roster, _FIRM, _HOT if trial.lacks_power or more_buses else _HOT / 6).roster
        after = self._try(reshaped) or trial
        if reshaped.buses < roster.buses and not after.rotations:  # annealing has undone the cuts
            return trial if is_small else self._try(roster) or after
        return after

    def lower_the_fleet(self, one_day: Roster) -> None:
        with self.raising_the_bound():
            self._halve_the_gap(one_day)

    def _halve_the_gap(self, one_day: Roster) -> None:
        """That to the largest fleet that has failed. Once it is closed, anneal twice as long."""
        failed, near_miss = self.run.bound - 1, None
        while self.wanted() and self.moves_a_trip < self.run.parameters.most_moves_a_trip / 4:
            self.run.begin("Searching for fewer buses that the night can refill")
            self.weight, failed = 1.0, max(failed, self.run.bound - 1)
            start = trial.roster if (trial := self.best or self.nearest) else one_day
            buses = math.ceil((failed + self.buses) / 2) if self.run.finished else start.buses
            if buses >= self.buses or not self.run.finished:
                self.moves_a_trip, self._stalls = 2 * self.moves_a_trip, self._stalls + 1
                failed, buses = max(self.run.bound - 1, failed - 2), int(min(buses, self.buses - 1))
            trial = self._attempt(near_miss.roster if near_miss and near_miss.roster.buses == buses else start, buses)
            if self.buses > buses:
                failed, near_miss = buses if self.run.finished else failed, trial

    def improve_second_aim(self, start: Roster | None) -> None:
        """First with the fewest buses. Then each tidier roster, with extra buses or without, must pass a trial too."""
        scenario = self.run.instance.problem.scenario
        self.cooling.reserve_s = self.run.deadline.seconds_left * 0.6 if scenario.seeks_tidiness else 0.0
        self._shorten_deadheads()
        self.cooling.reserve_s = 0.0
        if self.best and (scenario.extra_buses or (self.weight and scenario.seeks_tidiness)):
            tidy = TidySearch(self.annealer, self.cooling, self._repeating, self._shaped)
            tidy.search(self.best.roster, start, scenario.extra_buses)

    def _repeating(self, roster: Roster) -> Roster | None:
        """The roster if it repeats, else what a little reshaping makes of it if that does."""
        trial = self._try(roster)
        for _ in range(_RESHAPINGS):
            if trial and not trial.rotations and self.cooling.running():
                self.weight = min(1.0, max(_FIRST_WEIGHT, 2 * self.weight))
                trial = self._try(self._reshaped(trial.roster, _STRICT, _HOT / 6).roster)
        return trial.roster if trial and trial.rotations else None

    def _shorten_deadheads(self) -> None:
        """Lower the rewards, and with them the detours, and raise them again whenever power runs short."""
        self.moves_a_trip = min(self.moves_a_trip, 4 * _FIRST_MOVES_A_TRIP)
        trial, stalls, factor = self.best if self.weight else None, 0, 2.0
        while trial and self.run.finished and stalls < _STALLS and self.cooling.running():
            self.run.begin("Shortening deadheads")
            before_km = self.run.finished_objective.km
            if trial.rotations:
                self.weight = max(_LEAST_WEIGHT, self.weight / factor)
            elif trial.lacks_power:
                factor = max(1.2, factor**0.5)
                self.weight = min(1.0, self.weight * factor)
            roster = (trial if trial.roster.buses <= self.buses else self.best or trial).roster
            trial = self._try(self._reshaped(roster, _STRICT, _HOT / 3).roster)
            if self.run.finished_objective.km < _SHORTER * before_km:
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
            solution = self._reshaped(roster, weight)
            if not solution.drivable or not (trial := self._try(solution.roster)):
                break
            if trial.rotations or (nearest and trial.short_kwh.sum() > _PROGRESS * nearest.short_kwh.sum()):
                return trial
            nearest, roster, weight = trial, trial.roster, _FIRM
        return nearest

    def _reshaped(self, roster: Roster, shortfall_weight: float, hot: float = _HOT) -> Solution:
        solution = solution_of(self._shaped(roster))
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

    def _as_it_is(self, roster: Roster) -> Trial | None:
        """With no more than its leanest stops."""
        if not self._plain or self._plain[0] is not roster:
            self._plain = roster, self._trial(roster, 0.0)
        return self._plain[1]

    def _try(self, roster: Roster) -> Trial | None:
        self._learn(trial := self._trial(roster, self.weight))
        return trial

    def _trial(self, roster: Roster, weight: float) -> Trial | None:
        """None if the buses do not fit into the depots, or the run was stopped meanwhile."""
        roster = cut_to_drive(self._rewarded(roster, weight))
        depots, without_depot = assign_depots(roster)
        if without_depot:
            return None
        # The longer the search stalls, the longer a detour it takes to bring a bus back fuller.
        returning = 1 + self._stalls
        stops = self.scarcity.stops(roster, depots, weight, returning) if weight else roomiest_stops(roster, depots)
        trial = None
        with given_up_on(self._may_be_given_up):
            trial = try_night(self.run.instance, roster, depots, stops, self._has_time_to_retry)
        if not trial:
            self.run.deadline.stop()
            return None
        if weight == 1 and roster.buses < _SMALL_FLEET:
            tries = _STOPS_BY_LOT * self._stalls * 20 // max(20, trip_count(roster.net))
            trial = with_other_stops(
                self.run.instance,
                trial,
                self.annealer.random,
                takewhile(lambda _: self.cooling.running(), range(tries)),
            )
        _log.debug("%d buses at a weight of %.2f lack %.0f kWh", roster.buses, weight, trial.short_kwh.sum())
        if trial.rotations and (self.run.offer(trial.rotations) or not self.best):
            self.best = trial
        return trial

    def _may_be_given_up(self) -> bool:
        """Only an impatient caller would rather have no plan than wait for the first."""
        monitor = self.run.monitor
        can_do_without = self.run.finished is not None or isinstance(monitor, ImpatientMonitor)
        return can_do_without and bool(monitor.should_stop and monitor.should_stop())

    def _has_time_to_retry(self) -> bool:
        """Without polling, which may itself be what asked for this trial."""
        return self.run.deadline.is_within(_OVERTIME_S)

    def _learn(self, trial: Trial | None) -> None:
        if trial and not trial.rotations:
            self.scarcity.learn(trial)
            self.has_lacked_power |= trial.lacks_power
            self.nearest = min(self.nearest or trial, trial, key=lambda miss: miss.short_kwh.sum())

    def _shaped(self, roster: Roster) -> Roster:
        return Roster(roster.schedule, self.scarcity.handicapped(self._rewarded(roster, self.weight).net))

    def _rewarded(self, roster: Roster, weight: float) -> Roster:
        rewards = self.scarcity.rewards(weight) if weight else NO_REWARDS
        return Roster(roster.schedule, roster.net._replace(rewards=rewards, leg_km=self.run.net.leg_km))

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
