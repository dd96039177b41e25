"""Auxiliaries, consumption by line and by trip, battery health and shortest stays: each method against brute force."""

from functools import cache

import pytest

from evsp_core.model.verify import faults
from tests.support.brute_force import minimum_fleet
from tests.support.random_cases import ENERGY_RULES, random_problem, without
from tests.support.referee import referee_for
from tests.support.solving import METHODS, solve, stop_at_fleet, stop_when

COSTS_A_BUS = {"auxiliaries": (14, 20), "lines": (7, 23), "given energy": (6, 14), "health": (7, 10), "stay": (3, 4, 7)}
SAVES_A_BUS = {"lines": (15, 36), "given energy": (15, 40)}
"""Here a bound that took the usual rate for every km would be false."""
CASES = [
    *((seed, rule) for seeds in (COSTS_A_BUS, SAVES_A_BUS) for rule in seeds for seed in seeds[rule]),
    (11, "auxiliaries"),  # they leave trips unserved
    *((seed, *ENERGY_RULES) for seed in range(4)),
    *((seed, *ENERGY_RULES, "curves", "types") for seed in range(4)),
]


@cache
def case(seed, *features):
    problem = random_problem(seed, 6, features=features)
    return problem, *minimum_fleet(problem)


@pytest.mark.parametrize(("seeds", "sign"), [(COSTS_A_BUS, 1), (SAVES_A_BUS, -1)], ids=["costs", "saves"])
def test_each_rule_changes_the_fleet_for_the_same_trips(seeds, sign):
    for seed, rule in [(seed, name) for name in seeds for seed in seeds[name]]:
        problem, fleet, unserved = case(seed, rule)
        fleet_without, unserved_without = minimum_fleet(without(problem, rule))
        assert sign * (fleet - fleet_without) > 0, (seed, rule)
        assert unserved == unserved_without, (seed, rule)


@pytest.mark.parametrize("method", METHODS)
def test_the_minimum_lies_between_bound_and_fleet_and_the_ilp_proves_it(method, tmp_path):
    for key in CASES:
        problem, fleet, unserved = case(*key)
        monitor = stop_when(lambda now: now.buses == now.lower_bound) if method == "ilp" else stop_at_fleet(fleet)
        plan = solve(problem, method, monitor=monitor)
        assert plan.lower_bound <= fleet <= plan.buses, key
        assert method != "ilp" or plan.status == "optimal", key
        assert {trip.trip_id for trip in plan.unserved} == unserved, key
        assert faults(problem, plan) == referee_for(problem, tmp_path)(plan) == [], key


def test_the_cold_compact_model_proves_the_minimum():
    for key in (key for key in CASES if len(key) == 2):
        problem, fleet, _ = case(*key)
        monitor = stop_when(lambda now: now.buses == now.lower_bound)
        plan = solve(problem, "ilp", formulation="compact", cold=True, monitor=monitor)
        assert (plan.lower_bound, plan.buses) == (fleet, fleet), key
