"""Solve a problem with the chosen method."""

import time

from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.solvers.charging import drivable_pieces, fullest_stops
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.instance import prepare
from evsp_core.solvers.matching import cut_where_late, diesel_fleet, timelines_of
from evsp_core.solvers.methods import improve
from evsp_core.solvers.network import Schedule
from evsp_core.solvers.options import Monitor, Options, Progress
from evsp_core.solvers.tracker import Tracker
from evsp_core.solvers.warm_up import is_warm, warm_up

__all__ = ["run", "warm_up"]


def run(
    problem: Problem, options: Options | None = None, monitor: Monitor | None = None, start: Plan | None = None
) -> Plan:
    """A verified plan. Search and ILP begin from `start`, and never need more buses than it has if it can be driven."""
    options, monitor = options or Options(), monitor or Monitor()
    if options.method != "ilp" and (options.formulation or options.cold):
        raise InputError(
            "A formulation and a cold start belong to the ILP. Choose the method 'ilp', or leave them out."
        )
    if not is_warm(options.method):
        if monitor.on_progress:
            monitor.on_progress(Progress(0.0, "Loading the solver (the very first run compiles it)", None, 0))
        warm_up(options.method)
    started = time.perf_counter()
    instance = prepare(problem, reduction=options.reduction)
    net = instance.net
    first = greedy(net)
    tracker = Tracker(instance, options, monitor, started, first)
    timelines = timelines_of(net)
    diesel = diesel_fleet(net, timelines)
    tracker.diesel_buses = tracker.bound = diesel.buses
    if options.method == "greedy" or not first.buses:
        return tracker.plan(fullest_stops(net, first))
    tracker.offer(first)
    earlier = cut_where_late(net, timelines, instance.schedule_from(start)) if start and not options.cold else None
    if earlier:
        tracker.offer(Schedule(earlier.trips, drivable_pieces(net, earlier)))
    improve(tracker, timelines, diesel, earlier)
    tracker.report()
    return tracker.plan()
