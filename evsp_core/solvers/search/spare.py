"""More energy to spare for the buses that have the least, at no cost in the second aim."""

import numpy as np

from evsp_core.solvers.network.arrays import Roster, trip_count
from evsp_core.solvers.objective import rated_roster
from evsp_core.solvers.rotation.stops import spare_shares
from evsp_core.solvers.search.annealer import ALWAYS_DRIVABLE, Annealer, Round, Solution
from evsp_core.solvers.search.cooling import Cooling

_ROUNDS, _MOVES_A_TRIP, _FROZEN = 5, 40, 1e-8
_ENOUGH = 0.1  # of the trips' energy: what a bus has to spare beyond this, it may give to others
_SHORTEST_RUN_S, _SHARE_PAST_LIMIT = 2.0, 0.03


def with_more_to_spare(annealer: Annealer, cooling: Cooling, roster: Roster) -> Roster:
    """Each bus's trips seem to take all that it can spare. Free swaps can then only ease it, and its gain is kept."""
    limit_s = cooling.run.options.time_limit
    with cooling.overtime(0.0 if cooling.reserve_s else _SHARE_PAST_LIMIT * limit_s):
        for _ in range(_ROUNDS if limit_s >= _SHORTEST_RUN_S else 0):
            if not cooling.running():
                break
            objective, depots = rated_roster(roster)
            shares, stops = spare_shares(roster, depots)
            if objective.without_depot or shares.min() >= _ENOUGH:
                break
            surcharge = np.empty(trip_count(roster.net))
            surcharge[roster.schedule.trips] = np.repeat(np.minimum(shares, _ENOUGH), np.diff(roster.schedule.first))
            round_ = Round(ALWAYS_DRIVABLE, True, _FROZEN, _MOVES_A_TRIP, False, surcharge)
            roster = annealer.run(Solution(roster, depots, stops, np.zeros(roster.buses)), round_).roster
    return roster
