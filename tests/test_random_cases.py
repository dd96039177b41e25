"""A comparison with brute force proves little about a feature that never changes the answer."""

import pytest

from tests.support.brute_force import minimum_fleet
from tests.support.random_cases import random_problem, without


@pytest.mark.parametrize(
    ("feature", "removed"), [("curves", "curves"), ("types", "types"), ("depots", "depots"), ("depots", "capacities")]
)
def test_a_feature_changes_the_optimum_of_at_least_a_fifth_of_its_cases(feature, removed):
    problems = [random_problem(seed, features=[feature]) for seed in range(30)]
    assert sum(minimum_fleet(problem) != minimum_fleet(without(problem, removed)) for problem in problems) >= 6
