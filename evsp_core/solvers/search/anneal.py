"""Simulated annealing at one temperature: draw a new link, and try a move that makes it."""

import math

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.compiling.kernel import inline, kernel, outline
from evsp_core.solvers.network.arrays import Ints, Records
from evsp_core.solvers.plugs import settle
from evsp_core.solvers.rotation.links import SLACK_KWH
from evsp_core.solvers.search.budgets import electric_kwh, is_overspent, spend
from evsp_core.solvers.search.chains import change_home, shortfall
from evsp_core.solvers.search.fuel_change import change_fuels, end_change_of_fuel, swap_fuels
from evsp_core.solvers.search.moves import (
    NO_SEGMENTS,
    change_depot,
    choose_way_again,
    segment_ends,
    swap_segments,
    swap_tails,
)
from evsp_core.solvers.search.neighbours import NOBODY
from evsp_core.solvers.search.walk import IGNORING_PLUGS, Walk, in_time, is_mixed, limited

Random = NDArray[np.uint64]

# Shares of all moves: those that start in a rotation with a shortfall, choose a way again, look for a partner anywhere
# in a gap rather than among the neighbours, and swap segments although tails could be swapped.
_FOCUS, _NEW_WAY, _ANYWHERE, _SEGMENTS = 0.6, 0.03, 0.25, 0.5
# With limited plugs: the share that choose a way again, and of those the share that book until full. Spare energy lets
# later swaps pass; the others book only what they need, which frees plugs. A swap books this share of the difference.
_NEW_BOOKING, _GENEROUS, _SPARE = 0.15, 0.9, 0.2
_NEW_DEPOT, _NEW_FUEL = 0.2, 0.1  # of the moves that start in a depot


@kernel
def anneal(
    walk: Walk, near: Ints, near_count: Ints, random: Random, moves: int, temperature: float, until_drivable: bool
) -> bool:
    """Try this many moves. With `until_drivable`, return True as soon as no rotation has a shortfall."""
    nodes, trips = walk.nodes, walk.trips
    buses = (len(nodes) - trips) // 2
    short_bus, cursor, depots = 0, trips, len(walk.room)
    new_way = _NEW_BOOKING if limited(walk) else _NEW_WAY
    for a in range(trips if limited(walk) else 0):  # frees the plugs that were booked for links that are gone
        choose_way_again(walk, a, _SPARE)
    for move in range(moves):
        if move % 128 == 0 and (short_bus != NOBODY or move % 4096 == 0):
            short_bus = _next_short_bus(walk, short_bus, buses)
            if short_bus == NOBODY and until_drivable and not is_overspent(walk.mixing):
                return True
            cursor = trips + 2 * short_bus
        if short_bus != NOBODY and _uniform(random) < _FOCUS:
            a = cursor = nodes[cursor].next if nodes[cursor].next < trips else trips + 2 * short_bus
        else:
            a = _below(random, trips + buses)
            a = a if a < trips else 2 * a - trips
        after_a, kind = nodes[a].next, _uniform(random)
        if kind < new_way:
            choose_way_again(walk, a, (1.0 if kind < new_way * _GENEROUS else 0.0) if limited(walk) else IGNORING_PLUGS)
            continue
        if a >= trips and is_mixed(walk) and _uniform(random) < _NEW_FUEL:
            swap_fuels(walk, walk.mixing, nodes[a].bus, _below(random, buses), _allowance(random, temperature))
            continue
        if depots > 1 and a >= trips and _uniform(random) < _NEW_DEPOT:
            change_depot(walk, nodes[a].bus, _below(random, depots), _allowance(random, temperature))
            continue
        forwards = _uniform(random) < 0.5
        if kind < new_way + _ANYWHERE:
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
        if a != NOBODY and b != NOBODY and nodes[a].bus != nodes[b].bus and nodes[a].group == nodes[b].group:
            _swap(walk, a, b, random, _allowance(random, temperature))
    return False


@inline
def _swap(walk: Walk, a: int, b: int, random: Random, allowance: float) -> None:
    """Try to make `b` follow `a`."""
    nodes, trips = walk.nodes, walk.trips
    last_a = last_b = NO_SEGMENTS
    changes_fuels = is_mixed(walk) and _start(walk, a).bus_type != _start(walk, b).bus_type
    if (b >= trips or _uniform(random) > _SEGMENTS) and in_time(walk, nodes[b].previous, nodes[a].next):
        if changes_fuels or (len(walk.room) > 1 and _start(walk, a).depot != _start(walk, b).depot):
            # Each bus must end in its own depot, so the tails are segments that reach to the last trips.
            a, b = (a, b) if b < trips else (nodes[b].previous, nodes[a].next)
            if b >= trips:
                return
            last_a, last_b = nodes[_start(walk, a).end].previous, nodes[_start(walk, b).end].previous
    elif b < trips:
        last_a, last_b = segment_ends(walk, a, b, _below(random, 3))
        if last_b == NO_SEGMENTS:
            return
    else:
        return
    spare, changes_homes = IGNORING_PLUGS, walk.net.rules.closes_depots and last_b != NO_SEGMENTS and not changes_fuels
    after_a, before_b, moved_kwh = nodes[a].next, nodes[b].previous, 0.0
    if is_mixed(walk) and last_b != NO_SEGMENTS:
        moved_kwh = electric_kwh(walk, walk.mixing, before_b, last_b) - electric_kwh(walk, walk.mixing, a, last_a)
        allowance -= _move_energy(walk, before_b, a, moved_kwh)
    if changes_fuels:
        allowance -= change_fuels(walk, walk.mixing, a, last_a, b, last_b, allowance)
        if allowance == -np.inf:
            _move_energy(walk, a, before_b, moved_kwh)
            return
    elif changes_homes:
        _change_homes(walk, a, last_a, b, last_b, False)
    while True:
        if last_b == NO_SEGMENTS:
            passed = swap_tails(walk, a, b, allowance, spare)
        else:
            passed = swap_segments(walk, a, last_a, b, last_b, allowance, spare)
        if spare != IGNORING_PLUGS:
            settle(walk.ledger, passed)
        if spare != IGNORING_PLUGS or not passed or not limited(walk):
            break
        spare = _SPARE
    if moved_kwh and not passed:
        _move_energy(walk, a, before_b, moved_kwh)
    if changes_fuels:
        end_change_of_fuel(walk, walk.mixing, b, last_b, passed)
        if last_a != a:
            end_change_of_fuel(walk, walk.mixing, after_a, last_a, passed)
    elif changes_homes and not passed:
        _change_homes(walk, a, last_a, b, last_b, True)


@inline
def _move_energy(walk: Walk, giver: int, taker: int, kwh: float) -> float:
    """Between the budgets of two nodes' buses. Returns what the objective then costs more."""
    one, other = _start(walk, giver), _start(walk, taker)
    return spend(walk, walk.mixing, one, one.depot, -kwh) + spend(walk, walk.mixing, other, other.depot, kwh)


@outline
def _change_homes(walk: Walk, a: int, last_a: int, b: int, last_b: int, back: bool) -> None:
    """Price the two segments of a swap from each other's depots, or again from their own."""
    one, other = _start(walk, b if back else a).depot, _start(walk, a if back else b).depot
    change_home(walk.net, walk.nodes, b, last_b, other, one)
    if last_a != a:
        change_home(walk.net, walk.nodes, walk.nodes[a].next, last_a, one, other)


@inline
def _start(walk: Walk, node: int) -> Records:
    return walk.nodes[walk.trips + 2 * walk.nodes[node].bus]


@inline
def _allowance(random: Random, temperature: float) -> float:
    return -temperature * math.log(1.0 - _uniform(random))


@inline
def _next_short_bus(walk: Walk, bus: int, buses: int) -> int:
    for _ in range(buses):
        bus = bus + 1 if bus + 1 < buses else 0
        if shortfall(walk.nodes, walk.trips, bus) > SLACK_KWH:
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
