"""From a problem to the network of its served trips."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evsp_core.model.plan import Unserved
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, Scenario
from evsp_core.solvers.network.arrays import NOWHERE, Network, only_trips
from evsp_core.solvers.network.build import alone, in_lanes, network_of, with_chargers
from evsp_core.solvers.network.fuels import with_diesel_buses, with_fuels
from evsp_core.solvers.network.groups import groups_of
from evsp_core.solvers.network.rules import with_rules
from evsp_core.solvers.network.ties import with_ties
from evsp_core.solvers.rotation.links import SLACK_KWH
from evsp_core.solvers.rotation.stops import solo_margins


@dataclass(frozen=True, eq=False)
class Instance:
    """`served` holds the timetable's row for each trip of `net`, and `types` the bus types by their numbers there.

    `chargers` are the scenario's as `net` has them. In a day that repeats, those on depots are not booked: their plugs
    and power are shared out afterwards, together with the night. No electric bus can run one of the `hard_trips` as its
    only trip, but a diesel bus can.
    """

    problem: Problem
    net: Network
    types: list[BusType]
    served: pd.DataFrame
    unserved: tuple[Unserved, ...]
    chargers: list[Charger]
    hard_trips: tuple[Unserved, ...] = ()

    @property
    def relaxed(self) -> Network:
        """The network without limits on plugs and grid."""
        return with_chargers(self.net, [alone(charger) for charger in self.problem.scenario.chargers], self.types)


def prepare(
    problem: Problem, *, reduction: bool = True, with_diesel: bool = False, pulse: Callable[[], None] = lambda: None
) -> Instance:
    """All buses are electric, whatever the scenario says, unless `with_diesel`. Then all trips begin as electric."""
    scenario, table = problem.scenario, problem.timetable.trips
    groups = groups_of(problem)
    net, has_type = network_of(problem, groups, reduction, pulse), groups.group_of_trip != NOWHERE
    approach_kwh, return_kwh = solo_margins(net)
    need_kwh = (approach_kwh + net.trips["kwh"] + return_kwh).min(axis=0)
    runs = (need_kwh <= net.full_kwh + SLACK_KWH) & has_type
    unserved, hard = list[Unserved](), list[Unserved]()
    for trip in np.flatnonzero(~runs):
        if not has_type[trip]:
            reason = f"no bus type runs line '{table['line'].iloc[trip]}'"
        else:
            shares = net.trips["kwh"][trip] / net.full_kwh, need_kwh[trip] / net.full_kwh
            reason = _reason(groups.types[net.trips["bus_type"][trip]], *shares, groups.depots_of_trip[trip])
        (hard if with_diesel and has_type[trip] else unserved).append(Unserved(table["trip_id"].iloc[trip], reason))
    runs = has_type if with_diesel else runs
    chargers = chargers_to_book(scenario)
    net = with_chargers(net, chargers, groups.types) if scenario.repeat_daily else net
    # Of two trips that take no time in the same second, one without a layover can come before one that has it.
    rows = np.flatnonzero(runs)[np.lexsort((net.trips["free_s"][runs], net.trips["start_s"][runs]))]
    net, types, served = with_rules(only_trips(net, rows), problem, groups, rows), groups.types, table.iloc[rows]
    if with_diesel:
        net, types = with_diesel_buses(net, served["distance_km"].to_numpy()), 2 * types
        net = net._replace(rules=with_ties(with_fuels(net, np.ones(len(rows), bool)), problem.timetable, rows).rules)
    else:
        net = with_ties(net, problem.timetable, rows)
    return Instance(problem, net, types, served, tuple(unserved), chargers, tuple(hard))


def chargers_to_book(scenario: Scenario) -> list[Charger]:
    depots = scenario.depot_places if scenario.repeat_daily else ()
    return [alone(charger) if charger.place in depots else in_lanes(charger) for charger in scenario.chargers]


def _reason(bus: BusType, trip_share: float, need_share: float, is_open: np.ndarray) -> str:
    """The shares are those of the usable battery."""
    trip_kwh, need_kwh = trip_share * bus.usable_kwh, need_share * bus.usable_kwh
    battery = f"the battery gives {bus.usable_kwh:,.1f}" + (" above its reserve" if bus.reserve_percent else "")
    if trip_share > 1:
        return f"needs {trip_kwh:,.1f} kWh; {battery}"
    depot = "the depot" if len(is_open) == 1 else "a depot" if is_open.all() else "a depot of its line"
    return (
        f"needs {need_kwh:,.1f} kWh, of which {need_kwh - trip_kwh:,.1f} to come from and return to "
        f"{depot} or a charger in its reach; {battery}"
    )
