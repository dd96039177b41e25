"""Starting from the plan of another scenario, as the dashboard does after each edit."""

import pytest

from evsp_core.model.problem import Problem
from evsp_core.model.timetable import Timetable
from evsp_core.solvers.options import Monitor
from tests.support.random_cases import random_problem
from tests.support.shared import needs_shared
from tests.support.solving import reference_case, small_case, solve, stop_when, trip_ids, with_bus, with_scenario

AT_ONCE = Monitor(should_stop=lambda: True)


def more_generous(problem):
    chargers, first = [charger.model_dump() for charger in problem.scenario.chargers], problem.timetable.trips.iloc[0]
    new = {"name": "New", "lat": first["to_lat"], "lon": first["to_lon"], "power_kw": 10}
    yield with_scenario(problem, chargers=[new, *chargers])
    yield with_scenario(problem, chargers=[charger | {"power_kw": charger["power_kw"] * 1.1} for charger in chargers])
    yield with_bus(problem, battery_kwh=problem.scenario.bus_types[0].battery_kwh * 1.02)


def other(problem):
    """Changes after which the earlier rotations may be late, run flat, or have the wrong trips."""
    yield with_scenario(problem, chargers=[])
    yield with_scenario(problem, min_layover_min=45)
    yield with_bus(problem, battery_kwh=problem.scenario.bus_types[0].battery_kwh * 0.7)
    yield with_scenario(problem, lines=[problem.timetable.trips["line"].iloc[0]])
    trips = problem.timetable.trips
    mirrored = trips.assign(departure_s=200_000 - trips["arrival_s"], arrival_s=200_000 - trips["departure_s"])
    yield Problem(Timetable(mirrored), problem.scenario, problem.deadheads)


@pytest.mark.parametrize("method", ["search", "ilp"])
@pytest.mark.usefixtures("work_clock")
def test_more_chargers_power_or_battery_never_need_more_buses_even_without_time(method):
    telling = 0
    for seed in range(15):
        problem = random_problem(seed, trips=25)
        start = solve(problem, "search", time_limit=0.1)
        for changed in more_generous(problem):
            plan = solve(changed, method, start=start, monitor=AT_ONCE)
            assert plan.buses <= start.buses + len(start.unserved) - len(plan.unserved), seed
            telling += plan.buses < solve(changed, "greedy").buses
    assert telling >= 5


@needs_shared
def test_a_citys_plan_is_kept_when_the_scenario_improves():
    problem = reference_case("kaunas-238", "kaunas-ample")
    start = solve(problem, "search", monitor=stop_when(lambda report: report.buses == 20))
    for changed in more_generous(problem):
        assert solve(changed, "search", start=start, monitor=AT_ONCE).buses == 20


@pytest.mark.parametrize("formulation", ["compact", "columns"])
def test_a_start_that_no_longer_fits_does_not_change_the_optimum(formulation):
    proven = stop_when(lambda report: report.buses == report.lower_bound and report.stage != "Starting")
    for seed in range(15):
        problem = small_case(seed)[0]
        start = solve(problem, "greedy")
        for changed in other(problem):
            fresh, started = (
                solve(changed, "ilp", formulation=formulation, start=plan, monitor=proven) for plan in (None, start)
            )
            assert started.buses == started.lower_bound == fresh.buses, seed


@pytest.mark.usefixtures("work_clock")
def test_a_start_with_other_trips_gives_a_plan_of_exactly_todays():
    for seed in range(6):
        whole = random_problem(seed, trips=30)
        parts = list(other(whole))
        greedy = {problem: solve(problem, "greedy") for problem in (whole, *parts)}
        for part in parts:
            for before, after in (whole, part), (part, whole):
                plan = solve(after, "search", start=greedy[before], time_limit=0.05)
                listed = [*(i for ids in trip_ids(plan) for i in ids), *(trip.trip_id for trip in plan.unserved)]
                assert sorted(listed) == sorted(after.timetable.trips["trip_id"])
                assert plan.buses <= greedy[after].buses
