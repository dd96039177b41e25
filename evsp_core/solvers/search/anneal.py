"""Simulated annealing at one temperature: draw a new link, and try a move that makes it."""

import math

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.kernel import inline, tight_kernel
from evsp_core.solvers.links import SLACK_KWH
from evsp_core.solvers.network import Ints
from evsp_core.solvers.search.chains import shortfall
from evsp_core.solvers.search.moves import Walk, choose_way_again, in_time, swap_segments, swap_tails
from evsp_core.solvers.search.neighbours import NOBODY

Random = NDArray[np.uint64]

# Shares of all moves: those that start in a rotation with a shortfall, choose a way again, look for a partner anywhere
# in a gap rather than among the neighbours, and swap segments although tails could be swapped.
_FOCUS, _NEW_WAY, _ANYWHERE, _SEGMENTS = 0.6, 0.03, 0.25, 0.5


@tight_kernel
def anneal(
    walk: Walk, near: Ints, near_count: Ints, random: Random, moves: int, temperature: float, until_drivable: bool
) -> bool:
    """Try this many moves. With `until_drivable`, return True as soon as no rotation has a shortfall."""
    nodes, trips = walk.nodes, walk.trips
    buses = (len(nodes) - trips) // 2
    short_bus, cursor = 0, trips
    for move in range(moves):
        if move % 128 == 0 and (short_bus != NOBODY or move % 4096 == 0):
            short_bus = _next_short_bus(walk, short_bus, buses)
            if short_bus == NOBODY and until_drivable:
                return True
            cursor = trips + 2 * short_bus
        if short_bus != NOBODY and _uniform(random) < _FOCUS:
            a = cursor = nodes[cursor].next if nodes[cursor].next < trips else trips + 2 * short_bus
        else:
            a = _below(random, trips + buses)
            a = a if a < trips else 2 * a - trips
        after_a, kind = nodes[a].next, _uniform(random)
        if kind < _NEW_WAY:
            choose_way_again(walk, a)
            continue
        forwards = _uniform(random) < 0.5
        if kind < _NEW_WAY + _ANYWHERE:
            low = a if a < trips else 0
            b = low + _below(random, max(1, min(trips, after_a + buses // 2 + 1) - low))
            a, b = (a, b) if forwards else (nodes[b].previous, after_a)
            if not in_time(walk, a, b):
                continue
        else:
            rank = _uniform(random) * math.sqrt(_uniform(random))
            if a < trips and (forwards or after_a >= trips):
                b = near[a, 0, int(rank * near_count[a, 0])]
            elif after_a < trips:
                a, b = near[after_a, 1, int(rank * near_count[after_a, 1])], after_a
            else:
                continue
        if a == NOBODY or b == NOBODY or nodes[a].bus == nodes[b].bus:
            continue
        allowance = -temperature * math.log(1.0 - _uniform(random))
        if (b >= trips or _uniform(random) > _SEGMENTS) and in_time(walk, nodes[b].previous, nodes[a].next):
            swap_tails(walk, a, b, allowance)
        elif b < trips:
            swap_segments(walk, a, b, _below(random, 3), allowance)
    return False


@inline
def _next_short_bus(walk: Walk, bus: int, buses: int) -> int:
    for _ in range(buses):
        bus = bus + 1 if bus + 1 < buses else 0
        if shortfall(walk.net, walk.nodes, walk.trips, bus) > SLACK_KWH:
            return bus
    return NOBODY


@inline
def _uniform(random: Random) -> float:
    """A linear congruential generator (Knuth's constants). Its upper bits are random enough, and nearly free."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(random[0] >> np.uint64(11))) * 2.0**-53


@inline
def _below(random: Random, limit: int) -> int:
    return int(_uniform(random) * limit)
