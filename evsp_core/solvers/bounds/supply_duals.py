"""Prices for the trips, for energy and for time at a charger, at which the soft flow gets the energy that it uses."""

import math
from collections.abc import Callable, Iterator
from copy import copy

import numpy as np
from numpy import float32
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import expit, softmax

from evsp_core.solvers.bounds.diesel import DieselFlow
from evsp_core.solvers.bounds.duals import SmoothedDuals, price_scale
from evsp_core.solvers.bounds.graph import Graph
from evsp_core.solvers.bounds.quasi_newton import QuasiNewton
from evsp_core.solvers.bounds.soft_flow import spread_flow
from evsp_core.solvers.bounds.supply_graph import SupplyGraphBuilder, supply_of
from evsp_core.solvers.bounds.supply_pricing import Prices, fewest_buses, fewest_diesel_buses
from evsp_core.solvers.network.arrays import Floats, trip_count
from evsp_core.solvers.network.instance import Instance

_SMOOTHINGS = [0.005 / 2**stage for stage in range(8)]
_FIRST_PROOF = 2  # the stages before it prove little
_ITERATIONS, _HASTY_STAGES = 100, 4
_LEVELS = 32
_AMPLE_PLUGS = 3  # for each bus
_LN2 = math.log(2)


class SupplyDuals(SmoothedDuals):
    """`prices` has those of the trips less that of their energy, and then two figures for each slot.

    Those are a mix of what a kWh costs and what a bus earns at a charger, in which each is about as sensitive as a
    trip's price. `buses` counts both fuels, and `electric` is None unless the fleet is mixed.
    """

    def __init__(self, instance: Instance, buses: int, go_on: Callable[[], bool]) -> None:
        net, self.supply = instance.relaxed, supply_of(instance)
        self.booked = SupplyGraphBuilder(net, self.supply).supply_graph()
        self.electric = instance.problem.scenario.electric_buses if net.fuels.is_mixed else None
        self._diesel = DieselFlow(net) if net.fuels.is_mixed else None
        self._fleet = min(self.electric or buses, buses)
        self._battery_kwh = max(bus.usable_kwh for bus in instance.types)
        self._rises = np.array([self.supply.rises(row) for row in np.eye(self.supply.slots)]).T
        self._mix, self._on_arcs = self._mixing(), self._bookings()
        work_s = net.trips["free_s"] - net.trips["start_s"] + 1.0
        prices = 0.3 * buses * work_s / work_s.sum()
        super().__init__(net, np.append(prices, np.zeros(len(self._mix))), buses, _SMOOTHINGS[0], go_on)

    def bounds(self, known: Callable[[], int]) -> Iterator[int]:
        """Ever better bounds on the buses, or on the diesel ones, while the flow promises more than is `known`."""
        likely, scale, history = self.buses, price_scale(self.net, round(self.buses)), list[Floats]()
        for stage, smoothing in enumerate(_SMOOTHINGS):
            self.smoothing = scale * smoothing
            if len(history) > 1:  # the prices are nearly linear in the smoothing
                self.prices = history[-1] + (history[-1] - history[-2]) / 2
            self.settle(_ITERATIONS, tolerance=0.01)
            history.append(self.prices)
            if not self.go_on():
                return
            if stage < _FIRST_PROOF:
                continue
            yield (bound := self.proven_bound())
            is_astray = bound > self.buses + 1 or self.buses > 1.5 * likely
            if stage == _FIRST_PROOF and is_astray and not self._diesel and self._proves_no_plan():
                yield trip_count(self.net) + 1
                return
            if self.buses - (self.electric or 0) <= known():
                return

    def _proves_no_plan(self) -> bool:
        """Without a plan the prices rise without end, and more smoothing hastens that."""
        hasty = copy(self)
        hasty._solver = QuasiNewton(len(self.prices))
        for _ in range(_HASTY_STAGES):
            hasty.smoothing *= 8
            hasty.settle(_ITERATIONS, tolerance=0.01)
            if hasty.proven_bound() > trip_count(self.net):
                return True
        return False

    def proven_bound(self) -> int:
        """0 if told to stop."""
        trips, supply = trip_count(self.net), self.supply
        per_kwh, per_slot = np.split(np.maximum(0, self._mix @ self.prices[trips:]), 2)
        ample_kwh = supply.plug_kwh[supply.plugs > _AMPLE_PLUGS * self._fleet].max(initial=0)
        prices = Prices(self.prices[:trips], per_kwh, np.maximum(per_slot, ample_kwh * per_kwh))
        if self._diesel:
            return fewest_diesel_buses(self.booked, self._diesel.graph, prices, self.electric or 0, self.go_on)
        return fewest_buses(self.booked, prices, self.go_on)

    def _graph(self) -> Graph:
        return self.booked.graph

    def _levels(self) -> int:
        return _LEVELS

    def _mixing(self) -> Floats:
        """The inverse root of a guess at how the flow's gradient changes with these prices."""
        slots, rises = np.eye(self.supply.slots), self._rises
        in_batteries = self._battery_kwh**2 * (rises.T @ rises + slots / 140)
        curvature = self._fleet * (np.kron(np.diag([1, 0]), in_batteries) + np.kron(np.diag([0, 1]), slots))
        by_charger = np.array([self.supply.plug_kwh, -np.ones(len(self.supply.plugs))])
        curvature += np.kron(by_charger * np.minimum(self.supply.plugs, self._fleet) @ by_charger.T, slots)
        values, vectors = np.linalg.eigh(curvature / 8)
        return vectors / np.sqrt(values) @ vectors.T

    def _bookings(self) -> sparse.csr_array:
        """Gives the arcs' prices from: those of a kWh, their rises together, the lowest, and the summed earnings."""
        entries, supply = self.booked.entries, self.supply
        at = np.arange(len(entries)), supply.slot_of(entries["at_s"])
        blocks = [
            sparse.csr_array((-entries["kwh"], at), shape=(len(entries), supply.slots)),
            sparse.csr_array(np.column_stack([entries["battery_kwh"], -entries["untimed_kwh"]])),
            supply.until(entries["to_s"]) - supply.until(entries["from_s"]),
        ]
        bookings = sparse.hstack(blocks, format="csr")
        bookings.eliminate_zeros()
        return bookings

    def _send_out(self, scaled_prices: NDArray[float32], reference: float, cover: Floats) -> None:
        """Whatever is a maximum in the proof is a soft one here. Energy and time that stay unused are flows of their
        own, which fall as their price rises and so keep that above 0."""
        trips, supply, battery_kwh = trip_count(self.net), self.supply, self._battery_kwh
        per_kwh, per_slot = np.split(self._mix @ scaled_prices[trips:], 2)
        rises, depths = battery_kwh * self._rises @ per_kwh, -battery_kwh * per_kwh
        soft = np.array([np.logaddexp2(0, rises).sum(), -np.logaddexp2.reduce(depths)]) / battery_kwh
        on_arcs = self._on_arcs @ np.concatenate([per_kwh, soft, [0], np.cumsum(per_slot)])
        prices = np.concatenate([scaled_prices[:trips], on_arcs], dtype=float32)
        flow = np.zeros(len(prices))
        if self._diesel and self.electric:
            with_energy = prices[:trips] + (per_kwh[self.booked.trip_slots] * self.booked.trips_kwh).astype(float32)
            diesel = self._diesel.send_out(with_energy, reference - self.electric, self.smoothing, cover)
            self.buses = self.electric + diesel
            at_work = expit(self._spread_values(self.grid, prices) / 12)  # buses stay at home unless they earn
            spread_flow(self.grid, prices, float(self.electric * at_work), flow)
        else:
            super()._send_out(prices, reference, flow)
        trips_kwh = np.bincount(self.booked.trip_slots, (1 - cover[:trips]) * self.booked.trips_kwh, supply.slots)
        cover[:trips] += flow[:trips]

        booked = flow[trips:] @ self._on_arcs
        spare_kwh, (held_kwh, untimed_kwh), stays = np.split(booked, [supply.slots, supply.slots + 2])
        plugs = np.minimum(supply.plugs, _AMPLE_PLUGS * self._fleet)
        busy = plugs[:, None] * expit(_LN2 * (np.outer(supply.plug_kwh, per_kwh) - per_slot))
        spare_kwh += supply.plug_kwh @ busy - trips_kwh - self._fleet * battery_kwh / 32 * _unused(-depths / 8)
        spare_kwh += held_kwh * expit(_LN2 * rises) @ self._rises + untimed_kwh * softmax(_LN2 * depths)
        spare_buses = np.cumsum(stays[:0:-1])[::-1] - busy.sum(axis=0) - self._fleet / 2 * _unused(per_slot)
        cover[trips:] = 1 + self._mix @ np.append(spare_kwh, spare_buses)


def _unused(scaled_prices: Floats) -> Floats:
    return np.exp2(-np.maximum(scaled_prices, 0)) - _LN2 * np.minimum(scaled_prices, 0)
