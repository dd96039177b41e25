"""SCIP as the integer solver: choose rotations so that each trip is run exactly once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from evsp_core.solvers.columns.enumeration import all_rotations, least_worth
from evsp_core.solvers.columns.generation import Generator
from evsp_core.solvers.network.arrays import NOWHERE, Network, Roster, Schedule, trip_count
from evsp_core.solvers.rotation.depot_assignment import km_by_depot
from evsp_core.solvers.run import Run
from evsp_core.solvers.scip import RotationChoice, optimise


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
    choices = _choices(generator.net, columns)
    choice = RotationChoice(generator.net, choices, len(choices), int(generator.random.integers(2**30)))
    if not choice.covers_all:
        return Partition(None, buses + 1 if complete else pricing.bound)
    choice.model.setParam("presolving/maxrounds", 2)
    choice.model.setObjlimit(buses + 0.5)
    found: list[Schedule] = []

    def keep(solution: Any) -> None:
        if (schedule := choice.schedule(solution)).buses <= buses:
            found.append(schedule)

    status = optimise(choice.model, run.deadline, seconds, keep, enough=lambda: run.best.proven)
    best = min(found, key=lambda schedule: schedule.buses, default=None)
    if complete and status in ("optimal", "infeasible"):
        return Partition(best, best.buses if best else buses + 1)
    return Partition(best, pricing.bound)


def _choices(net: Network, columns: Schedule) -> list[tuple[Sequence[int], int, float]]:
    """Each rotation by its trips and a depot that it can be driven from; `NOWHERE` where room does not matter.

    Which order a bus runs its trips in does not matter here, and pricing may run a trip of a knot twice.
    """
    tight = net.capacities < trip_count(net)
    homes = [[NOWHERE]] * columns.buses
    if tight.any() and columns.buses:
        drivable = km_by_depot(Roster(columns, net)) < np.inf
        homes = [[NOWHERE] if (row & ~tight).any() else np.flatnonzero(row).tolist() for row in drivable]
    distinct = {
        (frozenset(trips), depot): (trips, depot, 1.0)
        for trips, depots in zip(map(np.ndarray.tolist, columns.rotations()), homes, strict=True)
        for depot in depots
        if len(set(trips)) == len(trips)
    }
    return list(distinct.values())
