"""The battery-aware bound is a proof only if pricing misses no rotation."""

from functools import cache

import numpy as np
import pytest

from evsp_core.solvers.bounds.graph import graph_of
from evsp_core.solvers.bounds.matching import knots
from evsp_core.solvers.bounds.pricing import Pricer
from evsp_core.solvers.columns.enumeration import all_rotations, least_worth
from evsp_core.solvers.columns.generation import FIRST_STEP, Generator
from evsp_core.solvers.columns.master import Master
from evsp_core.solvers.network.instance import prepare
from tests.support.brute_force import drivable_rotations
from tests.support.solving import small_case

KINDS = [(), ("curves",), ("depots",), ("types",), ("curves", "depots", "types")]


@cache
def rotations_by_brute_force(seed, features):
    return [ids for ids, _ in drivable_rotations(small_case(seed, *features)[0])]


@cache
def served_cases(features, reduction):
    """Seed, network, optimum, and each set of trips that a bus can run, by their numbers in the network."""
    found = []
    for seed in range(60 if features else 200):
        problem, optimum, _ = small_case(seed, *features)
        if optimum:
            instance = prepare(problem, reduction=reduction)
            number = {trip_id: n for n, trip_id in enumerate(instance.served["trip_id"])}
            rotations = [sorted(map(number.get, ids)) for ids in rotations_by_brute_force(seed, features)]
            found.append((seed, instance.net, optimum, rotations))
    return found


@pytest.mark.parametrize("reduction", [True, False])
@pytest.mark.parametrize("features", KINDS, ids="+".join)
def test_pricing_finds_the_best_of_all_rotations_at_any_prices(features, reduction):
    for seed, net, optimum, rotations in served_cases(features, reduction):
        pricer, random = Pricer(graph_of(net), lambda: True, per_bus=1000), np.random.default_rng(seed)
        for low, high in (0, 1), (-1, 1), (-0.2, 1), (-1, 0):
            pricing = pricer.price(random.uniform(low, high, len(net.trips)))
            best = max(pricing.prices[rotation].sum() for rotation in rotations)
            # Within a knot, pricing may run a trip twice. That weakens the bound but keeps it valid.
            assert pricing.best >= best if knots(net) else pricing.best == best, seed
            assert pricing.bound <= optimum, seed


@pytest.mark.parametrize("features", KINDS, ids="+".join)
def test_enumeration_lists_every_rotation_that_a_plan_could_use(features):
    for seed, net, optimum, rotations in served_cases(features, True):
        generator = Generator(
            net, graph_of(net), Master(np.zeros(len(net.trips)), FIRST_STEP), 1000, seed, lambda: True
        )
        pricing = generator.pricer.price(np.random.default_rng(seed).uniform(-0.2, 1, len(net.trips)))
        for buses in max(1, optimum - 1), optimum:
            listed = all_rotations(generator, pricing, buses, most=200_000).rotations()
            usable = {frozenset(r) for r in rotations if pricing.prices[r].sum() >= least_worth(pricing, buses)}
            # Of the orders of a knot at one place, only one is listed.
            assert {frozenset(rotation.tolist()) for rotation in listed} == usable, seed
