"""Solve a problem with the chosen method."""

import time

from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.solvers.bounds.energy import energy_bound
from evsp_core.solvers.bounds.matching import diesel_fleet, timelines_of
from evsp_core.solvers.compiling.warm_up import LOADING, is_warm, warm_up
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.methods import improve, make_room, refuse_what_compact_lacks
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.options import Monitor, Options, Progress
from evsp_core.solvers.rotation.stops import cut_to_drive
from evsp_core.solvers.rotation.warm_start import roster_from
from evsp_core.solvers.tracker import Tracker


def run(
    problem: Problem, options: Options | None = None, monitor: Monitor | None = None, start: Plan | None = None
) -> Plan:
    """A verified plan. Search and ILP begin from `start`, and never need more buses than it has if it can be driven."""
    options, monitor = options or Options(), monitor or Monitor()
    refuse_unfit(problem.scenario, options)
    if not is_warm(options.method):
        if monitor.on_progress:
            monitor.on_progress(Progress(0.0, LOADING, None, 0))
        warm_up(options.method)
    started = time.perf_counter()
    instance = prepare(problem, reduction=options.reduction)
    net = instance.net
    first = greedy(net)
    tracker = Tracker(instance, options, monitor, started, first)
    timelines = timelines_of(net)
    diesel = diesel_fleet(net, timelines)
    tracker.diesel_buses, tracker.bound = diesel.buses, max(diesel.buses, energy_bound(instance))
    if options.method == "greedy" or not first.buses:
        if not tracker.housing.homeless:
            return tracker.plan(fullest=True)
        warm_up("search")
        make_room(tracker, timelines)
        return tracker.plan()
    tracker.offer(first)
    earlier = roster_from(instance, timelines, start) if start and not options.cold else None
    if earlier:
        tracker.offer(cut_to_drive(earlier))
    improve(tracker, timelines, diesel, earlier)
    tracker.report()
    return tracker.plan()


def refuse_unfit(scenario: Scenario, options: Options) -> None:
    if options.method != "ilp" and (options.formulation or options.cold):
        raise InputError(
            "A formulation and a cold start belong to the ILP. Choose the method 'ilp', or leave them out."
        )
    if options.formulation == "compact":
        refuse_what_compact_lacks(scenario)
