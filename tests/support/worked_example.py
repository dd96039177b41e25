"""A small day and a valid plan for it, worked out by hand and kept as format-1 files in tests/fixtures."""

from pathlib import Path

import pandas as pd

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "run-format-1"
PLACES = {"Depot": (52.49, 13.29), "Zoo": (52.5069, 13.3323), "Hbf": (52.5251, 13.3694), "Alex": (52.5219, 13.4132)}
TRIPS = [
    ("t1", "1", "Zoo", "Hbf", 28800, 30600, 5),
    ("t2", "1", "Alex", "Zoo", 34200, 36000, 6),
    ("t3", "2", "Zoo", "Zoo", 29400, 31200, 4),
    ("far", "2", "Zoo", "Hbf", 86400, 90600, 30),
]
DEADHEADS = {
    ("Depot", "Zoo"): (3.0, 600),
    ("Zoo", "Depot"): (2.0, 480),
    ("Depot", "Hbf"): (7.0, 1200),
    ("Depot", "Alex"): (10.0, 1800),
    ("Zoo", "Hbf"): (5.0, 900),
    ("Hbf", "Alex"): (4.0, 720),
}


def timetable_of(trips):
    rows = [
        (trip_id, line, origin, *PLACES[origin], target, *PLACES[target], *times_and_km)
        for trip_id, line, origin, target, *times_and_km in trips
    ]
    ends = [f"{end}_{part}" for end in ("from", "to") for part in ("stop", "lat", "lon")]
    return Timetable(pd.DataFrame(rows, columns=["trip_id", "line", *ends, "departure_s", "arrival_s", "distance_km"]))


def small_problem(trips=TRIPS, deadheads=DEADHEADS, **scenario_changes):
    scenario = Scenario.model_validate_json((FORMAT_1 / "scenario.json").read_bytes()).changed(**scenario_changes)
    table = DeadheadTable({(PLACES[a], PLACES[b]): leg for (a, b), leg in deadheads.items()})
    return Problem(timetable_of(trips), scenario, table)


def small_plan():
    return Plan.from_json((FORMAT_1 / "plan.json").read_bytes())
