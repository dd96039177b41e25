"""Soft pricing: the flow that results when every rotation is taken with a weight of 2 ** (its trips' prices).

The battery is a grid of levels with linear interpolation, so this is an estimate. It guides, and proves nothing.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32, uint64
from numpy.typing import NDArray

from evsp_core.solvers.bounds.graph import NO_TRIP, Graph, energy_at_head
from evsp_core.solvers.compiling.kernel import inline, kernel, vector_kernel
from evsp_core.solvers.compiling.lanes import (
    WIDTH,
    Lanes,
    larger,
    last,
    load,
    magnitude,
    moved_up,
    nearest_exponent,
    power_of_two,
    rounded,
    smaller,
    store,
    total,
    where,
)
from evsp_core.solvers.network.arrays import Floats, Ints, Records, aligned_zeros

Singles = NDArray[float32]

HOP = np.dtype([("head", "i4"), ("trip", "i4"), ("shift", "i4"), ("part", "f4")], align=True)
"""An arc that changes the level by `shift` + `part`, with `part` between 0 and 1."""

_STRANDED, _FEWEST_BUSES = float32(-1e9), 1e-6


class Grid(NamedTuple):
    """Row v + 1 of `value` and `flow` belongs to node v. The first and the last rows are there to be overrun.

    A charger's levels lie `offset` higher than `ramp`, so that waiting there shifts them by whole steps and no
    interpolation blurs them. `home` is the level needed to end the day, and `weight` is scratch for each hop.
    """

    first: Ints
    hops: Records
    home: Singles
    offset: Floats
    ramp: Singles
    value: Singles
    flow: Singles
    weight: Singles


def grid_of(graph: Graph, levels: int) -> Grid:
    """`levels` is a multiple of `WIDTH`."""
    step_kwh, arcs, nodes = graph.full_kwh / (levels - 1), graph.arcs, len(graph.home_kwh)
    offset = (graph.cumulative_kwh / step_kwh + 0.5) % 1 - 0.5
    change = (arcs["gain_kwh"] - arcs["use_kwh"]) / step_kwh + np.repeat(offset, np.diff(graph.first))
    change = np.clip(np.round(change - offset[arcs["head"]], 5), 1 - levels, levels - 1)
    hops = np.empty(len(arcs), HOP)
    hops["head"], hops["trip"], hops["shift"], hops["part"] = arcs["head"], arcs["trip"], np.floor(change), change % 1
    home = np.minimum(graph.home_kwh / step_kwh, 1e12).astype(float32)
    value, flow = (aligned_zeros((nodes + 3) * levels, float32) for _ in range(2))
    ramp, weight = np.arange(levels, dtype=float32), np.zeros(len(hops), float32)
    return Grid(graph.first, hops, home, offset, ramp, value, flow, weight)


@vector_kernel
def spread_values(grid: Grid, prices: Singles, loan: float32) -> float:
    """Fill `value` with log2 of the summed weights of all ways to go on, and return that of a bus in the depot.

    Ending the day below `home` costs `loan` a level, which keeps the values finite where they are interpolated.
    """
    levels = len(grid.ramp)
    for node in range(len(grid.home) - 1, -1, -1):
        for low in range(0, levels, WIDTH):
            ramp = load(grid.ramp, low)
            most = larger(smaller(ramp - grid.home[uint64(node)], 0) * loan, _STRANDED)
            weights = ramp * 0 + 1
            for number in range(uint64(grid.first[uint64(node)]), uint64(grid.first[uint64(node + 1)])):
                onward = _onward(grid, grid.hops[number], prices, low, ramp)
                ratio = _exp2(-magnitude(onward - most))
                weights = where(onward > most, weights * ratio + 1, weights + ratio)
                most = larger(onward, most)
            store(grid.value, (node + 1) * levels + low, most + _log2(weights))
    return grid.value[2 * levels - 1]


@vector_kernel
def spread_flow(grid: Grid, prices: Singles, buses: float, cover: Floats) -> None:
    """Send buses out by the weights in `value`. Adds to `cover` how many run each trip."""
    levels, flow = len(grid.ramp), grid.flow
    flow[2 * levels - 1] = buses
    for node in range(len(grid.home)):
        for low in range(0, levels, WIDTH):
            at, ramp = (node + 1) * levels + low, load(grid.ramp, low)
            here, value = load(flow, at), load(grid.value, at)
            store(flow, at, ramp * 0)
            if total(here) < _FEWEST_BUSES:
                continue
            for number in range(uint64(grid.first[uint64(node)]), uint64(grid.first[uint64(node + 1)])):
                hop = grid.hops[number]
                onward = _onward(grid, hop, prices, low, ramp)
                share = here * _exp2(smaller(onward - value, 0))
                share = where(onward > _STRANDED / 10, where(share > 1e-12, share, 0), 0)  # no denormals
                if hop.trip != NO_TRIP:
                    cover[uint64(hop.trip)] += total(share)
                capped_from = levels - hop.shift - (hop.part > 0)
                if capped_from < low + WIDTH:
                    flow[uint64((hop.head + 2) * levels - 1)] += total(where(ramp >= capped_from, share, 0))
                    share = where(ramp < capped_from, share, 0)
                start, above = (hop.head + 1) * levels + hop.shift + low, share * hop.part
                store(flow, start, load(flow, start) + (share - above + moved_up(above)))
                if low + hop.shift + WIDTH < levels and hop.part > 0:
                    flow[uint64(start + WIDTH)] += last(above)


@kernel
def draw_rotations(graph: Graph, grid: Grid, prices: Singles, uniform: Floats, trips: Ints, first: Ints) -> int:
    """Fill `trips` and `first` with random rotations by the weights in `value`, and return their number.

    The energy is followed exactly here, and a rotation ends with the last trip after which its bus can get home.
    """
    levels, weight = len(grid.ramp), grid.weight
    drawn = draws = 0
    for _ in range(len(first) - 1):
        node, kwh, size, kept = 0, graph.full_kwh, first[drawn], first[drawn]
        while size < len(trips):
            may_end = kwh >= graph.home_kwh[node]
            kept = size if may_end else kept
            best = 0.0 if may_end else -np.inf
            for number in range(graph.first[node], graph.first[node + 1]):
                arc, weight[number] = graph.arcs[number], _STRANDED
                if kwh >= arc.use_kwh:
                    level = energy_at_head(graph, arc, kwh) / graph.full_kwh * (levels - 1)
                    level = min(max(level - grid.offset[arc.head], 0.0), levels - 1.000001)
                    at = (arc.head + 1) * levels + int(level)
                    onward = grid.value[at] + level % 1 * (grid.value[at + 1] - grid.value[at])
                    weight[number] = onward + (prices[arc.trip] if arc.trip != NO_TRIP else 0)
                    best = max(best, weight[number])
            if best < _STRANDED / 10:
                break
            summed = 0.0
            for number in range(graph.first[node], graph.first[node + 1]):
                summed += _weight(weight[number] - best)
                weight[number] = summed
            draws = draws + 1 if draws + 1 < len(uniform) else 0
            lot, number = uniform[draws] * (summed + (_weight(-best) if may_end else 0.0)), graph.first[node]
            while number < graph.first[node + 1] and weight[number] <= lot:
                number += 1
            if number == graph.first[node + 1] or kwh < graph.arcs[number].use_kwh:
                break
            arc = graph.arcs[number]
            node, kwh = arc.head, energy_at_head(graph, arc, kwh)
            if arc.trip != NO_TRIP:
                trips[size] = arc.trip
                size += 1
        if kept > first[drawn]:
            drawn += 1
            first[drawn] = kept
    return drawn


@inline
def _weight(value: float) -> float:
    return math.exp(math.log(2) * value) if value > -30 else 0.0


@inline
def _onward(grid: Grid, hop: Records, prices: Singles, low: int, ramp: Lanes) -> Lanes:
    """The value by way of a hop, for the levels from `low` on."""
    levels = len(grid.ramp)
    row = (hop.head + 1) * levels
    below, above = load(grid.value, row + hop.shift + low), load(grid.value, row + hop.shift + low + 1)
    level = ramp + hop.shift
    value = where(level < levels - 1, below + (above - below) * hop.part, grid.value[uint64(row + levels - 1)])
    return where(level < 0, _STRANDED, value) + (prices[uint64(hop.trip)] if hop.trip != NO_TRIP else float32(0))


@inline
def _exp2(x: Lanes) -> Lanes:
    """2 ** x to five digits, for x up to 0."""
    x = larger(x, -60)
    whole = rounded(x)
    r = x - whole
    return (1 + r * (0.6931242 + r * (0.2402265 + r * (0.0559064 + r * 0.0096664)))) * power_of_two(whole)


@inline
def _log2(x: Lanes) -> Lanes:
    """The exponent from the bits, and a series for the rest, which lies between √½ and √2."""
    whole = nearest_exponent(x)
    rest = x * power_of_two(-whole)
    z = (rest - 1) / (rest + 1)
    return whole + z * (2.8853901 + z * z * (0.9617967 + z * z * 0.5989787))
