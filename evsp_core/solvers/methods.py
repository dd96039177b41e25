"""The search and the ILP, as sequences of the same steps: first the fleet, then the deadheads."""

from concurrent.futures import ThreadPoolExecutor, wait

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario
from evsp_core.solvers.bounds.duals import Market
from evsp_core.solvers.bounds.graph import likely_size
from evsp_core.solvers.bounds.matching import Diesel, Timelines
from evsp_core.solvers.bounds.pricing import Pricer
from evsp_core.solvers.network.arrays import Roster, trip_count
from evsp_core.solvers.relaxation import Relaxation
from evsp_core.solvers.search.annealer import Annealer
from evsp_core.solvers.search.cooling import Cooling
from evsp_core.solvers.search.fleet import FleetSearch
from evsp_core.solvers.search.flow_dive import dive_into_flow
from evsp_core.solvers.search.polish import polish
from evsp_core.solvers.search.recombine import reheat
from evsp_core.solvers.tracker import Tracker

COMPACT_TRIPS = 12
"""Unless told which, the ILP is compact up to here. Beyond, its weak bound makes it the slower one."""

# The graph's limits keep a run within about 4 GB.
_MOST_ARCS, _MOST_NODES = 6_000_000, 600_000
# The time limit from which on the graph is worth building. The search needs to get through prices and a dive in half
# of it; the ILP tries whenever a step that cannot be interrupted is short beside it.
_SECONDS_AN_ARC = {"search": 2e-4, "ilp": 1e-5}
_FIRST_MOVES_A_TRIP, _LAST_MOVES_A_TRIP = 800, 100_000
# This near the bound, or within 1 %, more annealing is as likely to end the search as prices are.
_NEAR_BUSES, _CYCLES_MEANWHILE = 2, 2


def improve(tracker: Tracker, timelines: Timelines, diesel: Diesel, start: Roster | None) -> None:
    options = tracker.options
    if not tracker.running() and options.method == "search":
        return
    cooling = Cooling(tracker, reserve_s=max(0.08 * options.time_limit, min(0.2 * options.time_limit, 1.0)))
    with Annealer(tracker.net, timelines, options.seed) as annealer:
        fleet = FleetSearch(annealer, cooling)
        (_with_plugs if tracker.net.keeps_plugs else _METHODS[options.method])(fleet, diesel, start)
        tracker.contender, buses = None, tracker.best.buses  # shorter deadheads alone earn no method the credit
        finish = Cooling(tracker)
        finish.hurried = cooling.hurried or not cooling.running()
        polish(annealer, finish)
        reheat(annealer, finish)
        if tracker.method == "greedy" and tracker.best.buses < buses:
            tracker.method = "search"


def make_room(tracker: Tracker, timelines: Timelines) -> None:
    """Search only until the depots can house the fleet."""
    tracker.stage = "Searching for a plan that fits the depots"
    with Annealer(tracker.net, timelines, tracker.options.seed) as annealer:
        fleet = FleetSearch(annealer, Cooling(tracker), enough=lambda: not tracker.housing.homeless)
        fleet.begin(None)
        while fleet.wanted() and fleet.moves_a_trip < _LAST_MOVES_A_TRIP:
            fleet.try_harder()


def refuse_what_compact_lacks(scenario: Scenario) -> None:
    if used := _beyond_compact(scenario):
        raise InputError(
            f"The compact ILP does not cover what the scenario '{scenario.name}' uses: {', '.join(used)}. "
            "Choose the formulation 'columns'."
        )


def _beyond_compact(scenario: Scenario) -> list[str]:
    features = {
        "several depots": len(scenario.depots) > 1,
        "a 'charging_curve'": any(bus.charging_curve for bus in scenario.bus_types),
        "a limit on 'plugs'": any(charger.plugs for charger in scenario.chargers),
    }
    return [name for name, present in features.items() if present]


def _with_plugs(fleet: FleetSearch, diesel: Diesel, start: Roster | None) -> None:
    """Bounds, prices and dives know nothing of plugs. So the method runs without the limits for a while."""
    options, timelines = fleet.tracker.options, fleet.annealer.timelines
    if not options.cold:
        _search_briefly(fleet, start)
    if fleet.wanted() and _graph_fits(fleet.tracker, options.method):
        with Relaxation(fleet) as tracker, Annealer(tracker.net, timelines, options.seed) as annealer:
            _METHODS[options.method](FleetSearch(annealer, Cooling(tracker)), diesel, None)
        if fleet.tracker.proven or tracker.method == options.method:
            fleet.tracker.method = options.method
    elif fleet.wanted():
        _leave_to_the_search(fleet.tracker)
    fleet.tracker.contender = "search"
    _search_on(fleet)


def _leave_to_the_search(tracker: Tracker) -> None:
    tracker.contender = "search"
    if tracker.method == "ilp":
        tracker.method = "search"


def _search(fleet: FleetSearch, diesel: Diesel, start: Roster | None) -> None:
    _search_briefly(fleet, start)
    tracker, market = fleet.tracker, None
    if fleet.wanted() and _graph_fits(tracker, "search"):
        near = tracker.best.buses - tracker.bound <= max(_NEAR_BUSES, tracker.bound / 100)
        market = _market(fleet, diesel, _CYCLES_MEANWHILE if near else 0)
    _search_on(fleet, market)


def _search_on(fleet: FleetSearch, market: Market | None = None) -> None:
    fleet.tracker.stage = "Searching for fewer buses"
    while fleet.wanted() and fleet.moves_a_trip < _LAST_MOVES_A_TRIP:
        if market and not _dive_pays(fleet, market):
            market = None
        fleet.try_harder()


def _ilp(fleet: FleetSearch, diesel: Diesel, start: Roster | None) -> None:
    # Imported only now, since SCIP takes a moment to load.
    from evsp_core.solvers.columns.method import Columns
    from evsp_core.solvers.compact import CompactModel

    tracker, options = fleet.tracker, fleet.tracker.options
    covered = not _beyond_compact(tracker.instance.problem.scenario)
    small = trip_count(tracker.net) <= COMPACT_TRIPS
    formulation = options.formulation or ("compact" if covered and (options.cold or small) else "columns")
    compact = CompactModel(tracker.net, options.reduction, options.seed) if formulation == "compact" else None
    if not options.cold:
        _search_briefly(fleet, start)
    tracker.contender = "ilp"
    if compact:
        if options.cold or fleet.wanted():
            compact.solve(tracker, tracker.seconds_left - fleet.cooling.reserve_s, cold=options.cold)
    elif fleet.wanted() and _graph_fits(tracker, "ilp"):
        market = _market(fleet, None if options.cold else diesel)
        if fleet.wanted() and not options.cold:
            _dive_pays(fleet, market)
        if fleet.wanted():
            Columns(fleet).solve(market)
        if tracker.proven:
            tracker.method = "ilp"
    elif fleet.wanted():
        _leave_to_the_search(tracker)
        tracker.stage = "Searching for fewer buses (too large for a better bound in this time)"
        while fleet.wanted():
            fleet.try_harder()


_METHODS = {"search": _search, "ilp": _ilp}


def _search_briefly(fleet: FleetSearch, start: Roster | None) -> None:
    fleet.tracker.stage = "Searching for fewer buses"
    fleet.begin(start)
    while fleet.wanted() and fleet.moves_a_trip < _FIRST_MOVES_A_TRIP:
        fleet.try_harder()


def _graph_fits(tracker: Tracker, method: str) -> bool:
    nodes, arcs = likely_size(tracker.net)
    return nodes < _MOST_NODES and arcs < min(_MOST_ARCS, tracker.options.time_limit / _SECONDS_AN_ARC[method])


def _market(fleet: FleetSearch, diesel: Diesel | None, cycles: int = 0) -> Market:
    """Price the trips, and prove what those prices prove. That takes one core, so the search may go on meanwhile."""
    tracker, buses = fleet.tracker, fleet.tracker.best.buses
    tracker.stage = "Raising the bound"

    def price() -> tuple[Market, int]:
        market = Market.settled(tracker.net, buses, diesel.prices if diesel else None, fleet.wanted)
        quote = Pricer(market.graph, fleet.wanted, per_bus=20_000).quote(market.prices)
        return market, quote.bound if quote else 0

    with ThreadPoolExecutor(1) as thread:
        pricing = thread.submit(price)
        try:
            for _ in range(cycles):
                if fleet.wanted():
                    fleet.try_harder()
            while wait([pricing], timeout=0.1).not_done:
                tracker.running()
        except BaseException:
            tracker.stop()
            raise
    market, bound = pricing.result()
    tracker.prove(bound)  # only now, so that the cycles do not depend on which thread was quicker
    return market


def _dive_pays(fleet: FleetSearch, market: Market) -> bool:
    """Dive into the flow if that promises fewer buses, and say whether it gave them."""
    before = fleet.tracker.best.buses
    if market.buses < before - 1.5:
        roster = Roster(dive_into_flow(market, fleet.annealer.random), market.net)
        fleet.tracker.offer(roster)
        fleet.descend(roster)
    return fleet.tracker.best.buses < before
