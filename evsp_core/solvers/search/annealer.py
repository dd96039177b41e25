"""Annealing a whole fleet: in rounds, each on a fresh division of the buses into groups that run side by side."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Self

import numpy as np

from evsp_core.solvers.bounds.matching import Timelines
from evsp_core.solvers.compiling.cores import cores
from evsp_core.solvers.network.arrays import (
    Floats,
    Ints,
    Network,
    Records,
    Roster,
    Schedule,
    ranges,
    without_plug_limits,
)
from evsp_core.solvers.rotation.depot_assignment import free_places, house
from evsp_core.solvers.rotation.links import SLACK_KWH
from evsp_core.solvers.rotation.plugs import Ledger, ledger_of, share_out
from evsp_core.solvers.search.anneal import anneal
from evsp_core.solvers.search.chains import UNDECIDED, Weights, chains_of, read_chains
from evsp_core.solvers.search.neighbours import among, neighbours
from evsp_core.solvers.search.reassign import reassign
from evsp_core.solvers.search.walk import Walk

# Smaller groups offer too few partners to pay for a second core, and in larger ones reassigning takes too long.
_SPLIT_FROM_BUSES, _MOST_GROUP_BUSES = 120, 320


class Draft(NamedTuple):
    """A roster with depots and charging stops that may leave buses short of energy, and by how much for each bus."""

    roster: Roster
    depots: Ints
    stops: Ints
    short_kwh: Floats

    @property
    def schedule(self) -> Schedule:
        return self.roster.schedule

    @property
    def short_buses(self) -> int:
        return int((self.short_kwh > SLACK_KWH).sum())

    @property
    def drivable(self) -> bool:
        return not self.short_buses


def draft_of(roster: Roster) -> Draft:
    """A draft whose stops and shortfalls are not known yet."""
    undecided = np.full(len(roster.schedule.trips) + roster.buses, UNDECIDED, np.int32)
    return Draft(roster, house(roster).depots, undecided, np.full(roster.buses, np.inf))


class Round(NamedTuple):
    """With `repairing`, the round adds the large move, and ends as soon as no bus is short of energy.

    `surcharge` is the share by which each trip is taken to need more energy than it does.
    """

    weights: Weights
    temperature: float
    moves_a_trip: float
    repairing: bool
    surcharge: Floats | None = None


class _Group(NamedTuple):
    """Some of the buses, with their share of the free plugs and of the free places in the depots."""

    buses: np.ndarray
    seed: int
    ledger: Ledger
    room: Ints


class Annealer:
    """The groups depend on the seed and not on the number of cores, so a run repeats however many there are."""

    def __init__(self, net: Network, timelines: Timelines, seed: int, threads: int | None = None) -> None:
        self.net, self.timelines = net, timelines
        trips = net.trips
        self.near = neighbours(trips, timelines.link_s, np.argsort(trips["free_s"], kind="stable").astype(np.int32))
        self.random = np.random.default_rng(seed)
        self._threads = ThreadPoolExecutor(threads or cores())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown()

    def seed(self) -> int:
        return int(self.random.integers(2**62))

    def run(self, draft: Draft, round_: Round) -> Draft:
        net, fleets = draft.roster.net, self._groups(draft.schedule)
        seeds, ledger = [self.seed() for _ in fleets], ledger_of(net)
        lots = np.random.default_rng(seeds[0])
        ledgers = [
            Ledger(free, ledger.first_s, ledger.journal.copy()) for free in share_out(ledger.free, len(seeds), lots)
        ]
        rooms = share_out(free_places(net, draft.depots), len(seeds), lots)
        booked = net._replace(trips=net.trips.copy()) if net.keeps_plugs else net
        each = self._threads.map if len(fleets) > 1 else map
        groups = map(_Group, fleets, seeds, ledgers, rooms)
        results = each(lambda group: self._run_group(draft, round_, group, booked.trips), groups)
        trips, firsts, *rest = zip(*results, strict=True)
        first = np.cumsum(np.concatenate([[0], *map(np.diff, firsts)])).astype(np.int32)
        return Draft(Roster(Schedule(np.concatenate(trips), first), booked), *map(np.concatenate, rest))

    def _run_group(self, draft: Draft, round_: Round, group: _Group, booked: Records) -> tuple[np.ndarray, ...]:
        """Returns what `read_chains` does, and writes the group's bookings into `booked`."""
        buses, seed = group.buses, group.seed
        net, part = draft.roster.net, draft.schedule.only(buses)
        if round_.surcharge is not None:
            net = net._replace(trips=net.trips.copy())
            net.trips["kwh"] *= 1 + round_.surcharge
        stops = draft.stops[ranges(draft.schedule.first[buses] + buses, np.diff(part.first) + 1)]
        members = np.sort(part.trips)
        local = Schedule(np.searchsorted(members, part.trips).astype(np.int32), part.first)
        nodes = chains_of(net, round_.weights, members, local, draft.depots[buses], stops)
        link_s, weights = self.timelines.link_s, round_.weights
        walk = Walk(without_plug_limits(net), link_s, nodes, len(members), weights, group.ledger, group.room)
        moves, state = int(round_.moves_a_trip * len(members)), np.array([seed], np.uint64)
        ended_early = anneal(walk, *among(self.near, members), state, moves, round_.temperature, round_.repairing)
        if round_.repairing and not ended_early:
            # As many cuts as take about as long as the moves did, spread over the day, forwards or backwards.
            cuts = min(1 + int(4 * moves / (len(buses) ** 2 + 1500)), 1 + len(members) // 8)
            shares = (np.arange(cuts) + np.random.default_rng(seed).random(cuts)) / cuts
            reassign(walk._replace(net=net), (shares * len(members)).astype(int)[:: 1 if seed % 2 else -1])
        for field in ("booked", "booked_from_s", "booked_to_s") if net.keeps_plugs else ():
            booked[field][members] = nodes[field][: len(members)]
        return read_chains(nodes, members)

    def _groups(self, schedule: Schedule) -> list[np.ndarray]:
        """Halve the fleet again and again between two random termini, so that neighbours stay together."""
        groups, places = [np.arange(schedule.buses)], self.net.trips["target"][schedule.trips]
        while len(groups[0]) > (_MOST_GROUP_BUSES if len(groups) > 1 else _SPLIT_FROM_BUSES):
            one, other = self.random.choice(places, 2)
            side = self.net.leg_km[places, one] - self.net.leg_km[places, other]
            side = np.add.reduceat(side, schedule.first[:-1]) / np.diff(schedule.first)
            side += self.random.normal(0, side.std() * 0.3 + 1e-9, len(side))
            groups = [half for group in groups for half in np.array_split(group[np.argsort(side[group])], 2)]
        return groups
