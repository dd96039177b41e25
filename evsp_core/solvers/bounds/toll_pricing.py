"""The lower bound that prices for the trips and tolls for the plugs prove together.

If no rotation is worth more than W after its tolls, a plan needs at least (sum of the prices − the tolls for all the
time that the plugs have) / W buses. W is found for every level of a fine grid of energy, in integers.

A bus may take any part of what an arc offers, and pays for whole levels. It is never emptier than the real one: use is
rounded down, and it gets a level free wherever a charge or a slot begins. Curves are left out, which only allows more.
"""

import math
from collections.abc import Callable

import numpy as np

from evsp_core.solvers.bounds.graph import NO_TRIP, SPARE_KWH
from evsp_core.solvers.bounds.toll_graph import TollGraph
from evsp_core.solvers.compiling.kernel import inline, kernel
from evsp_core.solvers.network.arrays import Floats, Ints, Records

_PER_BUS = 2**20
_MOST_VALUES, _MOST_LEVELS = 200_000_000, 8192  # 800 MB
_VALUES_BETWEEN_STOPS = 10_000_000
_STRANDED, _HUGE = -(2**29), 2**28

_STEP = np.dtype([(name, "i4") for name in ("head", "use", "free", "most", "price", "toll")], align=True)
"""`use` levels are spent, `free` ones gained, and up to `most` more bought at `toll` each. The arc earns `price`."""


def toll_bound(
    tolled: TollGraph, capacity_s: Floats, prices: Floats, tolls_per_s: Floats, go_on: Callable[[], bool]
) -> float:
    """Not rounded up. `prices` and `tolls_per_s` are in buses. 0 if told to stop, or if the prices are absurd."""
    graph, nodes = tolled.graph, len(tolled.graph.home_kwh)
    top = min(_MOST_LEVELS, _MOST_VALUES // nodes) - 1
    per_kwh = top / (graph.full_kwh + SPARE_KWH)
    whole = np.round(np.clip(np.nan_to_num(prices), -8, 8) * _PER_BUS).astype(np.int64)
    per_s = np.clip(np.nan_to_num(tolls_per_s), 0, 1) * _PER_BUS
    steps = _steps_of(tolled, whole, per_s, per_kwh, top)
    home = np.floor(np.minimum(graph.home_kwh * per_kwh, top + 1)).astype(np.int32)
    values, scratch, stride = (
        np.empty((nodes, top + 1), np.int32),
        np.empty(top + 1, np.int32),
        _VALUES_BETWEEN_STOPS // top,
    )
    for high in range(nodes, 0, -stride):
        if not go_on() or not _fill_values(graph.first, steps, home, values, scratch, max(0, high - stride), high):
            return 0.0
    best = int(values[0, top])
    return (int(whole.sum()) - math.ceil(per_s @ capacity_s) - 1) / best if best > 0 else 0.0


def _steps_of(tolled: TollGraph, prices: np.ndarray, per_s: Floats, per_kwh: float, top: int) -> Records:
    arcs, steps = tolled.graph.arcs, np.zeros(len(tolled.graph.arcs), _STEP)
    steps["head"], steps["use"] = arcs["head"], np.floor(arcs["use_kwh"] * per_kwh)
    steps["most"] = np.minimum(np.ceil(arcs["gain_kwh"] * per_kwh), top)
    is_held = arcs["trip"] >= len(prices)
    is_trip, tolls = (arcs["trip"] != NO_TRIP) & ~is_held, tolled.tolls[arcs["trip"][is_held] - len(prices)]
    steps["price"][is_trip], steps["free"][is_held] = prices[arcs["trip"][is_trip]], tolls["begins"]
    # The bus may have been connected in the slot before.
    connecting = tolls["connect_s"] * np.minimum(per_s[tolls["slot"]], per_s[tolls["slot"] - 1])
    steps["price"][is_held] = -np.minimum(np.floor(connecting), _PER_BUS)
    steps["toll"][is_held] = np.minimum(np.floor(per_s[tolls["slot"]] * tolls["s_per_kwh"] / per_kwh), _HUGE // top)
    return steps


@kernel
def _fill_values(first: Ints, steps: Records, home: Ints, values: Ints, scratch: Ints, low: int, high: int) -> bool:
    """For the nodes from `high` - 1 down to `low`, what a bus can still collect by its level. False on overflow.

    Where it is stranded, that is far below any value, but counts like one.
    """
    top = values.shape[1] - 1
    for node in range(high - 1, low - 1, -1):
        row = values[node]
        for level in range(top + 1):
            row[level] = 0 if level >= home[node] else _STRANDED
        for number in range(first[node], first[node + 1]):
            step = steps[number]
            if step.toll and step.most:
                _buy(values[step.head], step.toll, step.most, scratch)
                _take_back(scratch, step.use, step.free, step.price, row)
            else:
                _take_back(values[step.head], step.use, step.free + step.most, step.price, row)
        if row[top] > _HUGE:
            return False
    return True


@inline
def _buy(onward: Ints, toll: int, most: int, bought: Ints) -> None:
    """For each level, the best of buying up to `most` more. The range of purchases doubles with each pass."""
    for level in range(len(onward)):
        bought[level] = onward[level]
    covered = 0
    while covered < most:
        more = min(covered + 1, most - covered)
        cost, higher = np.int32(toll * more), bought[more:]
        for level in range(len(higher)):
            bought[level] = max(bought[level], np.int32(higher[level] - cost))
        covered += more


@inline
def _take_back(onward: Ints, use: int, gain: int, price: int, row: Ints) -> None:
    reached, able = onward[min(gain, len(onward)) :], row[use:]
    below_full = min(len(reached), len(able))
    for level in range(below_full):
        able[level] = max(able[level], np.int32(reached[level] + price))
    full, rest = np.int32(onward[-1] + price), able[below_full:]
    for level in range(len(rest)):
        rest[level] = max(rest[level], full)
