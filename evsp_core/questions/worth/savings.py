"""How many buses one more charger would save at each terminus, read from the race that siting runs.

Beside the candidates run a few larger fleets without a new charger. A charger that leaves as little shortfall as five
more buses do is taken to save five.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from evsp_core.model.scenario import Charger
from evsp_core.questions.race import Heat, heats
from evsp_core.questions.trials import Trials
from evsp_core.solvers.compiling.cores import cores
from evsp_core.solvers.search.annealer import Solution

_FINALISTS = 4
_PACERS = (1.0, 0.7, 0.35)  # the shares of the spare buses that each lacks; the candidates start from the first
_STARTING = 0.15  # of the time


def savings(
    trials: Trials, extra: int, entrants: list[Charger], due: float, grace_s: float, should_stop: Callable[[], bool]
) -> dict[Charger, float]:
    """The best first. Those that there was no time for are missing. The plan's `extra` buses are no saving."""
    if (spare := trials.spare - extra) <= 0 or not entrants:
        return dict.fromkeys(entrants, 0.0)
    seconds = _STARTING * (due - trials.clock()) / math.ceil(len(_PACERS) / cores())
    fewer = sorted({extra + math.ceil(share * spare) for share in _PACERS}, reverse=True)
    with ThreadPoolExecutor(cores()) as threads:
        pacers = list(threads.map(lambda buses: trials.too_small(buses, seconds), fewer))
    saved: dict[Charger, float] = {}
    for heat in heats(trials, pacers[0], entrants, _FINALISTS, due, should_stop, pacers, grace_s):
        saved = _revised(saved, _in_buses(heat, trials.planned.buses - extra))
    return saved


def _in_buses(heat: Heat, planned: int) -> dict[Charger, float]:
    """A shortfall grows about as the square of the buses that are missing, so its root is interpolated."""
    fleets = np.array([*(pacer.schedule.buses for pacer in heat.pacers), planned])
    roots = np.minimum.accumulate([*map(_root, heat.pacers), 0.0])
    roots, first = np.unique(roots, return_index=True)
    more = np.maximum(0, fleets[first] - fleets[0])
    return {entrant: float(np.interp(_root(result), roots, more)) for entrant, result in heat.results.items()}


def _root(solution: Solution) -> float:
    return 0.0 if solution.drivable else math.sqrt(solution.short_kwh.sum())


def _revised(earlier: dict[Charger, float], later: dict[Charger, float]) -> dict[Charger, float]:
    """A longer search makes more of a charger. Those that dropped out are taken to gain as the others did."""
    if not earlier or not later:
        return earlier or later
    before = sum(earlier.get(entrant, 0.0) for entrant in later)
    growth, most = sum(later.values()) / before if before else 1.0, float(np.median(list(later.values())))
    return later | {entrant: min(most, growth * buses) for entrant, buses in earlier.items() if entrant not in later}
