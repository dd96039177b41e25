"""The LP for the least deadhead km with a given fleet, over the rotations known so far."""

from collections.abc import Callable

import numpy as np
from pyscipopt import LP

from evsp_core.solvers.columns.km_pricing import Column, cheapest_rotations
from evsp_core.solvers.network.arrays import Floats, Ints, Roster, trip_count
from evsp_core.solvers.rotation.depot_assignment import km_by_depot
from evsp_core.solvers.rotation.penalties import penalties_km

_COLUMNS_A_ROUND, _COLUMNS_KEPT_A_TRIP = 200, 5
_STEADINESS = 0.6  # the share of the last prices in the next, which keeps them from swinging
_STALL = 1e-4
_NEVER_KM = 1e6


class KmMaster:
    """Its rows are the trips, the depots and the fleet. At a price, a trip may be left out or run twice: that bounds
    the duals, and keeps the LP feasible whatever may be fixed. `shares` and `km` belong to the latest solution."""

    def __init__(self, roster: Roster, depots: Ints, link_s: Ints) -> None:
        self.net, self.link_s, self.trips = roster.net, link_s, trip_count(roster.net)
        self.columns: list[Column] = []
        self.seen: list[Column] = []
        self.banned: set[tuple[int, ...]] = set()
        self._lp, km = LP(), km_by_depot(roster)[np.arange(roster.buses), depots] + penalties_km(roster)
        limits = [*np.minimum(self.net.capacities, roster.buses).tolist(), roster.buses]
        lowest = [1.0] * self.trips + [-self._lp.infinity()] * len(limits)
        self._room = np.array([1] * self.trips + limits)  # of each row, beside the fixed columns
        self._lp.addRows([[] for _ in lowest], lowest, self._room.tolist())
        twice_km = 2 * self.net.trips["kwh"] / self.net.trips["kwh_per_km"] + km.max() / 2 + 1
        slacks = [[(row, sign)] for sign in (1.0, -1.0) for row in range(self.trips)]
        self._lp.addCols(slacks, [5 * float(km.max()) + 10] * self.trips + twice_km.tolist())
        rotations = (tuple(trips.tolist()) for trips in roster.schedule.rotations())
        self._add(list(map(Column, rotations, depots.tolist(), km.tolist())))
        self._solve(dual=True)

    @property
    def is_taken(self) -> np.ndarray:
        return self._room[: self.trips] == 0

    def generate(self, rounds: int, go_on: Callable[[], bool]) -> None:
        """Solve, and add rotations until that stalls."""
        self._solve(dual=True)
        values, steady = [self.km], self._duals
        while len(values) <= rounds and go_on():
            steady = _STEADINESS * steady + (1 - _STEADINESS) * self._duals
            if not (columns := self._improving(steady) or self._improving(steady := self._duals)):
                break
            self._add(columns)
            self._solve(dual=False)
            values.append(self.km)
            if len(values) > 5 and values[0] * (1 - _STALL) > self.km > values[-5] * (1 - _STALL):
                break

    def may_fix(self, number: int) -> bool:
        """Whether its trips are free, and there is a bus for it in its depot."""
        return bool(self._room[self._rows(self.columns[number])].all())

    def fix(self, number: int, is_fixed: bool = True) -> None:
        self._room[self._rows(self.columns[number])] += -1 if is_fixed else 1
        self._lp.chgBound(2 * self.trips + number, float(is_fixed), self._lp.infinity())

    def ban(self, number: int) -> None:
        self.banned.add(self.columns[number].trips)
        self._lp.chgBound(2 * self.trips + number, 0.0, 0.0)

    def drop_dear_columns(self) -> None:
        """Also those that clash with a fixed one. The others get new numbers."""
        reduced_km = np.array(self._lp.getRedcost()[2 * self.trips :])
        is_kept = np.argsort(np.argsort(reduced_km)) < _COLUMNS_KEPT_A_TRIP * (~self.is_taken).sum()
        for number in np.flatnonzero((reduced_km > 1e-6) & (self.shares < 1e-6))[::-1].tolist():
            if not is_kept[number] or not self.may_fix(number):
                self._lp.delCols(2 * self.trips + number, 2 * self.trips + number)
                del self.columns[number]
        self._solve(dual=False)

    def _improving(self, duals: Floats) -> list[Column]:
        prices, bus_km = np.where(self.is_taken, -_NEVER_KM, duals[: self.trips]), -duals[self.trips : -1] - duals[-1]
        return [
            column
            for column in cheapest_rotations(self.net, self.link_s, prices, bus_km, _COLUMNS_A_ROUND)
            if column.km < self._duals[self._rows(column)].sum() - 1e-3 and column.trips not in self.banned
        ]

    def _rows(self, column: Column) -> list[int]:
        return [*column.trips, self.trips + column.depot, self.trips + len(self.net.capacities)]

    def _add(self, columns: list[Column]) -> None:
        entries = [[(row, 1.0) for row in self._rows(column)] for column in columns]
        self._lp.addCols(entries, [column.km for column in columns])
        self.columns += columns
        self.seen += columns

    def _solve(self, *, dual: bool) -> None:
        self.km = float(self._lp.solve(dual=dual))
        self._duals, values = np.array(self._lp.getDual()), np.array(self._lp.getPrimal())
        self.shares, self.misplaced_trips = values[2 * self.trips :], float(values[: 2 * self.trips].sum())
