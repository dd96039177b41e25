"""What a bus may run: which trips may share a bus, of which type that bus is, and which depots it may come from."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType
from evsp_core.solvers.network.arrays import NOWHERE, TRIP

_Kind = tuple[int, tuple[str, ...]]  # a bus type and a line group


class Groups(NamedTuple):
    """A bus runs the trips of one group only. A trip that no bus type runs is in the group `NOWHERE`.

    Group g is run by buses of the type `types[type_of_group[g]]`, from the depots d with `open_depots[g, d]`.
    A single trip may have fewer `depots_of_trip`, if lines with other depots can share its bus.
    """

    types: list[BusType]
    group_of_trip: NDArray[np.intp]
    type_of_group: NDArray[np.intp]
    open_depots: NDArray[np.bool_]
    depots_of_trip: NDArray[np.bool_]


def groups_of(problem: Problem) -> Groups:
    """Lines of one bus type and one line group are a group, as far as their depots overlap, if only through others."""
    scenario, timetable = problem.scenario, problem.timetable
    owners = {line: scenario.bus_type_of(line) for line in timetable.lines}
    types = [bus for bus in scenario.bus_types if any(bus is o for o in owners.values())] or [scenario.bus_types[0]]
    homes = {line: frozenset(map(scenario.depots.index, scenario.depots_of(line))) for line in owners}
    kinds = {line: (types.index(bus), scenario.line_group_of(line)) for line, bus in owners.items() if bus}
    joined: dict[_Kind, list[frozenset[int]]] = defaultdict(list)
    for line, kind in kinds.items():
        apart = [depots for depots in joined[kind] if depots.isdisjoint(homes[line])]
        joined[kind] = [*apart, homes[line].union(*(depots for depots in joined[kind] if depots not in apart))]
    every_depot = frozenset(range(len(scenario.depots)))
    groups = [(kind, depots) for kind in sorted(joined) for depots in joined[kind]] or [((0, ()), every_depot)]
    if len(groups) > (most := np.iinfo(TRIP["group"]).max):
        raise InputError(f"The lines fall into {len(groups):,} groups, and the limit is {most:,}. Join some groups.")
    numbers = {(kind, depot): number for number, (kind, depots) in enumerate(groups) for depot in depots}
    group_of_line = np.array([numbers[kinds[line], min(homes[line])] if line in kinds else NOWHERE for line in owners])
    line_of_trip = pd.Index(list(owners)).get_indexer(pd.Index(timetable.trips["line"]))

    def as_rows(sets: Iterable[frozenset[int]]) -> NDArray[np.bool_]:
        return np.array([[depot in depots for depot in range(len(scenario.depots))] for depots in sets])

    return Groups(
        types,
        group_of_line[line_of_trip],
        np.array([bus_type for (bus_type, _), _ in groups]),
        as_rows(depots for _, depots in groups),
        as_rows(homes.values())[line_of_trip],
    )
