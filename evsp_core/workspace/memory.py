"""Recent plans of one timetable, so that more chargers, plugs, power, depots, room or battery never show more buses."""

import logging
import threading
from dataclasses import dataclass, replace
from functools import partial

from evsp_core.model.bound import with_bound_from
from evsp_core.model.dominance import dominates
from evsp_core.model.errors import FalseBoundError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.solvers.objective import fleet_objective_of, objective_of

MAX_PLANS = 60
MAX_TRIPS = 400_000  # over all remembered plans: about 200 MB


@dataclass(frozen=True)
class Solved:
    """A verified plan with the problem that it solves."""

    problem: Problem
    plan: Plan


def same_scenario(one: Scenario, other: Scenario) -> bool:
    """Equal but for the scenario's name."""
    return one == other.model_copy(update={"name": one.name})


def same_settings(one: Problem, other: Problem) -> bool:
    """Of two problems on one timetable: a plan for one is, word for word, a plan for the other."""
    return one is other or (same_scenario(one.scenario, other.scenario) and one.deadheads == other.deadheads)


def renamed(problem: Problem, name: str) -> Problem:
    return replace(problem, scenario=problem.scenario.changed(name=name))


def has_smaller_fleet(plan: Plan, other: Plan) -> bool:
    return fleet_objective_of(plan) < fleet_objective_of(other)


class PlanMemory:
    """The best plan for each of the settings tried lately."""

    def __init__(self) -> None:
        self._plans: list[Solved] = []
        self._lock = threading.Lock()

    def remember(self, solved: Solved) -> Solved:
        """Return the best plan now known for these settings, with the best bound known for them."""
        with self._lock:
            problem = solved.problem
            solved = Solved(problem, self.best_of(solved))
            others = [known for known in self._plans if not same_settings(known.problem, problem)]
            room = max(4, min(MAX_PLANS, MAX_TRIPS // len(problem.timetable)))
            self._plans = [*others, solved][-room:]
            return solved

    def best_of(self, solved: Solved) -> Plan:
        """What `remember` would return, without remembering."""
        problem = solved.problem
        same = [known.plan for known in self._plans if same_settings(known.problem, problem)]
        best = min([solved.plan, *same], key=partial(objective_of, problem)) if same else solved.plan
        for known in (solved, *self._plans):
            try:
                best = with_bound_from(problem, best, known.problem, known.plan)
            except FalseBoundError:  # the planner may have accepted it from a study, and must keep the better plan
                logging.exception("The bound of the scenario %r is not passed on", known.problem.scenario.name)
        return best

    def knows(self, scenario: Scenario) -> bool:
        return any(same_scenario(known.problem.scenario, scenario) for known in self._plans)

    def best_within(self, problem: Problem) -> Solved | None:
        """The best remembered plan whose rotations can be driven in `problem`; on equal fleets, its very own."""
        within = [known for known in self._plans if dominates(problem, known.problem)]
        within.sort(key=lambda known: (not same_settings(known.problem, problem), known.plan.deadhead_km))
        return min(within, key=lambda known: fleet_objective_of(known.plan), default=None)
