"""The operating rules that look at single trips: which depots are closed to each, and which trip should follow it."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evsp_core.model.connections import todays_followers
from evsp_core.model.problem import Problem
from evsp_core.solvers.network.arrays import NOWHERE, RULE, Network, Rules
from evsp_core.solvers.network.groups import Groups


def with_rules(net: Network, problem: Problem, groups: Groups, rows: NDArray[np.intp]) -> Network:
    """`net` has the trips in these rows of the timetable. They are numbered anew, and none is tied to another yet."""
    scenario, timetable = problem.scenario, problem.timetable
    trips, of_trip = net.trips.copy(), np.full(len(rows) + 1, NOWHERE, RULE)
    trips["number"] = np.arange(len(rows))
    if scenario.line_change_km:
        of_trip["line"][:-1] = pd.factorize(timetable.trips["line"])[0][rows]
    if scenario.block_break_km:
        of_trip["follower"][:-1] = numbers_of_rows(len(timetable), rows)[todays_followers(timetable)[rows]]
    closed = np.zeros((len(rows) + 1, len(scenario.depots)), bool)
    closed[:-1] = groups.open_depots[trips["group"]] & ~groups.depots_of_trip[rows]
    penalties_km = float(scenario.line_change_km), float(scenario.block_break_km)
    rules = Rules(of_trip, closed, *penalties_km, any(penalties_km), False, bool(closed.any()))
    return net._replace(trips=trips, rules=rules)


def numbers_of_rows(count: int, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each of `count` rows its position among `rows`, or `NOWHERE`, which also finds itself in the last place."""
    numbers = np.full(count + 1, NOWHERE)
    numbers[rows] = np.arange(len(rows))
    return numbers
