"""What the plan has booked at the chargers with a limit on plugs or grid, and so what is left for a bus in need."""

import copy
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate, product
from typing import NamedTuple, Self

from evsp_core.model.clock import DAY_S
from evsp_core.model.plan import Event, Plan
from evsp_core.model.scenario import Charger, Scenario

_NOISE_KW = 1e-6
_DAYS_AROUND = range(-2, 3)

Offer = tuple[float, float, float]
"""From a second, to a second, and the kW that a bus is offered."""


class Turn(NamedTuple):
    """A time on a plug."""

    from_s: float
    to_s: float
    offers: list[Offer]


class Bookings:
    """The plugs and kW that are taken at one charger, from each of its times on."""

    def __init__(self, charger: Charger, charges: Iterable[Event], shifts_s: Iterable[int]) -> None:
        self.charger = charger
        plugs, kw = defaultdict[float, int](int), defaultdict[float, float](float)
        for planned, shift_s in product(charges, shifts_s):
            plugs[planned.start_s + shift_s] += 1
            plugs[planned.end_s + shift_s] -= 1
            for from_s, to_s, offered_kw in self._counted_offers(planned):
                kw[from_s + shift_s] += offered_kw
                kw[to_s + shift_s] -= offered_kw
        self._times = [-math.inf, *sorted({*plugs, *kw}), math.inf]
        self._plugs = list(accumulate(plugs.get(time_s, 0) for time_s in self._times))
        self._kw = list(accumulate(kw.get(time_s, 0.0) for time_s in self._times))

    def copy(self) -> Self:
        other = copy.copy(self)
        other._times, other._plugs, other._kw = self._times[:], self._plugs[:], self._kw[:]
        return other

    def book(self, turn: Turn) -> None:
        self._add(turn.from_s, turn.to_s, turn.offers if self.charger.grid_kw else (), 1)

    def cancel(self, planned: Event) -> None:
        self._add(planned.start_s, planned.end_s, self._counted_offers(planned), -1)

    def free_turns(self, from_s: float, to_s: float) -> Iterator[Turn]:
        """Each stretch in which a plug is free, with all the power that is left. Connecting is not allowed for."""
        most_plugs, power_kw, shared_kw = self.charger.plugs or math.inf, self.charger.power_kw, self.charger.shared_kw
        offers = list[Offer]()
        while from_s < to_s:
            at = bisect_right(self._times, from_s) - 1  # anew each time, since the caller books in between
            until_s = min(to_s, self._times[at + 1])
            if self._plugs[at] < most_plugs:
                kw = min(power_kw, shared_kw - self._kw[at])
                if offers and abs(offers[-1][2] - kw) < _NOISE_KW:
                    from_s, _, kw = offers.pop()
                offers.append((from_s, until_s, kw if kw > _NOISE_KW else 0.0))
            elif offers:
                yield Turn(offers[0][0], from_s, offers)
                offers = []
            from_s = until_s
        if offers:
            yield Turn(offers[0][0], to_s, offers)

    def _counted_offers(self, planned: Event) -> Iterable[Offer]:
        return planned.offers(self.charger) if self.charger.grid_kw else ()

    def _add(self, from_s: float, to_s: float, offers: Iterable[Offer], sign: int) -> None:
        for at in range(self._split(from_s), self._split(to_s)):
            self._plugs[at] += sign
        for offered_s, until_s, kw in offers:
            for at in range(self._split(offered_s), self._split(until_s)):
                self._kw[at] += sign * kw

    def _split(self, time_s: float) -> int:
        at = bisect_right(self._times, time_s) - 1
        if self._times[at] < time_s:
            at += 1
            self._times.insert(at, time_s)
            self._plugs.insert(at, self._plugs[at - 1])
            self._kw.insert(at, self._kw[at - 1])
        return at


def bookings_of(scenario: Scenario, plan: Plan) -> dict[str, Bookings]:
    """By the charger's name. If the plan repeats, its nights count too, and so do the days before and after."""
    limited = {charger.name: charger for charger in scenario.chargers if charger.plugs or charger.grid_kw}
    charges, repeats = defaultdict[str, list[Event]](list), plan.repeats
    for rotation in plan.rotations if limited else ():
        for event in rotation.events + rotation.night * repeats:
            if event.kind == "charge" and event.origin in limited:
                charges[event.origin].append(event)
    shifts_s = [day * DAY_S for day in _DAYS_AROUND] if repeats else [0]
    return {name: Bookings(charger, charges[name], shifts_s) for name, charger in limited.items()}
