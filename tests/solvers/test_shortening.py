"""Fewer deadhead km by column generation, from the greedy plan and without annealing."""

import numpy as np
import pytest

from evsp_core.model.verify import faults
from evsp_core.solvers.bounds.matching import knots, timelines_of
from evsp_core.solvers.columns import shortening
from evsp_core.solvers.columns.km_master import KmMaster
from evsp_core.solvers.greedy import greedy
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.options import Monitor, Options
from evsp_core.solvers.parameters import Parameters
from evsp_core.solvers.rotation.stops import STOP_KM
from evsp_core.solvers.run import Run
from evsp_core.solvers.search.cooling import Cooling
from tests.support.brute_force import least_second_aim_km
from tests.support.random_cases import random_problem
from tests.support.solving import PATIENCE_S


def greedy_run(problem, monitor=None):
    instance = prepare(problem)
    first = greedy(instance.net)
    run = Run(instance, first, Options(time_limit=PATIENCE_S), monitor or Monitor(), Parameters())
    run.best.offer(first)
    return run


def shorten(run, reserve_s=0.0):
    shortening.shorten_by_columns(Cooling(run, reserve_s), timelines_of(run.net).link_s)


@pytest.mark.parametrize("features", [(), ("types", "auxiliaries"), ("penalties",)], ids="+".join)
def test_columns_find_the_least_km_of_brute_force(features):
    """Pricing may miss a detour that is shorter than the direct way, and a knot run backwards."""
    shorter = 0
    for seed in range(30):
        if (problem := random_problem(seed, 6, features=features)).deadheads.rows:
            continue
        run = greedy_run(problem)
        if (before := run.best.objective).buses > 1 and not knots(run.net) and not run.instance.unserved:
            shorten(run)
            least_km = least_second_aim_km(problem, before.buses)
            assert least_km - 1e-6 <= run.best.km <= 1.002 * least_km + 10 * STOP_KM, seed
            shorter += run.best.objective < before
    assert shorter


def test_columns_keep_to_plugs_ties_and_the_room_in_depots():
    shorter = 0
    for seed in range(8):
        run = greedy_run(random_problem(seed, 14, features=("plugs", "depots", "links", "depot lines")))
        if run.best.fits_depots and (before := run.best.objective).buses > 1:
            shorten(run)
            assert run.best.objective <= before and not faults(run.instance.problem, run.plan()), seed
            shorter += run.best.objective < before
    assert shorter


def test_no_more_rotations_are_fixed_than_there_are_buses():
    run = greedy_run(random_problem(3, 20))
    master = KmMaster(run.best.roster, run.best.depots, timelines_of(run.net).link_s)
    master._add([master.columns[0]._replace(trips=(trip,)) for trip in range(master.trips)])
    master.shares = np.append(np.zeros(run.best.buses), np.ones(master.trips))
    assert len(shortening._fix_largest(master, 0)) == run.best.buses < master.trips


def test_scip_leaves_the_time_that_is_kept_for_the_night(monkeypatch, work_clock):
    given_s = []
    monkeypatch.setattr(shortening, "_NEAR_ENOUGH", 0)
    monkeypatch.setattr(shortening, "optimise", lambda model, deadline, seconds, keep: given_s.append(seconds))
    shorten(greedy_run(random_problem(3, 8)), reserve_s=PATIENCE_S - 5)
    assert given_s == [5]


def test_a_stopped_run_generates_no_column(monkeypatch):
    monkeypatch.delattr(KmMaster, "_improving")
    run = greedy_run(random_problem(3, 20), Monitor(should_stop=lambda: True))
    before = run.best.roster
    shorten(run)
    assert run.best.roster is before
