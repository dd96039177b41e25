"""What a run says when it has no plan that repeats."""

import re

import pandas as pd
import pytest

from evsp_core.model.errors import InputError, NoPlanFoundError
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, Depot, Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.solvers.options import Monitor
from tests.support.solving import solve

YARD = {"lat": 52.5, "lon": 13.4}


def day(capacity=None, **charger):
    """Two trips of 120 kWh from the depot to the depot, from 06:00 to 12:00 and from 12:00 to 18:00."""
    ends = {f"{end}_{part}": value for end in ("from", "to") for part, value in (YARD | {"stop": "Yard"}).items()}
    trips = [
        {"trip_id": f"t{hour}", "line": "1", "departure_s": hour * 3600, "arrival_s": (hour + 6) * 3600}
        for hour in (6, 12)
    ]
    scenario = Scenario(
        bus_types=[BusType(name="Bus", battery_kwh=300, consumption_kwh_per_km=1)],
        depots=[Depot(name="Depot", capacity=capacity, **YARD)],
        chargers=[Charger(name="Plug", **YARD, **{"power_kw": 100} | charger)] if charger else [],
        repeat_daily=True,
    )
    return Problem(Timetable(pd.DataFrame(trips).assign(distance_km=120, **ends)), scenario)


def refusal(problem, **options):
    with pytest.raises(InputError) as raised:
        solve(problem, "search", **options)
    return raised.value


def test_a_grid_that_is_too_small_is_named_with_a_power_that_cures_it():
    words = str(refusal(day(grid_kw=9)))
    assert words.startswith("No plan exists")
    assert "take 240 kWh a day, and the chargers give at most 216" in words
    assert "more time" not in words
    needed_kw = int(re.search(r"With 1 bus, “Plug” needs about (\d+) kW; it has 9\.", words)[1])
    assert needed_kw == 21  # 240 kWh in the 12 hours of the night, and a little more
    assert solve(day(grid_kw=needed_kw), "search").buses == 1


def test_without_any_charger_the_depot_is_to_get_one():
    assert str(refusal(day())).endswith("there is no charger. Put one on the depot.")


def test_a_depot_that_is_too_small_only_for_the_night_blames_the_chargers_too():
    assert solve(day(grid_kw=12), "search").buses == 2
    assert "2 buses are needed to run the day again tomorrow on these chargers" in str(refusal(day(1, grid_kw=12)))


def test_a_run_that_is_stopped_before_its_first_plan_blames_no_charger():
    error = refusal(day(grid_kw=12), monitor=Monitor(should_stop=lambda: True))
    assert isinstance(error, NoPlanFoundError)
    assert str(error) == "No plan was found that can be run again tomorrow, because the run was stopped."
