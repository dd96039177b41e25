"""Solve a problem with the chosen method."""

import time

from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.solvers.charging import fullest_stops
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.instance import prepare
from evsp_core.solvers.matching import diesel_fleet, timelines_of
from evsp_core.solvers.options import Monitor, Options
from evsp_core.solvers.tracker import Tracker


def run(
    problem: Problem, options: Options = Options(), monitor: Monitor = Monitor(), start: Plan | None = None
) -> Plan:
    """A verified plan. Search and ILP begin from `start`, and never need more buses than it has if it can be driven."""
    if options.method != "ilp" and (options.formulation or options.cold):
        raise InputError(
            "A formulation and a cold start belong to the ILP. Choose the method 'ilp', or leave them out."
        )
    started = time.perf_counter()
    instance = prepare(problem, reduction=options.reduction)
    net = instance.net
    tracker = Tracker(instance, options, monitor, started, greedy(net))
    timelines = timelines_of(net)
    tracker.diesel_buses = tracker.bound = diesel_fleet(net, timelines, tracker.best)
    if options.method == "greedy":
        return tracker.plan(fullest_stops(net, tracker.best))
    raise InputError("Only the greedy method is available.")


def warm_up() -> None:
    """Compile or load the kernels."""
