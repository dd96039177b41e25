"""The one way in, and the phases of a run in their order.

1. Greedy makes a first plan, and the matching and the energy give a first bound.
2. The search or the ILP lowers the fleet and raises the bound, until they meet or the time is nearly up.
3. The search shortens the deadheads of that fleet, and tidies its blocks, with extra buses if those are allowed.
4. If the day is to repeat, the rotations are tried with their night, and reshaped or added to until that suffices.
5. The best roster is written out and verified.

A mixed fleet has its own phases, in `mixed/solve.py`.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cache

from evsp_core.model.errors import InputError, NoPlanFoundError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.solvers.bounds.duals import SmoothedDuals
from evsp_core.solvers.bounds.energy import energy_bound
from evsp_core.solvers.bounds.matching import Diesel, Timelines, diesel_fleet, timelines_of, with_fewer_buses
from evsp_core.solvers.bounds.pricing import Pricer
from evsp_core.solvers.bounds.repeating import supply_bound, two_days_bound
from evsp_core.solvers.bounds.supply_run import pricing_a_days_energy
from evsp_core.solvers.bounds.toll_duals import TollDuals
from evsp_core.solvers.bounds.toll_graph import likely_size_with_tolls, limits_of
from evsp_core.solvers.compiling.warm_up import parts_for, warm_up
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.mixed.solve import solve_mixed
from evsp_core.solvers.network.arrays import Roster, trip_count
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.network.useful_chargers import are_shortened
from evsp_core.solvers.options import Monitor, Options, Progress
from evsp_core.solvers.parameters import Parameters
from evsp_core.solvers.repeating.search import NightSearch
from evsp_core.solvers.repeating.shortage import why_none_exists, why_none_was_found
from evsp_core.solvers.rotation.stops import cut_to_drive
from evsp_core.solvers.run import Opening, Run, loading_reporter
from evsp_core.solvers.search.annealer import Annealer
from evsp_core.solvers.search.cooling import Cooling
from evsp_core.solvers.search.diver import Diver
from evsp_core.solvers.search.fleet import FleetSearch
from evsp_core.solvers.search.polish import polish, polish_by_columns
from evsp_core.solvers.search.spare import with_more_to_spare
from evsp_core.solvers.search.tidy import TidySearch
from evsp_core.solvers.warm_start import carried_over, mended, roster_from

_SEARCHING = "Searching for fewer buses"


def solve_problem(
    problem: Problem,
    options: Options | None = None,
    monitor: Monitor | None = None,
    start: Plan | None = None,
    parameters: Parameters | None = None,
) -> Plan:
    """A verified plan. Search and ILP begin from `start`, and never need more buses than it has if it can be driven."""
    options, monitor = options or Options(), monitor or Monitor()
    refuse_unfit(problem.scenario, options)
    warm_up(options.method, problem.scenario, loading_reporter(monitor, Progress(0.0, "", None, 0)))

    if problem.scenario.electric_buses is not None:
        return solve_mixed(problem, options, monitor, start, parameters or Parameters(), solve_problem)

    opening = Opening(monitor)
    instance = prepare(problem, reduction=options.reduction, pulse=opening.pulse)
    opening.begin("Making a first plan")
    first = greedy(instance.net, opening.pulse)
    opening.begin("Finding the fewest buses without batteries")
    timelines = timelines_of(instance.net)
    diesel = diesel_fleet(instance.net, timelines, opening.pulse)
    run = Run(instance, first, options, monitor, parameters or Parameters(), opening.seconds)
    run.diesel_buses = diesel.buses
    if instance.net.rules.has_ties:
        tied = with_fewer_buses(instance.net, timelines, first.schedule, first.buses, options.seed, opening.pulse)
        run.tied_buses = tied.buses
    repeats = problem.scenario.repeat_daily and first.buses > 0
    run.best.prove(diesel.buses if repeats else max(diesel.buses, energy_bound(instance)))
    if options.method == "greedy" or not first.buses:
        if run.best.fits_depots and not repeats:
            return run.plan(fullest=options.method == "greedy")
        if not run.best.fits_depots:
            _fit_into_depots(run, timelines)
        if repeats:
            if not run.loaded(*parts_for("search")):
                raise NoPlanFoundError(why_none_was_found(instance, None, stopped=True))
            _repeat_daily(run, timelines, diesel, None, None, lambda: None)
        return run.plan()

    run.best.offer(first)
    earlier = roster_from(instance, timelines, start) if start and not options.cold else None
    lean = mended(instance, earlier, start) if start and earlier else None
    if lean:
        run.best.offer(cut_to_drive(lean))
    carry_over = cache(lambda: _carry_over(run, earlier, start))
    if start and earlier and (extra := start.buses - start.fewest_buses):
        lean = Roster(with_fewer_buses(run.net, timelines, earlier.schedule, extra, options.seed), earlier.net)
    if repeats:
        _repeat_daily(run, timelines, diesel, lean, earlier, carry_over)
    elif run.deadline.running() or options.method == "ilp":
        with Annealer(run.net, timelines, options.seed) as annealer:
            cooling = Cooling(
                run, reserve_s=run.parameters.seconds_for_second_aim(options.time_limit, problem.scenario)
            )
            _lower_the_fleet(FleetSearch(annealer, cooling), diesel, lean)
            _improve_second_aim(annealer, cooling, earlier, problem.scenario.extra_buses)
    if start and (run.progress().buses or math.inf) > start.buses:
        carry_over()
    run.begin("Checking the plan")
    run.report()
    return run.plan()


def refuse_unfit(scenario: Scenario, options: Options) -> None:
    if options.method != "ilp" and (options.formulation or options.cold):
        raise InputError(
            "A formulation and a cold start belong to the ILP. Choose the method 'ilp', or leave them out."
        )
    if options.cold and scenario.electric_buses is not None:
        raise InputError(
            f"A cold start does not cover the 'electric_buses' of the scenario '{scenario.name}'. Leave it out."
        )
    if options.formulation == "compact" and (used := _beyond_compact(scenario)):
        raise InputError(
            f"The compact ILP does not cover what the scenario '{scenario.name}' uses: {', '.join(used)}. "
            "Choose the formulation 'columns'."
        )


def _beyond_compact(scenario: Scenario) -> list[str]:
    features = {
        "several depots": len(scenario.depots) > 1,
        "a 'charging_curve'": any(bus.charging_curve for bus in scenario.bus_types),
        "a limit on 'plugs'": any(charger.plugs for charger in scenario.chargers),
        "a limit on 'grid_kw'": any(charger.grid_kw for charger in scenario.chargers),
        "'repeat_daily'": scenario.repeat_daily,
        "'electric_buses'": scenario.electric_buses is not None,
    }
    return [name for name, present in features.items() if present]


def _fit_into_depots(run: Run, timelines: Timelines) -> None:
    """Where the depots cannot take the greedy fleet, search just until they can."""
    if not run.loaded(*parts_for("search")):
        return
    run.begin("Searching for a plan that fits the depots")
    with Annealer(run.net, timelines, run.options.seed) as annealer:
        fleet = FleetSearch(annealer, Cooling(run), enough=lambda: run.best.fits_depots)
        fleet.begin(None)
        while fleet.wanted() and fleet.moves_a_trip < run.parameters.most_moves_a_trip:
            fleet.try_harder()


def _carry_over(run: Run, roster: Roster | None, start: Plan | None) -> None:
    """Bookings can take over a plan's plugs, but neither its night nor its throttled power, nor unlisted stops."""
    scenario = run.instance.problem.scenario
    is_needed = scenario.repeat_daily or any(charger.grid_kw for charger in scenario.chargers)
    is_needed |= are_shortened(run.net.chargers[: run.net.sites], run.net.termini)
    if is_needed and start and roster and (rotations := carried_over(run.instance, roster, start)):
        run.offer(rotations)


def _repeat_daily(
    run: Run,
    timelines: Timelines,
    diesel: Diesel,
    start: Roster | None,
    tidy_start: Roster | None,
    carry_over: Callable[[], None],
) -> None:
    """Bound what can repeat, and plan it. Raises if there is no plan, unless the depots' room is the reason.

    `tidy_start` is `start` with any extra buses that it had.
    """
    instance, supplied = run.instance, supply_bound(run.instance)
    run.repeating_bound = max(
        supplied or 0, energy_bound(instance), two_days_bound(run.net, timelines.link_s, diesel.buses)
    )
    if run.bound > run.best.room:
        return
    with Annealer(run.net, timelines, run.options.seed) as annealer:
        reserve_s = run.parameters.seconds_for_second_aim(run.options.time_limit, instance.problem.scenario)
        fleet = FleetSearch(annealer, Cooling(run, reserve_s), lambda: run.best.to_beat <= run.repeating_bound)
        night = NightSearch(annealer, Cooling(run, reserve_s))
        if supplied is None:
            raise InputError(why_none_exists(instance, night.nearest_miss(fleet.quick_roster(start))))
        if run.options.method == "greedy":
            night.first_plan(run.best.roster)
        else:
            if not night.can_wait:
                carry_over()
                roster = run.best.roster if run.options.cold else fleet.quick_roster(start)
                night.first_plan(start if start and night.buses == start.buses else roster)
            with night.raising_the_bound():
                _one_day_then_night(fleet, night, diesel, start)
            night.improve_second_aim(tidy_start)
    if not run.finished:
        carry_over()
    if not run.finished and run.best.fits_depots:
        raise NoPlanFoundError(why_none_was_found(instance, night.nearest, stopped=run.deadline.stopped))


def _one_day_then_night(fleet: FleetSearch, night: NightSearch, diesel: Diesel, start: Roster | None) -> None:
    """The method lowers the fleet and raises the bound of one day. The harder the night, the sooner it gives way."""
    run, parameters = fleet.run, fleet.run.parameters
    lacks_power, costs_buses = night.has_lacked_power, night.is_reshaped and night.buses > run.best.buses
    share = parameters.shares_for_the_night[2 if costs_buses else 1 if lacks_power else 0]
    kept_s = share * run.deadline.seconds_left
    with fleet.cooling.keeping(kept_s), night.following_the_best():
        _lower_the_fleet(fleet, diesel, start if night.can_wait else None)
        if not lacks_power:
            for_extras_s = fleet.cooling.reserve_s * 0.7 if run.instance.problem.scenario.extra_buses else 0.0
            _improve_second_aim(fleet.annealer, fleet.cooling, None, 0, max(kept_s, for_extras_s))
    if not lacks_power or run.best.buses < night.buses:
        night.first_plan(run.best.roster)
    if lacks_power or night.buses > run.best.buses:
        night.lower_the_fleet(run.best.roster)


def _lower_the_fleet(fleet: FleetSearch, diesel: Diesel, start: Roster | None) -> None:
    (_with_plugs if fleet.net.keeps_plugs else _METHODS[fleet.run.options.method])(fleet, diesel, start)


def _search(fleet: FleetSearch, diesel: Diesel, start: Roster | None) -> None:
    """Search briefly, price the trips if there is time for that, and go on with longer cycles and dives."""
    run, diver = fleet.run, _search_briefly(fleet, diesel, start)
    if fleet.wanted() and run.graph_fits() and run.may_use("duals"):
        _price_the_trips(fleet, diesel, diver)
    _search_on(fleet, diver)


def _ilp(fleet: FleetSearch, diesel: Diesel, start: Roster | None) -> None:
    """Anneal briefly, and then solve the compact model, or price the trips, dive and generate columns."""
    # Imported only now, since SCIP takes a moment to load.
    from evsp_core.solvers.columns.method import Columns
    from evsp_core.solvers.compact import CompactModel

    run, options = fleet.run, fleet.run.options
    covered = not _beyond_compact(run.instance.problem.scenario)
    small = trip_count(run.net) <= run.parameters.most_compact_trips
    formulation = options.formulation or ("compact" if covered and (options.cold or small) else "columns")
    compact = CompactModel(run.net, options.reduction, options.seed) if formulation == "compact" else None
    diver = None if options.cold else _search_briefly(fleet, diesel, start)
    run.best.contender = "ilp"
    if compact:
        if options.cold or fleet.wanted():
            compact.solve(run, fleet.cooling.seconds_left, cold=options.cold)
    elif fleet.wanted() and run.graph_fits():
        Columns(fleet).solve(None if options.cold else diesel, diver)
        if run.best.proven:
            run.best.method = "ilp"
    elif fleet.wanted():
        _leave_to_the_search(run)
        run.begin(f"{_SEARCHING} (too large for a better bound in this time)")
        _search_on(fleet, diver, math.inf)


_METHODS = {"search": _search, "ilp": _ilp}


def _with_plugs(fleet: FleetSearch, diesel: Diesel, start: Roster | None) -> None:
    """Dives and columns know nothing of plugs. So unless those are scarce, the method runs without them for a while."""
    run = fleet.run
    if not run.options.cold:
        _search_briefly(fleet, diesel, start)
    if fleet.wanted() and _plugs_prove_scarce(fleet):
        _leave_to_the_search(run)
    elif fleet.wanted() and run.graph_fits():
        _solve_without_plug_limits(fleet, diesel)
    elif fleet.wanted():
        _leave_to_the_search(run)
    run.best.contender = "search"
    with pricing_a_days_energy(run, fleet.wanted):
        _search_on(fleet, None)


def _plugs_prove_scarce(fleet: FleetSearch) -> bool:
    """Where the fleet is far above its bound, raise that by tolls on the plugs. The search goes on meanwhile."""
    run, parameters, buses = fleet.run, fleet.run.parameters, fleet.run.best.buses
    is_far = buses > (1 + parameters.least_gap_for_tolls) * run.best.bound
    if run.options.cold or not is_far or trip_count(run.net) < parameters.fewest_trips_for_tolls:
        return False
    net, limits = run.instance.relaxed, limits_of(run.instance)
    if not run.graph_fits(likely_size_with_tolls(net, limits)) or not run.may_use("duals", "tolls", with_plugs=False):
        return False

    def price() -> bool:
        with run.deadline.stopped_on_error():
            duals = TollDuals.settled(net, buses, None, fleet.wanted, limits=limits)
            run.best.prove(math.ceil(duals.proven_bound()))
            return duals.worth_of_plugs > parameters.scarce_worth_of_plugs * buses

    run.begin("Raising the bound")
    with ThreadPoolExecutor(1) as thread, run.deadline.stopped_on_error():
        priced = thread.submit(price)
        while not priced.done() and fleet.wanted():
            fleet.try_harder()
    return priced.result()


def _solve_without_plug_limits(fleet: FleetSearch, diesel: Diesel) -> None:
    """A second run, on a thread of its own. Its bounds hold with the limits too, and plugs are sought for its plans.

    After its share of the time, it goes on only while the limits cost no bus.
    """
    run, options, net = fleet.run, fleet.run.options, fleet.run.instance.relaxed
    if not run.may_use(*parts_for(options.method), "duals", with_plugs=False):
        return
    limit = options.changed(time_limit=max(1e-3, options.time_limit - fleet.cooling.reserve_s))
    free = Run(replace(run.instance, net=net), greedy(net), limit, Monitor(), run.parameters, run.deadline.seconds)
    free.best.offer(Roster(run.best.schedule, net))
    free.best.prove(run.best.bound)
    adopted, parameters = run.best.schedule, run.parameters
    share = parameters.ilp_share_without_plugs if options.method == "ilp" else parameters.search_share_without_plugs
    share_s = share * run.deadline.seconds_left

    def adopt() -> None:
        nonlocal adopted
        run.best.prove(free.best.bound)
        if free.best.schedule is not adopted:
            run.begin("Sharing out the plugs")
            fleet.adopt(adopted := free.best.schedule)

    with (
        Annealer(net, fleet.annealer.timelines, options.seed) as annealer,
        ThreadPoolExecutor(1) as thread,
        free.deadline.stopped_on_error(),
    ):
        method = thread.submit(_METHODS[options.method], FleetSearch(annealer, Cooling(free)), diesel, None)
        due_s = run.deadline.seconds + share_s
        while wait([method], timeout=0.05).not_done and fleet.wanted():
            run.best.prove(free.best.bound)
            run.phase = free.phase
            if run.deadline.seconds > due_s:
                without_limits = free.best.to_beat  # which may fall again while the plugs are sought
                adopt()
                if run.best.to_beat > without_limits:
                    break
                due_s = run.deadline.seconds + share_s / 2
        free.deadline.stop()
    method.result()
    adopt()
    if run.best.proven or free.best.method == options.method:
        run.best.method = options.method


def _improve_second_aim(
    annealer: Annealer, before: Cooling, start: Roster | None, extra_buses: int, reserve_s: float = 0.0
) -> None:
    best, cooling = before.run.best, Cooling(before.run, reserve_s)
    best.contender, buses = None, best.buses  # shorter deadheads alone earn no method the credit
    cooling.hurried = before.hurried or not before.running()
    if (annealer.net.rules.has_penalties or extra_buses) and best.fits_depots:
        TidySearch(annealer, cooling, before.run.finish).search(best.roster, start, extra_buses)
    else:
        before.run.begin("Shortening deadheads")
        polish(annealer, cooling)
    polish_by_columns(annealer, cooling)
    if (roomier := with_more_to_spare(annealer, cooling, best.roster)) is not best.roster:
        best.offer(roomier, is_roomier=True)
    if best.method == "greedy" and best.buses < buses:
        best.method = "search"


def _search_briefly(fleet: FleetSearch, diesel: Diesel, start: Roster | None) -> Diver | None:
    """Annealing is quickest where the bound can be reached, and dives where it cannot. Returns what dives later."""
    run, parameters = fleet.run, fleet.run.parameters
    run.begin(_SEARCHING)
    diver = Diver(fleet, diesel) if not fleet.net.keeps_plugs and run.dives_fit() else None
    fleet.begin(start, dives_follow=diver is not None)
    if diver and fleet.wanted() and not fleet.is_near and diver.dives_pay() and not fleet.is_near:
        return diver
    while fleet.wanted() and fleet.moves_a_trip < parameters.brief_moves_a_trip:
        fleet.try_harder()
    return diver


def _search_on(fleet: FleetSearch, diver: Diver | None, most_moves_a_trip: float | None = None) -> None:
    """Dives go on for as long as they pay, and take turns with annealing until they have failed often."""
    run = fleet.run
    while fleet.wanted() and fleet.moves_a_trip < (most_moves_a_trip or run.parameters.most_moves_a_trip):
        if not most_moves_a_trip:
            run.begin(_SEARCHING)
        if not (diver and diver.failures < run.parameters.most_failed_dives and diver.dives_pay()):
            fleet.try_harder()


def _leave_to_the_search(run: Run) -> None:
    run.best.contender = "search"
    if run.best.method == "ilp":
        run.best.method = "search"


def _price_the_trips(fleet: FleetSearch, diesel: Diesel, diver: Diver | None) -> None:
    """Find the duals, and prove what they prove. That takes one core, so the search goes on for a while meanwhile."""
    run, buses = fleet.run, fleet.run.best.buses
    run.begin("Raising the bound")

    def price() -> int:
        duals = SmoothedDuals.settled(run.net, buses, diesel.prices, fleet.wanted)
        pricing = Pricer(duals.graph, fleet.wanted, per_bus=20_000).price(duals.prices)
        return pricing.bound if pricing else 0

    with ThreadPoolExecutor(1) as thread, run.deadline.stopped_on_error():
        priced = thread.submit(price)
        for _ in range(run.parameters.steps_while_pricing):
            if fleet.wanted() and (fleet.is_near or not diver):
                fleet.try_harder()
            elif fleet.wanted() and diver and not diver.failures:
                diver.dives_pay(alone=True)
        bound = run.deadline.result_of(priced)
    run.best.prove(bound)  # only now, so that the cycles do not depend on which thread was quicker
