"""What makes one plan better than another. Nothing else ranks plans."""

import math
from typing import NamedTuple

from evsp_core.model.plan import Plan


class Objective(NamedTuple):
    """The aims in their order, so that the lower tuple is the better plan.

    `without_depot` counts the buses that find no room in a depot within their range. It is 0 in every finished plan.
    """

    unserved: float
    without_depot: int
    buses: int
    deadhead_km: float

    @property
    def fleet(self) -> "Objective":
        """For comparisons in which deadheads do not count."""
        return self._replace(deadhead_km=0.0)


def objective_of(plan: Plan | None) -> Objective:
    """Having no plan is worse than any plan."""
    if plan is None:
        return Objective(math.inf, 0, 0, 0.0)
    return Objective(len(plan.unserved), 0, plan.buses, plan.deadhead_km)
