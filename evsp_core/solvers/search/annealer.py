"""Annealing a whole fleet: in rounds, each on a fresh division of the buses into groups that run side by side."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Self

import numpy as np

from evsp_core.solvers.links import SLACK_KWH
from evsp_core.solvers.matching import Timelines
from evsp_core.solvers.network import Floats, Ints, Network, Schedule, ranges
from evsp_core.solvers.search.anneal import anneal
from evsp_core.solvers.search.chains import UNDECIDED, Weights, chains_of, read_chains
from evsp_core.solvers.search.moves import Walk
from evsp_core.solvers.search.neighbours import among, neighbours
from evsp_core.solvers.search.reassign import reassign

# Smaller groups offer too few partners to pay for a second core, and in larger ones reassigning takes too long.
_SPLIT_FROM_BUSES, _MOST_GROUP_BUSES = 120, 320


class Draft(NamedTuple):
    """A schedule with charging stops that may leave buses short of energy, and by how much for each bus."""

    schedule: Schedule
    stops: Ints
    short_kwh: Floats

    @property
    def short_buses(self) -> int:
        return int((self.short_kwh > SLACK_KWH).sum())

    @property
    def drivable(self) -> bool:
        return not self.short_buses


def draft_of(schedule: Schedule, stops: Ints | None = None) -> Draft:
    """A draft whose shortfalls are not known yet."""
    undecided = np.full(len(schedule.trips) + schedule.buses, UNDECIDED, np.int32)
    return Draft(schedule, undecided if stops is None else stops, np.full(schedule.buses, np.inf))


class Round(NamedTuple):
    """With `repairing`, the round adds the large move, and ends as soon as no bus is short of energy.

    `surcharge` is the share by which each trip is taken to need more energy than it does.
    """

    weights: Weights
    temperature: float
    moves_a_trip: float
    repairing: bool
    surcharge: Floats | None = None


class Annealer:
    """The groups depend on the seed and not on the number of cores, so a run repeats however many there are."""

    def __init__(self, net: Network, timelines: Timelines, seed: int, threads: int | None = None) -> None:
        self.net, self.timelines = net, timelines
        trips = net.trips[:-2]
        self.near = neighbours(trips, timelines.link_s, np.argsort(trips["free_s"], kind="stable").astype(np.int32))
        self.random = np.random.default_rng(seed)
        self._threads = ThreadPoolExecutor(threads or os.cpu_count())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown()

    def seed(self) -> int:
        return int(self.random.integers(2**62))

    def run(self, draft: Draft, round_: Round) -> Draft:
        groups = self._groups(draft.schedule)
        seeds = [self.seed() for _ in groups]
        each = self._threads.map if len(groups) > 1 else map
        results = each(lambda buses, seed: self._run_group(draft, round_, buses, seed), groups, seeds)
        trips, firsts, stops, short_kwh = zip(*results, strict=True)
        first = np.cumsum(np.concatenate([[0], *map(np.diff, firsts)])).astype(np.int32)
        return Draft(Schedule(np.concatenate(trips), first), np.concatenate(stops), np.concatenate(short_kwh))

    def _run_group(self, draft: Draft, round_: Round, buses: np.ndarray, seed: int) -> tuple[Ints, Ints, Ints, Floats]:
        net, part = self.net, draft.schedule.only(buses)
        if round_.surcharge is not None:
            net = net._replace(trips=net.trips.copy())
            net.trips["kwh"] *= 1 + round_.surcharge
        stops = draft.stops[ranges(draft.schedule.first[buses] + buses, np.diff(part.first) + 1)]
        members = np.sort(part.trips)
        local = Schedule(np.searchsorted(members, part.trips).astype(np.int32), part.first)
        nodes = chains_of(net, round_.weights, members, local, stops)
        walk = Walk(self.net, self.timelines.link_s, nodes, len(members), round_.weights)
        moves, state = int(round_.moves_a_trip * len(members)), np.array([seed], np.uint64)
        ended_early = anneal(walk, *among(self.near, members), state, moves, round_.temperature, round_.repairing)
        if round_.repairing and not ended_early:
            # As many cuts as take about as long as the moves did, spread over the day, forwards or backwards.
            cuts = min(1 + int(4 * moves / (len(buses) ** 2 + 1500)), 1 + len(members) // 8)
            shares = (np.arange(cuts) + np.random.default_rng(seed).random(cuts)) / cuts
            reassign(walk, (shares * len(members)).astype(int)[:: 1 if seed % 2 else -1])
        return read_chains(self.net, nodes, members)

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
