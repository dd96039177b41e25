"""What a bus may run: which trips may share a bus, of which type that bus is, and which depots it may come from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType
from evsp_core.solvers.network.arrays import NOWHERE


class Groups(NamedTuple):
    """A bus runs the trips of one group only. A trip that no bus type runs is in the group `NOWHERE`.

    Group g is run by buses of the type `types[type_of_group[g]]`, from the depots d with `open_depots[g, d]`.
    """

    types: list[BusType]
    group_of_trip: NDArray[np.intp]
    type_of_group: NDArray[np.intp]
    open_depots: NDArray[np.bool_]


def groups_of(problem: Problem) -> Groups:
    """The lines of each bus type are one group, and every depot is open to it."""
    scenario, timetable = problem.scenario, problem.timetable
    owners = {line: scenario.bus_type_of(line) for line in timetable.lines}
    types = [bus for bus in scenario.bus_types if any(bus is o for o in owners.values())] or [scenario.bus_types[0]]
    numbers = {line: types.index(bus) if bus else NOWHERE for line, bus in owners.items()}
    group_of_trip = np.array([numbers[line] for line in timetable.trips["line"].tolist()], np.intp)
    return Groups(types, group_of_trip, np.arange(len(types)), np.ones((len(types), len(scenario.depots)), bool))
