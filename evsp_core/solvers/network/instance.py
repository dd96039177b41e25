"""From a problem to the network of its served trips."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evsp_core.model.plan import Unserved
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType
from evsp_core.solvers.network.arrays import NOWHERE, Network, only_trips
from evsp_core.solvers.network.build import network_of
from evsp_core.solvers.rotation.links import SLACK_KWH
from evsp_core.solvers.rotation.stops import solo_margins


@dataclass(frozen=True, eq=False)
class Instance:
    """`served` holds the timetable's row for each trip of `net`, and `types` the bus types by their numbers there."""

    problem: Problem
    net: Network
    types: list[BusType]
    served: pd.DataFrame
    unserved: tuple[Unserved, ...]


def prepare(problem: Problem, *, reduction: bool = True) -> Instance:
    scenario, table = problem.scenario, problem.timetable.trips
    owners = {line: scenario.bus_type_of(line) for line in problem.timetable.lines}
    types = [bus for bus in scenario.bus_types if any(bus is o for o in owners.values())] or [scenario.bus_types[0]]
    numbers = {line: types.index(bus) if bus else NOWHERE for line, bus in owners.items()}
    type_of = np.array([numbers[line] for line in table["line"].tolist()], int)
    net = network_of(problem, table, types, np.maximum(type_of, 0), reduction)

    approach_kwh, return_kwh = solo_margins(net)
    need_kwh = (approach_kwh + net.trips["kwh"] + return_kwh).min(axis=0)
    runs = (need_kwh <= net.full_kwh + SLACK_KWH) & (type_of != NOWHERE)
    unserved = []
    for trip in np.flatnonzero(~runs):
        if type_of[trip] == NOWHERE:
            reason = f"no bus type runs line '{table['line'].iloc[trip]}'"
        else:
            shares = net.trips["kwh"][trip] / net.full_kwh, need_kwh[trip] / net.full_kwh
            reason = _reason(types[type_of[trip]], *shares, len(scenario.depots))
        unserved.append(Unserved(table["trip_id"].iloc[trip], reason))
    return Instance(problem, only_trips(net, runs), types, table[runs], tuple(unserved))


def _reason(bus: BusType, trip_share: float, need_share: float, depots: int) -> str:
    """The shares are those of the usable battery."""
    trip_kwh, need_kwh = trip_share * bus.usable_kwh, need_share * bus.usable_kwh
    battery = f"the battery gives {bus.usable_kwh:,.1f}" + (" above its reserve" if bus.reserve_percent else "")
    if trip_share > 1:
        return f"needs {trip_kwh:,.1f} kWh; {battery}"
    return (
        f"needs {need_kwh:,.1f} kWh, of which {need_kwh - trip_kwh:,.1f} to come from and return to "
        f"{'the' if depots == 1 else 'a'} depot or a charger in its reach; {battery}"
    )
