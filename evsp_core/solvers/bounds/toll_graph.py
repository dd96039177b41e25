"""The graph of all rotations, in which time at a limited charger can be given a price.

Such a charger has three timelines: a bus waits for a plug, holds it, and waits to leave. The day is divided into slots,
and each arc that holds a plug lies within one.
"""

import math
from typing import NamedTuple

import numpy as np

from evsp_core.model.site_limits import TOLERANCE_KW
from evsp_core.solvers.bounds.graph import Graph, GraphBuilder, likely_size
from evsp_core.solvers.network.arrays import Floats, Network, Records, trip_count
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.rotation.links import connected_s, deadhead_kwh, due_to_leave_s, reached_s

SLOT_S = 1200
_TICK_S = 60  # divides a slot; the soft flow can begin and end a charge only at a node

TOLL = np.dtype(
    [("slot", "i4"), ("begins", "?"), *((name, "f8") for name in ("connect_s", "charge_s", "s_per_kwh"))], align=True
)
"""What an arc takes of a slot, in seconds of a plug. It `begins` a charge, or a slot within one."""


class Limits(NamedTuple):
    """By charger of the scenario: how many buses it serves at once at its full power, which may be infinite, and
    whether that is for want of plugs and not of grid. `shares` is how much of one a bus takes, by `Network.chargers`.

    There are `slots` from `first_s` on, and `capacity_s` has those of each limited charger in turn.
    """

    plugs: Floats
    by_plugs: np.ndarray
    shares: Floats
    first_s: int
    slots: int
    capacity_s: Floats


class TollGraph(NamedTuple):
    """With n trips, an arc whose `trip` is n + k takes `tolls[k]`."""

    graph: Graph
    tolls: Records


def limits_of(instance: Instance) -> Limits:
    """For the chargers of `Instance.relaxed`."""
    net, chargers = instance.relaxed, instance.problem.scenario.chargers
    power_kw = np.array([min(charger.power_kw, charger.shared_kw) for charger in chargers])
    by_grid = np.array([charger.shared_kw + TOLERANCE_KW for charger in chargers]) / power_kw
    plugs = np.array([charger.plugs or math.inf for charger in chargers], float)
    true_share = np.repeat([bus.usable_kwh / net.full_kwh for bus in instance.types], net.sites)
    by_plugs, types = plugs <= by_grid, len(instance.types)
    of_power = net.chargers["kwh_per_s"] * true_share * 3600 / np.tile(power_kw, types)
    plugs, shares = np.minimum(plugs, by_grid), np.where(np.tile(by_plugs, types), 1.0, of_power)
    first_s = int(net.trips["free_s"].min()) // SLOT_S * SLOT_S - SLOT_S
    slots = max(0, int(net.trips["start_s"].max()) - first_s) // SLOT_S + 1
    return Limits(plugs, by_plugs, shares, first_s, slots, np.repeat(plugs[plugs < math.inf] * SLOT_S, slots))


def likely_size_with_tolls(net: Network, limits: Limits) -> tuple[float, float]:
    """As `likely_size`."""
    (nodes, arcs), (groups, depots) = likely_size(net), net.homes.shape[:2]
    ticks, timelines = groups * limits.slots * SLOT_S / _TICK_S, depots * len(limits.capacity_s) / limits.slots
    return nodes + timelines * (2 * trip_count(net) + 3 * ticks), arcs + timelines * 5 * (trip_count(net) + ticks)


class TollGraphBuilder(GraphBuilder):
    def toll_graph(self, limits: Limits) -> TollGraph:
        self.limits, self.first_s, self.slots = limits, limits.first_s, limits.slots
        self.limited = np.flatnonzero(limits.plugs < math.inf).tolist()
        self.tolls = [np.empty(0, TOLL)]
        return TollGraph(self.graph(), np.concatenate(self.tolls))

    def _add_charger(self, own: np.ndarray, charger: int, first_node: int) -> tuple[np.ndarray, Floats]:
        """The shortest stay is left out, which only allows more."""
        net, visits, site = self.net, self.visits.only(own), self.net.chargers.view(np.recarray)[charger]
        if charger % net.sites not in self.limited:
            return super()._add_charger(own, charger, first_node)
        due_s, there_s = due_to_leave_s(net, site.place, visits), reached_s(net, visits, site.place)
        leaves = due_s >= self.first_s + SLOT_S
        times_s = np.union1d(due_s[leaves], self.first_s + np.arange(SLOT_S, SLOT_S * self.slots, _TICK_S))
        waiting, holding, leaving = first_node + np.arange(3 * len(times_s)).reshape(3, -1)
        self._add(waiting[:-1], waiting[1:])
        self._add_held(waiting, holding, charger, times_s, times_s, connects=True)
        self._add_held(holding[:-1], holding[1:], charger, times_s[:-1], times_s[1:], connects=False)
        self._add(holding, leaving)
        self._add(leaving[:-1], leaving[1:])
        use_kwh = deadhead_kwh(net, visits, site.place, visits.origin)[leaves]
        self._add(leaving[np.searchsorted(times_s, due_s[leaves])], self.departure[own[leaves]], use_kwh)

        ready_s = there_s - connected_s(site, 0)
        reached = np.searchsorted(times_s, np.maximum(ready_s, there_s + 1))
        fits = reached < len(times_s)
        tails, reached = self.arrival[own[fits]], reached[fits]
        use_kwh = deadhead_kwh(net, visits, visits.target, site.place)[fits]
        self._add(tails, waiting[reached], use_kwh)
        self._add_held(tails, holding[reached], charger, ready_s[fits], times_s[reached], use_kwh, connects=True)
        return np.tile(times_s, 3), np.outer([0, site.kwh_per_s, 0], times_s).ravel()

    def _add_held(
        self,
        tails: np.ndarray,
        heads: np.ndarray,
        charger: int,
        from_s: np.ndarray,
        to_s: np.ndarray,
        use_kwh: Floats | float = 0.0,
        *,
        connects: bool,
    ) -> None:
        """Arcs on which current flows between these times."""
        site, number = self.net.chargers.view(np.recarray)[charger], charger % self.net.sites
        tolls, share = np.zeros(len(tails), TOLL), self.limits.shares[charger]
        slot, into_s = np.divmod(from_s - self.first_s, SLOT_S)
        tolls["slot"], tolls["begins"] = self.limited.index(number) * self.slots + slot, connects | (into_s == 0)
        tolls["connect_s"] = min(site.connect_s, SLOT_S) * (connects and self.limits.by_plugs[number])
        tolls["charge_s"], tolls["s_per_kwh"] = share * (to_s - from_s), share / max(site.kwh_per_s, 1e-12)
        first = trip_count(self.net) + sum(map(len, self.tolls))
        self._add(tails, heads, use_kwh, (to_s - from_s) * site.kwh_per_s, first + np.arange(len(tails)))
        self.tolls.append(tolls)
