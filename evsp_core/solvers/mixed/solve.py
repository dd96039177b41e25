"""The phases of a run for a mixed fleet.

1. All diesel, greedy and the plan to start from give first plans, and the matching a first bound.
2. If the electric buses may suffice for all trips in their reach, those are planned as an all-electric fleet.
3. The search lowers the diesel buses, and prices for the trips raise their bound.
4. It then lowers the diesel km, the electric buses and the second aim, in that order.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import partial

import numpy as np

from evsp_core.model.errors import StoppedEarlyError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.solvers.bounds.diesel import MixedDuals, simple_diesel_bound
from evsp_core.solvers.bounds.matching import Diesel, diesel_fleet, timelines_of
from evsp_core.solvers.bounds.repeating import two_days_bound
from evsp_core.solvers.bounds.supply_run import pricing_energy
from evsp_core.solvers.compiling.warm_up import parts_for
from evsp_core.solvers.mixed.all_electric import AllElectric, Solver
from evsp_core.solvers.mixed.finishing import Finisher
from evsp_core.solvers.mixed.run import MixedRun
from evsp_core.solvers.mixed.search import MixedSearch
from evsp_core.solvers.mixed.shaping import Shaper
from evsp_core.solvers.network.arrays import Roster
from evsp_core.solvers.network.fuels import with_diesel_on
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.objective import objective_of
from evsp_core.solvers.options import Monitor, Options
from evsp_core.solvers.parameters import Parameters
from evsp_core.solvers.run import Opening
from evsp_core.solvers.search.annealer import Annealer
from evsp_core.solvers.warm_start import roster_from


def solve_mixed(
    problem: Problem, options: Options, monitor: Monitor, start: Plan | None, parameters: Parameters, solve: Solver
) -> Plan:
    """`solve` plans an all-electric fleet."""
    opening = Opening(monitor)
    instance = prepare(problem, reduction=options.reduction, with_diesel=True, pulse=opening.pulse)
    opening.begin("Making a first plan")
    shaper = Shaper(instance, options.seed)
    first = shaper.all_diesel(opening.pulse)
    opening.begin("Finding the fewest buses without batteries")
    timelines = timelines_of(instance.net)
    battery_free = diesel_fleet(instance.net, timelines, opening.pulse)
    run = MixedRun(instance, first, options, monitor, parameters, opening.seconds)
    run.best.prove(battery_free.buses)
    if run.net.repeats and first.buses:
        run.repeating_bound = two_days_bound(run.net, timelines.link_s, battery_free.buses)
    run.diesel_buses, run.diesel_bound = battery_free.buses, simple_diesel_bound(instance, run.bound)
    if not first.buses:
        run.offer(())
    if not first.buses or run.bound > run.best.room:
        return run.plan()

    finisher = Finisher(run, shaper)
    if start and options.method != "greedy":
        _adopt(finisher, start)
    if not run.finished and (run.net.repeats or run.net.rules.closes_depots or not shaper.most_electric):
        finisher.offer(first)
        if run.net.rules.closes_depots and (filled := shaper.with_idle_buses_at_work(first)) is not first:
            finisher.offer_at_any_cost(filled)
    hard = len(instance.hard_trips)
    if shaper.most_electric >= max(1, battery_free.buses - hard) and shaper.is_hard.sum() == hard:
        plan = AllElectric(run, solve).plan(start)
        if plan and plan.buses <= shaper.most_electric and not hard:
            return run.as_mixed(plan) if objective_of(problem, plan) <= run.finished_objective else run.plan()
        if plan:
            _adopt(finisher, plan)
    if shaper.most_electric and (options.method == "greedy" or not run.finished or not run.net.repeats):
        try:
            finisher.offer_at_any_cost(shaper.greedy(opening.heed_stop))
        except StoppedEarlyError:
            if not run.finished:
                raise
            return run.plan()
    if (options.method != "greedy" or not run.finished) and run.loaded(*parts_for("search")):
        with Annealer(instance.net, shaper.timelines, options.seed) as annealer:
            _search(MixedSearch(annealer, finisher), first, battery_free)
    run.begin("Checking the plan")
    run.report()
    return run.plan()


def _adopt(finisher: Finisher, plan: Plan) -> None:
    """The trips that its electric buses do not run are on diesel."""
    instance, shaper = finisher.instance, finisher.shaper
    roster = roster_from(instance, shaper.timelines, plan)
    electric = {event.trip_id for rotation in plan.electric_rotations for event in rotation.events}
    first_trips = instance.served["trip_id"].iloc[roster.schedule.trips[roster.schedule.first[:-1]]]
    roster = shaper.drivable(with_diesel_on(roster, ~np.asarray(first_trips.isin(electric))))
    finisher.adopt(plan, roster)
    if not finisher.best or finisher.best[0] is not roster:
        finisher.offer_at_any_cost(roster)
    if (filled := shaper.with_idle_buses_at_work(roster)) is not roster:
        finisher.offer(filled)


def _search(search: MixedSearch, first: Roster, battery_free: Diesel) -> None:
    run, parameters = search.finisher.run, search.run.parameters
    left_s, scenario = run.deadline.seconds_left, run.instance.problem.scenario
    last_s = min(left_s / 4, parameters.seconds_for_second_aim(run.options.time_limit, scenario))
    for_km_s = last_s + parameters.share_for_diesel_km * left_s
    search.lower_diesel_buses(first, for_km_s, parameters.brief_moves_a_trip / 8)
    if not run.finished:
        search.lower_diesel_buses(first, 0.0, parameters.most_moves_a_trip)
    if run.options.method == "greedy":
        return
    # Prices know nothing of the night, so they are of no use once that has set a limit.
    may_price = run.finished and search.shaper.most_electric and search.budgets.kwh is None
    if may_price and search.wants_fewer and run.graph_fits() and run.may_use("duals", with_plugs=False):
        duals = _price_the_trips(search, first, battery_free, for_km_s)
        while search.dive_pays(duals):
            pass
    with _pricing_energy(search, last_s):
        search.lower_diesel_buses(first, for_km_s, parameters.most_moves_a_trip / 4)
        search.lower_diesel_km(last_s)
    search.lower_electric_buses(last_s / 2)
    search.improve_second_aim()


def _pricing_energy(search: MixedSearch, reserve_s: float) -> AbstractContextManager[None]:
    """Only where the night has been short, or plugs are shared by day."""
    run, electric = search.finisher.run, search.shaper.most_electric
    if not run.finished or not electric or (search.budgets.kwh is None and not run.net.keeps_plugs):
        return nullcontext()
    return pricing_energy(
        run,
        electric + int(search.diesel),
        known=lambda: run.diesel_bound,
        prove=partial(setattr, run, "diesel_bound"),
        go_on=lambda: search.wants_fewer and run.deadline.running(reserve_s),
    )


def _price_the_trips(search: MixedSearch, first: Roster, battery_free: Diesel, reserve_s: float) -> MixedDuals:
    """Find the duals, and prove what they prove. That takes one core, so the search goes on meanwhile."""
    run, electric = search.run, search.shaper.most_electric

    def go_on() -> bool:
        return search.wants_fewer and run.deadline.running(reserve_s / 2)

    def price(buses: int) -> tuple[MixedDuals, int]:
        duals = MixedDuals.settled(run.instance.relaxed, buses, battery_free.prices, go_on, electric=electric)
        return duals, duals.proven_bound()

    with ThreadPoolExecutor(1) as thread, run.deadline.stopped_on_error():
        priced = thread.submit(price, electric + int(search.diesel))
        search.lower_diesel_buses(first, reserve_s, run.parameters.brief_moves_a_trip / 2)
        run.begin("Raising the bound")
        duals, bound = run.deadline.result_of(priced)
    run.diesel_bound = max(run.diesel_bound, bound)
    return duals
