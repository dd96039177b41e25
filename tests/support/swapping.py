"""Two buses that swap rotations every night, worked out on paper. The plan is at the limit of every further rule.

The battery holds 80 % of 150 kWh, with a reserve of 12 kWh. Heating takes 2 kW, and a layover 30 min.

    deadhead   5 km and 1 h                      5 + 2 =  7 kWh
    early      40 km at 1.5 kWh/km, 4.5 h       60 + 9 = 69 kWh
    owl        66 kWh as given, 4.5 h           66 + 9 = 75 kWh
    noon       20 km, 4 h                       20 + 8 = 28 kWh

Bus 1 is out from 05:00 to 30:00, so it cannot follow itself. The depot's grid gives a bus 24 kW.
"""

from evsp_core.model.plan import Event, Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger
from evsp_core.model.timetable import Timetable
from tests.support.worked_example import PLACES, small_problem

BUS = BusType(
    name="Bus",
    battery_kwh=150,
    battery_health_percent=80,
    reserve_percent=10,
    consumption_kwh_per_km=1,
    consumption_by_line={"1": 1.5},
    auxiliary_kw=2,
)
_ZOO, _DEPOT = (dict(zip(("lat", "lon"), PLACES[name], strict=True)) for name in ("Zoo", "Depot"))
ZOO_PLUG = Charger(name="Zoo plug", **_ZOO, power_kw=60, connect_min=30, min_stay_min=90, grid_kw=60)
NIGHT_PLUG = Charger(name="Night plug", **_DEPOT, power_kw=50, plugs=1, grid_kw=30, efficiency_percent=80)


def at(hours, minutes=0, seconds=0):
    return hours * 3600 + minutes * 60 + seconds


def charge(charger, start_s, end_s, kwh_end, *power):
    return Event("charge", start_s, end_s, charger, charger, 0.0, kwh_end, power=power)


def swapping_problem(**scenario_changes):
    trips = [
        ("early", "1", "Zoo", "Zoo", at(6), at(10), 40),
        ("noon", "2", "Zoo", "Zoo", at(9), at(12, 30), 20),
        ("owl", "N", "Zoo", "Zoo", at(24, 30), at(28, 30), 30),
    ]
    fields = {"bus_types": [BUS], "depots": [{"name": "Depot", **_DEPOT}], "chargers": [ZOO_PLUG, NIGHT_PLUG]}
    fields |= {"min_layover_min": 30, "repeat_daily": True}
    problem = small_problem(trips, {("Depot", "Zoo"): (5.0, 3600)}, **fields | scenario_changes)
    timetable = Timetable(problem.timetable.trips.assign(energy_kwh=[None, None, 66]))
    return Problem(timetable, problem.scenario, problem.deadheads)


def swapping_plan():
    long = (
        Event("deadhead", at(5), at(6), "Depot", "Zoo", 5.0, 113.0),
        Event("trip", at(6), at(10), "Zoo", "Zoo", 40.0, 44.0, "early", "1"),
        charge("Zoo plug", at(10, 30), at(12), 94.0, (at(10, 30), 60), (at(11, 30), 40)),
        Event("trip", at(24, 30), at(28, 30), "Zoo", "Zoo", 30.0, 19.0, "owl", "N"),
        Event("deadhead", at(29), at(30), "Zoo", "Depot", 5.0, 12.0),
    )
    short = (
        Event("deadhead", at(8), at(9), "Depot", "Zoo", 5.0, 53.0),
        Event("trip", at(9), at(12, 30), "Zoo", "Zoo", 20.0, 25.0, "noon", "2"),
        Event("deadhead", at(13), at(14), "Zoo", "Depot", 5.0, 18.0),
    )
    brief_night = (charge("Night plug", at(30), at(32), 60.0, (at(30), 24)),)
    full_night = (charge("Night plug", at(22), at(26, 15), 120.0, (at(22), 24)),)
    rotations = (
        Rotation(1, "Bus", "Depot", 120.0, long, 2, brief_night),
        Rotation(2, "Bus", "Depot", 60.0, short, 1, full_night, 120.0),
    )
    return Plan("search", 2, 2, 0.0, rotations)
