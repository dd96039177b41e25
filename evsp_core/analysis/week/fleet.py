"""The fleet that covers several days: for each bus type, depot and fuel, the most that any day needs."""

from collections import Counter
from collections.abc import Sequence

from evsp_core.model.plan import Fuel
from evsp_core.model.scenario import Depot, Scenario
from evsp_core.model.week import PlannedDay

Home = tuple[str, int]
"""A bus type's name, and a depot's position in the scenario."""
Fleet = Counter[Home]


def fleet_of(day: PlannedDay, fuel: Fuel | None = None) -> Fleet:
    numbers = {depot.name: number for number, depot in enumerate(day.problem.scenario.depots)}
    return Counter((r.bus_type, numbers[r.depot]) for r in day.plan.rotations if fuel in (None, r.fuel))


def covering(days: Sequence[PlannedDay]) -> Fleet:
    return covering_on("electric", days) + covering_on("diesel", days)


def covering_on(fuel: Fuel, days: Sequence[PlannedDay]) -> Fleet:
    fleet: Fleet = Counter()
    for day in days:
        fleet |= fleet_of(day, fuel)
    return fleet


def buses_at(fleet: Fleet, depot: int) -> int:
    return sum(count for (_, number), count in fleet.items() if number == depot)


def overflow(scenario: Scenario, fleet: Fleet) -> dict[Depot, int]:
    """The buses that a depot has no room for. Each day's fit, but a bus of another type takes room while it rests."""
    excess = {d: buses_at(fleet, number) - d.capacity for number, d in enumerate(scenario.depots) if d.capacity}
    return {depot: count for depot, count in excess.items() if count > 0}
