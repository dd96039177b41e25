"""Every method against brute force, and against each other where brute force is too slow."""

import random
from functools import cache

import pandas as pd
import pytest

from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Depot, Scenario
from evsp_core.model.timetable import Timetable
from tests.support.random_cases import random_problem
from tests.support.shared import needs_shared, referee
from tests.support.solving import METHODS, reference_case, scip_alone, small_case, solve, stop_at_fleet, stop_when

ILPS = {
    "compact": {"formulation": "compact"},
    "compact-cold": {"formulation": "compact", "cold": True},
    "columns": {"formulation": "columns"},
    "columns-cold": {"formulation": "columns", "cold": True},
}
"""Left to itself, the ILP is compact on cases of this size."""


@cache
def greedy_plan(seed):
    return solve(small_case(seed)[0], "greedy")


@cache
def telling_seeds():
    """Most random cases are settled by greedy and the diesel fleet, and would never reach the code under test."""
    return [seed for seed in range(200) if greedy_plan(seed).status != "optimal"]


def until_proven():
    return stop_when(lambda report: report.buses == report.lower_bound)


def test_the_cases_include_both_a_weak_greedy_plan_and_a_weak_diesel_bound():
    outcomes = [(greedy_plan(seed), small_case(seed)[1]) for seed in telling_seeds()]
    assert sum(plan.buses > optimum for plan, optimum in outcomes) >= 10
    assert sum(plan.diesel_buses < optimum for plan, optimum in outcomes) >= 30


def test_greedy_brackets_the_optimum_and_leaves_out_only_what_no_bus_can_run():
    for seed in range(200):
        _, optimum, unserved = small_case(seed)
        plan = greedy_plan(seed)
        assert plan.lower_bound <= optimum <= plan.buses, seed
        assert {trip.trip_id for trip in plan.unserved} == unserved, seed


@pytest.mark.usefixtures("work_clock")
def test_the_search_brackets_the_optimum():
    for seed in telling_seeds():
        problem, optimum, _ = small_case(seed)
        plan = solve(problem, "search", time_limit=0.4)
        assert plan.lower_bound <= optimum <= plan.buses <= greedy_plan(seed).buses, seed


@pytest.mark.parametrize("name", ILPS)
def test_the_ilp_ends_at_the_optimum_with_a_proof(name):
    for seed in telling_seeds():
        problem, optimum, _ = small_case(seed)
        plan = solve(problem, "ilp", monitor=until_proven(), **ILPS[name])
        assert (plan.buses, plan.lower_bound, plan.status) == (optimum, optimum, "optimal"), seed


@pytest.mark.parametrize("reduction", [True, False])
def test_scip_alone_ends_at_the_optimum_of_the_compact_model(reduction):
    for seed in range(200):
        problem, optimum, _ = small_case(seed)
        if optimum:
            plan = scip_alone(problem, reduction=reduction)
            assert (plan.buses, plan.lower_bound) == (optimum, optimum), seed


def test_freeing_an_unfinished_model_proves_nothing():
    """As SCIP drops its open nodes, it announces a dual bound equal to its best plan."""
    problem = random_problem(5014, trips=33)
    optimum = solve(problem, "ilp", monitor=until_proven(), formulation="columns").buses
    first_plan = stop_when(lambda report: report.buses < 30 and report.lower_bound > 0)
    assert scip_alone(problem, monitor=first_plan, freed=True).lower_bound <= optimum


@pytest.mark.parametrize("seed", range(12))
def test_both_formulations_prove_the_same_fleet_beyond_brute_force(seed):
    problem = random_problem(seed, trips=12)
    compact, columns = scip_alone(problem), solve(problem, "ilp", monitor=until_proven(), formulation="columns")
    assert compact.buses == compact.lower_bound == columns.buses == columns.lower_bound


@needs_shared
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("number", range(4))
def test_the_referee_accepts_plans_of_awkward_cases(method, number, tmp_path):
    problem, optimum, _ = small_case(telling_seeds()[number])
    referee(problem, solve(problem, method, monitor=stop_at_fleet(optimum)), tmp_path)


@needs_shared
@pytest.mark.parametrize(
    ("trips", "scenario", "optimum"), [("example", "example", 3), ("trap", "trap", 2), ("kaunas-95", "kaunas-ample", 9)]
)
def test_the_cold_compact_model_proves_the_known_optima(trips, scenario, optimum, tmp_path):
    problem = reference_case(trips, scenario)
    plan = scip_alone(problem)
    assert (plan.buses, plan.lower_bound) == (optimum, optimum)
    referee(problem, plan, tmp_path)


def packing(sizes, capacity):
    """Theorem 4.1: one place, no charger, and one trip after another that each use an item's size."""
    ends = {"from_stop": "A", "from_lat": 1, "from_lon": 1, "to_stop": "A", "to_lat": 1, "to_lon": 1, "line": ""}
    rows = [
        ends | {"trip_id": f"t{n}", "departure_s": 60 * n, "arrival_s": 60 * (n + 1), "distance_km": size}
        for n, size in enumerate(sizes)
    ]
    bus = BusType(name="Bin", battery_kwh=capacity, consumption_kwh_per_km=1)
    return Problem(Timetable(pd.DataFrame(rows)), Scenario(bus_types=[bus], depots=[Depot(name="D", lat=1, lon=1)]))


def fewest_bins(sizes, capacity, loads=()):
    if not sizes:
        return len(loads)
    choices = [(*loads[:n], load + sizes[0], *loads[n + 1 :]) for n, load in enumerate((*loads, 0))]
    return min(fewest_bins(sizes[1:], capacity, choice) for choice in choices if max(choice) <= capacity)


@pytest.mark.parametrize("seed", range(8))
def test_the_ilp_solves_bin_packing(seed):
    sizes = random.Random(seed).choices(range(4, 14), k=8)
    problem, bins = packing(sizes, 20), fewest_bins(sizes, 20)
    for plan in scip_alone(problem), solve(problem, "ilp", formulation="columns", cold=True):
        assert (plan.buses, plan.lower_bound) == (bins, bins)


def test_columns_prove_a_packing_that_needs_more_bins_than_its_volume():
    sizes = [15, 10, 10, 6, 6, 6, 6]  # 59 in all, but no choice of them makes 29 or 30
    plan = solve(packing(sizes, 30), "ilp", formulation="columns")
    assert (plan.buses, plan.lower_bound) == (fewest_bins(sizes, 30),) * 2 == (3, 3)
