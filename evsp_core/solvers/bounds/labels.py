"""Exact pricing: the most valuable rotation for given prices of the trips. This is what makes the bound a proof.

Going backwards through the graph, each node gets a front of labels: with at least `need` on board, a bus there can
still collect `value`. All is in integers. Use is rounded down and gain up, so no drivable rotation is missed.
"""

from typing import NamedTuple

import numpy as np

from evsp_core.solvers.bounds.graph import NO_TRIP, SPARE_KWH, Graph
from evsp_core.solvers.compiling.kernel import inline, outline, tight_kernel
from evsp_core.solvers.network.arrays import NOWHERE, Ints, Records
from evsp_core.solvers.rotation.curves import along_curve, back_along_curve

FULL = 2**29
"""A full battery, in the units of this module."""

_CURVED = -1  # in place of a gain: it depends on the energy

LABEL = np.dtype([("need", "i4"), ("value", "i4")], align=True)
STEP = np.dtype([("head", "i4"), ("trip", "i4"), ("use", "i4"), ("gain", "i4")], align=True)


class Fronts(NamedTuple):
    """A `Graph` in integers. The front of node v is `labels[end[v + 1] : end[v]]`, rising in need and in value."""

    first: Ints
    steps: Records
    home: Ints
    labels: Records
    end: np.ndarray
    graph: Graph
    per_kwh: float


def fronts_of(graph: Graph, most_labels: int) -> Fronts:
    per_kwh = FULL / (graph.full_kwh + SPARE_KWH)
    steps = np.empty(len(graph.arcs), STEP)
    steps["head"], steps["trip"] = graph.arcs["head"], graph.arcs["trip"]
    steps["use"] = np.floor(graph.arcs["use_kwh"] * per_kwh)
    steps["gain"] = np.minimum(np.ceil(graph.arcs["gain_kwh"] * per_kwh), FULL)
    steps["gain"][(graph.curve[steps["head"]] != NOWHERE) & (steps["gain"] > 0)] = _CURVED
    home = np.floor(np.minimum(graph.home_kwh * per_kwh, FULL + 1)).astype(np.int32)
    labels, end = np.empty(most_labels, LABEL), np.zeros(len(graph.first), np.int64)
    return Fronts(graph.first, steps, home, labels, end, graph, per_kwh)


@tight_kernel
def label_nodes(fronts: Fronts, prices: Ints, low: int, high: int) -> bool:
    """Give the nodes from `high` - 1 down to `low` their fronts. False if labels or values run out of room."""
    labels, end = fronts.labels, fronts.end
    for node in range(high - 1, low - 1, -1):
        at, size = end[node + 1], 0
        if at + 1 >= len(labels):
            return False
        if fronts.home[node] <= FULL:
            labels[at].need, labels[at].value, size = fronts.home[node], 0, 1
        for number in range(fronts.first[node], fronts.first[node + 1]):
            step = fronts.steps[number]
            start, stop = end[step.head + 1], end[step.head]
            if at + 2 * (size + stop - start) + 1 >= len(labels):
                return False
            price = prices[step.trip] if step.trip != NO_TRIP else 0
            gain = step.gain
            if gain == _CURVED:
                start, stop, gain = _before_charging(fronts, number, start, stop), len(labels), 0
            size = _merge(labels, at, size, start, stop, step.use, gain, price)
        end[node] = at + size
        if size and max(-labels[at].value, labels[at + size - 1].value) > 2**30:
            return False
    return True


@outline
def _before_charging(fronts: Fronts, number: int, start: int, stop: int) -> int:
    """Take labels back along the curve of a step. They are put at the very end of `labels`; returns from where."""
    graph, labels, out = fronts.graph, fronts.labels, len(fronts.labels)
    arc = graph.arcs[number]
    site = graph.chargers[graph.curve[arc.head]]
    for label in range(stop - 1, start - 1, -1):
        kwh = back_along_curve(graph.pieces, site, labels[label].need / fronts.per_kwh - SPARE_KWH, arc.gain_kwh)
        need = min(labels[label].need, int((kwh + SPARE_KWH) * fronts.per_kwh)) if kwh > 0 else 0
        if out == len(labels) or need < labels[out].need:
            out -= 1
            labels[out].need, labels[out].value = need, labels[label].value
        if need == 0:
            break
    return out


@inline
def energy_along(fronts: Fronts, number: int, energy: int) -> int:
    """The energy at the head of a step, rounded up so that it meets every need that was taken back along it."""
    step, graph = fronts.steps[number], fronts.graph
    if step.gain != _CURVED:
        return min(FULL, energy - step.use + step.gain)
    kwh = max(0.0, (energy - step.use + 1) / fronts.per_kwh - SPARE_KWH)
    kwh = along_curve(graph.pieces, graph.chargers[graph.curve[step.head]], kwh, graph.arcs[number].gain_kwh)
    return min(FULL, int((kwh + SPARE_KWH) * fronts.per_kwh) + 1)


@inline
def _merge(labels: Records, at: int, size: int, start: int, stop: int, use: int, gain: int, price: int) -> int:
    """Merge the labels from `start` to `stop`, taken back along a step, into the front at `at`. Returns its size."""
    shift = use - gain
    while start + 1 < stop and labels[start + 1].need <= gain:
        start += 1
    # Most steps improve nothing, so first look for a label that does, without writing.
    own, own_stop, best = at, at + size, -(2**31)
    while True:
        if start == stop or labels[start].need + shift > FULL:
            return size
        need = max(labels[start].need + shift, use)
        while own < own_stop and labels[own].need < need:
            best = labels[own].value
            own += 1
        if labels[start].value + price > best:
            break
        start += 1
    kept, out = own, own_stop
    while True:
        need = max(labels[start].need + shift, use) if start < stop else FULL + 1
        value = labels[min(start, stop - 1)].value + price
        if own < own_stop and (labels[own].need < need or (labels[own].need == need and labels[own].value >= value)):
            need, value = labels[own].need, labels[own].value
            own += 1
        elif need > FULL:
            break
        else:
            start += 1
        if value > best:
            labels[out].need, labels[out].value, best = need, value, value
            out += 1
    if kept < own_stop:
        for k in range(out - own_stop):
            labels[kept + k] = labels[own_stop + k]
    return kept - at + out - own_stop


@tight_kernel
def first_values(fronts: Fronts, values: np.ndarray) -> None:
    """For each step out of node 0, the most that a bus can collect by way of it."""
    for number in range(len(values)):
        values[number] = value_at(fronts, fronts.steps[number].head, FULL - fronts.steps[number].use)


@inline
def value_at(fronts: Fronts, node: int, energy: int) -> int:
    """The most that a bus with this energy can collect from the node on; hugely negative if it is stranded."""
    low, high = fronts.end[node + 1], fronts.end[node]
    if low == high or fronts.labels[low].need > energy:
        return -(2**40)
    while high - low > 1:
        middle = (low + high) // 2
        if fronts.labels[middle].need <= energy:
            low = middle
        else:
            high = middle
    return fronts.labels[low].value
