"""A transition that can be worked out on paper.

Four trips leave the depot at 08:00 and are back at 10:00, so each takes a bus. They are 80 km on line A, 40 and 10 km
on line B, and 150 km on line C. A battery lasts 100 km, so C stays diesel, and each electric bus takes the longest trip
that is left. It then has 22 hours to charge 10 kWh for each km.

So 1, 2 and 3 electric buses leave 200, 160 and 150 of the 280 km to diesel. They take 800, 1,200 and 1,300 kWh,
which is 37, 55 and 60 kW when rounded up.
"""

import pandas as pd

from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, Depot, Scenario
from evsp_core.model.timetable import Timetable

HOME = {"lat": 52.5, "lon": 13.3}
TRIPS = [("a", "A", 80.0), ("b1", "B", 40.0), ("b2", "B", 10.0), ("c", "C", 150.0)]


def four_loops(trips=TRIPS, yard="Yard", **limits):
    stop = "Gate", *HOME.values()
    rows = [(trip_id, line, *stop, *stop, 8 * 3600, 10 * 3600, km) for trip_id, line, km in trips]
    columns = ["trip_id", "line", "from_stop", "from_lat", "from_lon", "to_stop", "to_lat", "to_lon"]
    table = pd.DataFrame(rows, columns=[*columns, "departure_s", "arrival_s", "distance_km"])
    scenario = Scenario(
        name="Loops",
        bus_types=[BusType(name="Bus", battery_kwh=1000, consumption_kwh_per_km=10)],
        depots=[Depot(name="Depot", **HOME)],
        chargers=[Charger(name=yard, power_kw=150, **HOME, **limits)],
    )
    return Problem(Timetable(table, name="Loops"), scenario)
