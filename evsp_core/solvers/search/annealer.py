"""Annealing a whole fleet: in rounds, each on a fresh division of the buses into parts that run side by side."""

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
    with_surcharge,
    without_plug_limits,
)
from evsp_core.solvers.network.fuels import diesel_trips, with_fuels, with_joint_groups
from evsp_core.solvers.plugs import Ledger, ledger_of, share_out
from evsp_core.solvers.rotation.depot_assignment import assign_depots, free_places
from evsp_core.solvers.rotation.links import SLACK_KWH
from evsp_core.solvers.search.anneal import anneal
from evsp_core.solvers.search.chains import UNDECIDED, Weights, chains_of, read_chains
from evsp_core.solvers.search.neighbours import among, neighbours
from evsp_core.solvers.search.reassign import reassign
from evsp_core.solvers.search.walk import Mixing, Walk

# Smaller parts offer too few partners to pay for a second core, and in larger ones reassigning takes too long.
_SPLIT_FROM_BUSES, _MOST_PART_BUSES = 120, 320

ALWAYS_DRIVABLE = 1e10
"""A `shortfall_weight` at which no energy is lent."""


class Solution(NamedTuple):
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


def solution_of(roster: Roster) -> Solution:
    """A solution whose stops and shortfalls are not known yet."""
    undecided = np.full(len(roster.schedule.trips) + roster.buses, UNDECIDED, np.int32)
    return Solution(roster, assign_depots(roster).depots, undecided, np.full(roster.buses, np.inf))


class Round(NamedTuple):
    """With `repairing`, the round adds the large move, and ends as soon as no bus is short of energy. With
    `reassigning`, it only adds that move.

    `shortfall_weight` is the km of deadhead that weigh as much as lacking the energy for one km. The detours to
    chargers and the penalties count only if `detours`. `temperature` is a share of the mean trip's km.
    `surcharge` is the share by which each trip is taken to need more energy than it does.
    Each km of a diesel bus counts `diesel_weight` km more. `budgets_kwh` are those of `search/budgets.py`.
    """

    shortfall_weight: float
    detours: bool
    temperature: float
    moves_a_trip: float
    repairing: bool
    surcharge: Floats | None = None
    reassigning: bool = False
    diesel_weight: float = 0.0
    budgets_kwh: Floats | None = None


class _Part(NamedTuple):
    """Some of the buses, with their share of the free plugs, the free places in the depots and the budgets."""

    buses: np.ndarray
    seed: int
    ledger: Ledger | None
    room: Ints
    unspent_kwh: Floats


class Annealer:
    """The parts depend on the seed and not on the number of cores, so a run repeats however many there are."""

    def __init__(self, net: Network, timelines: Timelines, seed: int, threads: int | None = None) -> None:
        self.net, self.timelines = net, timelines
        self.near = neighbours(net.trips, timelines.link_s)
        self.random = np.random.default_rng(seed)
        self.trip_km = net.trips["kwh"] / net.trips["kwh_per_km"]
        self.typical_km, self._kwh_per_km = max(1.0, self.trip_km.mean()), float(net.trips["kwh_per_km"].mean())
        self._threads = ThreadPoolExecutor(threads or cores())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown()

    def seed(self) -> int:
        return int(self.random.integers(2**62))

    def run(self, solution: Solution, round_: Round) -> Solution:
        net, fleets = solution.roster.net, self._parts(solution.schedule)
        seeds, ledger = [self.seed() for _ in fleets], ledger_of(net)
        lots = np.random.default_rng(seeds[0])
        ledgers: list[Ledger | None] = [None] * len(seeds)
        if ledger:
            shares = share_out(ledger.free, len(seeds), lots)
            ledgers = [ledger._replace(free=free, journal=ledger.journal.copy()) for free in shares]
        rooms = share_out(free_places(net, solution.depots), len(seeds), lots)
        booked = net._replace(trips=net.trips.copy()) if net.keeps_plugs or net.fuels.is_mixed else net
        each = self._threads.map if len(fleets) > 1 else map
        parts = map(_Part, fleets, seeds, ledgers, rooms, _unspent_kwh(solution, round_.budgets_kwh, fleets))
        results = each(lambda part: self._run_part(solution, round_, part, booked.trips), parts)
        trips, firsts, *rest = zip(*results, strict=True)
        first = np.cumsum(np.concatenate([[0], *map(np.diff, firsts)])).astype(np.int32)
        booked = with_fuels(booked, diesel_trips(booked)) if net.fuels.is_mixed else booked
        return Solution(Roster(Schedule(np.concatenate(trips), first), booked), *map(np.concatenate, rest))

    def _run_part(self, solution: Solution, round_: Round, part: _Part, booked: Records) -> tuple[np.ndarray, ...]:
        """Returns what `read_chains` does, and writes the part's bookings and bus types into `booked`."""
        buses, seed = part.buses, part.seed
        net, own = with_joint_groups(solution.roster.net), solution.schedule.only(buses)
        if round_.surcharge is not None:
            net = with_surcharge(net, round_.surcharge)
        stops = solution.stops[ranges(solution.schedule.first[buses] + buses, np.diff(own.first) + 1)]
        members = np.sort(own.trips)
        local = Schedule(np.searchsorted(members, own.trips).astype(np.int32), own.first)
        weights = Weights(round_.shortfall_weight / self._kwh_per_km, round_.detours, float(round_.diesel_weight))
        nodes = chains_of(net, weights, members, local, solution.depots[buses], stops)
        link_s, temperature = self.timelines.link_s, round_.temperature * self.typical_km
        mixing = Mixing(np.empty_like(nodes), part.unspent_kwh) if net.fuels.is_mixed else None
        walk = Walk(without_plug_limits(net), link_s, nodes, len(members), weights, part.ledger, part.room, mixing)
        moves, state = int(round_.moves_a_trip * len(members)), np.array([seed], np.uint64)
        ended_early = anneal(walk, *among(self.near, members), state, moves, temperature, round_.repairing)
        if (round_.repairing or round_.reassigning) and not ended_early:
            # As many cuts as take about as long as the moves did, spread over the day, forwards or backwards.
            cuts = min(1 + int(4 * moves / (len(buses) ** 2 + 1500)), 1 + len(members) // 8)
            shares = (np.arange(cuts) + np.random.default_rng(seed).random(cuts)) / cuts
            reassign(walk._replace(net=net), (shares * len(members)).astype(int)[:: 1 if seed % 2 else -1])
        for field in ("booked", "booked_from_s", "booked_to_s") * net.keeps_plugs + ("bus_type",) * net.fuels.is_mixed:
            booked[field][members] = nodes[field][: len(members)]
        return read_chains(nodes, members)

    def _parts(self, schedule: Schedule) -> list[np.ndarray]:
        """Halve the fleet again and again between two random termini, so that neighbours stay together."""
        parts, places = [np.arange(schedule.buses)], self.net.trips["target"][schedule.trips]
        while len(parts[0]) > (_MOST_PART_BUSES if len(parts) > 1 else _SPLIT_FROM_BUSES):
            one, other = self.random.choice(places, 2)
            side = self.net.leg_km[places, one] - self.net.leg_km[places, other]
            side = np.add.reduceat(side, schedule.first[:-1]) / np.diff(schedule.first)
            side += self.random.normal(0, side.std() * 0.3 + 1e-9, len(side))
            parts = [half for part in parts for half in np.array_split(part[np.argsort(side[part])], 2)]
        return parts


def _unspent_kwh(solution: Solution, budgets_kwh: Floats | None, fleets: list[np.ndarray]) -> list[Floats]:
    """Each part's share of what is left of a depot's budget, or owed, goes by what its buses take there."""
    if budgets_kwh is None:
        return [np.zeros(0)] * len(fleets)
    kwh, depots = solution.schedule.sums(solution.roster.net.trips["kwh"]), solution.depots
    used = np.array([np.bincount(depots[buses], kwh[buses], len(budgets_kwh)) for buses in fleets]) + 1e-9
    return list((budgets_kwh - used.sum(axis=0)) * used / used.sum(axis=0))
