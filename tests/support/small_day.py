"""A day of two buses and one unserved trip, written out so that every figure can be checked in the head."""

from dataclasses import replace

import pandas as pd

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.plan import Event, Plan, Rotation, Unserved
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, Depot, Scenario
from evsp_core.model.tariff import Tariff
from evsp_core.model.timetable import Timetable

H = 3600
STOPS = {"Zoo": (52.5, 13.3), "Hbf": (52.5, 13.4)}


def small_day(zoo="Zoo", line="1"):
    """The problem and its plan. Bus 1 leaves before midnight and charges once; bus 2 returns after 24:00."""
    first = (
        Event("deadhead", -H // 2, 0, "Depot", zoo, 10.0, 90.0),
        Event("trip", 0, H, zoo, "Hbf", 40.0, 50.0, "a", line),
        Event("charge", H, 2 * H, "Hbf", "Hbf", 0.0, 80.0),
        Event("trip", 8 * H, 9 * H, "Hbf", zoo, 40.0, 40.0, "b", line),
        Event("deadhead", 9 * H, 9 * H + H // 2, zoo, "Depot", 10.0, 30.0),
    )
    second = (
        Event("deadhead", 8 * H, 8 * H + H // 2, "Depot", zoo, 10.0, 90.0),
        Event("trip", 8 * H + H // 2, 10 * H, zoo, "Hbf", 30.0, 60.0, "c", "2"),
        Event("trip", 24 * H, 25 * H, "Hbf", zoo, 30.0, 30.0, "d", "2"),
        Event("deadhead", 25 * H, 25 * H + H // 2, zoo, "Depot", 10.0, 20.0),
    )
    too_long = Event("trip", 8 * H, 12 * H, zoo, "Hbf", 300.0, 0.0, "e", "3")
    rows = []
    for e in (*first, *second, too_long):
        if e.kind == "trip":
            ends = [(name, *STOPS["Zoo" if name == zoo else name]) for name in (e.origin, e.target)]
            rows.append((e.trip_id, e.line, *ends[0], *ends[1], e.start_s, e.end_s, e.km))
    columns = ["trip_id", "line", "from_stop", "from_lat", "from_lon", "to_stop", "to_lat", "to_lon"]
    trips = pd.DataFrame(rows, columns=[*columns, "departure_s", "arrival_s", "distance_km"])
    scenario = Scenario(
        bus_types=[BusType(name="Bus", battery_kwh=100, consumption_kwh_per_km=1, reserve_percent=10)],
        depots=[Depot(name="Depot", lat=52.45, lon=13.3)],
        chargers=[Charger(name="Hbf", lat=52.5, lon=13.4, power_kw=30)],
    )
    rotations = tuple(Rotation(bus, "Bus", "Depot", 100.0, events) for bus, events in ((1, first), (2, second)))
    plan = Plan("greedy", 2, 2, 0.0, rotations, (Unserved("e", "needs 300 kWh"),))
    table = DeadheadTable({(scenario.depots[0].place, STOPS["Zoo"]): (10.0, H // 2)})
    return Problem(Timetable(trips, name="Small"), scenario, table), plan


def with_fleet(plan, *, buses, bound, diesel=2):
    """The plan with other figures, for tests that look at nothing else. It counts as managed, and as full."""
    night = Event("charge", 10 * H, 20 * H, "Hbf", "Hbf", 0.0, 100.0)
    rotations = (replace(plan.rotations[0], night=(night,)),) * buses
    return Plan(plan.method, bound, diesel, 0.0, rotations, plan.unserved, managed_for=Tariff().digest)


def mixed_day():
    """The small day with bus 2 as a type of its own, with a reserve of 5 %, in a second depot that it fills."""
    problem, plan = small_day()
    (bus,), (depot,) = problem.scenario.bus_types, problem.scenario.depots
    scenario = problem.scenario.changed(
        bus_types=[bus.changed(reserve_percent=25), bus.changed(name="Long", reserve_percent=5, lines=["2"])],
        depots=[depot, depot.changed(name="Yard", capacity=1)],
    )
    first, second = plan.rotations
    rotations = first, replace(second, bus_type="Long", depot="Yard")
    return replace(problem, scenario=scenario), replace(plan, rotations=rotations)
