"""The fleet by bus type and by depot."""

from collections import Counter

from evsp_core.model.clock import DAY_S
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Scenario
from evsp_core.model.wording import buses


def fleet_by_type(scenario: Scenario, plan: Plan) -> dict[str, str]:
    """Each type's buses in words; nothing if there is only one type."""
    if len(scenario.bus_types) == 1:
        return {}
    counts = Counter(rotation.bus_type for rotation in plan.rotations)
    return {bus.name: buses(counts[bus.name]) for bus in scenario.bus_types}


def fleet_by_depot(scenario: Scenario, plan: Plan) -> dict[str, str]:
    """Each depot's buses in words; nothing if there is only one depot and it has no capacity."""
    if len(scenario.depots) == 1 and not scenario.depots[0].capacity:
        return {}
    counts = Counter(rotation.depot for rotation in plan.rotations)
    return {
        depot.name: f"{counts[depot.name]:,} of {buses(depot.capacity)}"
        if depot.capacity
        else buses(counts[depot.name])
        for depot in scenario.depots
    }


def out_all_day(plan: Plan) -> int:
    """The buses that are not back when the same rotation starts next day, and have no other to run instead."""
    return sum(r.next_bus is None and r.events[-1].end_s - r.events[0].start_s >= DAY_S for r in plan.rotations)
