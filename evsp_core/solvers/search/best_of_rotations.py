"""SCIP puts together the plan with the fewest deadhead km from the rotations of many others."""

from typing import Any

import numpy as np
from pyscipopt import quicksum

from evsp_core.solvers.network.arrays import Roster, Schedule, schedule_of, trip_count
from evsp_core.solvers.rotation.depot_assignment import km_by_depot
from evsp_core.solvers.run import Run
from evsp_core.solvers.scip import new_model, optimise

_MOST_NODES = 30  # not seconds, so that a run repeats


def choose_best_rotations(run: Run, schedules: list[Schedule]) -> None:
    """Only what can be driven with the best plan's bookings takes part, so the outcome keeps to the plugs."""
    net = run.best.roster.net
    rotations = list({tuple(trips.tolist()): None for schedule in schedules for trips in schedule.rotations()})
    km = km_by_depot(Roster(schedule_of(rotations), net))
    if (net.capacities >= run.best.buses).all():
        km[np.arange(km.shape[1]) != km.argmin(axis=1)[:, None]] = np.inf
    choices = np.argwhere(km < np.inf).tolist()

    model = new_model(run.options.seed)
    model.setParam("presolving/maxrounds", 0)
    model.setParam("separating/maxroundsroot", 3)
    model.setParam("limits/totalnodes", _MOST_NODES)
    chosen = [model.addVar(vtype="B", obj=km[number, depot]) for number, depot in choices]
    runs: list[list[Any]] = [[] for _ in range(trip_count(net))]
    houses: list[list[Any]] = [[] for _ in net.capacities]
    for variable, (number, depot) in zip(chosen, choices, strict=True):
        houses[depot].append(variable)
        for trip in rotations[number]:
            runs[trip].append(variable)
    for variables in runs:
        model.addCons(quicksum(variables) == 1)
    for variables, capacity in zip([*houses, chosen], [*net.capacities.tolist(), run.best.buses], strict=True):
        model.addCons(quicksum(variables) <= capacity)
    model.setObjlimit(run.best.km)

    def keep(solution: Any) -> None:
        picked = [number for x, (number, _) in zip(chosen, choices, strict=True) if model.getSolVal(solution, x) > 0.5]
        run.best.offer(Roster(schedule_of([rotations[number] for number in picked]), net))

    optimise(model, run.deadline, run.deadline.seconds_left, keep)
