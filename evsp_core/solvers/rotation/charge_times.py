"""When each bus stands at its chargers, to the second, and what its battery holds along the way."""

import numpy as np

from evsp_core.solvers.compiling.kernel import inline, kernel
from evsp_core.solvers.network.arrays import FAR_S, NOWHERE, Floats, Ints, Network, Records, Roster, Schedule
from evsp_core.solvers.plugs import SLOT_S, empty_ledger, grant, seconds_to_reach, wishes_of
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
from evsp_core.solvers.rotation.stops import home_of

ENERGIES = ["at_charger_kwh", "charged_kwh", "at_trip_kwh", "after_trip_kwh"]
_LINK = np.dtype([("from_s", "i8"), ("to_s", "i8"), *((name, "f8") for name in ENERGIES)], align=True)

_NEARLY = 0.001  # of a battery: how near a bus gets to a level at which its curve ends in 0 kW, unless it needs more
_LONGEST_QUEUE_S = 2 * 86_400


def timed_links(roster: Roster, depots: Ints, stops: Ints) -> Records:
    """For each link: `from_s` and `to_s` at its charger, and the `ENERGIES` on the way to the end of the next trip.

    A bus sets out as late as it can, drives on at once, and charges until it is full, due, or its booking ends. Where
    plugs are limited, it takes only what it needs before its first trip and after its last, and queues for that.
    If that is nothing, the stop is struck from `stops`. In a day that repeats, those charges are timed with the night.
    """
    schedule, net = roster
    links = np.zeros(len(stops), _LINK)
    _follow_buses(net, schedule, depots, stops, np.empty(len(stops)), links)
    if net.keeps_plugs and not net.repeats:
        pools = np.where(stops == DIRECT, NOWHERE, net.chargers["pool"][stops])
        mornings = schedule.first[:-1] + np.arange(schedule.buses)
        evenings = mornings + np.diff(schedule.first)
        by_day = np.setdiff1d(np.arange(len(stops)), [mornings, evenings])
        _queue(links, pools, net.plugs, by_day, mornings, -1)
        _queue(links, pools, net.plugs, np.union1d(by_day, mornings), evenings, 1)
    return links


def _queue(
    links: Records, pools: np.ndarray, plugs: Ints, fixed: np.ndarray, moved: np.ndarray, direction: int
) -> None:
    """Move some charges later until each has a plug, or with -1 earlier, which is the same with time mirrored."""
    from_s, to_s = np.sort(direction * np.array([links["from_s"], links["to_s"]]), axis=0)
    fixed, moved, length_s = fixed[pools[fixed] != NOWHERE], moved[pools[moved] != NOWHERE], to_s - from_s
    if not len(moved):
        return
    moved = moved[np.argsort(from_s[moved], kind="stable")]
    latest_s = max(from_s[moved].max(), to_s[fixed].max(initial=-FAR_S))
    end_s = latest_s + min((length_s[moved] + SLOT_S).sum(), _LONGEST_QUEUE_S)
    ledger = empty_ledger(plugs, from_s[moved].min(), end_s)
    grant(ledger, wishes_of(pools[fixed], from_s[fixed], to_s[fixed], 1, length_s[fixed]))
    wishes = wishes_of(pools[moved], from_s[moved], end_s, length_s[moved], length_s[moved])
    grant(ledger, wishes)
    refused = wishes["from_s"] == wishes["to_s"]
    for pool in np.unique(wishes["pool"][refused]):  # what does not fit into the ledger charges after it, one by one
        late = refused & (wishes["pool"] == pool)
        wishes["from_s"][late] = end_s + np.cumsum(wishes["wanted_s"][late]) - wishes["wanted_s"][late]
    for edge in "from_s", "to_s":
        links[edge][moved] += direction * (wishes["from_s"] - from_s[moved])


@kernel
def _follow_buses(
    net: Network, schedule: Schedule, depots: Ints, stops: Ints, need_kwh: Floats, links: Records
) -> None:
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
            after, link = net.trips[schedule.trips[position]] if position < end else evening, links[position + bus]
            way = way_by(net, before, after, stops[position + bus])
            if _is_needless(net, before, after, way, kwh - way.to_kwh - need_kwh[position + bus]):
                way, stops[position + bus] = way_by(net, before, after, DIRECT), DIRECT
            link.at_charger_kwh = link.charged_kwh = kwh - way.to_kwh
            if way.charger != DIRECT:
                _charge(net, before, after, way, need_kwh[position + bus], link)
            link.at_trip_kwh = link.charged_kwh - way.from_kwh
            link.after_trip_kwh = kwh = link.at_trip_kwh - after.kwh
            before = after


@inline
def _is_needless(net: Network, before: Records, after: Records, way: Way, spare_kwh: float) -> bool:
    if way.charger == DIRECT or net.chargers[way.charger].pool == NOWHERE or spare_kwh < 0 or net.repeats:
        return False
    no_detour = way_by(net, before, after, DIRECT).to_kwh <= way.to_kwh + way.from_kwh
    return no_detour and not needs_booking(net, before, after, way.charger)


@inline
def _charge(net: Network, before: Records, after: Records, way: Way, need: float, link: Records) -> None:
    kwh = link.at_charger_kwh
    from_s, to_s = window(net, before, after, way.charger)
    target_kwh = charged(net, way_with_stay(net, before, after, way.charger, True, FAR_S), kwh)
    if seconds_to_reach(net, way.charger, kwh, target_kwh + 1e-9) >= FAR_S:
        target_kwh = max(target_kwh - _NEARLY * net.full_kwh, min(need + 1e-6, target_kwh - 1e-8))
    if needs_booking(net, before, after, way.charger):
        from_s, to_s = booked_part(before, way.charger, from_s, to_s)
    elif net.chargers[way.charger].pool != NOWHERE and not net.repeats:
        target_kwh = min(target_kwh, need + 1e-6)
    stay_s = min(to_s - from_s, seconds_to_reach(net, way.charger, kwh, target_kwh))
    link.from_s = to_s - stay_s if before.free_s == -FAR_S else from_s
    link.to_s = link.from_s + stay_s
    link.charged_kwh = charged(net, way_with_stay(net, before, after, way.charger, True, stay_s), kwh)
