"""Rotations without batteries, with the moves that bring every bus in time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from evsp_core.model.connections import NONE
from evsp_core.model.plan import Plan
from evsp_core.questions.shifting.times import Gaps, Rows, Times

EARLIER, LATER = -1, 1
_MINUTE = 0.01  # what a minute costs, where a moved trip costs 1


class Chains:
    """The rotations of a plan, in which the trips have moved by `shifts`. Every link and every rule holds throughout.

    `neighbour[LATER]` has each trip's successor on its bus, and `neighbour[EARLIER]` its predecessor.
    """

    def __init__(self, times: Times, plan: Plan, shifts: Rows | None = None) -> None:
        self.times, self.allowed = times, times.allowed
        self.shifts = np.zeros(len(times), np.intp) if shifts is None else shifts.copy()
        self.neighbour = {way: np.full(len(times), NONE) for way in (EARLIER, LATER)}
        rows = {trip_id: row for row, trip_id in enumerate(times.ids)}
        for rotation in plan.rotations:
            for first, second in pairwise(rows[event.trip_id] for event in rotation.events if event.kind == "trip"):
                self.neighbour[LATER][first], self.neighbour[EARLIER][second] = second, first
        self._rules: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for first, second, need_min in zip(*(part.tolist() for part in times.rules), strict=True):
            self._rules[first, LATER].append((second, need_min))
            self._rules[second, EARLIER].append((first, need_min))

    def copy(self) -> Self:
        other = copy(self)
        other.shifts, other.neighbour = self.shifts.copy(), {way: rows.copy() for way, rows in self.neighbour.items()}
        return other

    def ends(self, way: int) -> Rows:
        """The first or the last trip of each bus."""
        return np.flatnonzero((self.neighbour[way] == NONE) & self.times.served)

    @property
    def buses(self) -> int:
        return len(self.ends(LATER))

    @property
    def aims(self) -> tuple[int, int, int]:
        """Buses, moved trips and minutes, so that the lower tuple is the better."""
        return self.buses, int(np.count_nonzero(self.shifts)), int(np.abs(self.shifts).sum())

    def cut(self, trip: int, way: int) -> None:
        if (other := self.neighbour[way][trip]) != NONE:
            self.neighbour[way][trip] = self.neighbour[-way][other] = NONE

    def join(self, first: int, second: int) -> bool:
        """Link a last trip to a first one with the cheapest moves. If no moves will do, nothing changes."""
        need_min, reach = self._late_min(first, second), self.times.reach
        self.neighbour[LATER][first], self.neighbour[EARLIER][second] = second, first
        if self.shifts[second] - self.shifts[first] >= need_min:
            return True
        options = []
        for shift in range(max(-reach, self.shifts[second] - need_min), min(self.shifts[first], reach - need_min) + 1):
            moves: dict[int, int] = {}
            pushed = self._push(first, shift, EARLIER, moves) and self._push(second, shift + need_min, LATER, moves)
            if pushed:
                options.append((sum(_price(new) - _price(self.shifts[trip]) for trip, new in moves.items()), moves))
        if not options:
            self.cut(first, LATER)
            return False
        for trip, shift in min(options, key=lambda option: option[0])[1].items():
            self.shifts[trip] = shift
        return True

    def put_back(self, trips: Iterable[int] | None = None) -> None:
        """Bring these moved trips, or all, as near to their own times as can be without moving any trip further."""
        for trip in np.flatnonzero(self.shifts).tolist() if trips is None else trips:
            way = EARLIER if self.shifts[trip] > 0 else LATER
            for shift in range(0, self.shifts[trip], -way):
                moves: dict[int, int] = {}
                if self._push(trip, shift, way, moves, beyond_own=False):
                    self.shifts[list(moves)] = list(moves.values())
                    break

    def push_costs(self, way: int) -> NDArray[np.float64]:
        """At `[trip, reach + m]`, about what it costs to have a trip at least m minutes earlier, or later."""
        reach, width = self.times.reach, 2 * self.times.reach + 1
        steps, now = np.arange(width), reach + way * self.shifts
        nearest = np.minimum.accumulate(np.where(self.allowed[:, ::way], steps, width)[:, ::-1], axis=1)[:, ::-1]
        prices = np.array([*map(_price, range(-reach, reach + 1)), np.inf])
        own = np.maximum(_MINUTE, prices[nearest] - prices[now, None])
        stays = steps <= now[:, None]
        costs = np.pad(np.where(stays, 0, own), ((0, 0), (0, 1)), constant_values=np.inf)

        first, second, need_min = self._tight_gaps()
        pusher, pushed = (first, second) if way == LATER else (second, first)
        order = np.argsort(pusher, kind="stable")
        pusher, pushed, need_min = pusher[order], pushed[order], need_min[order]
        trips, starts = np.unique(pusher, return_index=True)
        cells = pushed[:, None] * (width + 1) + np.clip(nearest[pusher] + need_min[:, None], 0, width)
        own, stays = own[trips], stays[trips]
        while len(trips):
            passed_on = np.where(stays, 0, own + np.maximum.reduceat(costs.take(cells), starts))
            if np.array_equal(passed_on, costs[trips, :width]):
                break
            costs[trips, :width] = passed_on
        return costs

    def _tight_gaps(self) -> Gaps:
        """The links and rules that a move can break. Only those that lead forwards, so that they form no ring."""
        first = np.flatnonzero(self.neighbour[LATER] != NONE)
        second = self.neighbour[LATER][first]
        links = first, second, self.times.late_min(first, second)
        first, second, need_min = map(np.concatenate, zip(links, self.times.rules, strict=True))
        tight = (need_min > -2 * self.times.reach) & (first < second)
        return Gaps(first[tight], second[tight], need_min[tight])

    def _push(self, trip: int, shift: int, way: int, moves: dict[int, int], *, beyond_own: bool = True) -> bool:
        """Add to `moves` what it takes for a trip to be at this shift, or further that way. False if it cannot."""
        reach, opposed, waiting = self.times.reach, set(moves), [(trip, shift)]
        while waiting:
            trip, shift = waiting.pop()
            if way * moves.get(trip, self.shifts[trip]) >= way * shift:
                continue
            while abs(shift) <= reach and not self.allowed[trip, reach + shift]:
                shift += way
            if abs(shift) > reach or trip in opposed or (way * shift > 0 and not beyond_own):
                return False
            moves[trip] = shift
            waiting += [(other, shift + way * need_min) for other, need_min in self._gaps_of(trip, way)]
        return True

    def _gaps_of(self, trip: int, way: int) -> Iterator[tuple[int, int]]:
        yield from self._rules.get((trip, way), ())
        if (other := int(self.neighbour[way][trip])) != NONE:
            yield other, self._late_min(*(trip, other)[::way])

    def _late_min(self, first: int, second: int) -> int:
        return int(self.times.late_min(np.array(first), np.array(second)))


def _price(shift: int) -> float:
    return (shift != 0) + _MINUTE * abs(shift)
