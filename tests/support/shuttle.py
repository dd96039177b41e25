"""One line whose fleet can be worked out in the head.

Twelve trips of 20 kWh run to and fro, one an hour. The depot is at West, so a battery of 80 kWh lasts four trips and
the day takes three buses. With a charger at either end, one bus runs it all.
"""

from dataclasses import replace
from functools import cache

import pandas as pd

from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, Depot, Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from evsp_core.store import Store, Stored
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.sample import sample_problems
from evsp_core.workspace.state import Workspace

WEST, EAST = (52.5, 13.3), (52.5, 13.4)
FAR = (52.9, 13.35)  # too far from the line for a charger to be of use


def charger(name="East", at=EAST, power_kw=300, **fields):
    return Charger(name=name, lat=at[0], lon=at[1], power_kw=power_kw, **fields)


def shuttle(*, name="Shuttle", battery_kwh=80, chargers=(), west="West", east="East"):
    ends = [(west, *WEST), (east, *EAST)]
    rows = [
        (f"t{n}", "1", *ends[n % 2], *ends[1 - n % 2], (6 + n) * 3600, (6 + n) * 3600 + 1800, 20.0) for n in range(12)
    ]
    columns = ["trip_id", "line", "from_stop", "from_lat", "from_lon", "to_stop", "to_lat", "to_lon"]
    trips = pd.DataFrame(rows, columns=[*columns, "departure_s", "arrival_s", "distance_km"])
    scenario = Scenario(
        name=name,
        bus_types=[BusType(name="Bus", battery_kwh=battery_kwh, consumption_kwh_per_km=1)],
        depots=[Depot(name="Depot", lat=WEST[0], lon=WEST[1])],
        chargers=chargers,
    )
    return Problem(Timetable(trips, name="Shuttle"), scenario)


@cache
def sample_problem():
    """The sample with its first scenario, read once for all tests."""
    return sample_problems()[0]


def hard_problem():
    """The sample with so few chargers that no run proves its fleet within minutes."""
    sample = sample_problem()
    scenario = sample.scenario.changed(name="Hard", chargers=sample.scenario.chargers[:1], repeat_daily=False)
    return Problem(sample.timetable, scenario)


def solved(problem):
    """The greedy plan with the battery-free bound alone, which leaves a test something to prove."""
    plan = solve_problem(problem, Options(method="greedy"))
    return Solved(problem, replace(plan, lower_bound=plan.diesel_buses))


def open_work(home, problem):
    """A workspace in `home` with this problem on the screen, in place of the sample."""
    store = Store(home)
    store.save_draft(Stored(store.add_timetable(problem.timetable), None, problem, None))
    return Workspace(store)
