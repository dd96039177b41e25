"""The kernels in parts that can be compiled side by side. A part calls its kernels on a tiny network.

`python -m evsp_core.solvers.compiling.parts CURVES PLUGS DIESEL PART...` fills the cache.
It prints a line for each function.
"""

import gc
import signal
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.core import event

from evsp_core.solvers.bounds.duals import SmoothedDuals
from evsp_core.solvers.bounds.graph import graph_of
from evsp_core.solvers.bounds.matching import diesel_fleet, timelines_of
from evsp_core.solvers.bounds.pricing import Pricer
from evsp_core.solvers.bounds.toll_graph import TOLL, TollGraph
from evsp_core.solvers.bounds.toll_pricing import toll_bound
from evsp_core.solvers.columns.km_pricing import cheapest_rotations
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.network.arrays import CHARGER, FAR_S, NOWHERE, TRIP, Network, Roster, schedule_of
from evsp_core.solvers.network.fuels import with_diesel_buses
from evsp_core.solvers.network.useful_chargers import useful_chargers
from evsp_core.solvers.rotation.charge_times import timed_links
from evsp_core.solvers.rotation.curves import PIECE
from evsp_core.solvers.rotation.stops import cut_to_drive, fullest_stops, leanest_stops
from evsp_core.solvers.search.annealer import Annealer, Round, solution_of
from evsp_core.solvers.todays_blocks import share_plugs

_DEPOTS = np.zeros(1, np.int32)


class Features(NamedTuple):
    """What a scenario uses. Each combination has its own machine code, without the code for the others."""

    curves: bool = False
    plugs: bool = False
    diesel: bool = False


def tiny_roster(features: Features) -> Roster:
    """One bus runs two trips, all at one place. Making it takes no kernel."""
    trips, homes = np.zeros(2, TRIP), np.zeros((1, 1, 2), TRIP)
    trips["start_s"], trips["free_s"], trips["kwh"] = [0, 60], [60, 120], 1
    homes["start_s"] = homes["free_s"] = [-FAR_S, FAR_S]
    for records in trips, homes:
        records["booked"], records["kwh_per_km"] = NOWHERE, 1
    ones, pieces = np.ones(1, np.int32), np.empty(0, PIECE) if features.curves else None
    charging = np.zeros(1, CHARGER), 1, pieces, ones, features.plugs
    charging[0]["least_s"] = 1
    legs = np.zeros((1, 1)), np.zeros((1, 1), np.int32), 1, np.zeros(2, np.uint32), np.empty(0, np.uint16)
    net = Network(trips, homes, ones, *charging, *legs, 10.0, np.zeros(1))
    return Roster(schedule_of([[0, 1]]), with_diesel_buses(net, np.ones(2)) if features.diesel else net)


def _first_plan(roster: Roster) -> None:
    net = roster.net
    useful_chargers(net.chargers[None], net.leg_km, net.leg_s, net.termini, True, False)
    diesel_fleet(greedy(net).net, timelines_of(net))
    timed_links(roster, _DEPOTS, leanest_stops(roster, _DEPOTS)[0])
    cut_to_drive(roster)


def _greedy_stops(roster: Roster) -> None:
    fullest_stops(roster, _DEPOTS)


def _annealing(roster: Roster) -> None:
    flat = Roster(roster.schedule, roster.net._replace(full_kwh=0.001))  # never drivable, so the round runs in full
    with Annealer(roster.net, timelines_of(roster.net), 0) as annealer:
        annealer.run(solution_of(flat), Round(1.0, False, 1.0, 1, repairing=True))


def _blocks(roster: Roster) -> None:
    if roster.net.keeps_plugs:
        share_plugs(roster.net, [(roster.net.trips, 0)])


def _duals(roster: Roster) -> None:
    duals = SmoothedDuals.settled(roster.net, 1, None, lambda: True)
    Pricer(duals.graph, lambda: True, per_bus=100).price(duals.prices)
    duals.draw(1, np.random.default_rng(0))


def _tolls(roster: Roster) -> None:
    no_tolls = TollGraph(graph_of(roster.net), np.empty(0, TOLL))
    toll_bound(no_tolls, np.empty(0), np.ones(2), np.empty(0), lambda: True)


def _km_columns(roster: Roster) -> None:
    cheapest_rotations(roster.net, timelines_of(roster.net).link_s, np.ones(2), np.zeros(1), 1)


def _ilp(roster: Roster) -> None:
    # Imported only now, since SCIP takes a moment to load.
    from evsp_core.solvers.columns.enumeration import all_rotations
    from evsp_core.solvers.columns.generation import FIRST_STEP, Generator
    from evsp_core.solvers.columns.master import Master
    from evsp_core.solvers.compact import CompactModel

    CompactModel(roster.net, reduction=True, seed=0)
    generator = Generator(roster.net, graph_of(roster.net), Master(np.full(2, 0.5), FIRST_STEP), 100, 0, lambda: True)
    if pricing := generator.iterate():
        all_rotations(generator, pricing, buses=1, most=10)


PARTS: dict[str, tuple[Callable[[Roster], None], int]] = {
    "annealing": (_annealing, 65),
    "first plan": (_first_plan, 45),
    "duals": (_duals, 30),
    "ilp": (_ilp, 25),
    "tolls": (_tolls, 5),
    "km columns": (_km_columns, 20),
    "blocks": (_blocks, 25),
    "greedy stops": (_greedy_stops, 10),
}
"""Each part with about how many functions it compiles, which serves to balance the work and to show progress."""


class _Printer(event.Listener):
    def on_start(self, _: Any) -> None:
        pass

    def on_end(self, _: Any) -> None:
        print(flush=True)  # fails, and so ends this process, if the one that waits for it is gone


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the process that waits decides what Ctrl-C means
    gc.disable()  # this process does nothing else, and soon ends
    with event.install_listener("numba:compile", _Printer()):
        for name in sys.argv[4:]:
            PARTS[name][0](tiny_roster(Features(*(flag == "True" for flag in sys.argv[1:4]))))
