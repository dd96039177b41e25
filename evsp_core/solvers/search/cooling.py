"""The pace of an annealing cycle."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from evsp_core.solvers.network.arrays import trip_count
from evsp_core.solvers.run import Run

_OVERTIME_S = 0.3
_FEWEST_ROUNDS = 5
_MOST_MOVES_A_ROUND = 1_000_000  # a few tenths of a second, which is how long Stop may take
_USUAL_MOVES_A_TRIP = 100  # more in a small timetable, where setting up a round would outweigh it


class Cooling:
    """Cycles are measured in moves, so that they repeat. Only one that the clock would cut off is sped up instead."""

    def __init__(self, run: Run, reserve_s: float = 0.0) -> None:
        self.run, self.reserve_s = run, reserve_s
        self.hurried = False
        self._seconds_a_move = 0.0

    @property
    def seconds_left(self) -> float:
        return self.run.deadline.seconds_left - self.reserve_s

    def running(self) -> bool:
        return self.run.deadline.running(self.reserve_s)

    @contextmanager
    def overtime(self, past_limit_s: float = 0.0) -> Iterator[None]:
        """For a while, keep only half the reserve, or for very short runs go a moment past the limit."""
        usual_s, self.reserve_s = self.reserve_s, min(self.reserve_s / 2, self.reserve_s - _OVERTIME_S)
        self.reserve_s = -past_limit_s if past_limit_s else self.reserve_s
        try:
            yield
        finally:
            self.reserve_s = usual_s

    @contextmanager
    def keeping(self, more_s: float) -> Iterator[None]:
        """For a while, leave this much more time over."""
        usual_s, self.reserve_s = self.reserve_s, self.reserve_s + max(0.0, more_s)
        try:
            yield
        finally:
            self.reserve_s = usual_s

    def cycles_left(self, moves_a_trip: float) -> float:
        """How many cycles of this length there is time for, at the pace of the latest."""
        return self.seconds_left / max(1e-9, self._seconds_a_move * moves_a_trip)

    def cycle(self, moves_a_trip: float) -> Iterator[tuple[float, float]]:
        """For each round: how far the cycle has come, from 0 to 1, and the moves for each trip."""
        trips = trip_count(self.run.net)
        most = min(max(_USUAL_MOVES_A_TRIP, 50_000 / trips), _MOST_MOVES_A_ROUND / trips)
        rounds = max(_FEWEST_ROUNDS, math.ceil(moves_a_trip / most))
        step, begun, done, moves = 0.0, time.perf_counter(), 0, moves_a_trip / rounds
        while step < rounds - 1e-9 and self.running():
            yield min(1.0, step / (rounds - 1)), moves
            done += 1
            self._seconds_a_move = (time.perf_counter() - begun) / (done * moves)
            stride = (rounds - 1 - step) / max(1.0, self.cycles_left(moves))
            self.hurried |= stride > 1
            step += max(1.0, stride)


def between(start: float, end: float, share: float) -> float:
    return float(start * (end / start) ** share)
