"""Layovers, line groups, depot lines, the second aim and linked trips: against brute force, and on paper."""

import random
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

from evsp_core.model.block_styles import with_style
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem, line_notices
from evsp_core.model.tidiness import broken_links, second_aim_km, tidiness_of
from evsp_core.model.verify import faults
from evsp_core.solvers.objective import objective_of
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from evsp_core.workspace.sample import sample_problems, shipped_plan
from tests.support.brute_force import least_second_aim_km, minimum_fleet
from tests.support.brute_force_sites import least_fleet
from tests.support.random_cases import random_problem, round_the_clock, with_operating_rule, without
from tests.support.referee import referee_for
from tests.support.shuttle import EAST, FAR, WEST, charger, shuttle
from tests.support.solving import METHODS, solve, stop_at_fleet, stop_when, trip_ids, with_scenario

CHANGES_THE_FLEET = {
    ("layover",): (0, 1, 6),
    ("layover as today",): (0, 4, 5),
    ("groups",): (0, 2, 3),
    ("depots", "depot lines"): (0, 2, 20, 21),
}
CASES = [
    *((seed, *features) for features, seeds in CHANGES_THE_FLEET.items() for seed in seeds),
    *((seed, "depots", "depot lines", "groups", "layover", "auxiliaries", "types") for seed in range(6)),
]


@cache
def case(seed, *features):
    problem = random_problem(seed, 6, features=features)
    return problem, *minimum_fleet(problem)


def test_each_rule_changes_the_fleet_for_the_same_trips():
    for features, seeds in CHANGES_THE_FLEET.items():
        for seed in seeds:
            problem, fleet, unserved = case(seed, *features)
            fleet_without, unserved_without = minimum_fleet(without(problem, features[-1]))
            assert (fleet != fleet_without, unserved) == (True, unserved_without), (seed, features)


@pytest.mark.parametrize("method", METHODS)
def test_the_minimum_lies_between_bound_and_fleet_and_the_ilp_proves_it(method, tmp_path):
    for key in CASES:
        problem, fleet, unserved = case(*key)
        if fleet is None:
            continue
        monitor = stop_when(lambda now: now.buses == now.lower_bound) if method == "ilp" else stop_at_fleet(fleet)
        plan = solve(problem, method, monitor=monitor)
        assert plan.lower_bound <= fleet <= plan.buses, key
        assert method == "greedy" or plan.buses == fleet, key
        assert method != "ilp" or plan.status == "optimal", key
        assert plan.unserved_ids == unserved, key
        assert referee_for(problem, tmp_path)(plan) == [], key


@pytest.mark.parametrize("method", METHODS)
def test_an_instant_trip_without_a_layover_can_come_before_one_of_the_same_second_that_has_one(method):
    problem = day(
        ("a", "1", "", 6), ("b", "1", "B", 6), ("c", "1", "B", 6), min_layover_min=5, layover_at_most_today=True
    )
    trips = problem.timetable.trips.assign(arrival_s=[6 * 3600, 6 * 3600, 7 * 3600], line=["1", "1", "2"])
    problem = Problem(replace(problem.timetable, trips=trips), problem.scenario.changed(line_groups="each"))
    plan = solve(problem, method)
    assert (sorted(trip_ids(plan)), plan.lower_bound) == ([["b", "a"], ["c"]], 2)


@pytest.mark.parametrize("rule", ["groups", "layover"])
def test_a_day_that_repeats_keeps_the_rule_and_its_bound_holds(rule, tmp_path):
    for seed in range(3):
        problem = with_operating_rule(round_the_clock(seed, "daily"), rule, random.Random(seed))
        plan = solve(problem, "greedy")
        assert plan.lower_bound <= least_fleet(problem) <= plan.buses, seed
        assert referee_for(problem, tmp_path)(plan) == [], seed


@pytest.mark.parametrize("extra_buses", [0, 2])
def test_the_second_aim_is_the_least_for_the_fleet(extra_buses):
    gains = 0
    for seed in range(6):
        problem, fleet, _ = case(seed, "penalties")
        plan = solve(problem := with_scenario(problem, extra_buses=extra_buses), "ilp")
        assert plan.fewest_buses == fleet <= plan.buses <= fleet + extra_buses, seed
        assert second_aim_km(problem, plan) == pytest.approx(least_second_aim_km(problem, plan.buses), abs=0.05), seed
        gains += second_aim_km(problem, plan) < second_aim_km(problem, solve(without(problem, "penalties"), "ilp")) - 1
    assert gains >= 1 + bool(extra_buses)


def day(*trips, links=(), **fields):
    """Each trip is a loop of 10 km and 50 minutes from the depot, given as id, line, block and hour."""
    problem, rows = shuttle(), []
    for trip_id, line, block, hour in trips:
        ends = {"from_lat": WEST[0], "from_lon": WEST[1], "to_lat": WEST[0], "to_lon": WEST[1]}
        times = {"departure_s": hour * 3600, "arrival_s": hour * 3600 + 3000}
        names = {"trip_id": trip_id, "line": line, "block_id": block, "from_stop": "West", "to_stop": "West"}
        rows.append(names | ends | times | {"distance_km": 10.0})
    timetable = replace(problem.timetable, trips=pd.DataFrame(rows), links=tuple(links))
    return Problem(timetable, problem.scenario.changed(**fields))


PEAKS = ("a", "1", "A", 6), ("b", "1", "A", 7), ("c", "2", "B", 15), ("d", "2", "B", 16)
CROSSING = ("a", "1", "A", 6), ("b", "2", "B", 6), ("c", "2", "A", 7), ("d", "1", "B", 7)


def test_the_penalties_decide_between_the_line_and_todays_blocks():
    assert trip_ids(solve(day(*CROSSING, line_change_km=2), "search")) == [["a", "d"], ["b", "c"]]
    problem = day(*CROSSING, line_change_km=2, block_break_km=10)
    assert trip_ids(plan := solve(problem, "search")) == [["a", "c"], ["b", "d"]]
    assert tidiness_of(problem.timetable, plan) == (2, 2, 2, 0)
    assert second_aim_km(problem, plan) == 4


@pytest.mark.parametrize("repeats", [False, True])
def test_an_extra_bus_is_taken_only_for_a_gain_and_the_plan_says_what_it_buys(repeats):
    fields = {"line_change_km": 2, "repeat_daily": repeats, "chargers": [charger("West", WEST)]}
    lean = solve(day(*PEAKS, **fields), "search")
    assert (lean.buses, lean.status, lean.fleet_steps) == (1, "optimal", ())
    problem = day(*PEAKS, **fields, extra_buses=3)
    for plan in solve(problem, "search"), solve(problem, "ilp"), solve(problem, "search", start=lean):
        assert (plan.buses, plan.fewest_buses, plan.lower_bound, plan.status) == (2, 1, 1, "feasible")
        assert plan.fleet_steps == ((1, 2, 1, 0, 0), (2, 1, 0, 0, 0))
    assert objective_of(problem, plan) < objective_of(problem, lean)
    assert Plan.from_json(plan.to_json()).fleet_steps == plan.fleet_steps
    assert "Extra buses: 1, for tidier blocks; 1 would do" in plan.summary()
    assert solve(problem, "search", start=plan).fleet_steps == plan.fleet_steps
    assert solve(day(*PEAKS, **fields), "search", start=plan).buses == 1


@pytest.mark.parametrize("repeats", [False, True])
def test_the_pieces_of_todays_blocks_are_chained_even_in_a_run_of_a_moment(repeats, work_clock):
    """The sample's 217 blocks fall into 516 pieces that a battery can run."""
    sample = sample_problems()[0]
    problem = replace(sample, scenario=with_style(sample.scenario, "today").changed(repeat_daily=repeats))
    plan = solve_problem(problem, Options(time_limit=0.01), None, shipped_plan(sample))
    assert plan.fewest_buses == 199 and plan.buses <= 1.2 * 217
    assert tidiness_of(problem.timetable, plan).broken_connections <= 1.05 * (516 - 217)


def test_extra_buses_need_room_in_a_depot():
    problem = day(*PEAKS, line_change_km=2, extra_buses=3)
    assert solve(with_scenario(problem, depots=[problem.scenario.depots[0].changed(capacity=1)]), "search").buses == 1


@pytest.mark.parametrize("method", METHODS)
def test_linked_trips_stay_on_one_bus_even_if_that_costs_another(method):
    problem = day(("a", "1", "", 6), ("b", "2", "", 7), ("c", "1", "", 8), links=[("a", "c")])
    plan = solve(problem, method)
    assert (trip_ids(plan), plan.lower_bound) == ([["a", "c"], ["b"]], 1)
    problem = day(*CROSSING, links=[("a", "c")], line_change_km=1000)
    assert trip_ids(solve(problem, method)) == [["a", "c"], ["b", "d"]]


@pytest.mark.parametrize("method", METHODS)
def test_a_link_that_no_bus_can_run_is_broken_and_named(method):
    trips = [(f"t{hour}", "1", "", hour) for hour in range(6, 16)]
    links = [(f"t{hour}", f"t{hour + 1}") for hour in range(6, 15)]
    problem = day(*trips, links=[*links, ("t6", "t9"), ("t8", "gone")])
    plan = solve(problem, method)  # a battery lasts eight trips, and only one trip can follow the first
    assert broken_links(problem.timetable, plan) == [("t6", "t9"), ("t13", "t14")]


def test_links_hold_beside_all_other_rules(tmp_path):
    kept = 0
    for seed in range(6):
        problem = random_problem(seed, 6, features=("links", "plugs", "penalties"))
        greedy, searched = solve(problem, "greedy"), solve(problem, "search", monitor=stop_when(lambda now: now.buses))
        assert len(broken_links(problem.timetable, searched)) <= len(broken_links(problem.timetable, greedy)), seed
        assert referee_for(problem, tmp_path)(searched) == [], seed
        kept += len(problem.timetable.links) - len(broken_links(problem.timetable, searched))
    assert kept >= 3


def test_the_verifier_refuses_a_plan_that_breaks_only_one_rule():
    problem = day(*PEAKS)
    (home,), plan = problem.scenario.depots, solve(problem, "greedy")
    other = home.changed(name="Other", lat=EAST[0], lon=EAST[1], lines=["2"])
    for fields, fault in [
        ({"line_groups": "each"}, "runs the lines '1' and '2', which are in different groups"),
        ({"line_groups": [["2"]]}, "runs the lines '1' and '2', which are in different groups"),
        ({"depots": [home, other]}, "runs line '2', which is not run from its depot 'Depot'"),
        ({"layover_percent": 20.01}, "trip b starts 1 s before the bus is free"),
    ]:
        assert faults(with_scenario(problem, **fields), plan) == [f"bus 1: {fault}"]
    for fields in {"layover_percent": 20}, {"layover_percent": 90, "layover_at_most_today": True}:
        assert faults(with_scenario(problem, **fields), plan) == []


def test_a_trip_is_unserved_if_the_depots_of_its_line_are_too_far():
    problem = day(*PEAKS)
    (home,) = problem.scenario.depots
    plan = solve(with_scenario(problem, depots=[home, home.changed(name="Far", lat=FAR[0], lines=["2"])]), "greedy")
    assert plan.unserved_ids == {"c", "d"}
    assert "a depot of its line" in plan.unserved[0].reason


def test_a_part_of_a_problem_keeps_its_layovers():
    problem = day(*PEAKS, min_layover_min=30, layover_at_most_today=True)
    assert problem.layovers.of("abcd").tolist() == [600, 1800, 600, 1800]
    assert problem.with_only(problem.timetable.trips.iloc[[0, 3]]).layovers.of("ad").tolist() == [600, 1800]


def test_faulty_groups_are_refused_and_unknown_lines_are_named():
    for groups, words in ([["1", "2"], ["2"]], "line '2' is in more than one group"), ("all", 'should be "each"'):
        with pytest.raises(InputError, match=words):
            day(*PEAKS, line_groups=groups)
    problem = day(*PEAKS, line_groups=[["1", "7"]])
    (notice,) = line_notices(problem.timetable, problem.scenario)
    assert notice.startswith("The line groups list 1 line without trips in this timetable: '7'")


def test_a_bus_charges_in_passing_for_energy_to_spare():
    """Twelve trips take 240 kWh, so this battery needs no charge at all."""
    plan = solve(shuttle(battery_kwh=240, chargers=[charger()]), "search")
    assert (plan.buses, plan.deadhead_km) == (1, 0)
    assert plan.events["kwh_end"].min() >= 0.2 * 120
