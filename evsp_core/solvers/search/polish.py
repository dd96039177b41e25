"""Fewer deadhead km with the same buses."""

from evsp_core.solvers.network.arrays import trip_count
from evsp_core.solvers.rotation.stops import leanest_stops
from evsp_core.solvers.search.annealer import ALWAYS_DRIVABLE, Annealer, Round, solution_of
from evsp_core.solvers.search.cooling import Cooling, between

_HOT, _COLD = 0.1, 0.007
_STALL_OF_DEADHEADS, _STALL_OF_TRIPS = 0.02, 0.002


def polish(annealer: Annealer, cooling: Cooling) -> None:
    """Anneal in ever longer cycles, until twice the effort saves only a sliver of the deadhead or the trips' km."""
    run, trips_km = cooling.run, annealer.trip_km.sum()
    moves_a_trip = min(5000, max(300, 600_000 / trip_count(run.net)))
    hot, cycles = _COLD * 4, 0  # the first cycle is short and cool, to have something to show soon
    while run.best.fits_depots and run.best.km > 1e-9 and cooling.running():
        roster, before_km = run.best.roster, run.best.km
        for share, moves in cooling.cycle(moves_a_trip if cycles else moves_a_trip / 3):
            solution = solution_of(roster)
            solution = solution._replace(stops=leanest_stops(roster, solution.depots)[0])
            temperature = between(hot, _COLD, share)
            roster = annealer.run(solution, Round(ALWAYS_DRIVABLE, True, temperature, moves, repairing=False)).roster
        run.best.offer(roster)
        hot, cycles, moves_a_trip = _HOT, cycles + 1, moves_a_trip * 2
        stalled = before_km - run.best.km < max(_STALL_OF_DEADHEADS * before_km, _STALL_OF_TRIPS * trips_km)
        if cycles > 2 and stalled and not cooling.hurried:
            return
