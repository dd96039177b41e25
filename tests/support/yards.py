"""Plans made up for their charging alone, and a second-by-second simulation that uses none of the product's sums."""

import random
from dataclasses import replace

import numpy as np
import pandas as pd

from evsp_core.model.plan import Event, Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, Depot, Scenario
from evsp_core.model.tariff import Tariff
from evsp_core.model.timetable import Timetable

HOUR, DAY = 3600, 86_400
HOME, AWAY = {"lat": 52.5, "lon": 13.3}, {"lat": 52.5, "lon": 13.4}


def bus_type(curve=None, name="Bus"):
    return BusType(name=name, battery_kwh=200, consumption_kwh_per_km=1, charging_curve=curve)


def plug(power_kw=50, plugs=None, name="Yard", at=HOME, **fields):
    return Charger(name=name, power_kw=power_kw, plugs=plugs, **at, **fields)


def trip(start_h, end_h, kwh_end):
    return Event("trip", round(start_h * HOUR), round(end_h * HOUR), "Depot", "Depot", 0.0, kwh_end)


def charge(charger, start_h, end_h, kwh_end, power=()):
    """`power` has pairs of an hour and kW."""
    steps = tuple((round(hour * HOUR), kw) for hour, kw in power)
    return Event("charge", round(start_h * HOUR), round(end_h * HOUR), charger, charger, 0.0, kwh_end, power=steps)


def overnight(back_h, leaves_h, lacks_kwh):
    """The day of a bus that is at its depot from `back_h` to `leaves_h` on the next day's clock."""
    return [trip(leaves_h, back_h, 200 - lacks_kwh)]


def yard(days, chargers, curve=None, leaves_kwh=None, **fields):
    """A problem and a plan, from the events of each bus. A trip has a km for each kWh, and ends where needed."""
    fields = {"bus_types": [bus_type(curve)], "depots": [Depot(name="Depot", **HOME)]} | fields
    types, depots, sites = fields["bus_types"], fields["depots"], {charger.name: charger for charger in chargers}
    if len(types) > 1:
        fields["bus_types"] = [bus.changed(lines=[bus.name]) for bus in types]
    rows, rotations = [], []
    for n, day in enumerate(days):
        bus, depot, events = types[n % len(types)], depots[n % len(depots)], []
        here = depot
        first_kwh = kwh = leaves_kwh[n] if leaves_kwh else bus.capacity_kwh
        for event, following in zip(day, [*day[1:], None], strict=True):
            if event.kind == "trip":
                there = sites[following.origin] if following and following.kind == "charge" else depot
                name, km = f"t{len(rows)}", kwh - event.kwh_end
                ends = here.name, here.lat, here.lon, there.name, there.lat, there.lon
                rows.append((name, bus.name, *ends, event.start_s, event.end_s, km))
                events.append(event._replace(origin=here.name, target=there.name, km=km, trip_id=name, line=bus.name))
                here = there
            else:
                events.append(event)
            kwh = event.kwh_end
        full_kwh = None if first_kwh == bus.capacity_kwh else bus.capacity_kwh
        rotations.append(Rotation(n + 1, bus.name, depot.name, first_kwh, tuple(events), capacity_kwh=full_kwh))
    columns = ["trip_id", "line", "from_stop", "from_lat", "from_lon", "to_stop", "to_lat", "to_lon"]
    trips = pd.DataFrame(rows, columns=[*columns, "departure_s", "arrival_s", "distance_km"])
    problem = Problem(Timetable(trips, name="Yard"), Scenario(chargers=chargers, **fields))
    return problem, Plan("greedy", 1, 1, 0.0, tuple(rotations))


def swapping_pair(name="Yard", **charger_fields):
    """Two buses of a plan that repeats, which swap rotations. It counts as managed, so it is shown as it stands.

    The grid gives 62.5 kW until 23:00 and 25 kW until 04:00 for the one, then 37.5 kW until 06:00 for the other.
    """
    charger = plug(name=name, **{"plugs": 2, "grid_kw": 80, "efficiency_percent": 80} | charger_fields)
    days = [[trip(6, 22, 30)], [trip(7, 20, 90)]]
    problem, plan = yard(days, [charger], leaves_kwh=[150, 180], repeat_daily=True)
    first, second = plan.rotations
    rotations = (
        replace(first, next_bus=2, night=(charge(name, 22, 28, 180, [(22, 50), (23, 20)]),)),
        replace(second, next_bus=1, night=(charge(name, 28, 30, 150, [(28, 30)]),)),
    )
    return problem, replace(plan, rotations=rotations, lower_bound=2, diesel_buses=2, managed_for=Tariff().digest)


def random_yard(seed):
    """Up to 12 buses of two types, some of which charge on the depot by day, and one or two chargers there."""
    rng = random.Random(seed)
    curves = [
        *[None] * 3,
        [(0, 120), (70, 120), (100, 10)],
        [(0, 80), (80, 80), (100, 0)],
        [(0, 15), (100, 90)],
        [(0, 90), (85, 0)],
        [(0, 60), (45, 0), (100, 60)],
    ]
    chargers = [
        plug(rng.choice([11, 50, 150]), rng.choice([None, 1, 1, 2, 3]), name, connect_min=rng.choice([0, 0, 0.5, 7]))
        for name in ["Yard", "Shed"][: rng.choice([1, 1, 2])]
    ]
    days = []
    for number in range(rng.randint(1, 12)):
        start_h, kwh = rng.uniform(-1, 9), rng.choice([200, 0, *[rng.uniform(0, 200)] * 8])
        if number < 3 and rng.random() < 0.5:  # at three different times, so that one plug does
            at_h, stop = 9.5 + 6 * number, rng.choice(chargers).name
            days.append(
                [trip(start_h, at_h, 100), charge(stop, at_h + 0.1, at_h + 1, 100), trip(at_h + 1, at_h + 2, kwh / 2)]
            )
        else:
            days.append([trip(start_h, start_h + rng.choice([0, 25, *[rng.uniform(8, 22)] * 9]), kwh)])
    types = [bus_type(rng.choice(curves), name) for name in "AB"]
    return yard(days, chargers, bus_types=types, min_layover_min=rng.choice([0, 2.5]))


def simulate(sessions):
    """Plugs and the grid's kW in each second of the repeating day."""
    plugs, kw = np.zeros(DAY, int), np.zeros(DAY)
    for session in sessions:
        bus, kwh = session.bus_type, session.kwh_start
        # Looked up in steps of a ten-thousandth of the battery, since interpolating each second is slow.
        curve = np.interp(np.arange(10_001) / 100, *zip(*(bus.charging_curve or [(0, 1e9)]), strict=True))
        steps = 10_000 / bus.capacity_kwh
        for from_s, to_s, offered_kw in session.offers:
            by_level, drawn = np.minimum(curve, offered_kw).tolist(), []
            for _ in range(round(from_s), round(to_s)):
                if kwh >= session.kwh_end - 1e-9:
                    break
                drawn.append(now_kw := by_level[round(kwh * steps)])
                kwh += by_level[min(10_000, round((kwh + now_kw / HOUR / 2) * steps))] / HOUR  # at mid-second
            from_grid = np.array(drawn) * 100 / session.charger.efficiency_percent
            np.add.at(kw, (round(from_s) + np.arange(len(drawn))) % DAY, from_grid)
        np.add.at(plugs, np.arange(session.start_s, session.end_s) % DAY, 1)
    return plugs, kw
