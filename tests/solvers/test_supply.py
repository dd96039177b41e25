"""The bounds that see what the chargers can give: on paper, and against brute force where they have only just risen."""

import pandas as pd
import pytest

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError, NoPlanFoundError
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, Depot, Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.solvers.bounds.diesel import simple_diesel_bound
from evsp_core.solvers.bounds.repeating import supply_bound
from evsp_core.solvers.bounds.supply_duals import SupplyDuals
from evsp_core.solvers.network.instance import prepare
from tests.support.brute_force_supply import edge_of, may_do_with, with_power
from tests.support.random_cases import round_the_clock
from tests.support.solving import solve, with_scenario

pytestmark = pytest.mark.usefixtures("work_clock")

YARD, STOP = (52.5, 13.4), (52.6, 13.4)


def loops(hours, grid_kw, *, away_km=0, battery_kwh=300, **rules):
    """Trips of 20 kWh an hour from a stop back to it. With `away_km`, that is an hour from the depot's charger."""
    lat, lon = STOP if away_km else YARD
    ends = {f"{end}_{k}": v for end in ("from", "to") for k, v in {"stop": "Stop", "lat": lat, "lon": lon}.items()}
    trips = [
        {"trip_id": f"t{n}", "departure_s": a * 3600, "arrival_s": b * 3600, "distance_km": 20 * (b - a)}
        for n, (a, b) in enumerate(hours)
    ]
    at_yard = {"lat": YARD[0], "lon": YARD[1]}
    scenario = Scenario(
        bus_types=[BusType(name="Bus", battery_kwh=battery_kwh, consumption_kwh_per_km=1)],
        depots=[Depot(name="Depot", **at_yard)],
        chargers=[Charger(name="Plug", power_kw=100, grid_kw=2 * grid_kw, efficiency_percent=50, **at_yard)],
        **{"repeat_daily": True} | rules,
    )
    timetable = Timetable(pd.DataFrame(trips).assign(line="1", **ends))
    return Problem(timetable, scenario, DeadheadTable({(YARD, STOP): (float(away_km), 3600)}))


def instance_of(problem):
    return prepare(problem, with_diesel=problem.scenario.electric_buses is not None)


def by_balance(problem):
    instance = instance_of(problem)
    if instance.net.fuels.is_mixed:
        return simple_diesel_bound(instance, 0)
    return supply_bound(instance) or len(instance.net.trips) + 1


def by_prices(problem):
    found = [0]
    for bound in SupplyDuals(instance_of(problem), 3, lambda: True).bounds(lambda: max(found)):
        found.append(bound)
    return max(found)


@pytest.mark.parametrize(("grid_kw", "buses"), [(28, 1), (26.5, 2)])
def test_prices_see_the_time_and_the_energy_of_deadheads(grid_kw, buses):
    # One bus uses 240 + 2 × 20 kWh, and is in the depot for 10 hours.
    problem = loops([(6, 12), (12, 18)], grid_kw, away_km=20)
    assert (by_balance(problem), by_prices(problem)) == (1, buses)
    plan = solve(problem, "search", time_limit=2)
    assert (plan.lower_bound, plan.buses) == (buses, buses)


def test_a_run_says_that_no_plan_exists_where_only_the_deadheads_are_too_much():
    # The grid gives 264 kWh a day.
    problem = loops([(6, 12), (12, 18)], 11, away_km=20)
    assert supply_bound(prepare(problem)) == 2
    with pytest.raises(InputError, match=r"^No plan exists") as refusal:
        solve(problem, "search", time_limit=5)
    assert not isinstance(refusal.value, NoPlanFoundError)


@pytest.mark.parametrize(("grid_kw", "diesel"), [(36, 0), (35.9, 1), (15, 1), (14.9, 2)])
def test_diesel_buses_take_over_what_the_grid_cannot_give(grid_kw, diesel):
    # Each trip takes 180 kWh, and leaves 15 hours. Beside a diesel bus, one electric bus may charge all day.
    assert by_balance(loops([(6, 15)] * 3, grid_kw, electric_buses=3)) == diesel


def test_a_mixed_run_proves_the_diesel_bus_that_deadheads_call_for():
    problem = loops([(6, 12), (12, 18)], 26.5, away_km=20, electric_buses=1)
    assert by_balance(problem) == 0
    plan = solve(problem, "search", time_limit=2)
    assert (plan.diesel.lower_bound, plan.diesel.buses) == (1, 1)


def test_a_night_line_that_meets_the_morning_needs_a_diesel_bus_too():
    plan = solve(loops([(5, 6), (28, 30)], 100, electric_buses=0), "greedy")
    assert (plan.diesel_buses, plan.lower_bound, plan.diesel.lower_bound, plan.buses) == (1, 2, 2, 2)


def test_on_one_day_prices_see_that_two_buses_cannot_both_have_the_grid():
    # In the pause, each of two buses needs 60 kWh.
    hours = [(6, 10), (6, 10), (12, 16), (12, 16)]
    bounds = [by_prices(loops(hours, grid_kw, battery_kwh=100, repeat_daily=False)) for grid_kw in (60, 50)]
    assert bounds == [2, 3]
    assert solve(loops(hours, 50, battery_kwh=100, repeat_daily=False), "search", time_limit=2).lower_bound == 3


@pytest.mark.parametrize(
    ("bound_of", "electric", "seed", "features"),
    [
        (by_balance, None, 128, "daily grid plugs depots health"),
        (by_prices, None, 40, "daily grid types auxiliaries"),
        (by_prices, None, 104, "daily grid plugs curves connect auxiliaries"),
        (by_prices, None, 268, "daily night_lines"),
        (by_prices, 2, 16, "daily grid connect health"),
        (by_prices, 1, 212, "daily grid depots types health lines bare_depot"),
        (by_prices, 1, 148, "grid curves stay"),
    ],
)
def test_brute_force_finds_no_plan_below_a_bound_that_has_only_just_risen(bound_of, electric, seed, features):
    problem = round_the_clock(seed, *(feature.replace("_", " ") for feature in features.split()))
    problem = with_scenario(problem, electric_buses=electric)
    share, bound = edge_of(bound_of, problem, halvings=6)
    assert not may_do_with(with_power(problem, share), bound - 1)
    assert may_do_with(with_power(problem, 1.25 * share), bound - 1)
