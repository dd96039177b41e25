"""The fleet by bus type and by depot."""

from evsp_core.model.clock import DAY_S
from evsp_core.model.plan import Plan, Rotation
from evsp_core.model.scenario import Scenario
from evsp_core.model.wording import buses


def fleet_by_type(scenario: Scenario, plan: Plan) -> dict[str, str]:
    """Each type's buses in words; nothing if there is only one type."""
    if len(scenario.bus_types) == 1:
        return {}
    return {
        bus.name: _in_words([r for r in plan.rotations if r.bus_type == bus.name], plan) for bus in scenario.bus_types
    }


def fleet_by_depot(scenario: Scenario, plan: Plan) -> dict[str, str]:
    """Each depot's buses in words; nothing if there is only one depot and it has no capacity."""
    if len(scenario.depots) == 1 and not scenario.depots[0].capacity:
        return {}
    return {
        d.name: _in_words([r for r in plan.rotations if r.depot == d.name], plan, d.capacity) for d in scenario.depots
    }


def _in_words(own: list[Rotation], plan: Plan, capacity: int | None = None) -> str:
    words = f"{len(own):,} of {buses(capacity)}" if capacity else buses(len(own))
    return f"{words}, {sum(not rotation.is_diesel for rotation in own):,} electric" if plan.diesel and own else words


def out_all_day(plan: Plan) -> int:
    """The buses that are not back when the same rotation starts next day, and have no other to run instead."""
    return sum(r.next_bus is None and r.events[-1].end_s - r.events[0].start_s >= DAY_S for r in plan.rotations)
