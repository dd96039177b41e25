"""The vector code of the soft flow against plain NumPy, and the rotations of a graph with short deadheads only."""

import numpy as np
import pytest

from evsp_core.solvers.bounds import rough_duals
from evsp_core.solvers.bounds.graph import NO_TRIP, graph_of
from evsp_core.solvers.bounds.rough_duals import RoughDuals, Roughness
from evsp_core.solvers.bounds.soft_flow import grid_of, spread_flow, spread_values
from evsp_core.solvers.network.instance import prepare
from tests.support.brute_force import drivable_rotations
from tests.support.random_cases import random_problem

LOAN, STRANDED, FENCE = 3, -1e9, 512


def plain_flow(grid, prices):
    """What a bus in the depot is worth, and how often it runs each trip."""
    nodes, top = len(grid.home), len(grid.ramp) - 1
    levels, value, flow = np.arange(top + 1), *np.zeros((2, nodes, top + 1))

    def ways_from(node):
        for head, trip, shift, part in grid.hops[grid.first[node] : grid.first[node + 1]].tolist():
            onward = np.interp(levels + shift + part, levels, value[head], left=STRANDED)
            yield head, trip, shift, part, onward + (prices[trip] if trip != NO_TRIP else 0)

    for node in reversed(range(nodes)):
        ending = np.clip(LOAN * (levels - float(grid.home[node])), STRANDED, 0)
        value[node] = np.logaddexp2.reduce([ending, *(way[-1] for way in ways_from(node))])
    flow[0, top], cover = 1, np.zeros(len(prices))
    for node in range(nodes):
        for head, trip, shift, part, onward in ways_from(node):
            share = np.where(onward > STRANDED / 10, flow[node] * np.exp2(onward - value[node]), 0)
            cover[trip] += share.sum() * (trip != NO_TRIP)
            np.add.at(flow[head], np.clip(levels + shift, 0, top), share * (1 - part))
            np.add.at(flow[head], np.clip(levels + shift + 1, 0, top), share * part)
    return value[0, top], cover


def fenced(array):
    """The array between two stretches that spoil any sum which reads them."""
    return np.pad(array, FENCE, constant_values=np.nan)


@pytest.mark.parametrize("levels", [16, 48])
@pytest.mark.parametrize("strain", [1, 1000], ids=["as it is", "shifts beyond the battery"])
def test_the_soft_flow_is_that_of_plain_numpy(levels, strain):
    for seed in range(4):
        net, random = prepare(random_problem(seed, features=["depots"])).net, np.random.default_rng(seed)
        graph, prices = graph_of(net), random.uniform(-2, 4, len(net.trips)).astype(np.float32)
        graph.arcs["gain_kwh"] *= strain
        graph.arcs["use_kwh"][graph.arcs["trip"] == 0] *= strain
        grid, cover = grid_of(graph, levels), np.zeros(len(prices))
        value, flow = fenced(grid.value), fenced(grid.flow)
        grid = grid._replace(value=value[FENCE:-FENCE], flow=flow[FENCE:-FENCE])
        worth = spread_values(grid, prices, np.float32(LOAN))
        spread_flow(grid, prices, 1.0, cover)
        expected = plain_flow(grid, prices)
        assert (worth, cover) == (pytest.approx(expected[0], abs=1e-3), pytest.approx(expected[1], abs=1e-3)), seed
        assert np.isnan(value).sum() == 2 * FENCE and not grid.flow.any(), seed


@pytest.mark.parametrize("features", [(), ("curves", "depots", "types")], ids="+".join)
def test_a_short_graph_has_fewer_arcs_and_its_rotations_can_be_driven(features, monkeypatch):
    monkeypatch.setattr(rough_duals, "_ALL_UP_TO_TRIPS", 0)
    shorter = 0
    for seed in range(12):
        problem = random_problem(seed, 6, features=features)
        instance, drivable = prepare(problem), {ids for ids, _ in drivable_rotations(problem)}
        net, ids = instance.net, instance.served["trip_id"].to_numpy()
        duals = RoughDuals(net, np.full(len(ids), 0.5), 2, 1.0, lambda: True, Roughness(1, 1, 16))
        drawn = duals.draw(100, np.random.default_rng(seed)).rotations()
        assert drawn, seed
        # Within a knot a path may run a trip twice, and no dive takes such a rotation.
        assert {frozenset(ids[trips]) for trips in drawn if len(set(trips)) == len(trips)} <= drivable, seed
        shorter += len(duals.graph.arcs) < len(graph_of(net).arcs)
    assert shorter
