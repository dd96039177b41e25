"""Which depot each bus belongs to."""

from typing import NamedTuple

import numpy as np

from evsp_core.solvers.network.arrays import NOWHERE, Floats, Ints, Network, Roster
from evsp_core.solvers.rotation.stops import leanest_stops

# In km. A depot that is out of a rotation's range is a lesser fault than one that is full: the search can mend it.
_OUT_OF_RANGE, _OVERFULL, _CLOSED = 1e5, 3e5, 1e7
_CLOSED_TO_A_TRIP = 1e3


class DepotAssignment(NamedTuple):
    """Each bus's depot, and how many of them find no room there or cannot be driven from there."""

    depots: Ints
    without_depot: int


def room_of(net: Network) -> int:
    return int(net.capacities.sum(dtype=np.int64))


def km_by_depot(roster: Roster) -> Floats:
    """For each bus and depot, the least deadhead km of its day; infinite if it cannot be driven."""
    depots = (np.full(roster.buses, depot, np.int32) for depot in range(len(roster.net.capacities)))
    return np.column_stack([leanest_stops(roster, each)[1] for each in depots])


def assign_depots(roster: Roster, km: Floats | None = None) -> DepotAssignment:
    """The depots that leave the fewest buses without one, then give the fewest km. `km` is `km_by_depot`."""
    schedule, net = roster
    if len(net.capacities) == 1 or not schedule.buses:
        return DepotAssignment(np.zeros(schedule.buses, np.int32), max(0, schedule.buses - room_of(net)))
    km = km_by_depot(roster) if km is None else km
    first, last = net.trips[schedule.trips[schedule.first[:-1]]], net.trips[schedule.trips[schedule.first[1:] - 1]]
    homes = net.homes[first["group"], :, 0]
    places = homes["origin"]
    direct_km = net.leg_km[places, first["origin"][:, None]] + net.leg_km[last["target"][:, None], places]
    if net.rules.closes_depots:
        direct_km = direct_km + _CLOSED_TO_A_TRIP * schedule.sums(net.rules.closed[net.trips["number"]].astype(int))
    costs = np.where(km < np.inf, km, np.where(homes["group"] == NOWHERE, _CLOSED, _OUT_OF_RANGE + direct_km))
    depots = costs.argmin(axis=1)
    if _overflow(net, depots):
        depots = _transport(costs, net.capacities)
    stranded = int(np.isinf(km[np.arange(len(km)), depots]).sum())
    return DepotAssignment(depots.astype(np.int32), _overflow(net, depots) + stranded)


def free_places(net: Network, depots: np.ndarray) -> Ints:
    """For each depot; below 0 if it is overfull."""
    return (net.capacities - np.bincount(depots, minlength=len(net.capacities))).astype(np.int32)


def _overflow(net: Network, depots: np.ndarray) -> int:
    return -int(np.minimum(free_places(net, depots), 0).sum())


def _transport(costs: Floats, capacities: Ints) -> np.ndarray:
    """A transportation problem, so the simplex method ends on whole numbers. The last variables are the overflows."""
    from scipy import sparse  # imported only now, since most scenarios never get here
    from scipy.optimize import linprog

    buses, depots = costs.shape
    one_each = sparse.hstack([sparse.kron(sparse.eye(buses), np.ones((1, depots))), sparse.csr_array((buses, depots))])
    housed = sparse.hstack([sparse.kron(np.ones((1, buses)), sparse.eye(depots)), -sparse.eye(depots)])
    objective = np.append(costs, np.full(depots, _OVERFULL))
    result = linprog(objective, housed, np.minimum(capacities, buses), one_each, np.ones(buses), method="highs-ds")
    return result.x[:-depots].reshape(buses, depots).argmax(axis=1)
