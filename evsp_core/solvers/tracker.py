"""The state of one run: its clock, its best schedule and its bound."""

import gc
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from evsp_core.model.bound import with_bound
from evsp_core.model.clock import format_clock
from evsp_core.model.errors import InputError
from evsp_core.model.peak import peak_of
from evsp_core.model.plan import Plan
from evsp_core.model.verify import verify
from evsp_core.model.wording import counted
from evsp_core.solvers.network.arrays import Roster, Schedule, trip_count
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.options import Method, Monitor, Options, Progress
from evsp_core.solvers.rotation.depot_assignment import house, km_by_depot, room_of
from evsp_core.solvers.rotation.events import rotations_of
from evsp_core.solvers.rotation.stops import fullest_stops, leanest_stops

_PLAN_EVERY_S = 5.0


class Tracker:
    """Methods offer what they find from any thread. The monitor is only ever called on the thread that made this.

    Until a plan fits the depots, `roster` is the one that comes nearest. `method` is the one that the plan is
    credited to. A cold run's is greedy, until the `contender` offers a fleet that is no larger.
    """

    def __init__(self, instance: Instance, options: Options, monitor: Monitor, started: float, first: Roster) -> None:
        self.instance, self.options, self.net = instance, options, instance.net
        self.roster, self.housing, self.km = first, house(first), np.inf
        self.room = room_of(self.net)
        self.diesel_buses = self.bound = 0
        self.stage = "Starting"
        self.method: Method = "greedy" if options.cold else options.method
        self.contender: Method | None = None
        self._monitor, self._started, self._stopped = monitor, started, False
        self._thread, self._lock = threading.get_ident(), threading.Lock()
        self._told: Progress | None = None
        self._handed_over, self._handed_over_s = (0, 0), 0.0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return self.options.time_limit - self.seconds

    @property
    def best(self) -> Schedule:
        return self.roster.schedule

    @property
    def to_beat(self) -> int:
        """A plan with fewer buses than this is progress. More than the best has may be what it takes to house them."""
        if self.housing.homeless and self.best.buses <= self.room:
            return min(self.room, trip_count(self.net)) + 1
        return self.best.buses

    @property
    def proven(self) -> bool:
        """Whether there is nothing left to find: the best plan is minimal, or none can fit the depots."""
        return min(self.to_beat, self.room + 1) <= self.bound

    def offer(self, roster: Roster) -> bool:
        """Keep a roster if it can be driven and has fewer homeless buses, then fewer buses, then fewer km."""
        if roster.buses > self.to_beat:
            return False
        by_depot = km_by_depot(roster)
        if np.isinf(by_depot).all(axis=1).any():
            return False
        housing = house(roster, by_depot)
        km = float(by_depot[np.arange(roster.buses), housing.depots].sum())
        with self._lock:
            no_larger = (housing.homeless, roster.buses) <= (self.housing.homeless, self.best.buses)
            if no_larger and self.contender and self.method == "greedy":
                self.method = self.contender
            better = (housing.homeless, roster.buses, km) < (self.housing.homeless, self.best.buses, self.km)
            if better:
                self.roster, self.housing, self.km = roster, housing, km
        return better

    def prove(self, bound: int) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)

    def running(self, reserve_s: float = 0.0) -> bool:
        """Whether to go on, given that `reserve_s` are needed afterwards. Call it often: it also reports."""
        if threading.get_ident() == self._thread:
            self.report()
            self._hand_over()
            if self._monitor.should_stop and self._monitor.should_stop():
                self.stop()
        return not self._stopped and self.seconds_left > reserve_s

    def stop(self) -> None:
        self._stopped = True

    def report(self) -> None:
        buses = None if self.housing.homeless else self.best.buses
        now, told = Progress(self.seconds, self.stage, buses, self.bound), self._told
        news = not told or (now.stage, now.buses, now.lower_bound) != (told.stage, told.buses, told.lower_bound)
        if self._monitor.on_progress and (news or (told and now.seconds >= told.seconds + 1)):
            self._told = now
            self._monitor.on_progress(now)

    def plan(self, *, fullest: bool = False) -> Plan:
        """The best roster as a verified plan, with the leanest charging stops or else the thesis's."""
        with self._lock:
            roster, (depots, homeless) = self.roster, self.housing
        if homeless:
            raise InputError(self._no_room())
        with _without_garbage_collection():
            given = roster.net, roster.schedule, depots
            stops = fullest_stops(*given) if fullest else leanest_stops(*given)[0]
            rotations = rotations_of(self.instance, roster, depots, stops)
            seconds = round(self.seconds, 3)
            plan = Plan(self.method, self.bound, self.diesel_buses, seconds, rotations, self.instance.unserved)
            plan = with_bound(self.instance.problem, plan, self.bound)
            verify(self.instance.problem, plan)
        return plan

    def _no_room(self) -> str:
        remedy = "Raise a depot's 'capacity' or add a depot"
        if self.bound > self.room:
            peak = peak_of(self.instance.served)
            when = format_clock(peak.time_s, with_seconds=False)
            return (
                f"At least {self.bound:,} buses are needed, but the depots have room for {self.room:,}. "
                f"The peak is at {when}, with {counted(peak.trips, 'trip')} under way. {remedy}."
            )
        if self.best.buses > self.room:
            found = f"the best has {self.best.buses:,} buses, and there is room for {self.room:,}"
        else:
            found = "those with room left are out of the buses' range"
        if self.proven:
            return f"No plan fits the depots: {found}. {remedy}."
        return f"No plan was found that fits the depots: {found}. {remedy}, or allow more time."

    def _hand_over(self) -> None:
        state = (self.best.buses, self.bound)
        due = state != self._handed_over and self.seconds > self._handed_over_s + _PLAN_EVERY_S
        if self._monitor.on_plan and due and not self.housing.homeless:
            self._monitor.on_plan(self.plan())
            self._handed_over, self._handed_over_s = state, self.seconds


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A plan is tens of thousands of tuples and no garbage. Collections would double the time that it takes."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
