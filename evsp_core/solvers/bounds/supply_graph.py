"""The graph of all rotations, whose arcs book the energy that a bus uses and its time at a charger, by time of day.

Every rotation has a path that books no more energy than it uses, and all the time in which it could charge. Between two
charges a battery only falls, so energy may be booked at any moment between them.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from evsp_core.model.clock import DAY_S
from evsp_core.model.site_limits import TOLERANCE_KW
from evsp_core.solvers.bounds.graph import ARC, NO_TRIP, SPARE_KWH, Graph, GraphBuilder
from evsp_core.solvers.network.arrays import NOWHERE, Floats, Network, Records, trip_count
from evsp_core.solvers.network.instance import Instance
from evsp_core.solvers.rotation.links import deadhead_kwh
from evsp_core.solvers.rotation.stops import solo_margins

SLOT_S = 1800

ENTRY = np.dtype(
    [("goes_on", "?"), *((name, "f8") for name in ("kwh", "at_s", "untimed_kwh", "battery_kwh", "from_s", "to_s"))]
)
"""What an arc books, in true kWh: `kwh` used `at_s`, `untimed_kwh` used at some time of the night, a battery if it is
a pull-out, and the time from `from_s` to `to_s` at a charger. It `goes_on` with a stay that an earlier arc began.

A night is booked in two parts that may be negative: the time from a pull-in back to 00:00, and that from 00:00 to
a pull-out next day.
"""


class Supply(NamedTuple):
    """`slots` follow each other from `first_s` on, and go round the clock if the day `repeats`.

    By charger: the most that a bus takes there in a slot, and how many buses can do so at once, even in part.
    By bus type: the true kWh to one of the network.
    """

    first_s: int
    slots: int
    repeats: bool
    plug_kwh: Floats
    plugs: Floats
    true_share: Floats

    def slot_of(self, times_s: Floats) -> np.ndarray:
        slot = ((times_s - self.first_s) // SLOT_S).astype(np.intp)
        return slot % self.slots if self.repeats else slot.clip(0, self.slots - 1)

    def until(self, times_s: Floats) -> sparse.csr_array:
        """For each time, weights for the running sums of a figure by slot that give its sum up to then."""
        slots = (times_s - self.first_s) / SLOT_S
        days, slots = np.divmod(slots if self.repeats else slots.clip(0, self.slots), self.slots)
        slot, rows = slots.astype(np.intp), np.tile(np.arange(len(times_s)), 3)
        weights = np.concatenate([1 - slots + slot, slots - slot, days])
        columns = np.concatenate([slot, slot + 1, np.full(len(slot), self.slots)]).clip(max=self.slots)
        return sparse.csr_array((weights, (rows, columns)), shape=(len(times_s), self.slots + 1))

    def rises(self, per_kwh: Floats) -> Floats:
        """Into each slot. Before a single day, energy is free."""
        return np.diff(per_kwh, prepend=per_kwh[-1] if self.repeats else 0.0)


class SupplyGraph(NamedTuple):
    """With n trips, an arc whose `trip` is n + k books `entries[k]`. Each trip uses `trips_kwh` in its `trip_slots`."""

    graph: Graph
    entries: Records
    trips_kwh: Floats
    trip_slots: np.ndarray
    supply: Supply


def supply_of(instance: Instance) -> Supply:
    net, chargers = instance.relaxed, instance.problem.scenario.chargers
    true_share = np.array([bus.usable_kwh / net.full_kwh for bus in instance.types])
    by_type = net.chargers["kwh_per_s"].reshape(len(true_share), net.sites) * true_share[:, None]
    plug_kw = 3600 * by_type.max(axis=0) + TOLERANCE_KW
    by_grid = (np.array([charger.shared_kw for charger in chargers]) + TOLERANCE_KW) / plug_kw
    plugs = np.minimum(by_grid, [min(charger.plugs or np.inf, trip_count(net)) for charger in chargers])
    first_s = 0 if net.repeats else int(net.trips["start_s"].min())
    slots = DAY_S // SLOT_S if net.repeats else (int(net.trips["free_s"].max()) - first_s) // SLOT_S + 1
    return Supply(first_s, slots, net.repeats, plug_kw * SLOT_S / 3600, plugs, true_share)


class SupplyGraphBuilder(GraphBuilder):
    """A rotation has an arc for its pull-out, and one for its pull-in to a node of its own."""

    def __init__(self, net: Network, supply: Supply) -> None:
        # A charger that another displaces may still be in reach at other times.
        super().__init__(net._replace(via=np.arange(net.sites, dtype=net.via.dtype)))
        self.whole_net, self.supply, visits = net, supply, self.visits
        self.times_s = [np.zeros(1), visits.start_s, visits.free_s]
        self.types = [np.zeros(1, int), visits.bus_type, visits.bus_type]
        self.kwh_per_s = [np.zeros(1 + 2 * self.count)]

    def supply_graph(self) -> SupplyGraph:
        graph, trips = self.graph(), self.net.trips
        trips_kwh = trips["kwh"] * self.supply.true_share[trips["bus_type"]]
        slots = self.supply.slot_of((trips["start_s"] + trips["free_s"]) / 2)
        return SupplyGraph(graph, self.entries, trips_kwh, slots, self.supply)

    def _add_charger(self, own: np.ndarray, charger: int, first_node: int) -> tuple[np.ndarray, Floats]:
        times_s, cumulative_kwh = super()._add_charger(own, charger, first_node)
        self.times_s.append(times_s)
        self.types.append(np.full(len(times_s), charger // self.net.sites))
        self.kwh_per_s.append(np.full(len(times_s), self.net.chargers["kwh_per_s"][charger]))
        return times_s, cumulative_kwh

    def _for_each_depot(self, rank: np.ndarray, cumulative_kwh: Floats, curve: np.ndarray) -> Graph:
        self.net = self.whole_net
        graph, depots = super()._for_each_depot(rank, cumulative_kwh, curve), len(self.net.capacities)
        nodes, shifts = len(graph.home_kwh), (len(rank) - 1) * np.arange(depots)[:, None]
        tails, arcs = np.repeat(np.arange(1, nodes), np.diff(graph.first)[1:]), graph.arcs[graph.first[1] :]
        by_day = self._entries_by_day(np.append(0, np.tile(np.argsort(rank)[1:], depots)), tails, arcs)

        approach_kwh = solo_margins(self.net)[0][:, self.trip]
        departures, arrivals = rank[self.departure] + shifts, rank[self.arrival] + shifts
        leaves, ends = approach_kwh <= graph.full_kwh + SPARE_KWH, graph.home_kwh[arrivals] < np.inf
        pull_outs, pull_ins = np.zeros(leaves.sum(), ARC), np.zeros(ends.sum(), ARC)
        pull_outs["head"], pull_outs["use_kwh"] = departures[leaves], approach_kwh[leaves]
        pull_ins["head"] = nodes + np.arange(len(pull_ins))
        pull_outs["trip"] = pull_ins["trip"] = NO_TRIP

        tails = np.concatenate([np.zeros(len(pull_outs), int), tails, arrivals[ends]])
        arcs = np.concatenate([pull_outs, arcs, pull_ins], dtype=ARC)
        entries = np.concatenate([self._pulls(out=True)[leaves], by_day, self._pulls(out=False)[ends]])
        books = entries["kwh"] + entries["untimed_kwh"] + entries["battery_kwh"] > 0
        books |= entries["from_s"] != entries["to_s"]
        self.entries, priced = entries[books], trip_count(self.net) + books.sum()
        arcs["trip"][books] = np.arange(trip_count(self.net), priced)
        return graph._replace(
            first=np.append(0, np.cumsum(np.bincount(tails, minlength=nodes + len(pull_ins)))).astype(np.int32),
            arcs=arcs[np.argsort(tails, kind="stable")],
            home_kwh=np.append(np.full(nodes, np.inf), graph.home_kwh[arrivals[ends]]),
            cumulative_kwh=np.append(graph.cumulative_kwh, np.zeros(len(pull_ins))),
            curve=np.append(graph.curve, np.full(len(pull_ins), NOWHERE, np.int32)),
            first_groups=np.zeros(len(pull_outs), np.int32),
            trip_groups=np.zeros(priced, np.int32),
        )

    def _entries_by_day(self, unsorted: np.ndarray, tails: np.ndarray, arcs: Records) -> Records:
        """A deadhead from a charger is booked at the departure that it leads to, and any other at an arrival."""
        by_node: list[list[Any]] = [self.times_s, self.types, self.kwh_per_s]
        time_s, types, kwh_per_s = (np.concatenate(figures)[unsorted] for figures in by_node)
        heads, entries = arcs["head"], np.zeros(len(arcs), ENTRY)
        entries["kwh"] = np.where(arcs["trip"] == NO_TRIP, arcs["use_kwh"], 0) * self.supply.true_share[types[tails]]
        entries["at_s"] = time_s[np.where(kwh_per_s[tails] > 0, heads, tails)]
        stays = np.flatnonzero(kwh_per_s[heads] > 0)
        entries["goes_on"][stays] = goes_on = kwh_per_s[tails[stays]] > 0
        entries["to_s"][stays] = to_s = time_s[heads[stays]]
        from_s = np.where(goes_on, time_s[tails[stays]], to_s - arcs["gain_kwh"][stays] / kwh_per_s[heads[stays]])
        entries["from_s"][stays] = from_s
        return entries

    def _pulls(self, *, out: bool) -> Records:
        """By depot and visit. The night may last from the nearest charger or depot to the nearest again."""
        net, visits, supply = self.net, self.visits, self.supply
        ends, sites = visits.origin if out else visits.target, net.chargers["place"][: net.sites].tolist()
        entries, true_share = np.zeros((len(net.capacities), self.count), ENTRY), supply.true_share[visits.bus_type]
        for row, home in zip(entries, net.homes["origin"][0, :, 0].tolist(), strict=True):
            near_kwh = whole_kwh = near_s = np.full(self.count, np.inf)
            for place in home, *sites:
                near, far = ((place, ends), (home, place)) if out else ((ends, place), (place, home))
                kwh = deadhead_kwh(net, visits, *near)
                near_kwh, near_s = np.minimum(near_kwh, kwh), np.minimum(near_s, net.leg_s[near])
                whole_kwh = np.minimum(whole_kwh, kwh + deadhead_kwh(net, visits, *far))
            row["kwh"], row["at_s"] = near_kwh * true_share, visits.start_s if out else visits.free_s
            row["battery_kwh"] = out * net.full_kwh * true_share
            if supply.repeats:
                row["untimed_kwh"] = (whole_kwh - near_kwh) * true_share
                row["to_s" if out else "from_s"] = visits.start_s - near_s + DAY_S if out else visits.free_s + near_s
        return entries
