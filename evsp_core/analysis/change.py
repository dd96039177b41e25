"""By how many buses an edit or a run changes the fleet, as far as the two plans and their bounds tell."""

from typing import NamedTuple

from evsp_core.model.dominance import dominates
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.wording import counted


class Needed(NamedTuple):
    """The buses that a scenario needs lie from `bound` to `found`. A mixed fleet counts its diesel ones."""

    bound: int
    found: int


class FleetChange(NamedTuple):
    """The buses needed change by `least` to `most`, which is proven, and by `found` between the best plans known.

    The change in the buses for tidier blocks is `extra`, and comes on top.
    """

    least: int
    found: int
    most: int
    extra: int
    same_trips: bool

    @property
    def is_proven(self) -> bool:
        return self.least == self.most


def needed(plan: Plan) -> Needed:
    if plan.diesel:
        return Needed(plan.diesel.lower_bound, plan.diesel.buses)
    return Needed(plan.lower_bound, plan.fewest_buses)


def fleet_change(old_problem: Problem, old_plan: Plan, problem: Problem, plan: Plan) -> FleetChange | None:
    """Of two problems on one timetable. None if only one has a mixed fleet, since they then count different buses.

    A scenario that allows all of the other cannot need more buses, whatever the searches have found so far.
    """
    if bool(old_plan.diesel) != bool(plan.diesel):
        return None
    old, new = needed(old_plan), needed(plan)
    least, found, most = new.bound - old.found, new.found - old.found, new.found - old.bound
    same_trips = plan.serves_as(old_plan) and set(problem.timetable.lines) == set(old_problem.timetable.lines)
    if same_trips and least <= 0 and dominates(problem, old_problem):
        found, most = min(found, 0), min(most, 0)
    if same_trips and most >= 0 and dominates(old_problem, problem):
        least, found = max(least, 0), max(found, 0)
    return FleetChange(least, found, most, 0 if plan.diesel else plan.extra_buses - old_plan.extra_buses, same_trips)


def gain_in_words(before: Plan, after: Plan) -> str:
    """What a run has made of a plan for the same settings. Empty if that was proven, or serves other trips."""
    old, new = needed(before), needed(after)
    if old.bound == old.found or not after.serves_as(before):
        return ""
    saved = counted(old.found - new.found, "diesel bus" if after.diesel else "bus")
    gains = [f"saved {saved}"] * (new.found < old.found)
    gains += [f"raised the lower bound by {new.bound - old.bound:,}"] * (new.bound > old.bound)
    return f"The run {' and '.join(gains) or 'improved neither the fleet nor its bound'}."
