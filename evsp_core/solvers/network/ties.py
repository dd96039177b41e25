"""Which of the feed's links the solvers must keep: those that a bus can run."""

import numpy as np
from numpy.typing import NDArray

from evsp_core.model.connections import links_among_trips
from evsp_core.model.timetable import Timetable
from evsp_core.solvers.bounds.matching import cut_where_late, schedule_from, timelines_of
from evsp_core.solvers.network.arrays import NOWHERE, Network, Roster, successors_in, trip_count, without_plug_limits
from evsp_core.solvers.network.rules import numbers_of_rows
from evsp_core.solvers.rotation.stops import cut_to_drive


def with_ties(net: Network, timetable: Timetable, rows: NDArray[np.intp]) -> Network:
    """Each chain of links is cut as late as a bus of its own allows. Of links that share an end, the first counts."""
    if not (links := links_among_trips(timetable)) or not len(rows):
        return net
    timelines, successor, taken = timelines_of(net), np.full(trip_count(net), NOWHERE, np.int32), set()
    for first, second in numbers_of_rows(len(timetable), rows)[links].tolist():
        if 0 <= first < second and successor[first] == NOWHERE and second not in taken:
            successor[first] = second
            taken.add(second)
    chains = cut_where_late(net, timelines, schedule_from(successor))
    of_trip = net.rules.of_trip.copy()
    of_trip["tied"][:-1] = successors_in(cut_to_drive(Roster(chains, without_plug_limits(net))).schedule)
    return net._replace(rules=net.rules._replace(of_trip=of_trip, has_ties=bool((of_trip["tied"] != NOWHERE).any())))
