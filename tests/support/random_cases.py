"""Small seeded problems that mix the awkward corners of the model."""

import random
from itertools import permutations

import pandas as pd

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.places import place
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, DeadheadRules, Depot, Scenario
from evsp_core.model.timetable import Timetable


def random_problem(seed, trips=None):
    """A problem of `trips` trips (default: 4 to 8), with one depot and one bus type."""
    rng = random.Random(seed)
    count = trips or rng.randint(4, 8)
    # Whole km on a five-minute grid give ties: arriving in the last second, or on the last drop.
    coarse = rng.random() < 0.5
    stops = {f"Stop {letter}": _somewhere(rng) for letter in "ABCD"[: rng.randint(2, 4)]}
    timetable = _timetable(rng, count, stops, coarse)

    home = rng.choice([*stops.values(), _somewhere(rng), _somewhere(rng)])
    sites = [*stops.values(), home, _somewhere(rng), _somewhere(rng)]
    chargers = [
        Charger(
            name=f"Charger {number + 1}",
            lat=lat,
            lon=lon,
            power_kw=rng.choice([6, 12, 12, 30, 60, 150]),
            connect_min=rng.choice([0, 0, 0.5, 5, 10]),
        )
        for number, (lat, lon) in enumerate(rng.choices(sites, k=rng.randint(0, 3)))
    ]
    rate, reserve_percent = rng.choice([1, 1, 1.5, 2]), rng.choice([0, 0, 20, 50])
    battery_kwh = rng.randint(19, 36) * rate / (1 - reserve_percent / 100)
    bus = BusType(name="Bus", battery_kwh=battery_kwh, consumption_kwh_per_km=rate, reserve_percent=reserve_percent)
    scenario = Scenario(
        name=f"Seed {seed}",
        bus_types=[bus],
        depots=[Depot(name="Depot", lat=home[0], lon=home[1])],
        chargers=chargers,
        deadhead=DeadheadRules(speed_kmh=rng.choice([20, 30]), detour_factor=rng.choice([1, 1.3])),
        min_layover_min=rng.choice([0, 0, 0, 0.5, 5]),
    )
    termini = zip(timetable.termini["lat"], timetable.termini["lon"], strict=True)
    places = sorted({*termini, home, *(charger.place for charger in chargers)})
    return Problem(timetable, scenario, _deadheads(rng, places, coarse))


def _somewhere(rng):
    return place(52.5 + rng.uniform(-0.025, 0.025), 13.4 + rng.uniform(-0.04, 0.04))


def _timetable(rng, count, stops, coarse):
    step_s = 300 if coarse else rng.choice([1, 60])
    first_s, span_s = rng.choice([0, 6, 6, 22]) * 3600, rng.choice([3, 5, 8]) * 3600
    instant_share = rng.choice([0, 0, 0.2, 0.6])
    instant_s = first_s + rng.randrange(0, span_s, step_s)
    rows = []
    for number in rng.sample(range(1, count + 1), count):
        origin, target = rng.choices(list(stops), k=2)
        departure_s, duration_s = first_s + rng.randrange(0, span_s, step_s), rng.randrange(600, 2401, step_s)
        km = rng.randint(3, 14) if coarse else round(rng.uniform(3, 14), 3)
        if rng.random() < instant_share:
            departure_s, duration_s = rng.choice([instant_s, instant_s, instant_s, departure_s]), 0
            km = rng.choice([0, km])
        elif rows and rng.random() < 0.2:  # straight on from the trip before
            origin, departure_s = rows[-1]["to_stop"], rows[-1]["arrival_s"] + rng.choice([0, 0, 1, 300])
        km = rng.choices([km, 0, 30], weights=[92, 5, 3])[0]
        row = {"trip_id": f"t{number}", "line": rng.choice("12"), "distance_km": km}
        for end, name in (("from", origin), ("to", target)):
            row |= {f"{end}_stop": name, f"{end}_lat": stops[name][0], f"{end}_lon": stops[name][1]}
        rows.append(row | {"departure_s": departure_s, "arrival_s": departure_s + duration_s})
    return Timetable(pd.DataFrame(rows), name="random")


def _deadheads(rng, places, coarse):
    """No table; a plausible one with gaps; or one in which a detour is often shorter or quicker than the direct way."""
    kind = rng.choice(["estimated", "asymmetric", "non-metric"])
    rows = {}
    for pair in permutations(places, 2):
        if kind == "asymmetric" and rng.random() < 0.7:
            km = rng.randint(2, 6) if coarse else round(rng.uniform(2, 6), 3)
            rows[pair] = float(km), 300 * round(km / 2) if coarse else round(km * 150)
        elif kind == "non-metric":
            rows[pair] = float(rng.choice([0, 1, 1, 2, 4, 7, 12, 25])), 60 * rng.choice([0, 5, 5, 10, 20, 60, 180])
    return DeadheadTable(rows)
