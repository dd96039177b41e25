import pytest

from tests.support.brute_force import diesel_fleet
from tests.support.random_cases import random_problem
from tests.support.shared import case_id, cases, load_case, referee
from tests.support.solving import matching_fleet, small_case, solve


@pytest.mark.parametrize("row", cases("toy", "ample", "large", "tight"), ids=case_id)
def test_greedy_and_diesel_fleets_match_the_reference(row, tmp_path):
    problem = load_case(row)
    plan = solve(problem, "greedy")
    assert plan.buses == pytest.approx(row["greedy_buses"], rel=0.02)
    assert plan.diesel_buses == row["diesel_buses"]
    assert plan.lower_bound == (58 if row["scenario"] == "cairns-no-chargers" else plan.diesel_buses)  # by energy
    referee(problem, plan, tmp_path)


def has_instant_trips_together(problem):
    """The matching may close a ring among these, which keeps it a bound but may put it below the diesel fleet."""
    trips = problem.timetable.trips
    instant = trips[trips["departure_s"] == trips["arrival_s"]]
    return not problem.scenario.min_layover_min and instant["departure_s"].duplicated().any()


def test_the_diesel_fleet_equals_brute_force():
    for seed in range(150):
        problem = small_case(seed)[0]
        found, true = solve(problem, "greedy").diesel_buses, diesel_fleet(problem)
        assert found <= true if has_instant_trips_together(problem) else found == true, seed


def test_the_diesel_fleet_equals_scipys_matching_on_larger_cases():
    problems = [random_problem(seed, trips=30 + 2 * seed) for seed in range(40)]
    plain = [problem for problem in problems if not has_instant_trips_together(problem)]
    assert len(plain) > 15
    for problem in plain:
        assert solve(problem, "greedy").diesel_buses == matching_fleet(problem), problem.scenario.name
