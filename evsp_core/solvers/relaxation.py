"""A run within the run, in which any number of buses may charge at once. Its bounds hold with the limits too."""

import time
from dataclasses import replace

from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.network.arrays import Roster, without_plug_limits
from evsp_core.solvers.options import Monitor
from evsp_core.solvers.search.fleet import FleetSearch
from evsp_core.solvers.tracker import Tracker

_SHARE_OF_TIME = {"search": 0.2, "ilp": 0.4}


class Relaxation:
    """Gives the inner run's tracker. After its share of the time, that run goes on only while limits cost no bus."""

    def __init__(self, fleet: FleetSearch) -> None:
        self.fleet, self.outer = fleet, fleet.tracker
        outer, net = self.outer, without_plug_limits(fleet.net)
        options = outer.options.changed(time_limit=max(1e-3, outer.options.time_limit - fleet.cooling.reserve_s))
        monitor, started = Monitor(should_stop=self._should_stop), time.perf_counter() - outer.seconds
        self.inner = Tracker(replace(outer.instance, net=net), options, monitor, started, greedy(net))
        self.inner.offer(Roster(outer.best, net))
        self.inner.prove(outer.bound)
        self._share_s = _SHARE_OF_TIME[options.method] * outer.seconds_left
        self._due_s, self._adopted = outer.seconds + self._share_s, outer.best

    def __enter__(self) -> Tracker:
        return self.inner

    def __exit__(self, error: object, *_: object) -> None:
        if error is None:
            self._adopt()

    def _should_stop(self) -> bool:
        outer, inner = self.outer, self.inner
        outer.prove(inner.bound)
        outer.stage = inner.stage
        if outer.seconds > self._due_s:
            self._adopt()
            if outer.to_beat > inner.to_beat:
                return True
            self._due_s = outer.seconds + self._share_s / 2
        return not self.fleet.wanted()

    def _adopt(self) -> None:
        self.outer.prove(self.inner.bound)
        if self.inner.best is not self._adopted:
            self.outer.stage, self._adopted = "Sharing out the plugs", self.inner.best
            self.fleet.adopt(self._adopted)
