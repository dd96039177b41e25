"""The rotations of a mixed roster, each fuel by itself."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from evsp_core.model.clock import DAY_S
from evsp_core.model.plan import Rotation
from evsp_core.solvers.network.arrays import Ints, Roster
from evsp_core.solvers.network.fuels import Flags, diesel_buses
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.rotation.events import order_of_buses, rotations_of
from evsp_core.solvers.rotation.links import DIRECT


def part_of(roster: Roster, depots: Ints, buses: Flags) -> tuple[Roster, Ints]:
    return Roster(roster.schedule.only(np.flatnonzero(buses)), roster.net), depots[buses]


def diesel_rotations(instance: Instance, roster: Roster, depots: Ints, after: int) -> tuple[Rotation, ...]:
    """Numbered from `after` + 1 on. In a day that repeats, each runs what `tomorrows` gives it."""
    own, depots = part_of(roster, depots, diesel_buses(roster))
    if not own.buses:
        return ()
    order, stops = order_of_buses(own), np.full(len(own.schedule.trips) + own.buses, DIRECT, np.int32)
    next_bus = (after + 1 + np.argsort(order)[tomorrows(own, depots)[0][order]]).tolist()
    return tuple(
        replace(
            rotation,
            bus=after + rotation.bus,
            battery_kwh=0.0,
            events=tuple(event._replace(kwh_end=0.0) for event in rotation.events),
            next_bus=tomorrow if own.net.repeats else None,
            fuel="diesel",
        )
        for rotation, tomorrow in zip(rotations_of(instance, own, depots, stops), next_bus, strict=True)
    )


def tomorrows(roster: Roster, depots: Ints) -> tuple[Ints, Flags]:
    """For buses that do not charge: whose rotation each runs next day, and whether it is back too late for that.

    If all of a depot and type are in time for their own, they keep it. Else the first back is the first to leave.
    """
    (trips, first), net = roster.schedule, roster.net
    firsts, lasts, homes = (
        net.trips[trips[first[:-1]]],
        net.trips[trips[first[1:] - 1]],
        net.homes["origin"][0, depots, 0],
    )
    leaves_s = firsts["start_s"] - net.leg_s[homes, firsts["origin"]] + DAY_S
    back_s = lasts["free_s"] + net.leg_s[lasts["target"], homes]
    peers, next_bus = defaultdict(list), np.arange(roster.buses, dtype=np.int32)
    for bus, kind in enumerate(zip(depots.tolist(), firsts["bus_type"].tolist(), strict=True)):
        peers[kind].append(bus)
    for buses in map(np.array, peers.values()):
        if (back_s[buses] > leaves_s[buses]).any():
            next_bus[buses[np.argsort(back_s[buses])]] = buses[np.argsort(leaves_s[buses])]
    return next_bus, back_s > leaves_s[next_bus]
