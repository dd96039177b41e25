"""Fewer deadhead km with the same buses."""

from evsp_core.solvers.network.arrays import trip_count
from evsp_core.solvers.rotation.stops import leanest_stops
from evsp_core.solvers.search.annealer import Annealer, Round, draft_of
from evsp_core.solvers.search.chains import Weights
from evsp_core.solvers.search.cooling import Cooling, between, typical_kwh

_ALWAYS_DRIVABLE = Weights(shortfall=1e10, detours=True)
_HOT, _COLD = 0.1, 0.007
_STALL_OF_DEADHEADS, _STALL_OF_TRIPS = 0.02, 0.002


def polish(annealer: Annealer, cooling: Cooling) -> None:
    """Anneal in ever longer cycles, until twice the effort saves only a sliver of the deadhead or the trips' km."""
    tracker, net = cooling.tracker, annealer.net
    tracker.stage = "Shortening deadheads"
    moves_a_trip, scale_kwh = min(5000, max(300, 600_000 / trip_count(net))), typical_kwh(net)
    trips_km = (net.trips["kwh"] / net.trips["kwh_per_km"]).sum()
    hot, cycles = _COLD * 4, 0  # the first cycle is short and cool, to have something to show soon
    while not tracker.housing.homeless and tracker.km > 1e-9 and cooling.running():
        roster, before_km = tracker.roster, tracker.km
        for share, moves in cooling.cycle(moves_a_trip if cycles else moves_a_trip / 3):
            draft = draft_of(roster)
            draft = draft._replace(stops=leanest_stops(roster.net, roster.schedule, draft.depots)[0])
            temperature = scale_kwh * between(hot, _COLD, share)
            roster = annealer.run(draft, Round(_ALWAYS_DRIVABLE, temperature, moves, repairing=False)).roster
        tracker.offer(roster)
        hot, cycles, moves_a_trip = _HOT, cycles + 1, moves_a_trip * 2
        stalled = before_km - tracker.km < max(_STALL_OF_DEADHEADS * before_km, _STALL_OF_TRIPS * trips_km)
        if cycles > 2 and stalled and not cooling.hurried:
            return
