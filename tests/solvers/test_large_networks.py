"""What only cities meet: long lists of chargers, and a start that is done in pieces."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from evsp_core.analysis import diesel_baseline
from evsp_core.model.errors import StoppedEarlyError
from evsp_core.model.verify import faults
from evsp_core.solvers import greedy, run, warm_start
from evsp_core.solvers.bounds import matching
from evsp_core.solvers.mixed import shaping
from evsp_core.solvers.network import useful_chargers as lists
from evsp_core.solvers.network.arrays import CHARGER, NOWHERE, TRIP, schedule_of, successors_in
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.options import Monitor, Options
from evsp_core.solvers.rotation.stops import cut_to_drive
from evsp_core.solvers.search import neighbours
from evsp_core.solvers.solve import solve_problem
from tests.support.random_cases import random_problem
from tests.support.shuttle import charger, shuttle
from tests.support.solving import with_scenario

TERMINI = 6


def random_map(seed, count, limited_share):
    """Few different figures, so that there are many ties."""
    random, places = np.random.default_rng(seed), TERMINI + 8
    km, seconds = random.integers(4, size=(2, places, places))
    if seed % 2:
        km, seconds = km + km.T, seconds + seconds.T
    chargers = np.zeros(count, CHARGER)
    chargers["place"] = random.integers(places, size=count)
    chargers["pool"] = np.where(random.random(count) < limited_share, 0, NOWHERE)
    for name in "least_s", "connect_s", "kwh_per_s":
        chargers[name] = random.integers(1, 2 + seed % 3, size=count)
    return chargers, km.astype(float), seconds.astype(np.int32), seed % 5 < 2


def listed(chargers, km, seconds, heated):
    via_from, via = lists.useful_chargers(chargers[None], km, seconds, TERMINI, True, heated)
    return [part.tolist() for part in np.split(via, via_from[1:-1])]


def by_the_rule(chargers, km, seconds, heated, a, b):
    """Of chargers that are alike in everything, the first one displaces the others."""
    costs = [
        (
            drive_s + least_s,
            drive_s + connect_s,
            km[a, at],
            km[at, b],
            -power,
            *(seconds[a, at], seconds[at, b]) * heated,
        )
        for at, least_s, connect_s, power in chargers[["place", "least_s", "connect_s", "kwh_per_s"]].tolist()
        for drive_s in [seconds[a, at] + seconds[at, b]]
    ]
    costs, is_free, numbers = np.array(costs), chargers["pool"] == NOWHERE, np.arange(len(costs))
    no_worse = (costs[:, None] <= costs).all(axis=2) & is_free[:, None]
    displaced = (no_worse & (~no_worse.T | (numbers[:, None] < numbers))).any(axis=0)
    return sorted(numbers[~displaced].tolist(), key=lambda n: costs[n, 0])


def test_the_lists_of_chargers_are_those_of_the_rule(monkeypatch):
    monkeypatch.setattr(lists, "_STEPS_AT_ONCE", 100)
    for seed in range(60):
        case = random_map(seed, 1 + seed % 20, limited_share=seed % 4 / 4)
        assert listed(*case) == [by_the_rule(*case, a, b) for a, b in product(range(TERMINI), repeat=2)], seed


def test_shortened_lists_keep_all_that_a_bound_needs():
    for seed in range(12):
        chargers, *rest = random_map(seed, 90, limited_share=0.9)
        found, free = listed(chargers, *rest), chargers.copy()
        free["pool"] = NOWHERE
        assert sorted(found[0]) == list(range(90))
        for own, (a, b) in list(zip(found, product(range(TERMINI), repeat=2), strict=True))[1:]:
            needed, seconds = by_the_rule(free, *rest, a, b), rest[1]
            assert set(needed) < set(own)
            assert len(set(own)) == len(own) == len(needed) + 8
            sites = chargers[own]
            assert (np.diff(seconds[a, sites["place"]] + sites["least_s"] + seconds[sites["place"], b]) >= 0).all()


@pytest.fixture
def in_pieces(monkeypatch):
    def cut():
        for module in greedy, matching:
            monkeypatch.setattr(module, "_TRIPS_AT_ONCE", 5)
        monkeypatch.setattr(run, "_QUIET_S", -1)
        monkeypatch.setattr(run, "_GRACE_S", 0)

    return cut


def test_a_start_in_pieces_gives_the_same_plan(in_pieces):
    problems, options = [random_problem(seed, trips=40) for seed in range(8)], Options(method="greedy")
    whole = [solve_problem(problem, options) for problem in problems]
    in_pieces()
    for problem, plan in zip(problems, whole, strict=True):
        again = solve_problem(problem, options)
        assert (again.rotations, again.diesel_buses) == (plan.rotations, plan.diesel_buses)


@pytest.mark.parametrize("stage", ["Making a first plan", "Finding the fewest buses without batteries"])
@pytest.mark.parametrize("electric_buses", [None, 0])
def test_only_an_impatient_caller_can_stop_a_run_before_its_first_plan(in_pieces, stage, electric_buses):
    in_pieces()
    problem, stages = shuttle(chargers=[charger()]), []
    problem = replace(problem, scenario=problem.scenario.changed(electric_buses=electric_buses))
    callbacks = lambda now: stages.append(now.stage), None, lambda: stage in stages
    with pytest.raises(StoppedEarlyError, match="before it had a first plan"):
        solve_problem(problem, None, run.ImpatientMonitor(*callbacks))
    assert stages[-1] == stage
    assert solve_problem(problem, None, Monitor(*callbacks)).buses


def test_a_mixed_run_can_be_stopped_after_each_diesel_bus_that_the_matching_saves(monkeypatch):
    instance = prepare(with_scenario(random_problem(0, trips=40), electric_buses=1), with_diesel=True)
    alone, pulses = schedule_of([[trip] for trip in range(len(instance.served))]), []
    monkeypatch.setattr(shaping, "rough_schedule", lambda *_: alone)
    roster = shaping.Shaper(instance, 0).all_diesel(lambda: pulses.append(None))
    assert len(pulses) >= alone.buses - roster.buses > 10


def test_a_mixed_run_that_is_stopped_in_its_greedy_plan_gives_the_plan_that_it_started_from(in_pieces, monkeypatch):
    problem, begun = with_scenario(random_problem(0, trips=40), electric_buses=1), []
    start, own = solve_problem(problem, Options(method="greedy")), shaping.Shaper.greedy
    in_pieces()
    monkeypatch.setattr(shaping.Shaper, "greedy", lambda *arguments: begun.append(True) or own(*arguments))
    monitor = run.ImpatientMonitor(should_stop=lambda: bool(begun))
    assert solve_problem(problem, None, monitor, start).diesel.buses <= start.diesel.buses
    assert begun.pop()
    with pytest.raises(StoppedEarlyError, match="before it had a first plan"):
        solve_problem(problem, None, monitor)


def test_the_neighbours_are_the_nearest_that_are_in_time(monkeypatch):
    monkeypatch.setattr(neighbours, "_SIDE_BY_SIDE_FROM", 0)
    random, trips = np.random.default_rng(0), np.zeros(300, TRIP)
    trips["start_s"] = np.sort(random.integers(500, size=300))
    trips["free_s"] = trips["start_s"] + random.integers(20, size=300)
    trips["origin"], trips["target"], trips["group"] = random.integers([[5], [5], [2]], size=(3, 300))
    link_s = random.integers(40, size=(5, 5), dtype=np.int32)
    gap_s, drive_s = trips["start_s"] - trips["free_s"][:, None], link_s[trips["target"][:, None], trips["origin"]]
    is_link = (drive_s <= gap_s) & (trips["group"][:, None] == trips["group"]) & ~np.eye(300, dtype=bool)
    scores, found = np.where(is_link, gap_s + 2 * drive_s, np.inf), neighbours.neighbours(trips, link_s)
    for side, table in enumerate([scores, scores.T]):
        with_nobody = np.column_stack([table, np.full(300, np.inf)])
        assert (np.take_along_axis(with_nobody, found[:, side], 1) == np.sort(table)[:, : neighbours.NEIGHBOURS]).all()


def test_a_mended_start_keeps_what_still_works_and_loses_fewer_buses_than_cutting(monkeypatch):
    monkeypatch.setattr(warm_start, "_MENDED_FROM_TRIPS", 0)
    lost = np.zeros(2, int)
    for seed in range(8):
        problem = random_problem(seed, trips=60)
        plan, same = solve_problem(problem, Options(method="greedy")), prepare(problem)
        start = warm_start.roster_from(same, matching.timelines_of(same.net), plan)
        again = greedy.greedy(same.net, earlier=start.schedule, earlier_buses=plan.buses)
        assert (successors_in(again.schedule) == successors_in(start.schedule)).all()

        smaller = [bus.changed(battery_kwh=0.85 * bus.battery_kwh) for bus in problem.scenario.bus_types]
        instance = prepare(replace(problem, scenario=problem.scenario.changed(bus_types=smaller)))
        start = warm_start.roster_from(instance, matching.timelines_of(instance.net), plan)
        mended = greedy.greedy(instance.net, earlier=start.schedule, earlier_buses=plan.buses)
        assert cut_to_drive(mended).buses == mended.buses
        assert solve_problem(instance.problem, Options(time_limit=1e-6), None, plan).buses <= mended.buses
        lost += mended.buses - plan.buses, cut_to_drive(start).buses - plan.buses
    assert lost[0] < lost[1] / 2


def test_a_citys_diesel_baseline_is_a_valid_plan_with_the_fleet_of_the_search(monkeypatch):
    problems = [random_problem(seed, trips=30) for seed in range(4)]
    monkeypatch.setattr(diesel_baseline, "_PLANS", {})
    searched = [diesel_baseline.diesel_plan(problem).buses for problem in problems]
    monkeypatch.setattr(diesel_baseline, "_PLANS", {})
    monkeypatch.setattr(diesel_baseline, "_MATCHED_FROM_TRIPS", 0)
    left_to_search = []
    monkeypatch.setattr(
        diesel_baseline, "solve_problem", lambda *given: left_to_search.append(given) or solve_problem(*given)
    )
    for problem, buses in zip(problems, searched, strict=True):
        plan = diesel_baseline.diesel_plan(problem)
        assert plan.buses == plan.lower_bound == buses
        assert faults(replace(problem, scenario=problem.scenario.changed(electric_buses=0)), plan) == []
    assert len(left_to_search) == 1  # where the matching's schedule is above its bound
