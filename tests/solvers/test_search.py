from dataclasses import replace

import pytest

from tests.support.random_cases import random_problem
from tests.support.shared import needs_shared, referee
from tests.support.shuttle import charger, shuttle
from tests.support.solving import deadhead_km, reference_case, solve, trip_ids
from tests.support.worked_example import small_problem


def charging_stops_checked(problem, plan):
    """Assert that without any one stop, its rotation is longer or has under 20 % to spare. Returns the stops."""
    trips, rate = problem.timetable.trips, 1.2 + 1e-6
    harder = replace(
        problem, timetable=replace(problem.timetable, trips=trips.assign(distance_km=rate * trips["distance_km"]))
    )
    checked = 0
    for rotation in plan.rotations:
        stops = [event for event in rotation.events if event.kind != "deadhead"]
        km = deadhead_km(problem, stops)
        assert km == pytest.approx(sum(e.km for e in rotation.events if e.kind == "deadhead"), abs=0.01)
        for n in (n for n, stop in enumerate(stops) if stop.kind == "charge"):
            km_without = deadhead_km(harder, stops[:n] + stops[n + 1 :])
            assert km_without is None or km_without > km + 1e-9, (problem.scenario.name, rotation.bus, stops[n])
            checked += 1
    return checked


@pytest.mark.usefixtures("work_clock")
def test_no_charging_stop_is_needless_in_awkward_cases():
    problems = [random_problem(seed, trips=20) for seed in range(30)]
    assert sum(charging_stops_checked(p, solve(p, "search", time_limit=0.3)) for p in problems) > 50


@needs_shared
@pytest.mark.parametrize("method", ["search", "ilp"])
@pytest.mark.parametrize(("trips", "scenario", "optimum"), [("trap", "trap", 2), ("kaunas-238", "kaunas-ample", 20)])
def test_the_minimum_that_greedy_misses_is_found_and_proven(method, trips, scenario, optimum, tmp_path):
    problem = reference_case(trips, scenario)
    plan, baseline = solve(problem, method), solve(problem, "greedy")
    assert plan.buses == plan.lower_bound == optimum < baseline.buses
    assert plan.deadhead_km < baseline.deadhead_km
    charging_stops_checked(problem, plan)
    referee(problem, plan, tmp_path)


@needs_shared
def test_the_seed_decides_the_plan():
    problem = reference_case("kaunas-95", "kaunas-ample")
    first, again, other = (solve(problem, "search", seed=seed) for seed in (7, 7, 8))
    assert first.rotations == again.rotations
    assert trip_ids(first) != trip_ids(other)


@pytest.mark.parametrize("seed", range(4))
def test_a_run_that_the_battery_makes_hard_repeats_too(seed):
    problem = random_problem(seed, trips=15)
    first, again = (solve(problem, "search", seed=seed) for _ in range(2))
    assert (first.rotations, first.lower_bound) == (again.rotations, again.lower_bound)


@needs_shared
def test_a_fleet_that_is_divided_among_threads_repeats_too():
    problem = reference_case("kaunas-2374", "kaunas-ample")
    first, again = (solve(problem, "search", seed=3) for _ in range(2))
    assert first.buses > 120
    assert first.rotations == again.rotations


def test_a_single_bus_with_long_detours_has_no_rotations_to_combine():
    plan = solve(shuttle(chargers=[charger(at=(52.51, 13.4))]), "search")
    assert (plan.buses, plan.deadhead_km > 5) == (1, True)


def test_a_far_depot_does_not_keep_the_ilp_from_its_proof():
    """Any two trips are 0.02 kWh too much for a bus, which weighs next to nothing against 160 km of depot legs."""
    trips = [
        (f"t{n}", "1", "Zoo", "Zoo", start_s, start_s + 1800, 20.01) for n, start_s in enumerate([0, 0, 7200, 7200])
    ]
    bus = {"name": "Bus", "battery_kwh": 200, "consumption_kwh_per_km": 1}
    problem = small_problem(trips, {("Depot", "Zoo"): (80.0, 3600)}, bus_types=[bus], chargers=[])
    plan = solve(problem, "ilp")
    assert (plan.buses, plan.lower_bound) == (4, 4)
