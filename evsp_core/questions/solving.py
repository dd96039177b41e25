"""One point of a sweep or a siting run, and what one point's plan tells about another's."""

from collections.abc import Callable
from dataclasses import replace

from evsp_core.model.bound import with_bound_from
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.questions.results import Point
from evsp_core.solvers.objective import Objective, fleet_objective_of
from evsp_core.solvers.options import Monitor, Options
from evsp_core.solvers.solve import solve_problem


def solved(
    point: Point, options: Options, start: Plan | None = None, should_stop: Callable[[], bool] | None = None
) -> Point:
    """The point with its plan, or with the reason why it has none. It pickles, so that it can run anywhere."""
    try:
        return replace(
            point, plan=solve_problem(point.problem, options, Monitor(should_stop=should_stop), start), refusal=""
        )
    except InputError as error:
        return replace(point, plan=None, refusal=str(error))


def standing(point: Point) -> Objective:
    return fleet_objective_of(point.plan)


def no_worse_than(point: Point, meaner: Point) -> Point:
    """The point, with the rotations of a meaner one if those are better and can be driven."""
    if standing(point) <= standing(meaner):
        return point
    carried = solved(point, Options(), meaner.plan, lambda: True)
    if not carried.plan or not meaner.plan or standing(carried) >= standing(point):
        return point
    return with_bound_of(replace(carried, plan=replace(carried.plan, method=meaner.plan.method)), point)


def with_bound_of(point: Point, generous: Point) -> Point:
    if point.plan and generous.plan:
        plan = with_bound_from(point.problem, point.plan, generous.problem, generous.plan)
        return point if plan is point.plan else replace(point, plan=plan)
    return point
