"""When each bus stands at its chargers, to the second."""

from collections import defaultdict

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, kernel
from evsp_core.solvers.network.arrays import FAR_S, NOWHERE, Ints, Network, Records, Roster, Schedule
from evsp_core.solvers.rotation.links import (
    DIRECT,
    Way,
    booked_part,
    charged,
    energy_before,
    needs_booking,
    way_by,
    way_with_stay,
    window,
)
from evsp_core.solvers.rotation.plugs import seconds_to_reach
from evsp_core.solvers.rotation.stops import home_of

_STAY = np.dtype([("from_s", "i8"), ("to_s", "i8"), ("kwh", "f8")], align=True)
_NEARLY = 0.001  # of a battery: how near a bus gets to a level at which its curve ends in 0 kW, unless it needs more


def stays_of(roster: Roster, depots: Ints, stops: Ints) -> Records:
    """For each link with a charger: `from_s`, `to_s`, and the `kwh` with which the bus leaves.

    A bus sets out as late as it can, drives on at once, and charges until it is full, due, or its booking ends. Where
    plugs are limited, it takes only what it needs before its first trip and after its last, and queues for that.
    If that is nothing, the stop is struck from `stops`.
    """
    schedule, net = roster
    stays = _stays(net, schedule, depots, stops)
    if net.keeps_plugs:
        pools = np.where(stops == DIRECT, NOWHERE, net.chargers["pool"][stops])
        mornings = schedule.first[:-1] + np.arange(schedule.buses)
        _queue(stays, pools, net.plugs, mornings, mornings + np.diff(schedule.first))
    return stays


def _queue(stays: Records, pools: np.ndarray, plugs: Ints, mornings: np.ndarray, evenings: np.ndarray) -> None:
    """Move the morning's stays earlier and the evening's later, until each has a plug."""
    placed = defaultdict(list)
    for link in np.setdiff1d(np.flatnonzero(pools != NOWHERE), [mornings, evenings]):
        placed[pools[link]].append(link)
    for links, direction, edge in (mornings, -1, "to_s"), (evenings, 1, "from_s"):
        for link in sorted(links[pools[links] != NOWHERE], key=lambda link: direction * stays[edge][link]):
            others, length_s = stays[placed[pools[link]]], stays["to_s"][link] - stays["from_s"][link]
            starts, ends = np.sort(direction * np.array([others["from_s"], others["to_s"]]), axis=0)
            wish_s = direction * stays[edge][link]
            shift_s = direction * (_first_gap(starts, ends, plugs[pools[link]], wish_s, length_s) - wish_s)
            stays["from_s"][link] += shift_s
            stays["to_s"][link] += shift_s
            placed[pools[link]].append(link)


def _first_gap(starts: np.ndarray, ends: np.ndarray, plugs: int, from_s: int, length_s: int) -> int:
    """The first time from `from_s` on at which a plug stays free for that long."""
    # All plugs are taken from each start until the end that comes `plugs` - 1 places before it in order, if later.
    for taken_s, freed_s in zip(np.sort(starts)[plugs - 1 :].tolist(), np.sort(ends).tolist(), strict=False):
        if taken_s < freed_s and taken_s < from_s + length_s:
            from_s = max(from_s, freed_s)
    return from_s


@kernel
def _stays(net: Network, schedule: Schedule, depots: Ints, stops: Ints) -> Records:
    stays, need_kwh = np.zeros(len(stops), _STAY), np.empty(len(stops))
    for bus in range(len(depots)):
        first, end = schedule.first[bus], schedule.first[bus + 1]
        morning, evening = home_of(net, schedule, bus, depots[bus])
        after, kwh = evening, 0.0
        for position in range(end, first - 1, -1):
            before = net.trips[schedule.trips[position - 1]] if position > first else morning
            way = way_by(net, before, after, stops[position + bus])
            need_kwh[position + bus] = kwh + way.from_kwh
            after, kwh = before, energy_before(net, way, kwh) + before.kwh
        before, kwh = morning, net.full_kwh
        for position in range(first, end + 1):
            after = net.trips[schedule.trips[position]] if position < end else evening
            way = way_by(net, before, after, stops[position + bus])
            if _is_needless(net, before, after, way, kwh - way.to_kwh - need_kwh[position + bus]):
                way, stops[position + bus] = way_by(net, before, after, DIRECT), DIRECT
            kwh -= way.to_kwh
            if way.charger != DIRECT:
                kwh = _charge(net, before, after, way, kwh, need_kwh[position + bus], stays[position + bus])
            before, kwh = after, kwh - way.from_kwh - after.kwh
    return stays


@inline
def _is_needless(net: Network, before: Records, after: Records, way: Way, spare_kwh: float) -> bool:
    if way.charger == DIRECT or net.chargers[way.charger].pool == NOWHERE or spare_kwh < 0:
        return False
    no_detour = way_by(net, before, after, DIRECT).to_kwh <= way.to_kwh + way.from_kwh
    return no_detour and not needs_booking(net, before, after, way.charger)


@inline
def _charge(net: Network, before: Records, after: Records, way: Way, kwh: float, need: float, stay: Records) -> float:
    from_s, to_s = window(net, before, after, way.charger)
    target_kwh = charged(net, way_with_stay(net, before, after, way.charger, True, FAR_S), kwh)
    if seconds_to_reach(net, way.charger, kwh, target_kwh + 1e-9) >= FAR_S:
        target_kwh = max(target_kwh - _NEARLY * net.full_kwh, min(need + 1e-6, target_kwh - 1e-8))
    if needs_booking(net, before, after, way.charger):
        from_s, to_s = booked_part(before, way.charger, from_s, to_s)
    elif net.chargers[way.charger].pool != NOWHERE:
        target_kwh = min(target_kwh, need + 1e-6)
    stay_s = min(to_s - from_s, seconds_to_reach(net, way.charger, kwh, target_kwh))
    stay.from_s = to_s - stay_s if before.free_s == -FAR_S else from_s
    stay.to_s = stay.from_s + stay_s
    stay.kwh = charged(net, way_with_stay(net, before, after, way.charger, True, stay_s), kwh)
    return stay.kwh
