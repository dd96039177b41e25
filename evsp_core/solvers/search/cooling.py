"""The pace of an annealing cycle."""

import math
import time
from collections.abc import Iterator

from evsp_core.solvers.network import Network, trip_count
from evsp_core.solvers.tracker import Tracker

_FEWEST_ROUNDS = 6
_MOST_MOVES_A_ROUND = 2_000_000  # a few tenths of a second, which is how long Stop may take
_MOST_MOVES_A_TRIP = 500


class Cooling:
    """Cycles are measured in moves, so that they repeat. Only one that the clock would cut off is sped up instead."""

    def __init__(self, tracker: Tracker, reserve_s: float = 0.0) -> None:
        self.tracker, self.reserve_s = tracker, reserve_s
        self.hurried = False

    def running(self) -> bool:
        return self.tracker.running(self.reserve_s)

    def cycle(self, moves_a_trip: float) -> Iterator[tuple[float, float]]:
        """For each round: how far the cycle has come, from 0 to 1, and the moves for each trip."""
        most = min(_MOST_MOVES_A_TRIP, max(100, _MOST_MOVES_A_ROUND / trip_count(self.tracker.net)))
        rounds = max(_FEWEST_ROUNDS, math.ceil(moves_a_trip / most))
        step, begun, done = 0.0, time.perf_counter(), 0
        while step < rounds - 1e-9 and self.running():
            yield min(1.0, step / (rounds - 1)), moves_a_trip / rounds
            done += 1
            affordable = (self.tracker.seconds_left - self.reserve_s) / (time.perf_counter() - begun) * done
            stride = (rounds - 1 - step) / max(1.0, affordable)
            self.hurried |= stride > 1
            step += max(1.0, stride)


def typical_kwh(net: Network) -> float:
    """The scale of temperatures: what the mean trip uses."""
    return max(float(net.trips["kwh"][:-2].mean()), net.full_kwh / 100)


def between(start: float, end: float, share: float) -> float:
    return float(start * (end / start) ** share)
