"""Small seeded problems that mix the awkward corners of the model."""

import math
import random
from itertools import permutations

import pandas as pd

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.places import place
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, DeadheadRules, Depot, Scenario
from evsp_core.model.timetable import Timetable

FEATURES = ("curves", "depots", "types", "plugs")
ENERGY_RULES = ("auxiliaries", "lines", "given energy", "health", "stay")
"""What brute force covers on any day. They are laid over the case that the seed has without them."""
SITE_RULES = ("grid", "daily")
OPERATING_RULES = ("layover", "layover as today", "groups", "depot lines", "penalties", "links")
HOUR_S = 3600


def random_problem(seed, trips=None, *, features=()):
    """A problem of `trips` trips (default: 4 to 8), with one depot and one bus type unless `features` says more.

    With any of `FEATURES` it is another case than the seed's plain one: a day that depends on charging.
    """
    if rules := [rule for rule in (*ENERGY_RULES, *SITE_RULES, *OPERATING_RULES) if rule in features]:
        others = set(features) - set(rules)
        problem = random_problem(seed, trips, features=others) if others else _with_features(seed, trips, others)
        for rule in rules:
            problem = _with_rule(problem, rule, random.Random(f"{rule} {seed}"))
        return problem
    if features:
        return _with_features(seed, trips, set(features))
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


def round_the_clock(seed, *features):
    """A day of 3 to 6 long trips on the full hour, which leave little time to charge. Deadheads take an hour.

    It may have "grid", "daily", "night lines", "bare depot", "plugs", "connect", "depots", "types" and `ENERGY_RULES`.
    """
    assert set(features) <= {*FEATURES, *ENERGY_RULES, *SITE_RULES, "night lines", "bare depot", "connect"}, features
    rng = random.Random(f"round the clock {seed} {sorted(features)}")
    places = {name: _somewhere(rng) for name in ("Yard", "Stop A", "Stop B")}
    stops = rng.choice([["Yard"], ["Yard", "Stop A"], ["Stop A"], ["Stop A", "Stop A", "Stop B"]])
    count, rows = rng.choice([3, 4, 4, 5, 5, 6]), []
    buses = [(rng.choice(stops), rng.randint(4, 7)) for _ in range(2 if count < 6 else rng.choice([2, 3]))]
    if "night lines" in features:  # a late start, which the bus from the night line can take over
        buses[1] = buses[1][0], rng.randint(7, 12)
    for number in range(count):
        (origin, start_h), target = buses[number % len(buses)], rng.choice(stops)
        if "night lines" in features and number == count - 1:
            start_h = rng.randint(21, 25)
        end_h = start_h + rng.randint(3, 7)
        row = {"trip_id": f"t{number + 1}", "line": rng.choice("12"), "distance_km": rng.randrange(30, 71, 5)}
        for end, name in (("from", origin), ("to", target)):
            row |= {f"{end}_stop": name, f"{end}_lat": places[name][0], f"{end}_lon": places[name][1]}
        rows.append(row | {"departure_s": start_h * HOUR_S, "arrival_s": end_h * HOUR_S})
        buses[number % len(buses)] = target, end_h + rng.randint(1, 3)

    sites = ["Stop A"] if "bare depot" in features else rng.choice([["Yard"], ["Yard", "Stop A"]])
    day_kwh, chargers = sum(row["distance_km"] for row in rows), []
    for name in sites:
        efficiency = rng.choice([100, 80, 50]) if "grid" in features else 100
        hours = rng.choice([6, 9, 12, 15, 18]) * len(sites)  # in which the grid delivers the day's energy
        fields = {
            "power_kw": rng.choice([10, 15, 20, 30, 40]),
            "grid_kw": round(day_kwh / hours) * 100 / efficiency if "grid" in features else None,
            "efficiency_percent": efficiency,
            "plugs": rng.choice([1, 1, 2]) if "plugs" in features else None,
            "connect_min": rng.choice([0, 60]) if "connect" in features else 0,
            "min_stay_min": rng.choice([60, 120, 180]) if "stay" in features else 0,
        }
        chargers.append(Charger(name=f"{name} charger", lat=places[name][0], lon=places[name][1], **fields))
    housing = {"Yard": rng.choice([1, 2]), "Stop A": None} if "depots" in features else {"Yard": None}
    scenario = Scenario(
        name=f"Seed {seed}",
        bus_types=[
            BusType(
                name=f"Bus {number + 1}",
                battery_kwh=rng.choice([90, 100, 120]) / (1 - reserve_percent / 100),
                consumption_kwh_per_km=1,
                reserve_percent=reserve_percent,
                charging_curve=[(0, 40), (70, 40), (100, rng.choice([5, 10]))] if "curves" in features else None,
                lines=lines,
            )
            for number, lines in enumerate([None, ["2"]] if "types" in features else [None])
            for reserve_percent in [rng.choice([0, 20])]
        ],
        depots=[
            Depot(name=f"{name} depot", lat=places[name][0], lon=places[name][1], capacity=capacity)
            for name, capacity in housing.items()
        ],
        chargers=chargers,
        repeat_daily="daily" in features,
    )
    legs = {pair: (float(rng.choice([2, 5, 5, 10])), HOUR_S) for pair in permutations(places.values(), 2)}
    problem = Problem(Timetable(pd.DataFrame(rows), name="random"), scenario, DeadheadTable(legs))
    for rule in ENERGY_RULES:
        if rule in features and rule != "stay":
            problem = _with_rule(problem, rule, rng)
    return problem


def without(problem, feature):
    """The problem with one of `FEATURES` or of the rules, or just the depots' "capacities", taken out."""
    if feature == "given energy":
        timetable = Timetable(problem.timetable.trips.drop(columns="energy_kwh", errors="ignore"), name="random")
        return Problem(timetable, problem.scenario, problem.deadheads)
    buses, depots, chargers = problem.scenario.bus_types, problem.scenario.depots, problem.scenario.chargers
    changes = {
        "curves": {"bus_types": [bus.changed(charging_curve=None) for bus in buses]},
        "depots": {"depots": [depots[0].changed(capacity=None)]},
        "capacities": {"depots": [depot.changed(capacity=None) for depot in depots]},
        "types": {"bus_types": [buses[0].changed(lines=None)]},
        "plugs": {"chargers": [charger.changed(plugs=None) for charger in chargers]},
        "auxiliaries": {"bus_types": [bus.changed(auxiliary_kw=0) for bus in buses]},
        "lines": {"bus_types": [bus.changed(consumption_by_line={}) for bus in buses]},
        "health": {"bus_types": [bus.changed(battery_health_percent=100) for bus in buses]},
        "stay": {"chargers": [charger.changed(min_stay_min=0) for charger in chargers]},
        "grid": {"chargers": [charger.changed(grid_kw=None) for charger in chargers]},
        "efficiency": {"chargers": [charger.changed(efficiency_percent=100) for charger in chargers]},
        "daily": {"repeat_daily": False},
        "layover": {"layover_percent": 0},
        "layover as today": {"layover_at_most_today": False},
        "groups": {"line_groups": None},
        "depot lines": {"depots": [depot.changed(lines=None) for depot in depots]},
        "penalties": {"line_change_km": 0, "block_break_km": 0},
    }
    return Problem(problem.timetable, problem.scenario.changed(**changes[feature]), problem.deadheads)


def with_operating_rule(problem, rule, rng):
    """The trips get blocks, and a third line that is tied to no depot."""
    trips, scenario, links = problem.timetable.trips, problem.scenario, problem.timetable.links
    if not trips["block_id"].any():
        lines = [rng.choice([line, line, "3"]) for line in trips["line"]]
        blocks = [rng.choice(["AB"[number % 2]] * 5 + ["C", ""]) for number in range(len(trips))]
        trips = trips.assign(line=lines, block_id=blocks)
    if rule == "layover":
        scenario = scenario.changed(layover_percent=rng.choice([12.5, 40, 75, 100]))
    elif rule == "layover as today":
        scenario = scenario.changed(layover_at_most_today=True, min_layover_min=rng.choice([30, 45, 90]))
    elif rule == "groups":
        scenario = scenario.changed(line_groups=rng.choice(["each", [["1"]], [["1", "3"]], [["2"], ["3", "4"]]]))
    elif rule == "depot lines":
        listed = rng.choice([(["1"], ["2"], None), (["1", "3"], ["2"], ["3"]), (None, ["2"], ["1", "2"])])
        depots = [depot.changed(lines=lines) for depot, lines in zip(scenario.depots, listed, strict=False)]
        scenario = scenario.changed(depots=depots)
    elif rule == "penalties":
        scenario = scenario.changed(line_change_km=rng.choice([0, 2, 5]), block_break_km=rng.choice([3, 10, 100]))
    else:
        links = tuple(tuple(trips["trip_id"][sorted(rng.sample(range(len(trips)), 2))]) for _ in range(3))
    return Problem(Timetable(trips, name="random", links=links), scenario, problem.deadheads)


def _with_rule(problem, rule, rng):
    if rule in OPERATING_RULES:
        return with_operating_rule(problem, rule, rng)
    timetable, scenario = problem.timetable, problem.scenario

    def each(part, fields):
        return scenario.changed(**{part: [item.changed(**fields(item)) for item in getattr(scenario, part)]})

    def by_line(bus):  # on either side of the deadheads' rate, since a bound may go wrong with each
        lines = rng.choice(["1", "2", "12"])
        return {line: bus.consumption_kwh_per_km * rng.choice([0.5, 1.25, 1.5]) for line in lines}

    def grid(charger):
        efficiency = rng.choice([100, 93, 80])
        return {"grid_kw": charger.power_kw * rng.choice([0.3, 0.6, 1, 1, 1.5]), "efficiency_percent": efficiency}

    if rule == "auxiliaries":
        scenario = each("bus_types", lambda bus: {"auxiliary_kw": rng.choice([1.5, 3, 4])})
    elif rule == "lines":
        scenario = each("bus_types", lambda bus: {"consumption_by_line": by_line(bus)})
    elif rule == "health":
        scenario = each("bus_types", lambda bus: {"battery_health_percent": rng.choice([75, 80, 87.5])})
    elif rule == "stay":
        scenario = each("chargers", lambda charger: {"min_stay_min": rng.choice([0.51, 10, 25, 40, 40, 60])})
    elif rule == "grid":
        scenario = each("chargers", grid)
    elif rule == "daily":
        added = [
            Charger(name=f"{depot.name} charger", lat=depot.lat, lon=depot.lon, power_kw=rng.choice([1.5, 3, 10, 50]))
            for depot in scenario.depots
            if not scenario.chargers_on(depot) and rng.random() < 0.8
        ]
        scenario = scenario.changed(repeat_daily=True, chargers=[*scenario.chargers, *added])
    else:
        rate = scenario.bus_types[0].consumption_kwh_per_km
        shares = rng.choices([math.nan, 0, 0.5, 1.25, 1.5], weights=[4, 1, 1, 3, 3], k=len(timetable))
        given_kwh = (timetable.trips["distance_km"] * rate * shares).round(3)
        timetable = Timetable(timetable.trips.assign(energy_kwh=given_kwh), name="random")
    return Problem(timetable, scenario, problem.deadheads)


def _with_features(seed, trips, features):
    assert features <= set(FEATURES), features
    rng = random.Random(f"features {seed}")
    count, coarse = trips or rng.randint(6, 8), rng.random() < 0.5
    stops = {f"Stop {letter}": _somewhere(rng) for letter in "ABC"[: rng.randint(2, 3)]}
    timetable = (_timetable if rng.random() < 0.2 else _waves)(rng, count, stops, coarse)

    housing = [(rng.choice([*stops.values(), _somewhere(rng)]), None)]
    if "depots" in features:  # a handy depot that is too small, and roomier ones further out
        housing = [(rng.choice(list(stops.values())), rng.choice([1, 1, 1, 2]))]
        housing += [(_somewhere(rng, 1.5), rng.choice([None, None, 1, 2, 3, 4])) for _ in range(rng.randint(1, 2))]
        rng.shuffle(housing)
    homes = [home for home, _ in housing]
    depots = [
        Depot(name=f"Depot {number + 1}", lat=lat, lon=lon, capacity=capacity)
        for number, ((lat, lon), capacity) in enumerate(housing)
    ]
    sites = rng.sample(list(stops.values()), rng.randint(1, 1 if "plugs" in features else 2))
    if "depots" in features and rng.random() < (0.7 if len(features) == 1 else 0.2):
        sites = []  # a charger at a terminus makes up for a distant depot
    sites += rng.sample([*homes, _somewhere(rng)], rng.randint(0, 1))
    chargers = [
        Charger(
            name=f"Charger {number + 1}",
            lat=lat,
            lon=lon,
            power_kw=rng.choice([12, 20, 30, 60] if "plugs" in features else [20, 30, 60, 150]),
            connect_min=rng.choice([0, 0, 0.5, 5]),
            plugs=rng.choice([1, 1, 1, 2]) if "plugs" in features else None,
        )
        for number, (lat, lon) in enumerate(sites)
    ]
    # The last choice leaves a line without a type.
    lines = rng.choices([(None, ["2"]), (["1"], None), (["1"], ["2"]), (["1"], ["3"])], weights=[4, 4, 3, 1])[0]
    buses = [
        _bus(rng, f"Bus {number + 1}", listed, "curves" in features)
        for number, listed in enumerate(lines if "types" in features else [None])
    ]
    scenario = Scenario(
        name=f"Seed {seed}",
        bus_types=buses,
        depots=depots,
        chargers=chargers,
        deadhead=DeadheadRules(speed_kmh=rng.choice([20, 30]), detour_factor=rng.choice([1, 1.3])),
        min_layover_min=rng.choice([0, 0, 0, 0.5, 5]),
    )
    termini = zip(timetable.termini["lat"], timetable.termini["lon"], strict=True)
    return Problem(timetable, scenario, _deadheads(rng, sorted({*termini, *homes, *sites}), coarse))


def _bus(rng, name, lines, has_curve):
    rate, reserve_percent = rng.choice([1, 1, 1.5, 2]), rng.choice([0, 0, 20, 50])
    high, low, knee = rng.choice([20, 40, 80]), rng.choice([2, 4, 8]), rng.choice([30, 55, 70, 80])
    curves = [
        [(0, high), (knee, high), (100, low)],
        [(0, high), (knee, low)],
        [(0, high), (knee, high), (100, 0)],
        [(10, low), (95, high)],
        [(0, 0), (knee, high), (100, low)],
        [(20, high), (knee + 7.3, 0)],
        [(0, high), (knee + 1.7, 0), (100, high)],
        [(50, low)],
        [(percent, rng.choice([0, low, low, high])) for percent in sorted(rng.sample(range(101), 4))],
    ]
    return BusType(
        name=name,
        battery_kwh=rng.randint(19, 30) * rate / (1 - reserve_percent / 100),
        consumption_kwh_per_km=rate,
        reserve_percent=reserve_percent,
        charging_curve=rng.choice(curves) if has_curve else None,
        lines=lines,
    )


def _waves(rng, count, stops, coarse):
    """Two or three buses' days with pauses at about the same times, and more km than a battery holds."""
    step_s, buses, rows = 300 if coarse else rng.choice([1, 60]), rng.choice([2, 2, 3]), []
    days = [(rng.choice(list(stops)), 6 * 3600 + rng.randrange(0, 1200, step_s)) for _ in range(buses)]
    for number in range(count):
        (origin, departure_s), target = days[number % buses], rng.choice(list(stops))
        arrival_s = departure_s + rng.randrange(1200, 2401, step_s)
        km = rng.randint(6, 14) if coarse else round(rng.uniform(6, 14), 3)
        row = {"trip_id": f"t{number + 1}", "line": rng.choice("12"), "distance_km": km}
        for end, name in (("from", origin), ("to", target)):
            row |= {f"{end}_stop": name, f"{end}_lat": stops[name][0], f"{end}_lon": stops[name][1]}
        rows.append(row | {"departure_s": departure_s, "arrival_s": arrival_s})
        days[number % buses] = target, arrival_s + rng.randrange(1200, 3601, step_s)
    return Timetable(pd.DataFrame(rows), name="random")


def _somewhere(rng, spread=1):
    return place(52.5 + spread * rng.uniform(-0.025, 0.025), 13.4 + spread * rng.uniform(-0.04, 0.04))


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
