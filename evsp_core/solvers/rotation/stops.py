"""Given the trips of each bus: whether it can be driven, and where it should charge.

Charging stops are an array with one charger (or `DIRECT`) a link. Bus b has one link more than trips, and its links
start at `first[b] + b`.
"""

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, kernel
from evsp_core.solvers.network.arrays import Floats, Ints, Network, Records, Roster, Schedule
from evsp_core.solvers.rotation.links import (
    DIRECT,
    SLACK_KWH,
    energy_after,
    energy_before,
    fullest_way,
    nth_way,
    way_count,
)

ANY_DEPOT = -1

STOP_KM = 0.01
"""What a charging stop counts as, so that of two equally long rotations the one with fewer stops wins."""

_MOST_LABELS = 128
_LABEL = np.dtype([("kwh", "f8"), ("km", "f8"), ("parent", "i4"), ("charger", "i4")], align=True)


@inline
def home_of(net: Network, schedule: Schedule, bus: int, depot: int) -> tuple[Records, Records]:
    """What the bus leaves in the morning, and what it returns to."""
    bus_type = net.trips[schedule.trips[schedule.first[bus]]].bus_type
    return net.homes[bus_type, depot, 0], net.homes[bus_type, depot, 1]


@kernel
def solo_margins(net: Network) -> tuple[Floats, Floats]:
    """By depot and trip: what a bus lacks of a full battery at the start (γ), and what it needs at the end (ε)."""
    shape = len(net.capacities), len(net.trips)
    approach_kwh, return_kwh = np.empty(shape), np.empty(shape)
    for depot in range(shape[0]):
        for number, trip in enumerate(net.trips):
            morning, evening = net.homes[trip.bus_type, depot, 0], net.homes[trip.bus_type, depot, 1]
            lack_kwh = net.full_kwh - fullest_way(net, morning, trip, net.full_kwh)[0]
            approach_kwh[depot, number] = min(lack_kwh, nth_way(net, morning, trip, 0).to_kwh)
            least_kwh = nth_way(net, trip, evening, 0).to_kwh
            for n in range(1, way_count(net, trip, evening)):
                least_kwh = min(least_kwh, energy_before(net, nth_way(net, trip, evening, n), 0.0))
            return_kwh[depot, number] = least_kwh
    return approach_kwh, return_kwh


@kernel
def drivable_pieces(net: Network, schedule: Schedule, depots: Ints) -> Ints:
    """`Schedule.first` after cutting each rotation into pieces, each as long as a bus can drive and return from."""
    first = np.zeros(len(schedule.trips) + 1, np.int32)
    pieces = 0
    for bus in range(len(schedule.first) - 1):
        while first[pieces] < schedule.first[bus + 1]:
            end = first[pieces] + 1
            for depot in range(len(net.capacities)):
                if depots[bus] != depot and depots[bus] != ANY_DEPOT:
                    continue
                before, home = home_of(net, schedule, bus, depot)
                kwh = net.full_kwh
                for position in range(first[pieces], schedule.first[bus + 1]):
                    trip = net.trips[schedule.trips[position]]
                    before, kwh = trip, fullest_way(net, before, trip, kwh)[0] - trip.kwh
                    if kwh < -SLACK_KWH:
                        break
                    if fullest_way(net, trip, home, kwh)[0] >= -SLACK_KWH:
                        end = max(end, position + 1)
            pieces += 1
            first[pieces] = end
    return first[: pieces + 1].copy()


def cut_to_drive(roster: Roster) -> Roster:
    """With as many more buses as it takes for each to be driven from some depot."""
    return roster.cut_at(drivable_pieces(roster.net, roster.schedule, np.full(roster.buses, ANY_DEPOT, np.int32)))


@kernel
def fullest_stops(net: Network, schedule: Schedule, depots: Ints) -> Ints:
    """The thesis's stops: whichever gives the most energy at the next trip, and ε at the end of the day."""
    stops = np.empty(len(schedule.trips) + len(schedule.first) - 1, np.int32)
    for bus in range(len(schedule.first) - 1):
        before, home = home_of(net, schedule, bus, depots[bus])
        kwh = net.full_kwh
        for position in range(schedule.first[bus], schedule.first[bus + 1]):
            trip = net.trips[schedule.trips[position]]
            kwh, stops[position + bus] = fullest_way(net, before, trip, kwh)
            before, kwh = trip, kwh - trip.kwh
        nearest_kwh, charger = np.inf, DIRECT
        for n in range(way_count(net, before, home)):
            way = nth_way(net, before, home, n)
            if way.to_kwh < nearest_kwh and energy_after(net, way, kwh) >= -SLACK_KWH:
                nearest_kwh, charger = way.to_kwh, way.charger
        stops[schedule.first[bus + 1] + bus] = charger
    return stops


@kernel
def leanest_stops(net: Network, schedule: Schedule, depots: Ints) -> tuple[Ints, Floats]:
    """The stops with the fewest km, then the fewest stops; and those km for each bus, infinite if it cannot be driven.

    Along a rotation, every (energy, km) that no other beats in both is kept, up to `_MOST_LABELS`.
    """
    buses = len(schedule.first) - 1
    stops, km = np.empty(len(schedule.trips) + buses, np.int32), np.empty(buses)
    most_trips = 0
    for bus in range(buses):
        most_trips = max(most_trips, schedule.first[bus + 1] - schedule.first[bus])
    fronts = np.empty((most_trips + 2, _MOST_LABELS), _LABEL)
    for bus in range(buses):
        first, count = schedule.first[bus], schedule.first[bus + 1] - schedule.first[bus]
        fronts[0, 0].kwh, fronts[0, 0].km = net.full_kwh, 0.0
        before, home = home_of(net, schedule, bus, depots[bus])
        size = 1
        for step in range(count + 1):
            after = net.trips[schedule.trips[first + step]] if step < count else home
            before, size = after, _extend(net, before, after, fronts[step], size, fronts[step + 1])
        km[bus] = fronts[count + 1, size - 1].km if size else np.inf
        label = size - 1
        for step in range(count, -1, -1):
            stops[first + bus + step] = fronts[step + 1, label].charger if size else DIRECT
            label = fronts[step + 1, label].parent if size else 0
    return stops, km


@inline
def _extend(net: Network, before: Records, after: Records, labels: Records, size: int, front: Records) -> int:
    """Fill `front`, the fullest label first, with what `labels` become by the end of `after`. Returns its size."""
    count = 0
    for n in range(way_count(net, before, after)):
        way = nth_way(net, before, after, n)
        if not way.possible:
            continue
        way_km = (way.to_kwh + way.from_kwh) / before.kwh_per_km + (STOP_KM if n else 0.0)
        for parent in range(size):
            kwh, km = energy_after(net, way, labels[parent].kwh) - after.kwh, labels[parent].km + way_km
            if kwh < -SLACK_KWH:
                break
            at = 0
            while at < count and front[at].kwh > kwh:
                at += 1
            if (at > 0 and front[at - 1].km <= km) or (at < count and front[at].kwh == kwh and front[at].km <= km):
                continue
            beaten = at
            while beaten < count and front[beaten].km >= km:
                beaten += 1
            if beaten == at and count == _MOST_LABELS:
                # No room. The fullest label decides what can be driven, so that one alone forces its way in.
                if at > 0:
                    continue
                beaten = 1
            if beaten == at:
                for k in range(count, at, -1):
                    front[k] = front[k - 1]
            else:
                for k in range(beaten, count):
                    front[at + 1 + k - beaten] = front[k]
            count += 1 + at - beaten
            front[at].kwh, front[at].km, front[at].parent, front[at].charger = kwh, km, parent, way.charger
    return count
