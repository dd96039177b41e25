"""Exact pricing: the most valuable rotation for given prices of the trips. This is what makes the bound a proof.

Going backwards through the graph, each node gets a front of labels: with at least `need` on board, a bus there can
still collect `value`. All is in integers. Use is rounded down and gain up, so no drivable rotation is missed.
"""

from typing import NamedTuple

import numpy as np

from evsp_core.solvers.bounds.graph import NO_TRIP, SPARE_KWH, Graph
from evsp_core.solvers.compiling.kernel import inline, kernel, outline
from evsp_core.solvers.network.arrays import NOWHERE, Ints, Records
from evsp_core.solvers.rotation.curves import along_curve, back_along_curve

FULL = 2**29
"""A full battery, in the units of this module."""

_CURVED = -1  # in place of a gain: it depends on the energy

LABEL = np.dtype([("need", "i4"), ("value", "i4")], align=True)
STEP = np.dtype([("head", "i4"), ("trip", "i4"), ("use", "i4"), ("gain", "i4")], align=True)


class Labels(NamedTuple):
    """A `Graph` in integers. The front of node v is `entries[end[v + 1] : end[v]]`, rising in need and in value."""

    first: Ints
    steps: Records
    home: Ints
    entries: Records
    end: np.ndarray
    graph: Graph
    per_kwh: float


def labels_of(graph: Graph, most_labels: int) -> Labels:
    per_kwh = FULL / (graph.full_kwh + SPARE_KWH)
    steps = np.empty(len(graph.arcs), STEP)
    steps["head"], steps["trip"] = graph.arcs["head"], graph.arcs["trip"]
    steps["use"] = np.floor(graph.arcs["use_kwh"] * per_kwh)
    steps["gain"] = np.minimum(np.ceil(graph.arcs["gain_kwh"] * per_kwh), FULL)
    steps["gain"][(graph.curve[steps["head"]] != NOWHERE) & (steps["gain"] > 0)] = _CURVED
    home = np.floor(np.minimum(graph.home_kwh * per_kwh, FULL + 1)).astype(np.int32)
    entries, end = np.empty(most_labels, LABEL), np.zeros(len(graph.first), np.int64)
    return Labels(graph.first, steps, home, entries, end, graph, per_kwh)


@kernel
def label_nodes(labels: Labels, prices: Ints, low: int, high: int) -> bool:
    """Give the nodes from `high` - 1 down to `low` their labels. False if labels or values run out of room."""
    entries, end = labels.entries, labels.end
    for node in range(high - 1, low - 1, -1):
        at, size = end[node + 1], 0
        if at + 1 >= len(entries):
            return False
        if labels.home[node] <= FULL:
            entries[at].need, entries[at].value, size = labels.home[node], 0, 1
        for number in range(labels.first[node], labels.first[node + 1]):
            step = labels.steps[number]
            start, stop = end[step.head + 1], end[step.head]
            if at + 2 * (size + stop - start) + 1 >= len(entries):
                return False
            price = prices[step.trip] if step.trip != NO_TRIP else 0
            gain = step.gain
            if gain == _CURVED:
                start, stop, gain = _before_charging(labels, number, start, stop), len(entries), 0
            size = _merge(entries, at, size, start, stop, step.use, gain, price)
        end[node] = at + size
        if size and max(-entries[at].value, entries[at + size - 1].value) > 2**30:
            return False
    return True


@outline
def _before_charging(labels: Labels, number: int, start: int, stop: int) -> int:
    """Take labels back along the curve of a step. They are put at the very end of `labels`; returns from where."""
    graph, entries, out = labels.graph, labels.entries, len(labels.entries)
    arc = graph.arcs[number]
    site = graph.chargers[graph.curve[arc.head]]
    for label in range(stop - 1, start - 1, -1):
        kwh = back_along_curve(graph.pieces, site, entries[label].need / labels.per_kwh - SPARE_KWH, arc.gain_kwh)
        need = min(entries[label].need, int((kwh + SPARE_KWH) * labels.per_kwh)) if kwh > 0 else 0
        if out == len(entries) or need < entries[out].need:
            out -= 1
            entries[out].need, entries[out].value = need, entries[label].value
        if need == 0:
            break
    return out


@inline
def energy_along(labels: Labels, number: int, energy: int) -> int:
    """The energy at the head of a step, rounded up so that it meets every need that was taken back along it."""
    step, graph = labels.steps[number], labels.graph
    if step.gain != _CURVED:
        return min(FULL, energy - step.use + step.gain)
    kwh = max(0.0, (energy - step.use + 1) / labels.per_kwh - SPARE_KWH)
    kwh = along_curve(graph.pieces, graph.chargers[graph.curve[step.head]], kwh, graph.arcs[number].gain_kwh)
    return min(FULL, int((kwh + SPARE_KWH) * labels.per_kwh) + 1)


@inline
def _merge(entries: Records, at: int, size: int, start: int, stop: int, use: int, gain: int, price: int) -> int:
    """Merge the labels from `start` to `stop`, taken back along a step, into the front at `at`. Returns its size."""
    shift = use - gain
    while start + 1 < stop and entries[start + 1].need <= gain:
        start += 1
    # Most steps improve nothing, so first look for a label that does, without writing.
    own, own_stop, best = at, at + size, -(2**31)
    while True:
        if start == stop or entries[start].need + shift > FULL:
            return size
        need = max(entries[start].need + shift, use)
        while own < own_stop and entries[own].need < need:
            best = entries[own].value
            own += 1
        if entries[start].value + price > best:
            break
        start += 1
    kept, out = own, own_stop
    while True:
        need = max(entries[start].need + shift, use) if start < stop else FULL + 1
        value = entries[min(start, stop - 1)].value + price
        if own < own_stop and (entries[own].need < need or (entries[own].need == need and entries[own].value >= value)):
            need, value = entries[own].need, entries[own].value
            own += 1
        elif need > FULL:
            break
        else:
            start += 1
        if value > best:
            entries[out].need, entries[out].value, best = need, value, value
            out += 1
    if kept < own_stop:
        for k in range(out - own_stop):
            entries[kept + k] = entries[own_stop + k]
    return kept - at + out - own_stop


@kernel
def first_values(labels: Labels, values: np.ndarray) -> None:
    """For each step out of node 0, the most that a bus can collect by way of it."""
    for number in range(len(values)):
        values[number] = value_at(labels, labels.steps[number].head, FULL - labels.steps[number].use)


@inline
def value_at(labels: Labels, node: int, energy: int) -> int:
    """The most that a bus with this energy can collect from the node on; hugely negative if it is stranded."""
    low, high = labels.end[node + 1], labels.end[node]
    if low == high or labels.entries[low].need > energy:
        return -(2**40)
    while high - low > 1:
        middle = (low + high) // 2
        if labels.entries[middle].need <= energy:
            low = middle
        else:
            high = middle
    return labels.entries[low].value
