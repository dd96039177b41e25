"""The verifier's answer to whether a bus can run a trip as its only one.

Plugs and depot capacities play no part: such a bus can charge long before or after the others' day.
"""

from collections.abc import Callable
from functools import cache

from evsp_core.model.battery import barriers
from evsp_core.model.places import Place
from evsp_core.model.scenario import BusType


class Reach:
    """One type of bus from one depot, with all the time in the world.

    A borderline case is decided by `allowance_kwh`, which is added to the battery, and by `margin_kwh`, which the bus
    keeps from each level at which it takes no power.
    """

    def __init__(
        self,
        bus: BusType,
        home: Place,
        chargers: list[Place],
        leg_kwh: Callable[[Place, Place], float],
        allowance_kwh: float,
        margin_kwh: float,
    ) -> None:
        self.leg_kwh = leg_kwh
        full_kwh, reserve_kwh = bus.capacity_kwh + allowance_kwh, bus.reserve_kwh
        walls = [(low - margin_kwh, high + margin_kwh) for low, high in barriers(bus)]

        # Where it can set out for the trip, with the most energy; and where it can head afterwards, with the least.
        self.starts, self.ends = [(home, full_kwh)], [(home, reserve_kwh)]
        for site in chargers:
            if (kwh := full_kwh - leg_kwh(home, site)) >= reserve_kwh:
                limits = (max(kwh, low + allowance_kwh) for low, high in walls if kwh <= high)
                self.starts.append((site, min([full_kwh, *limits])))
            if (needed_kwh := reserve_kwh + leg_kwh(site, home)) <= full_kwh:
                limits = (min(needed_kwh, high) for low, high in walls if low + allowance_kwh < needed_kwh)
                self.ends.append((site, max([reserve_kwh, *limits])))
        self.most_kwh, self.least_kwh = cache(self._most_kwh), cache(self._least_kwh)

    def _most_kwh(self, origin: Place) -> float:
        return max(kwh - self.leg_kwh(site, origin) for site, kwh in self.starts)

    def _least_kwh(self, target: Place) -> float:
        return min(kwh + self.leg_kwh(target, site) for site, kwh in self.ends)

    def covers(self, origin: Place, target: Place, trip_kwh: float) -> bool:
        """Most trips need no charger, which spares the legs between their termini and every one of those."""
        (home, full_kwh), (_, reserve_kwh) = self.starts[0], self.ends[0]
        if full_kwh - self.leg_kwh(home, origin) - trip_kwh >= reserve_kwh + self.leg_kwh(target, home):
            return True
        return self.most_kwh(origin) - trip_kwh >= self.least_kwh(target)
