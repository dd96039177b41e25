"""How many buses the loss of each charger would cost: anneal the plan without it, and add buses bit by bit."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Charger, Scenario
from evsp_core.questions.trials import Trials
from evsp_core.solvers.compiling.cores import cores
from evsp_core.solvers.network.arrays import Network, Roster
from evsp_core.solvers.rotation.links import SLACK_KWH
from evsp_core.solvers.rotation.stops import solo_margins
from evsp_core.solvers.search.annealer import Solution, solution_of

_ROUNDS, _FIRST_ROUNDS = 8, 2  # the first get no more buses
_MOST_MOVES_A_TRIP, _MOST_MOVES = 100, 200_000  # in one round
_LEAST = 0.25  # of those
_BATTERIES_A_BUS = 2.0  # the shortfall that one more bus removes
_ADDED_AT_ONCE = 0.3  # of the buses that seem to be missing, since none is taken away again


class Loss(NamedTuple):
    """`buses` is None where no number of buses makes up for the charger, or there was no time to try.

    `trips` could not be served without it. If the `night` depends on it, a depot could not refill its buses.
    """

    buses: float | None
    trips: int = 0
    night: bool = False


def losses(
    trials: Trials, scenario: Scenario, plan: Plan, due: float, should_stop: Callable[[], bool]
) -> dict[Charger, Loss]:
    """In the scenario's order. A charger that the plan does not use costs nothing."""
    by_day = {e.origin for rotation in plan.rotations for e in rotation.events if e.kind == "charge"}
    by_night = {e.origin for rotation in plan.rotations for e in rotation.night} if scenario.repeat_daily else set()
    waiting = len(by_day)

    def is_over() -> bool:
        return trials.clock() > due or should_stop()

    def loss(number: int, charger: Charger) -> Loss:
        nonlocal waiting
        if charger.name in by_night and [other.place for other in scenario.chargers].count(charger.place) == 1:
            return Loss(None, night=True)
        if charger.name not in by_day:
            return Loss(0.0)
        if is_over():
            return Loss(None)
        seconds, waiting = (due - trials.clock()) / math.ceil(waiting / cores()), max(1, waiting - 1)
        net = trials.network(trials.planned.net, None, number)
        if not plan.diesel and (trips := _out_of_reach(net)):
            return Loss(None, trips)
        return Loss(_more_buses(trials, Roster(trials.planned.schedule, net), seconds, should_stop))

    with ThreadPoolExecutor(cores()) as threads:
        found = threads.map(loss, range(len(scenario.chargers)), scenario.chargers)
        return dict(zip(scenario.chargers, found, strict=True))


def _out_of_reach(net: Network) -> int:
    approach_kwh, return_kwh = solo_margins(net)
    return int(((approach_kwh + net.trips["kwh"] + return_kwh).min(axis=0) > net.full_kwh + SLACK_KWH).sum())


def _more_buses(trials: Trials, roster: Roster, seconds: float, should_stop: Callable[[], bool]) -> float | None:
    """The buses that were added, and those that the remaining shortfall would take.

    Too few moves would overstate the loss many times over, so this may overrun its time.
    """
    due, most = trials.clock() + seconds, min(_MOST_MOVES_A_TRIP, _MOST_MOVES / len(roster.net.trips))
    solution, moves, bus_kwh = solution_of(roster), _LEAST * most, _BATTERIES_A_BUS * roster.net.full_kwh
    for number in range(_ROUNDS):
        missing = _short_kwh(solution) / bus_kwh
        more = max(round(_ADDED_AT_ONCE * missing), int(number >= _ROUNDS / 2 and missing >= 0.5))
        if number >= _FIRST_ROUNDS and more:
            solution = solution_of(trials.with_more(solution, more))
        began = trials.clock()
        solution = trials.anneal(solution, trials.round(moves), number)
        if solution.drivable:
            break
        if should_stop():
            return None
        now = trials.clock()
        affordable = moves * (due - now) / max(1, _ROUNDS - number - 1) / max(now - began, 1e-6)
        moves = min(most, max(_LEAST * most, affordable))
    return max(0.0, solution.schedule.buses - roster.buses + _short_kwh(solution) / bus_kwh)


def _short_kwh(solution: Solution) -> float:
    """A bus that cannot make a link at all, since its short cut led by way of the charger, lacks a battery."""
    full_kwh = solution.roster.net.full_kwh
    return 0.0 if solution.drivable else float(np.nan_to_num(solution.short_kwh, posinf=full_kwh).sum())
