"""A proof that no fleet covers the week with fewer buses, whichever valid plans its days get.

A fleet is at least as large as any day's. It also falls into pools: the buses of one type at depots that share a line.
No bus can stand in for one of another pool, so the fleet is at least the sum of each pool's hardest day.
"""

from collections.abc import Sequence
from dataclasses import replace

from evsp_core.analysis.bounds import with_own_bounds
from evsp_core.analysis.week.fleet import covering
from evsp_core.model.week import PlannedDay

Pool = tuple[str, frozenset[int]]


def week_bound(days: Sequence[PlannedDay]) -> int:
    bound, pools = max(day.plan.lower_bound for day in days), _pools(days)
    if bound == covering(days).total() or len(pools) == 1:
        return bound
    return max(bound, sum(max(_pool_bound(day, pool) for day in days) for pool in pools))


def _pools(days: Sequence[PlannedDay]) -> set[Pool]:
    pools: set[Pool] = set()
    for day in days:
        scenario = day.problem.scenario
        for line in day.problem.timetable.lines:
            if bus := scenario.bus_type_of(line):
                depots = frozenset(map(scenario.depots.index, scenario.depots_of(line)))
                joined = {pool for pool in pools if pool[0] == bus.name and pool[1] & depots}
                pools = pools - joined | {(bus.name, depots.union(*(numbers for _, numbers in joined)))}
    return pools


def _pool_bound(day: PlannedDay, pool: Pool) -> int:
    """The fewest buses of this pool in any valid plan of the day."""
    problem, plan, (bus_type, numbers) = day.problem, day.plan, pool
    depots = {problem.scenario.depots[number].name for number in numbers}
    own = [r for r in plan.rotations if r.bus_type == bus_type and r.depot in depots]
    if len(own) in (0, plan.buses):
        return plan.lower_bound if own else 0
    # Where pools share nothing, fewer buses for this one would join the plan's others to beat the day's bound.
    bound = 0 if _pools_compete(day) else plan.lower_bound - (plan.buses - len(own))
    if bound == len(own):
        return bound
    trips, ids = problem.timetable.trips, {e.trip_id for r in own for e in r.events if e.kind == "trip"}
    part = replace(plan, rotations=tuple(own), unserved=())
    return max(bound, with_own_bounds(problem.with_only(trips[trips["trip_id"].isin(ids)]), part).lower_bound)


def _pools_compete(day: PlannedDay) -> bool:
    """For plugs, for power, for room in a depot, or for the electric buses of a mixed fleet."""
    scenario = day.problem.scenario
    for_room = len(scenario.bus_types) > 1 and any(depot.capacity for depot in scenario.depots)
    return for_room or bool(day.plan.diesel) or any(charger.plugs or charger.grid_kw for charger in scenario.chargers)
