"""A comparison with brute force proves little about a feature that never changes the answer."""

import pytest

from tests.support.brute_force import minimum_fleet
from tests.support.random_cases import ENERGY_RULES, random_problem, without
from tests.support.solving import small_case


@pytest.mark.parametrize(
    ("feature", "removed"), [("curves", "curves"), ("types", "types"), ("depots", "depots"), ("depots", "capacities")]
)
def test_a_feature_changes_the_optimum_of_at_least_a_fifth_of_its_cases(feature, removed):
    cases = [small_case(seed, feature) for seed in range(30)]
    assert sum((fleet, unserved) != minimum_fleet(without(day, removed)) for day, fleet, unserved in cases) >= 6


@pytest.mark.parametrize("rule", ENERGY_RULES)
def test_a_rule_is_laid_over_the_case_that_the_seed_has_without_it(rule):
    plain, ruled = (random_problem(1, features=["types", *more]) for more in ((), [rule]))
    assert ruled.digest != plain.digest == without(ruled, rule).digest
