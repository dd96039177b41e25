"""Ways to run the solvers, and slow but plain answers to hold against them."""

import gc
from functools import cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from evsp_core.model.problem import Problem
from evsp_core.solvers.compact import CompactModel
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.network.arrays import Roster, schedule_of, trip_count
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.options import Monitor, Options
from evsp_core.solvers.parameters import Parameters
from evsp_core.solvers.run import Run
from evsp_core.solvers.solve import solve_problem
from tests.support.brute_force import NOISE_KWH, _Day, minimum_fleet
from tests.support.random_cases import random_problem
from tests.support.shared import cases, load_case

METHODS = ["greedy", "search", "ilp"]
PATIENCE_S = 120
"""A time limit that a sound run never meets, however slow the machine."""


def solve(problem, method, *, start=None, monitor=None, time_limit=PATIENCE_S, **options):
    return solve_problem(problem, Options(method=method, time_limit=time_limit, **options), monitor, start)


def stop_when(condition):
    """A monitor that stops the run once a progress report meets the condition."""
    reports = []
    return Monitor(on_progress=reports.append, should_stop=lambda: bool(reports) and condition(reports[-1]))


def stop_at_fleet(buses):
    """The search cannot know that it has a minimum which its bound misses, and would go on for a long while."""
    return stop_when(lambda report: report.buses is not None and report.buses <= buses)


def scip_alone(problem, *, reduction=True, monitor=None, freed=False):
    """The cold compact model's own plan and bound: it starts from a bus for each trip, not from the greedy plan."""
    warm_up("ilp")
    instance = prepare(problem, reduction=reduction)
    alone = schedule_of([[trip] for trip in range(trip_count(instance.net))])
    options = Options(method="ilp", time_limit=PATIENCE_S)
    scip = Run(instance, Roster(alone, instance.net), options, monitor or Monitor(), Parameters())
    CompactModel(instance.net, reduction, seed=0).solve(scip, PATIENCE_S, cold=True)
    if freed:
        gc.collect()
    return scip.plan()


@cache
def small_case(seed, *features):
    """A random problem with its minimum fleet and its unserved trips, by brute force."""
    problem = random_problem(seed, features=features)
    return problem, *minimum_fleet(problem)


@cache
def reference_case(trips, scenario):
    return load_case(next(row for row in cases() if (row["trips"], row["scenario"]) == (trips, scenario)))


def with_scenario(problem, **changes):
    return Problem(problem.timetable, problem.scenario.changed(**changes), problem.deadheads)


def with_bus(problem, **changes):
    return with_scenario(problem, bus_types=[problem.scenario.bus_types[0].model_dump() | changes])


def trip_ids(plan):
    return [[event.trip_id for event in rotation.events if event.kind == "trip"] for rotation in plan.rotations]


def matching_fleet(problem):
    """Served trips minus SciPy's maximum matching over all pairs that a bus has the time for."""
    electric, diesel = _Day(problem), _Day(problem, needs_energy=False)
    served = [trip for trip in electric.trips if electric.runs_alone(trip)]
    linked = np.array([[a is not b and diesel.after(a, 0, b) is not None for b in served] for a in served])
    return int((maximum_bipartite_matching(csr_array(linked)) < 0).sum())


def deadhead_km(problem, stops):
    """The km of a day of these trips and charges, taking all it can at each stop. None if it cannot be driven."""
    day = _Day(problem)
    trips = {trip.trip_id: trip for trip in day.trips}
    chargers = {charger.name: charger for charger in problem.scenario.chargers}
    here, free_s, kwh, total_km, charger = day.home, -np.inf, day.full_kwh, 0, None
    for stop in [*stops, None]:
        if stop and stop.kind == "charge":
            charger = chargers[stop.origin]
            continue
        trip = trips[stop.trip_id] if stop else None
        there, due_s = ((trip.from_lat, trip.from_lon), trip.departure_s) if trip else (day.home, np.inf)
        km_in, s_in = day.leg(here, charger.place) if charger else (0, 0)
        km_out, s_out = day.leg(charger.place if charger else here, there)
        spare_s, kwh = due_s - free_s - s_in - s_out, kwh - km_in * day.rate
        if spare_s < (1 if charger else 0) or kwh < -NOISE_KWH:
            return None
        if charger:
            kwh = min(day.full_kwh, kwh + max(0, spare_s - charger.connect_min * 60) * charger.power_kw / 3600)
        kwh -= (km_out + (trip.distance_km if trip else 0)) * day.rate
        if kwh < -NOISE_KWH:
            return None
        total_km, charger = total_km + km_in + km_out, None
        if trip:
            here, free_s = (trip.to_lat, trip.to_lon), trip.arrival_s + day.layover_s(trip)
    return total_km
