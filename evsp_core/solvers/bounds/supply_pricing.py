"""The bounds that any prices for trips, energy and time at a charger prove.

Let a kWh have a price in each slot, and let a bus earn something for each second in which it could charge. Then

- all the energy used is worth no more than what is charged, plus a battery for each bus at each rise of the price;
- what is charged is worth no more than the buses earn, plus what all plugs at full power give above such earnings.

So let a rotation pay for its energy, and be credited with its earnings and its battery. The rotations of a plan then
collect at least the prices of all trips, less that worth of the plugs.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evsp_core.model.verify import TOLERANCE
from evsp_core.solvers.bounds.graph import Graph
from evsp_core.solvers.bounds.pricing import Pricer
from evsp_core.solvers.bounds.supply_graph import SupplyGraph
from evsp_core.solvers.network.arrays import Floats

_UNITS = 2**17  # in the largest figure that is rounded
_NOISE = 1e-6  # buses


class Prices(NamedTuple):
    """`trips` are less the price of their energy. `per_slot` is what a bus earns. Only `trips` may be negative."""

    trips: Floats
    per_kwh: Floats
    per_slot: Floats


def fewest_buses(booked: SupplyGraph, prices: Prices, go_on: Callable[[], bool]) -> int:
    """0 if told to stop. It is one more than there are trips if no plan exists."""
    best = _best_electric(booked, prices, go_on)
    return _needed(_with_energy(booked, prices).sum() - _worth_of_plugs(booked, prices), best, len(prices.trips))


def fewest_diesel_buses(
    booked: SupplyGraph, diesel_graph: Graph, prices: Prices, electric: int, go_on: Callable[[], bool]
) -> int:
    """Beside so many electric ones at most. 0 if told to stop."""
    if (best := _best_electric(booked, prices, go_on)) == math.inf:
        return 0
    trips = _with_energy(booked, prices)
    left, unit = trips.sum() - _worth_of_plugs(booked, prices) - electric * max(0.0, best), _unit(trips)
    return _needed(left, unit * _best(diesel_graph, np.ceil(trips / unit), go_on), len(trips))


def _needed(total: float, best: float, trips: int) -> int:
    if not total > _NOISE or not best < math.inf:
        return 0
    return trips + 1 if best * (trips + 1) < total else math.ceil(total / best - _NOISE)


def _with_energy(booked: SupplyGraph, prices: Prices) -> Floats:
    return prices.trips + prices.per_kwh[booked.trip_slots] * booked.trips_kwh


def _worth_of_plugs(booked: SupplyGraph, prices: Prices) -> float:
    above = np.maximum(0, np.outer(booked.supply.plug_kwh, prices.per_kwh) - prices.per_slot)
    return float(booked.supply.plugs @ above.sum(axis=1))


def _best_electric(booked: SupplyGraph, prices: Prices, go_on: Callable[[], bool]) -> float:
    """No electric rotation collects more."""
    entries, supply, per_kwh = booked.entries, booked.supply, prices.per_kwh
    rises, earned = np.maximum(0, supply.rises(per_kwh)).sum(), np.append(0, np.cumsum(prices.per_slot))
    energy = entries["battery_kwh"] * rises - entries["kwh"] * per_kwh[supply.slot_of(entries["at_s"])]
    energy -= entries["untimed_kwh"] * per_kwh.min()
    before, after = supply.until(entries["from_s"]) @ earned, supply.until(entries["to_s"]) @ earned
    unit = _unit(np.concatenate([prices.trips, energy, before, after]))
    # Along a stay the rounding cancels, except at its two ends. One unit more makes up for those.
    on_arcs = np.round(after / unit) - np.round(before / unit) + np.ceil(energy / unit) + ~entries["goes_on"]
    # The verifier forgives a trifle below the reserve, and another in the morning.
    forgiven = 2 * TOLERANCE * (rises + per_kwh.max())
    return unit * _best(booked.graph, np.append(np.ceil(prices.trips / unit), on_arcs), go_on) + float(forgiven)


def _unit(figures: Floats) -> float:
    return max(1e-9, float(np.abs(figures).max())) / _UNITS


def _best(graph: Graph, whole: Floats, go_on: Callable[[], bool]) -> float:
    """Infinite if told to stop, or if the pricer could not keep to these whole prices."""
    pricing = Pricer(graph, go_on, _UNITS).price(whole / _UNITS)
    return pricing.best if pricing and np.array_equal(pricing.prices, whole) else math.inf
