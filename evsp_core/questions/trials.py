"""Trying a fleet with one charger more or less: a little annealing, and then how much energy its buses lack.

In a mixed fleet the trips may change their fuel meanwhile, and the km left to diesel count beside the shortfall.
"""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from evsp_core.model.places import Place
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Charger
from evsp_core.questions.candidates import with_chargers
from evsp_core.solvers.bounds.matching import diesel_fleet, timelines_of, with_fewer_buses
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.mixed.shaping import Shaper, direct_timelines
from evsp_core.solvers.network.arrays import FAR_S, NOWHERE, Network, Roster
from evsp_core.solvers.network.fuels import diesel_trips, with_diesel_on
from evsp_core.solvers.network.instance import Instance, prepare
from evsp_core.solvers.network.useful_chargers import useful_chargers
from evsp_core.solvers.rotation.stops import drivable_pieces
from evsp_core.solvers.search.annealer import Annealer, Round, Solution, solution_of
from evsp_core.solvers.search.chains import UNDECIDED
from evsp_core.solvers.warm_start import roster_from

Clock = Callable[[], float]

MOST_MOVES_AT_ONCE = 2_000_000
_SHORTFALL_WEIGHT, _TEMPERATURE = 8.0, 0.25
_MOST_SURCHARGE = 4.0
_DIESEL_WEIGHT, _MIXED_SHORTFALL_WEIGHT, _MIXED_TEMPERATURE = 30.0, 1.5, 0.04


@contextmanager
def trials_of(problem: Problem, plan: Plan | None, new: Charger, seed: int, clock: Clock) -> Iterator["Trials | None"]:
    """For the trips that are served without the `new` charger. None if there are none."""
    is_mixed = bool(plan and plan.diesel_rotations)
    if (served := prepare(problem, with_diesel=is_mixed).served).empty:
        yield None
        return
    instance = prepare(with_chargers(problem.with_only(served), [new]), with_diesel=is_mixed)
    timelines = direct_timelines(instance.net) if is_mixed else timelines_of(instance.net)
    with Annealer(instance.net, timelines, seed) as annealer:
        yield (MixedTrials if is_mixed else Trials)(instance, annealer, plan, clock)


class Trials:
    """The instance's last charger is the new one, and is moved from terminus to terminus in its arrays.

    `planned` is the plan's roster. Of its buses, `spare` are there only because of the batteries. All limits on
    time go by the `clock`.
    """

    def __init__(self, instance: Instance, annealer: Annealer, plan: Plan | None, clock: Clock) -> None:
        self.instance, self.annealer, self.surcharge, net = instance, annealer, 0.0, instance.net
        self.seed, self.clock, self.seconds_a_move = annealer.seed(), clock, 0.0
        self.termini: dict[Place | None, int] = {}
        for end, side in ("origin", "from"), ("target", "to"):
            places = zip(instance.served[f"{side}_lat"].tolist(), instance.served[f"{side}_lon"].tolist(), strict=True)
            self.termini.update(zip(places, net.trips[end].tolist(), strict=True))
        self.planned, self.spare = self._planned(plan)

    def too_small(self, fewer: int, seconds: float, *, made_short: bool = False) -> Solution:
        """A start with so many buses fewer than the plan, annealed without the new charger.

        If it has to be `made_short` of energy, the consumption of all later runs rises until it is.
        """
        solution, net = solution_of(self.with_fewer(fewer)), self.instance.net
        due, moves = self.clock() + seconds, min(20, MOST_MOVES_AT_ONCE / 10 / len(net.trips))
        for number in range(20):
            began = self.clock()
            solution = self.run(solution, None, moves, 100 + number)
            self.seconds_a_move = max(self.clock() - began, 1e-6) / moves
            # Where the battery costs no bus, the best charger is the one that would help most on a harder day.
            if made_short and solution.drivable and self.surcharge < _MOST_SURCHARGE and not net.fuels.is_mixed:
                self.surcharge = 1.3 * (1 + self.surcharge) - 1
            elif self.clock() > due:
                break
        return solution

    def run(self, solution: Solution, place: Place | None, moves_a_trip: float, seed: int) -> Solution:
        """With the new charger at this place, or without it."""
        net = self.network(solution.roster.net, place)
        solution = solution._replace(
            roster=Roster(solution.schedule, net), stops=np.full_like(solution.stops, UNDECIDED)
        )
        return self.anneal(solution, self.round(max(0.0, moves_a_trip)), seed)

    def anneal(self, solution: Solution, round_: Round, seed: int) -> Solution:
        """Equal seeds draw equal moves, so that luck favours no candidate."""
        annealer = copy.copy(self.annealer)
        annealer.random = np.random.default_rng([self.seed, seed])
        return annealer.run(solution, round_)

    def shortfall(self, solution: Solution) -> float:
        return float(solution.short_kwh.sum())

    def with_fewer(self, fewer: int) -> Roster:
        schedule = with_fewer_buses(self.instance.net, self.annealer.timelines, self.planned.schedule, fewer, 0)
        return Roster(schedule, self.planned.net)

    def with_more(self, solution: Solution, more: int) -> Roster:
        """One more bus for each of the rotations with the largest shortfalls, from where they could not go on."""
        first, pieces = solution.schedule.first, drivable_pieces(solution.roster, solution.depots)
        worst = np.argsort(-solution.short_kwh, kind="stable")[: min(more, solution.short_buses)]
        return solution.roster.cut_at(pieces[np.searchsorted(pieces, first[worst]) + 1])

    def round(self, moves_a_trip: float) -> Round:
        surcharge = np.full(len(self.annealer.net.trips), self.surcharge) if self.surcharge else None
        return Round(_SHORTFALL_WEIGHT, False, _TEMPERATURE, moves_a_trip, True, surcharge)

    def network(self, net: Network, place: Place | None, without: int | None = None) -> Network:
        """With the new charger at a place, and `without` one of the scenario's.

        Where no served trip starts or ends, the new charger gives nothing.
        """
        by_type = self.annealer.net.chargers.reshape(-1, net.sites).copy()
        if place in self.termini:
            by_type["place"][:, -1] = self.termini[place]
        else:
            by_type["connect_s"][:, -1] = 4 * FAR_S
        if without is not None:
            by_type["connect_s"][:, without], trips = 4 * FAR_S, net.trips.copy()
            trips["booked"][trips["booked"] % net.sites == without] = NOWHERE
            net = net._replace(trips=trips)
        heated = bool(net.auxiliary_kwh_per_s.any())
        electric = by_type[: net.fuels.types] if net.fuels.is_mixed else by_type
        via_from, via = useful_chargers(electric, net.leg_km, net.leg_s, net.termini, True, heated)
        return net._replace(chargers=by_type.ravel(), via_from=via_from, via=via)

    def _planned(self, plan: Plan | None) -> tuple[Roster, int]:
        net, timelines = self.instance.net, self.annealer.timelines
        roster = roster_from(self.instance, timelines, plan) if plan else greedy(self.network(net, None))
        return roster, max(0, roster.buses - diesel_fleet(net, timelines).buses)


class MixedTrials(Trials):
    """All electric buses are in use, and the buses that come or go are diesel ones."""

    def shortfall(self, solution: Solution) -> float:
        """In km: those of the trips on diesel, and those for which the electric buses lack the energy."""
        net = solution.roster.net
        lacking_km = solution.short_kwh.sum() / self.annealer.net.trips["kwh_per_km"].mean()
        return float(net.fuels.km[:-1][diesel_trips(net)].sum() + _MIXED_SHORTFALL_WEIGHT * lacking_km)

    def with_fewer(self, fewer: int) -> Roster:
        shaper, diesel = Shaper(self.instance, self.seed), len(self._plan.diesel_rotations) - fewer
        electric = min(shaper.most_electric, max(len(self._plan.electric_rotations), self._plan.diesel_buses - diesel))
        return shaper.resized(self.planned, electric, diesel)

    def with_more(self, solution: Solution, more: int) -> Roster:
        """The pieces that are cut off stay electric only as far as there are buses for them."""
        shaper, roster = Shaper(self.instance, self.seed), super().with_more(solution, more)
        electric = min(shaper.most_electric, len(self._plan.electric_rotations))
        return shaper.resized(roster, electric, roster.buses - electric)

    def round(self, moves_a_trip: float) -> Round:
        scale = 1 + _DIESEL_WEIGHT
        weight, temperature = scale * _MIXED_SHORTFALL_WEIGHT, scale * _MIXED_TEMPERATURE
        return Round(weight, True, temperature, moves_a_trip, False, diesel_weight=_DIESEL_WEIGHT)

    def _planned(self, plan: Plan | None) -> tuple[Roster, int]:
        assert plan
        self._plan, instance = plan, self.instance
        roster = roster_from(instance, self.annealer.timelines, plan)
        on_diesel = {event.trip_id for rotation in plan.diesel_rotations for event in rotation.events}
        first_trips = instance.served["trip_id"].iloc[roster.schedule.trips[roster.schedule.first[:-1]]]
        least = max(0, plan.diesel_buses - (instance.problem.scenario.electric_buses or 0))
        spare = max(0, len(plan.diesel_rotations) - least)
        return with_diesel_on(roster, np.asarray(first_trips.isin(on_diesel))), spare
