"""What the trials of the night have shown about the energy that each depot's electric buses can be given."""

import logging

import numpy as np

from evsp_core.solvers.network.arrays import Floats, Ints, Roster
from evsp_core.solvers.network.instance import Instance

_log = logging.getLogger(__name__)

_UNLIMITED_KWH = 1e9
_LEAST_STEP, _FIRST_STEP, _MOST_STEP = 0.004, 0.02, 0.3  # of a budget


class NightBudgets:
    """`kwh` is for the trips alone, and is None until a night has failed."""

    def __init__(self, instance: Instance) -> None:
        net, depots = instance.net, len(instance.net.capacities)
        self.kwh: Floats | None = None
        self._misses = 0
        self._scale = np.array([net.full_kwh / bus.usable_kwh for bus in instance.types])
        self._full_kwh, self._step, self._was_short = net.full_kwh, np.full(depots, _FIRST_STEP), np.ones(depots, bool)

    @property
    def is_settled(self) -> bool:
        return self.kwh is None or bool((self._step[self.kwh < _UNLIMITED_KWH] <= 2 * _LEAST_STEP).all())

    def learn(self, roster: Roster, depots: Ints, short_kwh: Floats) -> None:
        """A depot that was short gets what it delivered, less a step. If none was, those that used their
        budgets get a step more.

        A step grows while the outcome stays the same, and halves when it changes. It doubles with each night in a
        row that fails although the budgets were kept.
        """
        if self.kwh is None and not short_kwh.any():
            return
        (trips, first), count = roster.schedule, len(self._step)
        used = used_kwh(roster, depots)
        lacks = np.bincount(depots, short_kwh * self._scale[roster.net.trips["bus_type"][trips[first[:-1]]]], count)
        kwh = np.full(count, _UNLIMITED_KWH) if self.kwh is None else self.kwh
        is_short, is_used = lacks > 0, used > kwh - self._full_kwh / 2
        step = np.where(is_short == self._was_short, 1.5 * self._step, self._step / 2).clip(_LEAST_STEP, _MOST_STEP)
        is_overspent = used > kwh + self._full_kwh / 10
        self._misses = self._misses + 1 if is_short.any() and not is_overspent.any() else 0
        step[is_short] = np.where(is_overspent, _FIRST_STEP, np.maximum(step, _LEAST_STEP * 2**self._misses))[is_short]
        is_used &= not is_short.any()
        self._step = np.where(is_short | is_used, step.clip(max=_MOST_STEP), self._step)
        more = np.maximum(kwh, used) + self._step * np.maximum(kwh, self._full_kwh)
        less = np.maximum(0.0, used - lacks) * (1 - self._step)
        self.kwh, self._was_short = np.where(is_short, less, np.where(is_used, more, kwh)), is_short
        _log.debug("With %s kWh the night lacks %s; budgets become %s", used.round(), lacks.round(), self.kwh.round())

    def allowing(self, roster: Roster, depots: Ints) -> Floats | None:
        """Budgets that hold a roster to what it takes now."""
        return None if self.kwh is None else np.where(self.kwh < _UNLIMITED_KWH, used_kwh(roster, depots), self.kwh)


def used_kwh(roster: Roster, depots: Ints) -> Floats:
    kwh = roster.schedule.sums(roster.net.trips["kwh"])
    return np.bincount(depots, kwh, len(roster.net.capacities)).astype(float)
