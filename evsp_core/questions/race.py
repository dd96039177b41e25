"""Which terminus deserves the next charger, without solving for each.

A fleet that is too small is short of energy. Each candidate gets the same such fleet and a little annealing, and those
that leave the least shortfall get more. Unlike a count of buses, the shortfall tells close candidates apart.
"""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Charger
from evsp_core.questions.trials import MOST_MOVES_AT_ONCE, Trials, trials_of
from evsp_core.solvers.compiling.cores import cores
from evsp_core.solvers.search.annealer import Solution

_OF_THE_GAP = 0.25  # how far the trial fleet lies from the diesel minimum towards the plan's
_THINNING = 3
_FIRST_MOVES_A_TRIP, _FAIR_MOVES_A_TRIP = 60, 10


class Ranking(NamedTuple):
    """The entrants, the most promising first. Those that there was no time for keep their order, behind the others."""

    order: list[Charger]
    all_tried: bool


class Heat(NamedTuple):
    """One round of a race. `results` are those of the entrants that there was time for, the best first."""

    results: dict[Charger, Solution]
    pacers: list[Solution]


def race(
    problem: Problem,
    plan: Plan | None,
    entrants: list[Charger],
    finalists: int,
    seconds: float,
    seed: int,
    should_stop: Callable[[], bool],
) -> Ranking:
    if len(entrants) < 2:
        return Ranking(entrants, True)
    due = time.perf_counter() + seconds
    with trials_of(problem, plan, entrants[0], seed, time.perf_counter) as trials:
        if trials is None:
            return Ranking(entrants, True)
        start = trials.too_small(math.ceil((1 - _OF_THE_GAP) * trials.spare), seconds / 8, made_short=True)
        tried = [list(heat.results) for heat in heats(trials, start, entrants, finalists, due, should_stop)]
    order = [entrant for ranked in (*reversed(tried), entrants) for entrant in ranked]
    return Ranking(list(dict.fromkeys(order)), len(tried[0]) == len(entrants))


def heats(
    trials: Trials,
    start: Solution,
    entrants: list[Charger],
    finalists: int,
    due: float,
    should_stop: Callable[[], bool],
    pacers: list[Solution] | None = None,
    grace_s: float = 0.0,
) -> Iterator[Heat]:
    """The `pacers` are fleets without a new charger. They get the same moves as the entrants in every heat.

    The first heat may take `grace_s` longer, so that every entrant gets a fair try.
    """
    solutions, running, pacers = dict.fromkeys(entrants, start), entrants, pacers or []
    rounds = max(1, math.ceil(math.log(len(entrants) / finalists, _THINNING)))
    with ThreadPoolExecutor(cores()) as threads:
        for number in range(rounds):
            share_s = (due - trials.clock()) / (rounds - number)
            affordable = 0.7 * share_s * cores() / (len(running) + len(pacers)) / trials.seconds_a_move
            affordable = max(affordable, _FAIR_MOVES_A_TRIP) if grace_s else affordable
            moves = min(
                affordable, _FIRST_MOVES_A_TRIP * _THINNING**number, MOST_MOVES_AT_ONCE / len(start.schedule.trips)
            )

            def run(
                solution: Solution, entrant: Charger | None, moves: float = moves, seed: int = number
            ) -> Solution | None:
                if trials.clock() > due + (0 if seed else grace_s) or should_stop():
                    return None
                return trials.run(solution, entrant.place if entrant else None, moves, seed)

            starts = [*pacers, *(solutions[entrant] for entrant in running)]
            ends = list(threads.map(run, starts, [*(None for _ in pacers), *running]))
            ran = {entrant: end for entrant, end in zip(running, ends[len(pacers) :], strict=True) if end}
            pacers = [end or pacer for pacer, end in zip(pacers, ends, strict=False)]
            ranked = sorted(ran, key=lambda entrant: trials.shortfall(ran[entrant]))
            yield Heat({entrant: ran[entrant] for entrant in ranked}, pacers)
            running = list(dict.fromkeys([*ranked, *running]))[: max(finalists, math.ceil(len(running) / _THINNING))]
            solutions = {entrant: ran.get(entrant, solutions[entrant]) for entrant in running}
