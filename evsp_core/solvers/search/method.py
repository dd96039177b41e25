"""The search method: the fleet first, then the deadheads."""

from evsp_core.solvers.matching import Timelines
from evsp_core.solvers.network import Schedule, trip_count
from evsp_core.solvers.search.annealer import Annealer
from evsp_core.solvers.search.cooling import Cooling
from evsp_core.solvers.search.fleet import FIRM, LOOSE, FleetSearch
from evsp_core.solvers.search.polish import polish
from evsp_core.solvers.tracker import Tracker


def search(tracker: Tracker, timelines: Timelines, start: Schedule) -> None:
    limit_s = tracker.options.time_limit
    with Annealer(tracker.net, timelines, tracker.options.seed) as annealer:
        tracker.stage = "Searching for fewer buses"
        cooling = Cooling(tracker, reserve_s=max(0.1 * limit_s, min(0.25 * limit_s, 1.0)))
        fleet = FleetSearch(annealer, cooling)
        moves_a_trip = min(2000, max(100, 100_000 / trip_count(tracker.net)))
        if fleet.wanted():
            fleet.attempt(start, tracker.bound, moves_a_trip, FIRM)
        while fleet.wanted():
            moves_a_trip *= 2
            best = tracker.best
            fleet.attempt(best, best.buses - 1 - (best.buses - tracker.bound) // 4, moves_a_trip, LOOSE)
        finish = Cooling(tracker)
        finish.hurried = cooling.hurried or not tracker.proven
        polish(annealer, finish)
