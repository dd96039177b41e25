"""With a grid limit or a day that repeats, no bound exceeds the true minimum and no refusal claims a false proof."""

import math

import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.model.verify import faults
from tests.support.brute_force import minimum_fleet
from tests.support.brute_force_sites import DAY_S, fleet_at_sites, least_fleet
from tests.support.random_cases import random_problem, without
from tests.support.referee import referee_for
from tests.support.site_cases import COSTS_A_BUS, IMPOSSIBLE, NEEDS_SWAPS, POSSIBLE, WITHIN_REACH, site_case
from tests.support.solving import METHODS, solve, stop_at_fleet, stop_when
from tests.support.swapping import NIGHT_PLUG, ZOO_PLUG, swapping_problem
from tests.support.worked_example import timetable_of


def test_brute_force_is_exact_on_these_days_and_its_plans_can_be_driven(tmp_path):
    for key in POSSIBLE:
        problem, fleet = site_case(*key)
        assert fleet.least == fleet.most < math.inf, key
        assert faults(problem, fleet.plan) == referee_for(problem, tmp_path)(fleet.plan) == [], key
    assert [site_case(*key)[1] for key in IMPOSSIBLE] == [(math.inf, None)] * len(IMPOSSIBLE)


def test_without_night_and_grid_both_kinds_of_brute_force_agree():
    for seed in range(6):
        problem = random_problem(seed, 4, features=["auxiliaries", "stay"] if seed % 2 else ())
        assert least_fleet(problem) == minimum_fleet(problem)[0], seed


@pytest.mark.parametrize(("grid_kw", "fleet"), [(10.42, 2), (10.41, math.inf)])
def test_brute_force_finds_no_plan_where_the_grid_cannot_give_a_days_energy(grid_kw, fleet):
    # The buses charge in turns. They use 200 kWh, which is 10.417 kW round the clock at 80 %.
    trips = [("a", "2", "Depot", "Depot", 0, DAY_S // 2, 76), ("b", "2", "Depot", "Depot", DAY_S // 2, DAY_S, 76)]
    scenario = swapping_problem(chargers=[NIGHT_PLUG.changed(grid_kw=grid_kw)], min_layover_min=0).scenario
    assert least_fleet(Problem(timetable_of(trips), scenario)) == fleet


@pytest.mark.parametrize("rule", COSTS_A_BUS)
def test_the_rule_costs_a_bus(rule):
    for key in COSTS_A_BUS[rule]:
        problem, fleet = site_case(*key)
        assert fleet_at_sites(without(problem, rule)).most < fleet.least, key


def test_some_days_need_swapped_rotations_and_have_night_lines_that_meet_the_morning():
    overlaps = []
    for key in NEEDS_SWAPS:
        problem, fleet = site_case(*key)
        assert least_fleet(problem, swaps=False) > fleet.most, key
        overlaps.append(
            problem.timetable.trips["arrival_s"].max() - DAY_S - problem.timetable.trips["departure_s"].min()
        )
    assert max(overlaps) > 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.usefixtures("work_clock")
def test_the_minimum_lies_between_bound_and_fleet_and_no_plan_is_said_not_to_exist(method, tmp_path):
    """This holds however early a run ends. The next test has the search's and the ILP's plans for the other days."""
    for key in POSSIBLE if method == "greedy" else POSSIBLE[METHODS.index(method) % 2 :: 2]:
        problem, fleet = site_case(*key)
        try:
            plan = solve(problem, method, time_limit=0.3, monitor=stop_when(lambda now: now.buses == now.lower_bound))
        except InputError as refusal:
            assert str(refusal).startswith("No plan was found"), key
            continue
        assert plan.lower_bound <= fleet.least <= plan.buses, key
        assert plan.repeats == problem.scenario.repeat_daily, key
        assert faults(problem, plan) == referee_for(problem, tmp_path)(plan) == [], key


@pytest.mark.parametrize("method", ["search", "ilp"])
def test_search_and_ilp_reach_the_minimum(method, tmp_path):
    for key in WITHIN_REACH:
        problem, fleet = site_case(*key)
        plan = solve(problem, method, monitor=stop_at_fleet(fleet.least))
        assert plan.lower_bound <= fleet.least == plan.buses, key
        assert faults(problem, plan) == referee_for(problem, tmp_path)(plan) == [], key


def test_greedy_needs_at_most_one_bus_more_where_night_lines_call_for_swaps():
    for key in NEEDS_SWAPS:
        problem, fleet = site_case(*key)
        assert solve(problem, "greedy").buses <= fleet.least + 1, key


def test_a_run_that_starts_from_a_plan_keeps_it_without_any_time():
    for key in POSSIBLE:
        problem, fleet = site_case(*key)
        assert solve(problem, "search", start=fleet.plan, monitor=stop_when(lambda _: True)).buses == fleet.least, key


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.usefixtures("work_clock")
def test_where_no_plan_exists_none_is_given(method):
    for key in IMPOSSIBLE:
        with pytest.raises(InputError, match=r"^No plan (exists|was found)"):
            solve(site_case(*key)[0], method, time_limit=0.1)


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"chargers": [NIGHT_PLUG.changed(plugs=None, grid_kw=None)]}, "repeat_daily"),
        ({"chargers": [ZOO_PLUG]}, "grid_kw"),
    ],
    ids=["repeat_daily", "grid_kw"],
)
def test_the_compact_model_refuses_by_name(changes, name):
    problem = swapping_problem(**changes, repeat_daily=name == "repeat_daily")
    with pytest.raises(InputError, match=f"compact ILP does not cover.*'{name}'"):
        solve(problem, "ilp", formulation="compact")
