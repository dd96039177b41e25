"""Annealing a whole fleet: in rounds, each on a fresh division of the buses into groups that run side by side."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from evsp_core.solvers.links import SLACK_KWH
from evsp_core.solvers.matching import Timelines
from evsp_core.solvers.network import Floats, Ints, Network, Schedule, ranges
from evsp_core.solvers.search.anneal import anneal
from evsp_core.solvers.search.chains import UNDECIDED, Weights, chains_of, read_chains
from evsp_core.solvers.search.moves import Walk
from evsp_core.solvers.search.neighbours import neighbours

_GROUP_TRIPS = 2500
_FEWEST_GROUP_BUSES = 60


class Draft(NamedTuple):
    """A schedule with charging stops that may leave buses short of energy, and by how much for each bus."""

    schedule: Schedule
    stops: Ints
    short_kwh: Floats

    @property
    def drivable(self) -> bool:
        return bool((self.short_kwh <= SLACK_KWH).all())


def draft_of(schedule: Schedule, stops: Ints | None = None) -> Draft:
    """A draft whose shortfalls are not known yet."""
    undecided = np.full(len(schedule.trips) + schedule.buses, UNDECIDED, np.int32)
    return Draft(schedule, undecided if stops is None else stops, np.full(schedule.buses, np.inf))


class Annealer:
    """The groups depend on the seed and not on the number of cores, so a run repeats on any machine."""

    def __init__(self, net: Network, timelines: Timelines, seed: int, threads: int | None = None) -> None:
        self.net, self.timelines = net, timelines
        self.random = np.random.default_rng(seed)
        self.threads = ThreadPoolExecutor(threads or os.cpu_count())

    def __enter__(self) -> "Annealer":
        return self

    def __exit__(self, *_: object) -> None:
        self.threads.shutdown()

    def seed(self) -> int:
        return int(self.random.integers(2**62))

    def round(
        self, draft: Draft, weights: Weights, temperature: float, moves_a_trip: float, until_drivable: bool
    ) -> Draft:
        def work(buses: np.ndarray, seed: int) -> tuple[Ints, Ints, Ints, Floats]:
            part = draft.schedule.only(buses)
            stops = draft.stops[ranges(draft.schedule.first[buses] + buses, np.diff(part.first) + 1)]
            members = np.sort(part.trips)
            count = len(members)
            local = Schedule(np.searchsorted(members, part.trips).astype(np.int32), part.first)
            nodes = chains_of(self.net, weights, members, local, stops)
            if moves_a_trip:
                by_arrival = np.argsort(nodes["free_s"][:count], kind="stable").astype(np.int32)
                near = neighbours(nodes, count, self.timelines.link_s, by_arrival)
                walk = Walk(self.net, self.timelines.link_s, nodes, count, weights)
                anneal(walk, near, np.array([seed], np.uint64), int(moves_a_trip * count), temperature, until_drivable)
            return read_chains(self.net, nodes, members)

        groups = self._groups(draft.schedule)
        seeds = [self.seed() for _ in groups]
        results = (self.threads.map if len(groups) > 1 else map)(work, groups, seeds)
        trips, firsts, stops, short_kwh = zip(*results, strict=True)
        first = np.cumsum(np.concatenate([[0], *map(np.diff, firsts)])).astype(np.int32)
        return Draft(Schedule(np.concatenate(trips), first), np.concatenate(stops), np.concatenate(short_kwh))

    def _groups(self, schedule: Schedule) -> list[np.ndarray]:
        """Halve the fleet again and again between two random termini, so that neighbours stay together."""
        groups, size = [np.arange(schedule.buses)], len(schedule.trips)
        places = self.net.trips["target"][schedule.trips]
        while len(groups[-1]) >= 2 * _FEWEST_GROUP_BUSES and (len(groups) == 1 or size > _GROUP_TRIPS * len(groups)):
            one, other = self.random.choice(places, 2)
            side = self.net.leg_km[places, one] - self.net.leg_km[places, other]
            side = np.add.reduceat(side, schedule.first[:-1]) / np.diff(schedule.first)
            side += self.random.normal(0, side.std() * 0.3 + 1e-9, len(side))
            groups = [half for group in groups for half in np.array_split(group[np.argsort(side[group])], 2)]
        return groups
