"""Soft pricing: the flow that results when every rotation is taken with a weight of 2 ** (its trips' prices).

The battery is a grid of levels with linear interpolation, so this is an estimate. It guides, and proves nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32, uint64
from numpy.typing import NDArray

from evsp_core.solvers.bounds.graph import NO_TRIP, Graph, energy_at_head
from evsp_core.solvers.compiling.kernel import inline, kernel, vector_kernel
from evsp_core.solvers.network.arrays import Floats, Ints, Records, aligned_zeros

Singles = NDArray[float32]

HOP = np.dtype([("head", "i4"), ("trip", "i4"), ("shift", "i4"), ("part", "f4")], align=True)
"""An arc that changes the level by `shift` + `part`, with `part` between 0 and 1."""

_STRANDED = float32(-1e9)


class Grid(NamedTuple):
    """Row v + 1 of `value`, `flow` and `spill` belongs to node v. The first and the last rows are there to be overrun.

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
    spill: Singles
    weight: Singles


def grid_of(graph: Graph, levels: int) -> Grid:
    step_kwh, arcs, nodes = graph.full_kwh / (levels - 1), graph.arcs, len(graph.home_kwh)
    offset = (graph.cumulative_kwh / step_kwh + 0.5) % 1 - 0.5
    change = (arcs["gain_kwh"] - arcs["use_kwh"]) / step_kwh + np.repeat(offset, np.diff(graph.first))
    change = np.clip(np.round(change - offset[arcs["head"]], 5), 1 - levels, levels - 1)
    hops = np.empty(len(arcs), HOP)
    hops["head"], hops["trip"], hops["shift"], hops["part"] = arcs["head"], arcs["trip"], np.floor(change), change % 1
    home = np.minimum(graph.home_kwh / step_kwh, 1e12).astype(float32)
    value, flow, spill = (aligned_zeros((nodes + 3) * levels, float32) for _ in range(3))
    ramp, weight = np.arange(levels, dtype=float32), np.zeros(len(hops), float32)
    return Grid(graph.first, hops, home, offset, ramp, value, flow, spill, weight)


@vector_kernel
def spread_values(grid: Grid, prices: Singles, loan: float32) -> float:
    """Fill `value` with log2 of the summed weights of all ways to go on, and return that of a bus in the depot.

    Ending the day below `home` costs `loan` a level, which keeps the values finite where they are interpolated.
    """
    levels, value = uint64(len(grid.ramp)), grid.value
    most, total = grid.flow, grid.spill  # their first rows serve as scratch
    for node in range(len(grid.home) - 1, -1, -1):
        home = grid.home[node]
        for k in range(levels):
            most[k], total[k] = max(min(float32(0), grid.ramp[k] - home) * loan, _STRANDED), 1
        for number in range(grid.first[node], grid.first[node + 1]):
            view = _view(grid, grid.hops[number], prices)
            for k in range(levels):
                onward, best = _onward(grid, view, k), most[k]
                ratio = _exp2(-abs(onward - best))
                total[k] = total[k] * ratio + float32(1) if onward > best else total[k] + ratio
                most[k] = max(onward, best)
        row = uint64(node + 1) * levels
        for k in range(levels):
            value[row + k] = most[k] + _log2(total[k])
    return value[2 * len(grid.ramp) - 1]


@vector_kernel
def spread_flow(grid: Grid, prices: Singles, buses: float, cover: Floats) -> None:
    """Send buses out by the weights in `value`. Adds to `cover` how many run each trip."""
    levels, flow, spill = uint64(len(grid.ramp)), grid.flow, grid.spill
    flow[2 * len(grid.ramp) - 1] = buses
    spill[len(grid.ramp) - 1] = 0
    for node in range(len(grid.home)):
        row = uint64(node + 1) * levels
        for k in range(levels):
            flow[k] = flow[row + k] + spill[row + k - uint64(1)]  # what spills belongs one level up
        for k in range(levels):
            flow[row + k] = spill[row + k] = 0
        for number in range(grid.first[node], grid.first[node + 1]):
            hop = grid.hops[number]
            view = _view(grid, hop, prices)
            total = capped = float32(0)
            for k in range(levels):
                onward = _onward(grid, view, k)
                share = flow[k] * _exp2(min(onward - grid.value[row + k], float32(0)))
                share = share if (share > float32(1e-12)) & (onward > _STRANDED / float32(10)) else float32(0)
                total += share
                capped += share if grid.ramp[k] >= view.capped_from else float32(0)
                share = share if grid.ramp[k] < view.capped_from else float32(0)
                flow[view.start + k] += share - share * view.part
                spill[view.start + k] += share * view.part
            flow[(hop.head + 2) * len(grid.ramp) - 1] += capped
            if hop.trip != NO_TRIP:
                cover[hop.trip] += total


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
            total = 0.0
            for number in range(graph.first[node], graph.first[node + 1]):
                total += float(_exp2(float32(weight[number] - best)))
                weight[number] = total
            draws = draws + 1 if draws + 1 < len(uniform) else 0
            lot, number = uniform[draws] * (total + (_exp2(float32(-best)) if may_end else 0.0)), graph.first[node]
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


class _View(NamedTuple):
    """A hop's head as seen from its tail. Indices are unsigned, or numba's check for negative ones bars vector code."""

    start: uint64
    part: float32
    stranded_below: float32
    capped_from: float32
    full_value: float32
    price: float32


@inline
def _view(grid: Grid, hop: Records, prices: Singles) -> _View:
    levels = len(grid.ramp)
    row, price = (hop.head + 1) * levels, prices[hop.trip] if hop.trip != NO_TRIP else float32(0)
    limits = float32(-hop.shift), float32(levels - 1 - hop.shift)
    return _View(uint64(row + hop.shift), hop.part, limits[0], limits[1], grid.value[row + levels - 1], price)


@inline
def _onward(grid: Grid, view: _View, k: Any) -> float32:
    low, high = grid.value[view.start + k], grid.value[view.start + k + uint64(1)]
    value = low + view.part * (high - low)
    value = view.full_value if grid.ramp[k] >= view.capped_from else value
    return (_STRANDED if grid.ramp[k] < view.stranded_below else value) + view.price


@inline
def _exp2(x: float32) -> float32:
    """2 ** x to five digits, for x up to 0. The C library's cannot be turned into vector code."""
    x = max(x, float32(-60))
    whole = np.floor(x + float32(0.5))
    r = x - whole
    power = float32(1) + r * (
        float32(0.6931242) + r * (float32(0.2402265) + r * (float32(0.0559064) + r * float32(0.0096664)))
    )
    return power * int32((int32(whole) + int32(127)) << int32(23)).view(np.float32)


@inline
def _log2(x: float32) -> float32:
    """The exponent from the bits, and a series for the rest, which lies between √½ and √2."""
    bits = float32(x).view(np.int32)
    whole = int32(int32(bits - int32(0x3F3504F3)) >> int32(23))
    rest = int32(bits - int32(whole << int32(23))).view(np.float32)
    z = (rest - float32(1)) / (rest + float32(1))
    return float32(whole) + z * (float32(2.8853901) + z * z * (float32(0.9617967) + z * z * float32(0.5989787)))
