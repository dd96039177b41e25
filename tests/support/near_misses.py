"""Timetables in which a bus misses its next trip by a minute or two."""

import random

import pandas as pd

from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Depot, Scenario
from evsp_core.model.timetable import Timetable
from tests.support.feeds import FREQUENCIES, STOP_TIMES, trips, write_feed

STOPS = {"A": (52.5, 13.3), "B": (52.5, 13.4), "C": (52.503, 13.4)}  # B to C takes 79 s, and A is far from both


def problem_of(*rows, battery_kwh=1000, links=(), **rules):
    """A row is `id line AB departure arrival`, in minutes after midnight, and perhaps a block. Each takes 10 kWh."""
    table = []
    for trip_id, line, (origin, target), departure, arrival, *block in map(str.split, rows):
        ends = origin, *STOPS[origin], target, *STOPS[target]
        times = round(60 * float(departure)), round(60 * float(arrival))
        table.append((trip_id, line, *ends, *times, 10, "".join(block)))
    columns = ["trip_id", "line", "from_stop", "from_lat", "from_lon", "to_stop", "to_lat", "to_lon"]
    table = pd.DataFrame(table, columns=[*columns, "departure_s", "arrival_s", "distance_km", "block_id"])
    fields = {
        "bus_types": [BusType(name="Bus", battery_kwh=battery_kwh, consumption_kwh_per_km=1)],
        "depots": [Depot(name="Depot", lat=STOPS["A"][0], lon=STOPS["A"][1])],
    }
    return Problem(Timetable(table, name="Near misses", links=links), Scenario(**fields | rules))


def two_misses(**fields):
    """Four buses. One minute saves the first, and three minutes shared by two trips save the second."""
    return problem_of("a 1 AB 480 511", "b 2 BA 510 540", "c 3 BC 470 513", "d 4 CB 510 550", **fields)


def random_misses(seed):
    """Five trips in three waves, each of which arrives about when the next leaves."""
    rng, rows = random.Random(seed), []
    for number, wave in enumerate([0, 0, 1, 1, 2]):
        start = 480 + 20 * wave + rng.choice([-1, 0, 0.5, 1])
        line, ends, block = rng.choice("12"), rng.choice(["BC", "CB", "BB"]), rng.choice(["", "x", "y"])
        rows.append(f"t{number} {line} {ends} {start} {start + rng.choice([19, 20, 21])} {block}")
    rules = rng.choice(
        [{}, {}, {"line_groups": "each"}, {"layover_percent": 5}, {"min_layover_min": 1, "layover_at_most_today": True}]
    )
    return problem_of(*rows, **rules)


def write_feed_with_a_miss(folder):
    """The second run of a headway reaches C two minutes after the trip back has left."""
    calls = {"out": ["0:00:00,A", "0:12:00,B", "0:32:00,C"], "back": ["8:30:00,C", "8:50:00,B", "9:00:00,A"]}
    stop_times = [f"{trip},{call[:7]},{call},{n}" for trip in calls for n, call in enumerate(calls[trip])]
    return write_feed(
        folder,
        trips=trips("out,r,week,,", "back,r,week,,"),
        stop_times=STOP_TIMES + "\n".join(stop_times) + "\n",
        frequencies=FREQUENCIES + "out,06:00:00,08:01:00,7200\n",
    )
