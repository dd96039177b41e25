"""Plug limits, on days whose fleet can be worked out in the head."""

import pytest

from tests.support.solving import METHODS, small_case, solve, stop_at_fleet
from tests.support.worked_example import PLACES, small_problem

HOUR = 3600


def at_the_zoo(trips, plugs, depot_km=0.0):
    """Buses of 100 km range, on round trips from a terminus with a charger that gives 2 km a minute."""
    return small_problem(
        [(f"t{n}", "1", "Zoo", "Zoo", hour * HOUR, (hour + 1) * HOUR, km) for n, (hour, km) in enumerate(trips)],
        {("Depot", "Zoo"): (depot_km, 600)},
        bus_types=[{"name": "Bus", "battery_kwh": 100, "consumption_kwh_per_km": 1}],
        chargers=[{"name": "Zoo", "lat": PLACES["Zoo"][0], "lon": PLACES["Zoo"][1], "power_kw": 120, "plugs": plugs}],
        min_layover_min=0,
    )


def charges(plan):
    return sorted((e.start_s, e.end_s) for r in plan.rotations for e in r.events if e.kind == "charge")


def most_at_once(plan):
    return max(sum(start <= moment < end for start, end in charges(plan)) for moment, _ in charges(plan))


TWO_WAVES = [(6, 80)] * 4 + [(8, 80)] * 4
"""A bus that runs both needs half an hour of the pause on a plug, so each plug saves two buses."""


@pytest.mark.parametrize("method", ["search", "ilp"])
@pytest.mark.parametrize(("plugs", "fleet"), [(1, 6), (2, 4)])
def test_buses_take_turns_and_no_more_than_they_need(method, plugs, fleet):
    plan = solve(at_the_zoo(TWO_WAVES, plugs), method)
    assert (plan.buses, plan.lower_bound) == (fleet, fleet)
    assert most_at_once(plan) == plugs


def test_greedy_gives_the_plug_to_the_first_and_sends_more_buses():
    plan = solve(at_the_zoo(TWO_WAVES, 1), "greedy")
    assert (plan.buses, plan.lower_bound, most_at_once(plan)) == (7, 6, 1)


@pytest.mark.parametrize("method", METHODS)
def test_buses_queue_before_their_first_trip_and_after_their_last(method):
    plan = solve(at_the_zoo([(6, 90)] * 3, 1, depot_km=30.0), method)
    assert (plan.buses, len(charges(plan)), most_at_once(plan)) == (3, 6, 1)


def test_greedy_holds_no_plug_for_a_charge_that_the_day_does_not_need():
    assert charges(solve(at_the_zoo([(6, 50)], 1, depot_km=10.0), "greedy")) == []


@pytest.mark.parametrize("method", ["search", "ilp"])
def test_where_taking_turns_is_enough_the_fleet_is_that_of_brute_force_without_limits(method):
    for seed in range(30):
        problem, unlimited, unserved = small_case(seed, "plugs")
        plan = solve(problem, method, monitor=stop_at_fleet(unlimited))
        assert plan.lower_bound <= unlimited == plan.buses, seed
        assert {trip.trip_id for trip in plan.unserved} == unserved, seed
