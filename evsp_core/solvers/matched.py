"""A city's plan for buses that never charge, straight from the matching. A short search is no better."""

from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.solvers.bounds.matching import diesel_fleet, rough_schedule, timelines_of, with_fewer_buses
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.network.arrays import Roster
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.options import Monitor, Options, Progress
from evsp_core.solvers.parameters import Parameters
from evsp_core.solvers.rotation.stops import cut_to_drive
from evsp_core.solvers.run import Opening, Run, loading_reporter


def matched_plan(problem: Problem, monitor: Monitor) -> Plan | None:
    """A verified plan of one day with the proven fewest buses. None if it takes the search to keep the rules."""
    if problem.scenario.seeks_tidiness or problem.scenario.extra_buses:
        return None
    warm_up("search", problem.scenario, loading_reporter(monitor, Progress(0.0, "", None, 0)))
    opening = Opening(monitor)
    instance = prepare(problem, pulse=opening.pulse)
    if (net := instance.net).rules.has_ties or net.rules.closes_depots:
        return None
    opening.begin("Finding the fewest buses without batteries")
    timelines = timelines_of(net)
    fewest, rough = diesel_fleet(net, timelines, opening.pulse).buses, rough_schedule(net, timelines, opening.pulse)
    roster = cut_to_drive(Roster(with_fewer_buses(net, timelines, rough, rough.buses - fewest, 0, opening.pulse), net))
    run = Run(instance, roster, Options(), monitor, Parameters(), opening.seconds)
    run.diesel_buses = fewest
    run.best.prove(fewest)
    return run.plan() if run.best.fits_depots and roster.buses == fewest else None
