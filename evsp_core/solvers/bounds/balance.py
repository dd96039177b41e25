"""The whole fleet's energy, second by second, as if it had one battery and no deadheads.

A trip uses its energy evenly. Only the electric buses that are not on a trip can charge, each on one plug. Diesel buses
take over the trips that use the most in that second.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property

import numpy as np

from evsp_core.model.site_limits import TOLERANCE_KW
from evsp_core.model.verify import TOLERANCE
from evsp_core.solvers.charging.clock import on_the_clock
from evsp_core.solvers.network.arrays import Floats
from evsp_core.solvers.network.instance import Instance

_THRESHOLDS = 12


def trips_kwh(instance: Instance) -> Floats:
    """What each trip takes, in true kWh."""
    net = instance.net
    return net.trips["kwh"] * np.array([bus.usable_kwh / net.full_kwh for bus in instance.types])[net.trips["bus_type"]]


class Balance:
    """For at least one trip. Seconds are those of the clock if the day repeats, and else begin with the first trip."""

    def __init__(self, instance: Instance) -> None:
        self._trips, self._repeats, kwh = instance.net.trips, instance.net.repeats, trips_kwh(instance)
        duration_s = self._trips["free_s"] - self._trips["start_s"]
        self._kwh_per_s = np.where(duration_s > 0, kwh / duration_s.clip(1), 0.0)
        self.under_way = self._by_second(np.ones(len(kwh)), duration_s).round().astype(int)
        self._used_kwh = self._by_second(kwh / duration_s.clip(1), duration_s.clip(1))
        self._usable_kwh = max(bus.usable_kwh for bus in instance.types)

        chargers = sorted(instance.problem.scenario.chargers, key=lambda charger: -charger.power_kw)
        plugs = np.array([0, *(min(len(kwh), charger.most_kw / charger.power_kw) for charger in chargers)])
        self._buses_on, self._given_kw = np.cumsum(plugs), np.cumsum(plugs * [0, *(c.power_kw for c in chargers)])
        # What the verifier forgives a plan, the bound must forgive it too.
        self._forgiven_kwh = 4 * TOLERANCE * len(kwh) + len(self.under_way) / 1800 * TOLERANCE_KW * len(chargers)

    def holds(self, electric: int, diesel: int = 0) -> bool:
        """Whether the chargers never fall behind by more than the batteries hold, and catch up if the day repeats."""
        kw = np.interp(np.arange(electric + 1), self._buses_on, self._given_kw)
        lack_kwh = self._electric_kwh(diesel) - kw[(electric + diesel - self.under_way).clip(0, electric)] / 3600
        if self._repeats and lack_kwh.sum() > self._forgiven_kwh:
            return False
        behind_kwh = np.cumsum(np.append(0, np.tile(lack_kwh, 1 + self._repeats)))
        most_kwh = (behind_kwh - np.minimum.accumulate(behind_kwh)).max()
        return bool(most_kwh <= electric * self._usable_kwh + self._forgiven_kwh)

    def _electric_kwh(self, diesel: int) -> Floats:
        """For any threshold, the diesel buses take at most that much each, and what all trips use above it."""
        if not diesel:
            return self._used_kwh
        thresholds, capped_kwh = self._capped
        return np.max(capped_kwh - diesel * thresholds[:, None], axis=0)

    @cached_property
    def _capped(self) -> tuple[Floats, Floats]:
        """Some thresholds, and the use by second if no trip exceeded them. Trips that take no time are left out."""
        thresholds = np.unique(np.append(0, np.quantile(self._kwh_per_s, np.linspace(0, 1, _THRESHOLDS))))
        duration_s = self._trips["free_s"] - self._trips["start_s"]
        return thresholds, np.array([self._by_second(self._kwh_per_s.clip(0, most), duration_s) for most in thresholds])

    def _by_second(self, amounts: Floats, duration_s: np.ndarray) -> Floats:
        start_s = self._trips["start_s"]
        if self._repeats:
            return on_the_clock(np.column_stack([start_s, start_s + duration_s, amounts]))
        start_s, seconds = start_s - start_s.min(), int(self._trips["free_s"].max() - start_s.min()) + 2
        return np.cumsum(np.bincount(start_s, amounts, seconds) - np.bincount(start_s + duration_s, amounts, seconds))


def fewest(suffice: Callable[[int], bool], least: int, most: int) -> int:
    """The first number from `least` on that suffices, or `most` if none before it does. Mostly it is near `least`."""
    step = 1
    while least + step <= most and not suffice(least + step - 1):
        least, step = least + step, 2 * step
    return least + bisect_left(range(least, min(most, least + step - 1)), True, key=suffice)
