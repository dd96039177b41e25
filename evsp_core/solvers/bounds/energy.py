"""What the chargers cannot deliver during the day must leave the depot in a battery. No other bound knows of plugs."""

import math

from evsp_core.model.verify import TOLERANCE
from evsp_core.solvers.network.instance import Instance


def energy_bound(instance: Instance) -> int:
    """0 if any charger has no limit."""
    chargers, trips = instance.problem.scenario.chargers, instance.net.trips
    supply_kw = sum(charger.most_kw for charger in chargers)
    if not len(trips) or supply_kw == math.inf:
        return 0
    hours = max(0, int(trips["start_s"].max()) - int(trips["free_s"].min())) / 3600
    supply_kwh = hours * supply_kw
    # Counted in batteries, of which the supply fills the most if all of it goes to the smallest.
    smallest_kwh = min(bus.usable_kwh for bus in instance.types)
    batteries = trips["kwh"].sum() / instance.net.full_kwh - supply_kwh / smallest_kwh
    # The verifier lets a bus end its day a trifle below the reserve, and the bound must hold for such a plan too.
    return max(0, math.ceil(batteries / (1 + TOLERANCE / smallest_kwh) - 1e-4))
