"""What makes one plan better than another. Nothing else ranks plans."""

import math
from typing import NamedTuple

import numpy as np

from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.tidiness import broken_links, second_aim_km
from evsp_core.solvers.network.arrays import Floats, Ints, Roster
from evsp_core.solvers.rotation.depot_assignment import assign_depots, km_by_depot
from evsp_core.solvers.rotation.penalties import parted_ties, penalties_km


class Objective(NamedTuple):
    """The aims in their order, so that the lower tuple is the better plan.

    `without_depot` counts the buses that find no room in a depot within their range. It is 0 in every finished plan.
    Only a mixed fleet has `diesel_buses` and `diesel_km`. `buses` are the fewest found. `km` is the second aim, and
    includes the price of any extra buses.
    """

    unserved: float
    without_depot: int
    broken_links: int
    diesel_buses: int
    diesel_km: float
    buses: int
    km: float

    @property
    def fleet(self) -> "Objective":
        """For comparisons in which the second aim does not count."""
        return self._replace(km=0.0)


def objective_of(problem: Problem, plan: Plan | None) -> Objective:
    """Having no plan is worse than any plan."""
    if plan is None:
        return fleet_objective_of(None)
    km = second_aim_km(problem, plan) + (plan.buses - plan.fewest_buses) * extra_bus_km(problem.scenario)
    return fleet_objective_of(plan)._replace(broken_links=len(broken_links(problem.timetable, plan)), km=km)


def fleet_objective_of(plan: Plan | None) -> Objective:
    """For plans of different problems, which have only their unserved trips and their fleets in common."""
    if plan is None:
        return Objective(math.inf, 0, 0, 0, 0.0, 0, 0.0)
    diesel_km = round(sum(rotation.km for rotation in plan.diesel_rotations), 2)  # so that noise decides nothing
    return Objective(len(plan.unserved), 0, 0, len(plan.diesel_rotations), diesel_km, plan.fewest_buses, 0.0)


def rated_roster(roster: Roster, by_depot: Floats | None = None) -> tuple[Objective, Ints]:
    """With its best depots. Its `km` are infinite if a bus cannot be driven from the one that it gets."""
    by_depot = km_by_depot(roster) if by_depot is None else by_depot
    depots, without_depot = assign_depots(roster, by_depot)
    km = float(by_depot[np.arange(roster.buses), depots].sum() + penalties_km(roster).sum())
    return Objective(0, without_depot, int(parted_ties(roster).sum()), 0, 0.0, roster.buses, km), depots


def extra_bus_km(scenario: Scenario) -> float:
    """What an extra bus must save of the second aim, so that none is bought for a trifle."""
    return max(1.0, scenario.line_change_km / 2, scenario.block_break_km / 2)
