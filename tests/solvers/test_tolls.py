"""The bound that sees plugs and the grid, against brute force and on paper."""

import math

import numpy as np
import pytest

from evsp_core.solvers.bounds import toll_graph, toll_pricing
from evsp_core.solvers.bounds.toll_duals import TollDuals
from evsp_core.solvers.bounds.toll_graph import TollGraphBuilder, limits_of
from evsp_core.solvers.bounds.toll_pricing import toll_bound
from evsp_core.solvers.network.instance import prepare
from tests.support.brute_force import minimum_fleet
from tests.support.brute_force_sites import fleet_at_sites
from tests.support.priced import twin_shuttles
from tests.support.random_cases import random_problem, round_the_clock
from tests.support.shuttle import charger
from tests.support.solving import solve


@pytest.fixture(autouse=True)
def coarse(monkeypatch):
    monkeypatch.setattr(toll_graph, "_TICK_S", 600)
    monkeypatch.setattr(toll_pricing, "_MOST_LEVELS", 1024)


def bound_with_tolls(problem, buses):
    instance = prepare(problem)
    return TollDuals.settled(instance.relaxed, buses, None, lambda: True, limits=limits_of(instance)).proven_bound()


@pytest.mark.parametrize("limit", [{"plugs": 1}, {"grid_kw": 10}])
def test_prices_for_energy_prove_what_the_batteries_must_bring(limit):
    """The trips take six batteries of 80 kWh. From 06:20 to 17:20, 10 kW give 110 kWh. A bus is worth at most 1."""
    instance = prepare(twin_shuttles("One plug", [charger(power_kw=10, **limit)], battery_kwh=80))
    limits = limits_of(instance)
    tolled, per_s = TollGraphBuilder(instance.relaxed).toll_graph(limits), np.full(limits.slots, 10 / 80 / 3600)
    per_s[0] = 0  # before the first arrival
    bound = toll_bound(tolled, limits.capacity_s, np.full(24, 20 / 80), per_s, lambda: True)
    assert 0.96 * (6 - 110 / 80) < bound <= 6 - 110 / 80


@pytest.mark.parametrize("seed", [33, 75])
def test_it_proves_a_bus_that_only_the_grid_costs(seed, work_clock):
    problem = random_problem(seed, 6, features=("grid",))
    fleet = solve(problem, "search", time_limit=1).buses
    assert minimum_fleet(problem)[0] < math.ceil(bound_with_tolls(problem, fleet)) == fleet


@pytest.mark.parametrize(
    "features", [("plugs",), ("grid",), ("plugs", "connect", "types"), ("plugs", "grid", "curves", "depots")]
)
def test_it_never_exceeds_the_fleet_of_a_plan_that_brute_force_finds(features):
    for seed in range(3):
        problem = round_the_clock(seed, *features)
        if (fleet := fleet_at_sites(problem).most) < math.inf:
            assert bound_with_tolls(problem, fleet) <= fleet, seed
