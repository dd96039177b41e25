"""The fewest buses without batteries, and then the fewest moves: augment, undo a few moves, and augment again."""

from collections.abc import Callable

import numpy as np

from evsp_core.model.connections import NONE
from evsp_core.questions.shifting.chains import EARLIER, LATER, Chains
from evsp_core.questions.shifting.paths import Path, Paths

_FAILURES = 6
_NOISES, _TIE_NOISE = (0.02, 0.5, 1.5), 0.004  # in moved trips: the most that is added to a late link, and to any other
_PATIENCE, _PATIENCE_A_MOVE = 30, 6


class MoveSearch:
    def __init__(self, paths: Paths, seed: int, running: Callable[[], bool]) -> None:
        self.paths, self.random, self.running = paths, np.random.default_rng(seed), running

    def saved(self, chains: Chains, fewest: int = 0, *, may_move: bool = True, noise: float = 0.0) -> Chains:
        """The chains with as many buses saved as paths can be found for, but not below `fewest`."""
        paths, failures = self.paths, 0
        surcharges = self.random.random(len(paths.first)) * np.where(paths.late_min > 0, noise, min(noise, _TIE_NOISE))
        while chains.buses > fewest and failures < _FAILURES and self.running():
            before, found = chains.buses, paths.cheapest(chains, surcharges, self.random, may_move=may_move)
            if not found:
                break
            for path in found[: before - fewest]:
                trial = chains.copy()
                if failed := _follow(trial, path):
                    surcharges[(paths.first == failed[0]) & (paths.second == failed[1])] = np.inf
                else:
                    chains = trial
            failures = 0 if chains.buses < before else failures + 1
        return chains

    def improved(self, chains: Chains) -> Chains:
        """Goes on until the time is up, or many tries in a row have brought nothing."""
        best, idle = chains.copy(), 0
        best.put_back()
        while idle < _PATIENCE + _PATIENCE_A_MOVE * best.aims[1] and self.running():
            trial = self.saved(self._loosened(best), noise=self.random.choice(_NOISES))
            trial.put_back()
            idle = 0 if trial.aims < best.aims else idle + 1
            if trial.aims <= best.aims:
                best = trial
        return best

    def _loosened(self, chains: Chains) -> Chains:
        """A copy in which some trips have buses of their own: moved ones that run at about one time, and others."""
        chains, times, random = chains.copy(), chains.times, self.random
        moved = np.flatnonzero(chains.shifts)
        around_s = times.start_s[random.choice(moved if len(moved) else len(times))]

        def near(trips: np.ndarray, most: int) -> list[int]:
            distance_s = np.abs(times.start_s[trips] - around_s) + 1800 * random.random(len(trips))
            return trips[np.argsort(distance_s)[: random.integers(1, most + 1)]].tolist()

        for trip in near(moved, 6) + near(np.arange(len(times)), 6):
            for way, first in (EARLIER, chains.neighbour[EARLIER][trip]), (LATER, trip):
                if first != NONE and not self.paths.kept[first]:
                    chains.cut(trip, way)
        chains.put_back()
        return chains


def _follow(chains: Chains, path: Path) -> tuple[int, int] | None:
    """Make the links of a path. Returns the first one that no moves can mend."""
    for first, _ in path:
        chains.cut(first, LATER)
    return next((link for link in path if not chains.join(*link)), None)
