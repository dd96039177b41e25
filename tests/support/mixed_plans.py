"""Mixed plans of the twin shuttles, made by hand. Each of the two buses drives 240 km from 06:00 to 17:30."""

from dataclasses import replace
from functools import cache

from evsp_core.model.bound import with_bound
from evsp_core.model.plan import Unserved
from evsp_core.model.verify import verify
from tests.support.priced import twin_shuttles
from tests.support.shuttle import WEST, charger, solved


def on_diesel(rotation):
    events = tuple(event._replace(kwh_end=0.0) for event in rotation.events if event.kind != "charge")
    return replace(rotation, fuel="diesel", battery_kwh=0.0, capacity_kwh=None, events=events, night=())


@cache
def mixed_twins(electric, repeat_daily=False):
    """A battery lasts the day, and the depot has plugs of 50 kW. The first `electric` buses are electric."""
    yard = charger("Yard", WEST, 50, connect_min=30)  # no gap by day is long enough
    problem = twin_shuttles(f"{electric} electric", [yard], battery_kwh=300)
    problem = replace(problem, scenario=problem.scenario.changed(repeat_daily=repeat_daily))
    plan = solved(problem).plan
    rotations = tuple(
        replace(r if r.bus <= electric else on_diesel(r), next_bus=r.bus if repeat_daily else None)
        for r in plan.rotations
    )
    problem = replace(problem, scenario=problem.scenario.changed(electric_buses=electric))
    plan = replace(plan, rotations=rotations, diesel_bound=max(0, 2 - electric), managed_for=None)
    verify(problem, plan)
    return problem, with_bound(problem, plan, 2)


@cache
def beyond_any_battery():
    """One bus may be electric, but its 10 kWh last no trip."""
    problem, plan = mixed_twins(0)
    small = [bus.changed(battery_kwh=10) for bus in problem.scenario.bus_types]
    problem = replace(problem, scenario=problem.scenario.changed(bus_types=small, electric_buses=1))
    hard = tuple(
        Unserved(trip, "needs 20.0 kWh; the battery gives 10.0") for trip in problem.timetable.trips["trip_id"]
    )
    plan = replace(plan, hard_trips=hard, diesel_bound=1)
    verify(problem, plan)
    return problem, with_bound(problem, plan, 2)
