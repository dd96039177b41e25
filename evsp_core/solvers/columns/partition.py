"""SCIP as the integer solver: choose rotations so that each trip is run exactly once."""

from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from evsp_core.solvers.columns.enumeration import all_rotations, least_worth
from evsp_core.solvers.columns.generation import Generator
from evsp_core.solvers.network.arrays import NOWHERE, Network, Roster, Schedule, schedule_of, trip_count
from evsp_core.solvers.rotation.depot_assignment import km_by_depot
from evsp_core.solvers.run import Run
from evsp_core.solvers.scip import new_model, optimise


class Partition(NamedTuple):
    """The best schedule within the buses allowed, if one was found, and a bound for the generator's trips."""

    schedule: Schedule | None
    bound: int


def partition(generator: Generator, buses: int, most_columns: int, seconds: float, run: Run) -> Partition:
    """Look for a schedule with at most `buses`. Failure is a proof only if all its possible rotations were listed."""
    pricing = generator.pricing
    if pricing is None or pricing.bound > buses:
        return Partition(None, pricing.bound if pricing else 0)
    columns = all_rotations(generator, pricing, buses, most_columns)
    complete = columns is not None
    if columns is None:
        pool = generator.master.pool
        worth = pool.sums(pricing.prices.astype(np.int64))
        columns = pool.only(np.argsort(-worth)[: min(most_columns, (worth >= least_worth(pricing, buses)).sum())])
    rotations = _choices(generator.net, columns)

    model = new_model(int(generator.random.integers(2**30)))
    model.setParam("presolving/maxrounds", 2)
    model.setParam("separating/maxroundsroot", 3)
    chosen = [model.addVar(vtype="B", obj=1) for _ in rotations]
    for depot, capacity in enumerate(generator.net.capacities.tolist()):
        if housed := [x for x, (_, home) in zip(chosen, rotations, strict=True) if home == depot]:
            model.addCons(quicksum(housed) <= capacity)
    runs: list[list[Any]] = [[] for _ in range(trip_count(generator.net))]
    for variable, (trips, _) in zip(chosen, rotations, strict=True):
        for trip in trips:
            runs[trip].append(variable)
    if not all(runs):
        return Partition(None, buses + 1 if complete else pricing.bound)
    for variables in runs:
        if not run.deadline.running():
            return Partition(None, pricing.bound)
        model.addCons(quicksum(variables) == 1)
    model.setObjlimit(buses + 0.5)

    found: list[Schedule] = []

    def keep(solution: Any) -> None:
        picked = [r for r, x in zip(rotations.values(), chosen, strict=True) if model.getSolVal(solution, x) > 0.5]
        if len(picked) <= buses:
            found.append(schedule_of(picked))

    status = optimise(model, run.deadline, seconds, keep, enough=lambda: run.best.proven)
    best = min(found, key=lambda schedule: schedule.buses, default=None)
    if complete and status in ("optimal", "infeasible"):
        return Partition(best, best.buses if best else buses + 1)
    return Partition(best, pricing.bound)


def _choices(net: Network, columns: Schedule) -> dict[tuple[frozenset[int], int], list[int]]:
    """Each rotation by its trips and a depot that it can be driven from; `NOWHERE` where room does not matter.

    Which order a bus runs its trips in does not matter here, and pricing may run a trip of a knot twice.
    """
    tight = net.capacities < trip_count(net)
    homes = [[NOWHERE]] * columns.buses
    if tight.any() and columns.buses:
        drivable = km_by_depot(Roster(columns, net)) < np.inf
        homes = [[NOWHERE] if (row & ~tight).any() else np.flatnonzero(row).tolist() for row in drivable]
    return {
        (frozenset(trips), depot): trips
        for trips, depots in zip(map(np.ndarray.tolist, columns.rotations()), homes, strict=True)
        for depot in depots
        if len(set(trips)) == len(trips)
    }
