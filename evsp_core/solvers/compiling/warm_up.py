"""Compiling a method's kernels, or loading them from the cache, before any time limit starts to count."""

import threading

import numpy as np
import pandas as pd

from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.solvers.bounds.duals import Market
from evsp_core.solvers.bounds.matching import diesel_fleet, timelines_of, with_fewer_buses
from evsp_core.solvers.bounds.pricing import Pricer
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.network.arrays import Roster
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.options import Method
from evsp_core.solvers.rotation.charge_times import stays_of
from evsp_core.solvers.rotation.depot_assignment import house, km_by_depot
from evsp_core.solvers.rotation.plugs import ledger_of
from evsp_core.solvers.rotation.stops import cut_to_drive, fullest_stops
from evsp_core.solvers.search.annealer import Annealer, Round, draft_of
from evsp_core.solvers.search.chains import Weights

LOADING = "Loading the solver (the very first run compiles it)"

_warm: set[Method] = set()
_lock = threading.Lock()


def is_warm(method: Method) -> bool:
    return method in _warm


def warm_up(method: Method = "search") -> None:
    with _lock:
        if method not in _warm:
            _call_kernels(method)
            _warm.add(method)


def _call_kernels(method: Method) -> None:
    ends = {"from_stop": "A", "from_lat": 1, "from_lon": 1, "to_stop": "A", "to_lat": 1, "to_lon": 1}
    trips = pd.DataFrame({"trip_id": ["a", "b"], "departure_s": [0, 60], "arrival_s": [60, 120], **ends})
    timetable = Timetable(trips.assign(line="", distance_km=1))
    net = prepare(Problem(timetable, Scenario.default_for(timetable))).net
    roster, timelines = greedy(net), timelines_of(net)
    diesel_fleet(net, timelines)
    depots = house(roster).depots
    stays_of(roster, depots, fullest_stops(net, roster.schedule, depots))
    km_by_depot(roster)
    ledger_of(net._replace(keeps_plugs=True))
    if method == "greedy":
        return
    cut_to_drive(Roster(with_fewer_buses(net, timelines, roster.schedule, 1, 0), net))
    flat = Roster(roster.schedule, net._replace(full_kwh=0.001))  # never drivable, so the round runs in full
    with Annealer(net, timelines, 0) as annealer:
        annealer.run(draft_of(flat), Round(Weights(1.0, detours=False), 1.0, 1, repairing=True))
    market = Market.settled(net, 1, None, lambda: True)
    Pricer(market.graph, lambda: True, per_bus=100).quote(market.prices)
    market.draw(1, np.random.default_rng(0))
    if method == "search":
        return
    from evsp_core.solvers.columns.enumeration import all_rotations
    from evsp_core.solvers.columns.generation import FIRST_STEP, Generator
    from evsp_core.solvers.columns.master import Master
    from evsp_core.solvers.compact import CompactModel

    CompactModel(net, reduction=True, seed=0)
    generator = Generator(net, Master(market.prices, FIRST_STEP), 100, 0, lambda: True)
    if quote := generator.iterate():
        all_rotations(generator, quote, buses=1, most=10)
