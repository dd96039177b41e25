"""Given the trips of each bus: whether it can be driven, and where it should charge.

Charging stops are an array with one charger (or `DIRECT`) a link. Bus b has one link more than trips, and its links
start at `first[b] + b`.
"""

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, kernel
from evsp_core.solvers.network.arrays import FAR_S, Floats, Ints, Network, Records, Roster, Schedule, with_surcharge
from evsp_core.solvers.rotation.links import (
    DIRECT,
    SLACK_KWH,
    Way,
    energy_after,
    energy_before,
    fullest_way,
    nth_way,
    way_by,
    way_count,
    way_km,
)
from evsp_core.solvers.rotation.penalties import is_closed, tied_to
from evsp_core.solvers.rotation.rewards import reward_km

ANY_DEPOT = -1

STOP_KM = 0.01
"""What a charging stop counts as, so that of two equally long rotations the one with fewer stops wins."""

_SPARE_SHARES = 0.01, 0.025, 0.05, 0.1, 0.2  # of the trips' energy
_MOST_LABELS = 128
_LABEL = np.dtype([("kwh", "f8"), ("km", "f8"), ("parent", "i4"), ("charger", "i4")], align=True)


@inline
def home_of(net: Network, schedule: Schedule, bus: int, depot: int) -> tuple[Records, Records]:
    """What the bus leaves in the morning, and what it returns to."""
    group = net.trips[schedule.trips[schedule.first[bus]]].group
    return net.homes[group, depot, 0], net.homes[group, depot, 1]


def solo_margins(net: Network) -> tuple[Floats, Floats]:
    """By depot and trip: what a bus lacks of a full battery at the start (γ), and what it needs at the end (ε).

    From a depot that is closed to the trip alone, the start still counts, since it is that of its whole terminus.
    """
    approach_kwh, return_kwh = np.full((2, len(net.capacities), len(net.trips)), np.inf)
    _fill_margins(net, approach_kwh, return_kwh)
    return approach_kwh, return_kwh


@kernel
def _fill_margins(net: Network, approach_kwh: Floats, return_kwh: Floats) -> None:
    for depot in range(len(approach_kwh)):
        for number in range(len(net.trips)):
            trip = net.trips[number]
            morning, evening = net.homes[trip.group, depot, 0], net.homes[trip.group, depot, 1]
            if morning.group != trip.group:
                continue
            lack_kwh = net.full_kwh - fullest_way(net, morning, trip, net.full_kwh)[0]
            approach_kwh[depot, number] = min(lack_kwh, way_by(net, morning, trip, DIRECT).to_kwh)
            least_kwh = way_by(net, trip, evening, DIRECT).to_kwh
            for n in range(1, way_count(net, trip, evening)):
                least_kwh = min(least_kwh, energy_before(net, nth_way(net, trip, evening, n), 0.0))
            return_kwh[depot, number] = np.inf if is_closed(net, trip, depot) else least_kwh


def drivable_pieces(roster: Roster, depots: Ints) -> Ints:
    """`Schedule.first` after cutting each rotation into pieces, each as long as a bus can drive and return from.

    Tied trips are parted only where no other cut will do.
    """
    first = np.zeros(len(roster.schedule.trips) + 1, np.int32)
    return first[: _cut_into_pieces(roster.net, roster.schedule, depots, first) + 1]


@kernel
def _cut_into_pieces(net: Network, schedule: Schedule, depots: Ints, first: Ints) -> int:
    pieces = 0
    for bus in range(len(schedule.first) - 1):
        while first[pieces] < schedule.first[bus + 1]:
            end, untied_end = first[pieces] + 1, 0
            for depot in range(len(net.capacities)):
                if depots[bus] != depot and depots[bus] != ANY_DEPOT:
                    continue
                before, home = home_of(net, schedule, bus, depot)
                kwh = net.full_kwh
                for position in range(first[pieces], schedule.first[bus + 1]):
                    trip = net.trips[schedule.trips[position]]
                    before, kwh = trip, fullest_way(net, before, trip, kwh)[0] - trip.kwh
                    if kwh < -SLACK_KWH or is_closed(net, trip, depot):
                        break
                    if fullest_way(net, trip, home, kwh)[0] >= -SLACK_KWH:
                        end = max(end, position + 1)
                        is_last = position + 1 == schedule.first[bus + 1]
                        if is_last or tied_to(net, trip) != net.trips[schedule.trips[position + 1]].number:
                            untied_end = max(untied_end, position + 1)
            pieces += 1
            first[pieces] = untied_end if untied_end else end
    return pieces


def cut_to_drive(roster: Roster) -> Roster:
    """With as many more buses as it takes for each to be driven from some depot."""
    return roster.cut_at(drivable_pieces(roster, np.full(roster.buses, ANY_DEPOT, np.int32)))


def fullest_stops(roster: Roster, depots: Ints) -> Ints:
    """The thesis's stops: whichever gives the most energy at the next trip, and ε at the end of the day."""
    stops = np.empty(len(roster.schedule.trips) + roster.buses, np.int32)
    _choose_fullest(roster.net, roster.schedule, depots, stops)
    return stops


@kernel
def _choose_fullest(net: Network, schedule: Schedule, depots: Ints, stops: Ints) -> None:
    for bus in range(len(depots)):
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


def leanest_stops(roster: Roster, depots: Ints) -> tuple[Ints, Floats]:
    """The stops with the fewest km, then the fewest stops; and those km for each bus, infinite if it cannot be driven.

    Along a rotation, every (energy, km) that no other beats in both is kept, up to `_MOST_LABELS`.
    The network's rewards count against the km.
    """
    schedule = roster.schedule
    stops, km = np.empty(len(schedule.trips) + roster.buses, np.int32), np.empty(roster.buses)
    fronts = np.empty((np.diff(schedule.first).max(initial=0) + 2, _MOST_LABELS), _LABEL)
    _choose_leanest(roster.net, schedule, depots, fronts, stops, km)
    return stops, km


def roomiest_stops(roster: Roster, depots: Ints) -> Ints:
    """Of the stops with the fewest km, those that leave each bus the most to spare, within `_SPARE_SHARES`."""
    return spare_shares(roster, depots)[1]


def spare_shares(roster: Roster, depots: Ints) -> tuple[Floats, Ints]:
    """For each bus, the last of `_SPARE_SHARES` that its trips could take more without a further km; and its stops."""
    (stops, km), links = leanest_stops(roster, depots), np.diff(roster.schedule.first) + 1
    shares = np.zeros(roster.buses)
    if not roster.buses:
        return shares, stops

    def driven_km(stops: Ints, km: Floats) -> Floats:
        return km - STOP_KM * np.add.reduceat(stops != DIRECT, np.cumsum(links) - links, dtype=int)

    most_km = np.where(km < np.inf, driven_km(stops, km) + 1e-6, -np.inf)
    for share in _SPARE_SHARES:
        net = with_surcharge(roster.net, np.full(len(roster.net.trips), share))
        others, km = leanest_stops(Roster(roster.schedule, net), depots)
        if not (bears_it := driven_km(others, km) <= most_km).any():
            break
        shares[bears_it], stops = share, np.where(np.repeat(bears_it, links), others, stops)
    return shares, stops


@kernel
def _choose_leanest(net: Network, schedule: Schedule, depots: Ints, fronts: Records, stops: Ints, km: Floats) -> None:
    for bus in range(len(depots)):
        first, count = schedule.first[bus], schedule.first[bus + 1] - schedule.first[bus]
        fronts[0, 0].kwh, fronts[0, 0].km = net.full_kwh, 0.0
        before, home = home_of(net, schedule, bus, depots[bus])
        size = 1
        for step in range(count + 1):
            after = net.trips[schedule.trips[first + step]] if step < count else home
            size = 0 if is_closed(net, after, depots[bus]) else size
            before, size = after, _extend(net, before, after, fronts[step], size, fronts[step + 1])
        km_per_kwh = net.rewards.return_km_per_kwh[home.origin] if net.rewards.most_km > 0 else 0.0
        km[bus], label = np.inf, 0
        for n in range(size):
            net_km = fronts[count + 1, n].km - km_per_kwh * fronts[count + 1, n].kwh
            if net_km <= km[bus]:
                km[bus], label = net_km, n
        for step in range(count, -1, -1):
            stops[first + bus + step] = fronts[step + 1, label].charger if size else DIRECT
            label = fronts[step + 1, label].parent if size else 0


@inline
def _extend(net: Network, before: Records, after: Records, labels: Records, size: int, front: Records) -> int:
    """Fill `front`, the fullest label first, with what `labels` become by the end of `after`. Returns its size."""
    count = 0
    for n in range(way_count(net, before, after)):
        way = nth_way(net, before, after, n)
        if not way.possible:
            continue
        more_km = way_km(net, before, after, way.charger) + (STOP_KM if n else 0.0)
        if net.rewards.most_km > 0:
            more_km -= reward_km(net, before, after, way.charger)
            if n and after.start_s == FAR_S and net.chargers[way.charger].place == after.origin:
                way = Way(True, way.charger, way.to_kwh, 0.0, way.from_kwh)  # that charge is the night's
        for parent in range(size):
            kwh, km = energy_after(net, way, labels[parent].kwh) - after.kwh, labels[parent].km + more_km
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
