"""Plans made up for their charging alone, and a second-by-second simulation that uses none of the product's sums."""

import random

import numpy as np

from evsp_core.model.plan import Event, Plan, Rotation
from evsp_core.model.scenario import BusType, Charger, Depot, Scenario

HOUR, DAY = 3600, 86_400
HOME, AWAY = {"lat": 52.5, "lon": 13.3}, {"lat": 52.5, "lon": 13.4}


def bus_type(curve=None, name="Bus"):
    return BusType(name=name, battery_kwh=200, consumption_kwh_per_km=1, charging_curve=curve)


def plug(power_kw=50, plugs=None, name="Yard", at=HOME, **fields):
    return Charger(name=name, power_kw=power_kw, plugs=plugs, **at, **fields)


def trip(start_h, end_h, kwh_end):
    return Event("trip", round(start_h * HOUR), round(end_h * HOUR), "Depot", "Depot", 0.0, kwh_end)


def charge(charger, start_h, end_h, kwh_end):
    return Event("charge", round(start_h * HOUR), round(end_h * HOUR), charger, charger, 0.0, kwh_end)


def overnight(back_h, leaves_h, lacks_kwh):
    """The day of a bus that is at its depot from `back_h` to `leaves_h` on the next day's clock."""
    return [trip(leaves_h, back_h, 200 - lacks_kwh)]


def yard(days, chargers, curve=None, **fields):
    """A scenario and a plan, from the events of each bus."""
    fields = {"bus_types": [bus_type(curve)], "depots": [Depot(name="Depot", **HOME)]} | fields
    scenario = Scenario(chargers=chargers, **fields)
    types, depots = scenario.bus_types, scenario.depots
    rotations = tuple(
        Rotation(n + 1, types[n % len(types)].name, depots[n % len(depots)].name, 200, tuple(events))
        for n, events in enumerate(days)
    )
    return scenario, Plan("greedy", 0, 0, 0.0, rotations)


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
            days.append([trip(start_h, at_h, 100), charge(stop, at_h, at_h + 1, 100), trip(at_h + 1, at_h + 2, kwh)])
        else:
            days.append([trip(start_h, start_h + rng.choice([0, 25, *[rng.uniform(8, 22)] * 9]), kwh)])
    types = [bus_type(rng.choice(curves), name) for name in "AB"]
    return yard(days, chargers, bus_types=types, min_layover_min=rng.choice([0, 2.5]))


def simulate(sessions):
    """Plugs and kW in each second of the repeating day, and the energy that each session ends with."""
    plugs, kw, ends = np.zeros(DAY, int), np.zeros(DAY), []
    for session in sessions:
        bus, kwh, drawn = session.bus_type, session.kwh_start, []
        curve, limit_kw = bus.charging_curve, min(session.limit_kw, session.charger.power_kw)
        # Looked up in steps of a ten-thousandth of the battery, since interpolating each second is slow.
        by_level = np.interp(np.arange(10_001) / 100, *zip(*(curve or [(0, limit_kw)]), strict=True))
        by_level, steps = np.minimum(by_level, limit_kw).tolist(), 10_000 / bus.battery_kwh
        first_s, last_kwh = session.start_s + round(60 * session.charger.connect_min), session.kwh_end - 1e-9
        for _ in range(first_s, session.end_s):
            if kwh >= last_kwh:
                break
            drawn.append(now_kw := by_level[round(kwh * steps)])
            kwh += by_level[min(10_000, round((kwh + now_kw / HOUR / 2) * steps))] / HOUR  # at mid-second
        np.add.at(plugs, np.arange(session.start_s, session.end_s) % DAY, 1)
        np.add.at(kw, (first_s + np.arange(len(drawn))) % DAY, drawn)
        ends.append(min(kwh, session.kwh_end))
    return plugs, kw, ends
