"""The best roster and the best bound that a run has found so far."""

import threading

import numpy as np

from evsp_core.solvers.network.arrays import Roster, Schedule, trip_count
from evsp_core.solvers.objective import Objective, rated_roster
from evsp_core.solvers.options import Method
from evsp_core.solvers.rotation.depot_assignment import assign_depots, km_by_depot, room_of
from evsp_core.solvers.rotation.penalties import parted_ties
from evsp_core.solvers.rotation.stops import STOP_KM


class Incumbent:
    """Methods offer what they find, from any thread. Until a roster fits the depots, the nearest one is kept.

    `method` is the one that the plan is credited to. If that is greedy, as in a cold run, the `contender` takes the
    credit as soon as it offers a fleet that is no larger.
    """

    def __init__(self, first: Roster, method: Method) -> None:
        self.roster, (self.depots, without_depot) = first, assign_depots(first)
        self.objective = Objective(0, without_depot, int(parted_ties(first).sum()), 0, 0.0, first.buses, np.inf)
        self.room, self.bound, self.method = room_of(first.net), 0, method
        self.contender: Method | None = None
        self.lock = threading.Lock()

    @property
    def schedule(self) -> Schedule:
        return self.roster.schedule

    @property
    def buses(self) -> int:
        return self.objective.buses

    @property
    def km(self) -> float:
        return self.objective.km

    @property
    def fits_depots(self) -> bool:
        return not self.objective.without_depot

    @property
    def to_beat(self) -> int:
        """A plan with fewer buses than this is progress. It may take more than the best has to fit the depots."""
        if not self.fits_depots and self.buses <= self.room:
            return min(self.room, trip_count(self.roster.net)) + 1
        return self.buses

    @property
    def proven(self) -> bool:
        """Whether there is nothing left to find: the best plan is minimal, or none can fit the depots."""
        return min(self.to_beat, self.room + 1) <= self.bound

    def offer(self, roster: Roster, *, is_roomier: bool = False) -> None:
        """Keep a roster if it can be driven and is better by the objective, or as good and known to be roomier."""
        if roster.buses > self.to_beat:
            return
        by_depot = km_by_depot(roster)
        if np.isinf(by_depot).all(axis=1).any():
            return
        objective, depots = rated_roster(roster, by_depot)
        with self.lock:
            if self.contender and self.method == "greedy" and objective.fleet <= self.objective.fleet:
                self.method = self.contender
            if objective < self.objective._replace(km=self.km + is_roomier * STOP_KM * roster.buses):
                self.roster, self.depots, self.objective = roster, depots, objective

    def prove(self, bound: int) -> None:
        with self.lock:
            self.bound = max(self.bound, bound)
