"""Each bus of a crowd in turn moves to its cheapest stretch at one power, or its cheapest two at full power.

What a slot of the clock costs rises with its load, and more steeply in each round. So the buses flatten the peak, share
few plugs, and keep away from the limits. One bus is so small a part of a crowd that this comes close to the best.
"""

import math
from typing import NamedTuple

import numpy as np

from evsp_core.model.clock import DAY_S
from evsp_core.solvers.compiling.kernel import inline, kernel, outline

SLOT_S = 120
SLOTS = DAY_S // SLOT_S
KW, PLUGS = 0, 1

_ROUNDS = 12
_FIRST_WIDTH, _LAST_WIDTH = 0.1, 0.001  # of the mean load: so much more load makes a slot e times as dear
_BUSES_AT_ONE_LEVEL = 32
_SPLITS = 12  # about so many lengths are tried for the first of two stretches
_SECOND_TURN = 1.002  # it must lower the bus's cost by this factor
_EXCESS = 30.0  # for a kWh beyond a limit, beside a bill in which the dearest kWh or a kW of peak costs about 1


class Choices(NamedTuple):
    """`kw` and `slots` have a row for each bus and a column for each power, falling. One out of reach has 0 `slots`.

    A bus's current flows between the slots `first` and `end`, which count from any midnight. A stretch has at least
    `fewest` slots, and holds its plug for `lead` slots before them.
    """

    first: np.ndarray
    end: np.ndarray
    kw: np.ndarray
    slots: np.ndarray
    fewest: int
    lead: int


class Site(NamedTuple):
    """But for the `price` of a kW in each slot, all have an entry for `KW` and one for `PLUGS`.

    `used` is what each slot holds, and `of_a_bus` what one bus adds to that at most.
    """

    price: np.ndarray
    used: np.ndarray
    peak_price: np.ndarray
    limit: np.ndarray
    of_a_bus: np.ndarray


class Stretches(NamedTuple):
    """Each bus's power, and the first slot and the length of its two stretches. Mostly the second has no slots."""

    kw: np.ndarray
    start: np.ndarray
    slots: np.ndarray


class _Costs(NamedTuple):
    """`of_slots` is what a further kW or plug costs, and `sums` adds that up over the night of one bus.

    `level` is a little above the peak.
    """

    of_slots: np.ndarray
    width: np.ndarray
    level: np.ndarray
    sums: np.ndarray


def cheapest_stretches(choices: Choices, site: Site) -> Stretches:
    """They are added to `site.used`."""
    count, random = len(choices.first), np.random.default_rng(0)
    found = Stretches(np.zeros(count), np.zeros((count, 2), np.int64), np.zeros((count, 2), np.int64))
    mean = np.array([choices.kw[:, 0] @ choices.slots[:, 0], choices.slots[:, 0].sum()]) / SLOTS
    widest, narrowest = (np.maximum(share * mean, site.of_a_bus / 2) for share in (_FIRST_WIDTH, _LAST_WIDTH))
    sums = np.zeros((2, 1 + choices.lead + (choices.end - choices.first).max()))
    for width in np.geomspace(widest, narrowest, _ROUNDS):
        costs = _Costs(np.zeros((2, SLOTS)), width.copy(), np.zeros(2), sums)
        _move_each(choices, site, costs, random.permutation(count), found)
    return found


@kernel
def _move_each(choices: Choices, site: Site, costs: _Costs, order: np.ndarray, found: Stretches) -> None:
    for done, bus in enumerate(order):
        if done % _BUSES_AT_ONE_LEVEL == 0:
            _find_levels(site, costs)
        _add(site, costs, found, bus, choices.lead, -1.0)
        for step in range(choices.end[bus] - choices.first[bus] + choices.lead):
            slot = (choices.first[bus] - choices.lead + step) % SLOTS
            costs.sums[KW, step + 1] = costs.sums[KW, step] + costs.of_slots[KW, slot] + site.price[slot]
            costs.sums[PLUGS, step + 1] = costs.sums[PLUGS, step] + costs.of_slots[PLUGS, slot]
        _take_two(choices, costs.sums, found, bus, _take_one(choices, costs.sums, found, bus) / _SECOND_TURN)
        _add(site, costs, found, bus, choices.lead, 1.0)


@inline
def _take_one(choices: Choices, sums: np.ndarray, found: Stretches, bus: int) -> float:
    least, first, found.slots[bus, 1] = np.inf, choices.first[bus], 0
    for column in range(choices.kw.shape[1]):
        kw, slots = choices.kw[bus, column], choices.slots[bus, column]
        for wait in range(choices.end[bus] - first - slots + 1 if slots else 0):
            cost = _cost_of_stretch(sums, choices.lead, wait, slots, kw)
            if cost < least:
                least, found.kw[bus], found.start[bus, 0], found.slots[bus, 0] = cost, kw, first + wait, slots
    return least


@inline
def _take_two(choices: Choices, sums: np.ndarray, found: Stretches, bus: int, to_beat: float) -> None:
    """For each start of the second stretch, the first is the cheapest that ends in time."""
    first, kw, slots, lead = choices.first[bus], choices.kw[bus, 0], choices.slots[bus, 0], choices.lead
    least, stride = to_beat, 1 + slots // _SPLITS
    for early in range(choices.fewest + bus % stride, slots - choices.fewest + 1, stride):
        early_cost, early_wait = np.inf, 0
        for wait in range(choices.end[bus] - first - slots - lead + 1):
            cost = _cost_of_stretch(sums, lead, wait, early, kw)
            if cost < early_cost:
                early_cost, early_wait = cost, wait
            cost = early_cost + _cost_of_stretch(sums, lead, wait + early + lead, slots - early, kw)
            if cost < least:
                least, found.kw[bus] = cost, kw
                found.start[bus, 0], found.slots[bus, 0] = first + early_wait, early
                found.start[bus, 1], found.slots[bus, 1] = first + wait + early + lead, slots - early


@inline
def _cost_of_stretch(sums: np.ndarray, lead: int, wait: int, slots: int, kw: float) -> float:
    plugged, flowing, end = np.uint64(wait), np.uint64(wait + lead), np.uint64(wait + lead + slots)
    return kw * (sums[KW, end] - sums[KW, flowing]) + sums[PLUGS, end] - sums[PLUGS, plugged]


@outline
def _add(site: Site, costs: _Costs, found: Stretches, bus: int, lead: int, sign: float) -> None:
    for turn in range(2):
        start, slots = found.start[bus, turn], found.slots[bus, turn]
        for step in range(-lead if slots else 0, slots):
            slot = (start + step) % SLOTS
            site.used[PLUGS, slot] += sign
            site.used[KW, slot] += sign * found.kw[bus] * (step >= 0)
            for kind in range(2):
                costs.of_slots[kind, slot] = _cost_of_slot(site, costs, kind, slot)


@inline
def _find_levels(site: Site, costs: _Costs) -> None:
    """So that the slots share the price of the peak among them."""
    for kind in range(2):
        peak, total = 0.0, 0.0
        for slot in range(SLOTS):
            peak = max(peak, min(site.used[kind, slot], site.limit[kind]))
        for slot in range(SLOTS):
            total += math.exp((min(site.used[kind, slot], site.limit[kind]) - peak) / costs.width[kind])
        costs.level[kind] = peak + costs.width[kind] * math.log(total)
        for slot in range(SLOTS):
            costs.of_slots[kind, slot] = _cost_of_slot(site, costs, kind, slot)


@inline
def _cost_of_slot(site: Site, costs: _Costs, kind: int, slot: int) -> float:
    used, limit, width = site.used[kind, slot], site.limit[kind], costs.width[kind]
    above = min(10.0, (min(used, limit) - costs.level[kind]) / width)
    room = (limit - used - site.of_a_bus[kind] / 2) / width
    cost = site.peak_price[kind] * math.exp(max(above, -20.0))
    if room < 30:
        cost += _EXCESS * SLOT_S / 3600 * site.of_a_bus[KW] / site.of_a_bus[kind] / (1 + math.exp(room))
    return cost
