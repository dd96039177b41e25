"""The state of one run: its clock, its best schedule and its bound."""

import gc
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from evsp_core.model.plan import Plan
from evsp_core.model.verify import verify
from evsp_core.solvers.charging import leanest_stops
from evsp_core.solvers.events import rotations_of
from evsp_core.solvers.instance import Instance
from evsp_core.solvers.network import Ints, Schedule
from evsp_core.solvers.options import Monitor, Options, Progress

_PLAN_EVERY_S = 5.0


class Tracker:
    """Methods offer what they find from any thread. The monitor is only ever called on the thread that made this."""

    def __init__(self, instance: Instance, options: Options, monitor: Monitor, started: float, first: Schedule) -> None:
        self.instance, self.options, self.net = instance, options, instance.net
        self.best, self.km = first, np.inf
        self.diesel_buses = self.bound = 0
        self.stage = "Starting"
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
    def proven(self) -> bool:
        return self.best.buses <= self.bound

    def offer(self, schedule: Schedule) -> bool:
        """Keep a schedule if it can be driven and has fewer buses, or as many and fewer km."""
        if schedule.buses > self.best.buses:
            return False
        km = float(leanest_stops(self.net, schedule)[1].sum())
        with self._lock:
            better = km < np.inf and (schedule.buses, km) < (self.best.buses, self.km)
            if better:
                self.best, self.km = schedule, km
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
        now, told = Progress(self.seconds, self.stage, self.best.buses, self.bound), self._told
        news = not told or (now.stage, now.buses, now.lower_bound) != (told.stage, told.buses, told.lower_bound)
        if self._monitor.on_progress and (news or (told and now.seconds >= told.seconds + 1)):
            self._told = now
            self._monitor.on_progress(now)

    def plan(self, stops: Ints | None = None) -> Plan:
        """The best schedule as a verified plan, with the leanest charging stops unless others are given."""
        best = self.best
        with _without_garbage_collection():
            rotations = rotations_of(self.instance, best, leanest_stops(self.net, best)[0] if stops is None else stops)
            seconds = round(self.seconds, 3)
            plan = Plan(self.options.method, self.bound, self.diesel_buses, seconds, rotations, self.instance.unserved)
            verify(self.instance.problem, plan)
        return plan

    def _hand_over(self) -> None:
        state = (self.best.buses, self.bound)
        if self._monitor.on_plan and state != self._handed_over and self.seconds > self._handed_over_s + _PLAN_EVERY_S:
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
