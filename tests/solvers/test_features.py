"""Charging curves, depots, bus types and plugs: every method against brute force, the referee and published optima."""

from functools import cache

import pytest

from evsp_core.model.errors import InputError
from tests.support.brute_force import minimum_fleet
from tests.support.random_cases import FEATURES, random_problem, without
from tests.support.shared import case_id, cases, load_case, needs_shared, referee
from tests.support.shuttle import shuttle
from tests.support.solving import METHODS, small_case, solve, stop_at_fleet, stop_when, with_bus, with_scenario

EXACT = [("curves",), ("depots",), ("types",), ("curves", "depots", "types")]
"""What brute force covers in full. It ignores plugs."""
SEEDS = range(40)


def until_proven():
    return stop_when(lambda report: report.buses == report.lower_bound)


@cache
def housed_cases(features):
    return [(seed, *small_case(seed, *features)) for seed in SEEDS if small_case(seed, *features)[1] is not None]


@pytest.mark.parametrize("feature", ["curves", "depots", "types"])
def test_the_feature_decides_the_fleet_in_some_of_the_cases(feature):
    changed = [minimum_fleet(without(problem, feature))[0] != best for _, problem, best, _ in housed_cases((feature,))]
    assert sum(changed) >= 4


@pytest.mark.parametrize("features", EXACT, ids="+".join)
@pytest.mark.parametrize("method", ["greedy", "search"])
def test_the_heuristics_bracket_the_optimum_and_leave_out_only_what_no_bus_can_run(method, features):
    for seed, problem, optimum, unserved in housed_cases(features):
        plan = solve(problem, method, monitor=stop_at_fleet(optimum))
        assert plan.lower_bound <= optimum <= plan.buses, seed
        assert method == "greedy" or plan.buses <= optimum + 1, seed
        assert {trip.trip_id for trip in plan.unserved} == unserved, seed


@pytest.mark.parametrize("features", EXACT, ids="+".join)
@pytest.mark.parametrize("options", [{}, {"formulation": "columns", "cold": True}], ids=["automatic", "columns-cold"])
def test_the_ilp_ends_at_the_optimum_with_a_proof(options, features):
    for seed, problem, optimum, _ in housed_cases(features):
        plan = solve(problem, "ilp", monitor=until_proven(), **options)
        assert (plan.buses, plan.lower_bound) == (optimum, optimum), seed


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.usefixtures("work_clock")
def test_where_no_plan_fits_the_depots_the_error_says_what_to_change(method):
    hopeless = [problem for seed in SEEDS for problem, best, _ in [small_case(seed, "depots")] if best is None]
    assert len(hopeless) >= 2
    for problem in hopeless:
        with pytest.raises(InputError, match="Raise a depot's 'capacity' or add a depot"):
            solve(problem, method, time_limit=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_the_trips_of_a_line_without_a_type_are_listed_with_that_reason(method):
    plan = solve(with_bus(shuttle(), lines=["2"]), method)
    assert (plan.buses, len(plan.unserved)) == (0, 12)
    assert {trip.reason for trip in plan.unserved} == {"no bus type runs line '1'"}


@needs_shared
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.usefixtures("work_clock")
def test_the_referee_accepts_plans_with_every_feature_at_once(method, tmp_path):
    for seed in range(4):
        problem = without(random_problem(seed, trips=24, features=FEATURES), "capacities")
        referee(problem, solve(problem, method, time_limit=0.8), tmp_path)


@pytest.mark.parametrize("features", [("plugs",), FEATURES], ids="+".join)
@pytest.mark.usefixtures("work_clock")
def test_a_plan_is_kept_without_any_time_when_its_scenario_gains_plugs(features):
    for seed in range(12):
        problem = without(random_problem(seed, trips=24, features=features), "capacities")
        start = solve(problem, "search", time_limit=0.1)
        roomier = with_scenario(problem, chargers=[c.changed(plugs=c.plugs + 1) for c in problem.scenario.chargers])
        for changed in problem, roomier:
            assert solve(changed, "search", start=start, monitor=stop_when(lambda _: True)).buses <= start.buses, seed


@needs_shared
@pytest.mark.parametrize("row", cases("published"), ids=case_id)
def test_the_ilp_proves_the_published_optimum(row, tmp_path):
    problem = load_case(row)
    plan = solve(problem, "ilp", monitor=until_proven())
    assert plan.buses == plan.lower_bound == row["best_buses"]
    referee(problem, plan, tmp_path)


@needs_shared
def test_a_small_timetable_gets_near_the_published_deadhead_km(tmp_path):
    (row,) = (row for row in cases("published") if row["trips"] == "wen-03")
    plan = solve(problem := load_case(row), "search")
    assert plan.buses == row["best_buses"]
    assert 0.999 <= plan.deadhead_km / row["best_deadhead_km"] <= 1.01
    referee(problem, plan, tmp_path)


@needs_shared
@pytest.mark.parametrize("row", cases("operations"), ids=case_id)
def test_the_search_reaches_the_bound_of_a_city_in_operation(row, tmp_path):
    problem = load_case(row)
    plan = solve(problem, "search", monitor=until_proven())
    assert plan.buses == plan.lower_bound == row["best_bound"]
    referee(problem, plan, tmp_path)
