"""Diesel buses in the network: buses that use no energy and can visit no charger. See `Fuels`."""

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.compiling.kernel import formula
from evsp_core.solvers.network.arrays import FAR_S, NOWHERE, TRIP, Floats, Fuels, Network, Records, Roster

Flags = NDArray[np.bool_]


@formula
def is_diesel(net: Network, trip: Records) -> Records:
    return trip.bus_type >= net.fuels.types


def with_diesel_buses(net: Network, trip_km: Floats) -> Network:
    """With a diesel twin of each group and type. The trips stay electric."""
    groups, types = len(net.homes), len(net.auxiliary_kwh_per_s)
    homes, chargers = net.homes.copy(), net.chargers.copy()
    homes["group"] = np.where(homes["group"] == NOWHERE, NOWHERE, homes["group"] + groups)
    homes["bus_type"], homes["kwh_per_km"] = homes["bus_type"] + types, 0
    chargers["least_s"], chargers["pool"] = 2 * FAR_S, NOWHERE
    electric = _joined(net.trips, np.zeros(1, TRIP))
    return net._replace(
        homes=_joined(net.homes, homes),
        chargers=_joined(net.chargers, chargers),
        auxiliary_kwh_per_s=np.append(net.auxiliary_kwh_per_s, np.zeros(types)),
        fuels=Fuels(True, groups, types, electric, np.append(trip_km, 0.0)),
    )


def with_fuels(net: Network, on_diesel: Flags) -> Network:
    """With these trips on diesel and all others electric. Only electric ones keep their bookings."""
    trips, fuels = net.trips.copy(), net.fuels
    electric = fuels.electric[trips["number"]]
    trips["group"] = electric["group"] + fuels.groups * on_diesel
    trips["bus_type"] = electric["bus_type"] + fuels.types * on_diesel
    for field in "kwh", "kwh_per_km":
        trips[field] = np.where(on_diesel, 0.0, electric[field])
    trips["booked"][on_diesel] = NOWHERE
    return net._replace(trips=trips)


def with_diesel_on(roster: Roster, buses: Flags) -> Roster:
    """With these buses on diesel and all others electric."""
    (trips, first), on_diesel = roster.schedule, np.empty(len(roster.net.trips), bool)
    on_diesel[trips] = np.repeat(buses, np.diff(first))
    return Roster(roster.schedule, with_fuels(roster.net, on_diesel))


def with_joint_groups(net: Network) -> Network:
    """Each diesel group is one with its electric twin, so that trips of both fuels may follow each other."""
    if not net.fuels.is_mixed:
        return net
    trips, homes = net.trips.copy(), net.homes.copy()
    for records in trips, homes:
        records["group"][records["group"] != NOWHERE] %= net.fuels.groups
    return net._replace(trips=trips, homes=homes)


def without_visits(net: Network) -> Network:
    """As a diesel bus sees it."""
    return net._replace(via_from=np.zeros_like(net.via_from), via=net.via[:0])


def diesel_trips(net: Network) -> Flags:
    return is_diesel(net, net.trips.view(np.recarray))


def diesel_buses(roster: Roster) -> Flags:
    """By the fuel of each bus's first trip."""
    return diesel_trips(roster.net)[roster.schedule.trips[roster.schedule.first[:-1]]]


def _joined(one: Records, other: Records) -> Records:
    """With the records' own layout, which kernels are compiled for."""
    return np.concatenate([one, other], dtype=one.dtype)
