"""The tidiest plan found for each fleet above the fewest, and how many of those buses are worth having."""

from dataclasses import replace

from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.tidiness import fleet_step_of
from evsp_core.solvers.objective import Objective, extra_bus_km, objective_of


class PlansByFleet:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._plans: dict[int, tuple[Objective, Plan]] = {}

    def offer(self, plan: Plan) -> None:
        if self.problem.scenario.extra_buses:
            new = objective_of(self.problem, plan), plan
            self._plans[plan.buses] = min(new, self._plans.get(plan.buses, new), key=lambda known: known[0])

    def tidiest(self, fewest: Plan) -> Plan:
        """`fewest`, or the plan whose extra buses save the most beyond their price, with the steps that lead to it."""
        scenario = self.problem.scenario
        larger = [self._plans[n] for n in sorted(self._plans) if 0 < n - fewest.buses <= scenario.extra_buses]
        if not larger:
            return fewest
        best, steps = objective_of(self.problem, fewest), [fewest]
        for objective, plan in larger:
            priced = objective._replace(
                buses=fewest.buses, km=objective.km + (plan.buses - fewest.buses) * extra_bus_km(scenario)
            )
            if priced < best:
                best, steps = priced, [*steps, plan]
        if len(steps) == 1:
            return fewest
        return replace(steps[-1], fleet_steps=tuple(fleet_step_of(self.problem.timetable, plan) for plan in steps))
