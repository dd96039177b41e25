"""Which terminus deserves the next charger, without solving for each.

A fleet that is too small is short of energy. Each candidate gets the same such fleet and a little annealing, and those
that leave the least shortfall get more. Unlike a count of buses, the shortfall tells close candidates apart.

In a mixed fleet the trips may change their fuel meanwhile, and the km left to diesel count beside the shortfall.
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
from evsp_core.solvers.bounds.matching import Timelines, diesel_fleet, timelines_of, with_fewer_buses
from evsp_core.solvers.compiling.cores import cores
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.mixed.shaping import Shaper, direct_timelines
from evsp_core.solvers.network.arrays import FAR_S, Network, Roster
from evsp_core.solvers.network.fuels import diesel_trips, with_diesel_on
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
_DIESEL_WEIGHT, _MIXED_SHORTFALL_WEIGHT, _MIXED_TEMPERATURE = 30.0, 1.5, 0.04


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
    is_mixed = bool(plan and plan.diesel_rotations)
    due, served = time.perf_counter() + seconds, prepare(problem, with_diesel=is_mixed).served
    if served.empty or len(entrants) < 2:
        return Ranking(entrants, True)
    problem = problem.with_only(served)
    instance = prepare(with_chargers(problem, entrants[:1]), with_diesel=is_mixed)
    timelines = direct_timelines(instance.net) if is_mixed else timelines_of(instance.net)
    with Annealer(instance.net, timelines, seed) as annealer, ThreadPoolExecutor(cores()) as threads:
        trials = (_MixedTrials if is_mixed else _Trials)(instance, annealer, plan, seconds / 8)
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
                return trials.shortfall(solution)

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
        self.annealer, self.surcharge, net = annealer, 0.0, instance.net
        self.seed = annealer.seed()
        self.termini: dict[Place | None, int] = {}
        for end, side in ("origin", "from"), ("target", "to"):
            places = zip(instance.served[f"{side}_lat"].tolist(), instance.served[f"{side}_lon"].tolist(), strict=True)
            self.termini.update(zip(places, net.trips[end].tolist(), strict=True))

        solution = solution_of(self._too_small(instance, annealer.timelines, plan))
        due, moves = time.perf_counter() + seconds, min(20, _MOST_MOVES_AT_ONCE / 10 / len(net.trips))
        for number in range(20):
            began = time.perf_counter()
            solution = self.run(solution, None, moves, 100 + number)
            self.seconds_a_move = (time.perf_counter() - began) / moves
            # Where the battery costs no bus, the best charger is the one that would help most on a harder day.
            if solution.drivable and self.surcharge < _MOST_SURCHARGE and not net.fuels.is_mixed:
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
        return annealer.run(solution, self._round(max(0.0, moves_a_trip)))

    def shortfall(self, solution: Solution) -> float:
        return float(solution.short_kwh.sum())

    def _too_small(self, instance: Instance, timelines: Timelines, plan: Plan | None) -> Roster:
        net = instance.net
        roster = roster_from(instance, timelines, plan) if plan else greedy(self._with_charger_at(net, None))
        spare = math.ceil((1 - _OF_THE_GAP) * (roster.buses - diesel_fleet(net, timelines).buses))
        return Roster(with_fewer_buses(net, timelines, roster.schedule, max(0, spare), 0), roster.net)

    def _round(self, moves_a_trip: float) -> Round:
        surcharge = np.full(len(self.annealer.net.trips), self.surcharge) if self.surcharge else None
        return Round(_SHORTFALL_WEIGHT, False, _TEMPERATURE, moves_a_trip, True, surcharge)

    def _with_charger_at(self, net: Network, place: Place | None) -> Network:
        """Where no served trip starts or ends, the charger gives nothing."""
        by_type = self.annealer.net.chargers.reshape(-1, net.sites).copy()
        if place in self.termini:
            by_type["place"][:, -1] = self.termini[place]
        else:
            by_type["connect_s"][:, -1] = 4 * FAR_S
        heated = bool(net.auxiliary_kwh_per_s.any())
        electric = by_type[: net.fuels.types] if net.fuels.is_mixed else by_type
        via_from, via = useful_chargers(electric, net.leg_km, net.leg_s, net.termini, True, heated)
        return net._replace(chargers=by_type.ravel(), via_from=via_from, via=via)


class _MixedTrials(_Trials):
    """All electric buses are in use, beside fewer diesel ones than the plan has if the timetable allows that."""

    def shortfall(self, solution: Solution) -> float:
        """In km: those of the trips on diesel, and those for which the electric buses lack the energy."""
        net = solution.roster.net
        lacking_km = solution.short_kwh.sum() / self.annealer.net.trips["kwh_per_km"].mean()
        return float(net.fuels.km[:-1][diesel_trips(net)].sum() + _MIXED_SHORTFALL_WEIGHT * lacking_km)

    def _too_small(self, instance: Instance, timelines: Timelines, plan: Plan | None) -> Roster:
        assert plan
        roster, shaper = roster_from(instance, timelines, plan), Shaper(instance, self.seed)
        on_diesel = {event.trip_id for rotation in plan.diesel_rotations for event in rotation.events}
        first_trips = instance.served["trip_id"].iloc[roster.schedule.trips[roster.schedule.first[:-1]]]
        diesel, least = len(plan.diesel_rotations), max(0, plan.diesel_buses - shaper.most_electric)
        diesel -= math.ceil((1 - _OF_THE_GAP) * max(0, diesel - least))
        electric = min(shaper.most_electric, max(len(plan.electric_rotations), plan.diesel_buses - diesel))
        return shaper.resized(with_diesel_on(roster, np.asarray(first_trips.isin(on_diesel))), electric, diesel)

    def _round(self, moves_a_trip: float) -> Round:
        scale = 1 + _DIESEL_WEIGHT
        weight, temperature = scale * _MIXED_SHORTFALL_WEIGHT, scale * _MIXED_TEMPERATURE
        return Round(weight, True, temperature, moves_a_trip, False, diesel_weight=_DIESEL_WEIGHT)
