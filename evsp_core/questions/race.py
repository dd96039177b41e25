"""Which terminus deserves the next charger, without solving for each.

A fleet that is too small is short of energy. Each candidate gets the same such fleet and a little annealing, and those
that leave the least shortfall get more. Unlike a count of buses, the shortfall tells close candidates apart.
"""

import copy
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from evsp_core.model.places import Place
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Charger
from evsp_core.questions.candidates import with_chargers
from evsp_core.solvers.bounds.matching import diesel_fleet, timelines_of, with_fewer_buses
from evsp_core.solvers.compiling.cores import cores
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.network.arrays import FAR_S, Network, Roster
from evsp_core.solvers.network.instance import Instance, prepare
from evsp_core.solvers.network.useful_chargers import useful_chargers
from evsp_core.solvers.search.annealer import Annealer, Round, Solution, solution_of
from evsp_core.solvers.search.chains import UNDECIDED
from evsp_core.solvers.warm_start import roster_from

_OF_THE_GAP = 0.25  # how far the trial fleet lies from the diesel minimum towards the plan's
_SHORTFALL_WEIGHT, _TEMPERATURE = 8.0, 0.25
_THINNING = 3
_FIRST_MOVES_A_TRIP, _MOST_MOVES_AT_ONCE = 60, 2_000_000
_MOST_SURCHARGE = 4.0


class Ranking(NamedTuple):
    """The entrants, the most promising first. Those that there was no time for keep their order, behind the others."""

    order: list[Charger]
    all_tried: bool


def race(
    problem: Problem,
    plan: Plan | None,
    entrants: list[Charger],
    finalists: int,
    seconds: float,
    seed: int,
    should_stop: Callable[[], bool],
) -> Ranking:
    due, served = time.perf_counter() + seconds, prepare(problem).served
    if served.empty or len(entrants) < 2:
        return Ranking(entrants, True)
    problem = problem.with_only(served)
    instance = prepare(with_chargers(problem, entrants[:1]))
    with Annealer(instance.net, timelines_of(instance.net), seed) as annealer, ThreadPoolExecutor(cores()) as threads:
        trials = _Trials(instance, annealer, plan, seconds / 8)
        solutions = {entrant.place: trials.start for entrant in entrants}
        order, running, all_tried = list(entrants), len(entrants), True
        rounds = max(1, math.ceil(math.log(running / finalists, _THINNING)))
        for number in range(rounds):
            share_s = (due - time.perf_counter()) / (rounds - number)
            affordable = 0.7 * share_s * cores() / running / trials.seconds_a_move
            moves = min(affordable, _FIRST_MOVES_A_TRIP * _THINNING**number, _MOST_MOVES_AT_ONCE / len(served))

            def shortfall(entrant: Charger, moves: float = moves, number: int = number) -> float:
                if time.perf_counter() > due or should_stop():
                    return math.inf
                solution = solutions[entrant.place] = trials.run(solutions[entrant.place], entrant.place, moves, number)
                return float(solution.short_kwh.sum())

            shortfalls = list(threads.map(shortfall, order[:running]))
            all_tried &= number > 0 or math.inf not in shortfalls
            order[:running] = [order[rank] for rank in np.argsort(shortfalls, kind="stable")]
            running = max(finalists, math.ceil(running / _THINNING))
            for entrant in order[running:]:
                solutions.pop(entrant.place, None)
    return Ranking(order, all_tried)


class _Trials:
    """The instance's last charger is the new one, and is moved from terminus to terminus in its arrays."""

    def __init__(self, instance: Instance, annealer: Annealer, plan: Plan | None, seconds: float) -> None:
        self.annealer, self.surcharge, net, timelines = annealer, 0.0, instance.net, annealer.timelines
        self.seed = annealer.seed()
        self.termini: dict[Place | None, int] = {}
        for end, side in ("origin", "from"), ("target", "to"):
            places = zip(instance.served[f"{side}_lat"].tolist(), instance.served[f"{side}_lon"].tolist(), strict=True)
            self.termini.update(zip(places, net.trips[end].tolist(), strict=True))

        roster = roster_from(instance, timelines, plan) if plan else greedy(self._with_charger_at(net, None))
        spare = math.ceil((1 - _OF_THE_GAP) * (roster.buses - diesel_fleet(net, timelines).buses))
        solution = solution_of(Roster(with_fewer_buses(net, timelines, roster.schedule, max(0, spare), 0), roster.net))
        due, moves = time.perf_counter() + seconds, min(20, _MOST_MOVES_AT_ONCE / 10 / len(net.trips))
        for number in range(20):
            began = time.perf_counter()
            solution = self.run(solution, None, moves, 100 + number)
            self.seconds_a_move = (time.perf_counter() - began) / moves
            # Where the battery costs no bus, the best charger is the one that would help most on a harder day.
            if solution.drivable and self.surcharge < _MOST_SURCHARGE:
                self.surcharge = 1.3 * (1 + self.surcharge) - 1
            elif time.perf_counter() > due:
                break
        self.start = solution

    def run(self, solution: Solution, place: Place | None, moves_a_trip: float, seed: int) -> Solution:
        """Equal seeds draw equal moves, so that luck favours no candidate."""
        annealer = copy.copy(self.annealer)
        annealer.random = np.random.default_rng([self.seed, seed])
        net = self._with_charger_at(solution.roster.net, place)
        solution = solution._replace(
            roster=Roster(solution.schedule, net), stops=np.full_like(solution.stops, UNDECIDED)
        )
        surcharge = np.full(len(net.trips), self.surcharge) if self.surcharge else None
        round_ = Round(_SHORTFALL_WEIGHT, False, _TEMPERATURE, max(0.0, moves_a_trip), True, surcharge)
        return annealer.run(solution, round_)

    def _with_charger_at(self, net: Network, place: Place | None) -> Network:
        """Where no served trip starts or ends, the charger gives nothing."""
        by_type = self.annealer.net.chargers.reshape(-1, net.sites).copy()
        if place in self.termini:
            by_type["place"][:, -1] = self.termini[place]
        else:
            by_type["connect_s"][:, -1] = 4 * FAR_S
        heated = bool(net.auxiliary_kwh_per_s.any())
        via_from, via = useful_chargers(by_type, net.leg_km, net.leg_s, net.termini, True, heated)
        return net._replace(chargers=by_type.ravel(), via_from=via_from, via=via)
