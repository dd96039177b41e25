"""With limited plugs, no bound exceeds the true minimum and no plan undercuts it.

Brute force tries every span of every charge, so the days are of two kinds for which that is quick and exact:

- A day of a few seconds, since a plan's times are whole seconds. It may have curves, and several charges a bus.
- A day of two waves on a grid of five minutes. A bus charges at most once between its trips, and needs a whole number
  of steps for it. Moving each charge as early as it can go then puts any plan on the grid.
"""

import random
from functools import cache
from itertools import combinations

import pytest

from tests.support.brute_force import minimum_fleet, minimum_fleet_with_plugs
from tests.support.random_cases import without
from tests.support.solving import METHODS, solve, stop_at_fleet, stop_when
from tests.support.worked_example import PLACES, small_problem

SECONDS, FIVE_MINUTES = 1, 300
SEEDS = range(16)


def day_of(trips, chargers, step_s, **bus):
    """Times are in steps. A plug gives 1 km a step, and every deadhead takes 1 km and one step."""
    rows = [
        (f"t{number}", "1", origin, target, 6 * 3600 + start * step_s, 6 * 3600 + end * step_s, km)
        for number, (origin, target, start, end, km) in enumerate(trips)
    ]
    return small_problem(
        rows,
        dict.fromkeys(combinations(PLACES, 2), (1.0, step_s)),
        bus_types=[{"name": "Bus", "battery_kwh": 10, "consumption_kwh_per_km": 1} | bus],
        chargers=[
            {"name": at, "lat": PLACES[at][0], "lon": PLACES[at][1], "power_kw": 3600 / step_s} | fields
            for at, fields in chargers.items()
        ],
        min_layover_min=0,
    )


def random_day(seed, step_s):
    rng, stops = random.Random(f"plugs {seed} {step_s}"), ["Zoo", "Zoo", "Zoo", "Hbf"]
    waves, buses = rng.choice([(2, 3), (2, 4), (3, 2)] if step_s == SECONDS else [(2, 3), (2, 4)])
    # The trips of a wave are all under way in its third step.
    trips = [
        (*rng.choices(stops, k=2), 8 * wave + rng.randint(0, 2), 8 * wave + rng.randint(3, 4), rng.randint(4, 7))
        for wave in range(waves)
        for _ in range(buses)
    ]
    chargers = {
        at: {"plugs": rng.choice([1, 1, 1, 2]), "connect_min": rng.choice([0, 0, step_s / 60])}
        for at in rng.choice([["Zoo"], ["Zoo"], ["Zoo", "Hbf"], ["Zoo", "Depot"]])
    }
    curve = rng.choice([None, [(0, 3600), (50, 3600), (100, 900)]]) if step_s == SECONDS else None
    return day_of(trips, chargers, step_s, charging_curve=curve)


@cache
def case(seed, step_s):
    problem = random_day(seed, step_s)
    return problem, minimum_fleet_with_plugs(problem, step_s)


def round_trips(*times_and_km):
    return [("Zoo", "Zoo", *trip) for trip in times_and_km]


@pytest.mark.parametrize(("plugs", "fleet"), [(1, 6), (2, 4), (None, 4)])
def test_brute_force_lets_two_buses_take_turns_at_each_plug(plugs, fleet):
    trips = round_trips(*[(0, 1, 6)] * 4, *[(5, 6, 6)] * 4)  # each pair takes two of the four steps
    assert minimum_fleet_with_plugs(day_of(trips, {"Zoo": {"plugs": plugs}}, SECONDS)) == fleet


def test_brute_force_does_not_split_a_charge_around_another():
    # One bus needs four of the five steps in its pause, and the other needs the step `short_at`.
    def fleet(short_at):
        trips = round_trips((0, 1, 8), (6, 7, 6), (0, short_at, 3), (short_at + 1, 7, 8))
        return minimum_fleet_with_plugs(day_of(trips, {"Zoo": {"plugs": 1}}, SECONDS))

    assert (fleet(short_at=3), fleet(short_at=5)) == (3, 2)


@pytest.mark.parametrize("step_s", [SECONDS, FIVE_MINUTES])
def test_plugs_cost_a_bus_on_some_days_and_without_limits_both_kinds_of_brute_force_agree(step_s):
    extra_buses = []
    for seed in SEEDS:
        problem, fleet = case(seed, step_s)
        unlimited, _ = minimum_fleet(problem)
        assert minimum_fleet_with_plugs(without(problem, "plugs"), step_s) == unlimited <= fleet, seed
        extra_buses.append(fleet - unlimited)
    assert 4 <= sum(map(bool, extra_buses)) <= len(SEEDS) - 4


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("step_s", [SECONDS, FIVE_MINUTES])
@pytest.mark.usefixtures("work_clock")
def test_the_minimum_lies_between_bound_and_fleet(method, step_s):
    for seed in SEEDS:
        problem, fleet = case(seed, step_s)
        plan = solve(problem, method, time_limit=0.5, monitor=stop_when(lambda now: now.buses == now.lower_bound))
        assert plan.lower_bound <= fleet <= plan.buses, seed  # however early the run has ended


@pytest.mark.parametrize("method", ["search", "ilp"])
def test_search_and_ilp_reach_the_minimum_of_two_waves(method):
    for seed in SEEDS:
        problem, fleet = case(seed, FIVE_MINUTES)
        assert solve(problem, method, monitor=stop_at_fleet(fleet)).buses == fleet, seed
