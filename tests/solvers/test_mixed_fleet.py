"""A mixed fleet: against brute force and the referee, and on paper."""

import random
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan, Unserved
from evsp_core.model.scenario import Depot
from evsp_core.model.tidiness import broken_links
from evsp_core.model.timetable import Timetable
from evsp_core.model.verify import faults
from evsp_core.solvers.bounds.diesel import MixedDuals, simple_diesel_bound
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.mixed.shaping import Shaper
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.objective import objective_of
from evsp_core.solvers.rotation.depot_assignment import assign_depots
from tests.support.brute_force_fuels import best_mixed_fleet
from tests.support.four_loops import four_loops
from tests.support.mixed_plans import mixed_twins
from tests.support.random_cases import random_problem, round_the_clock
from tests.support.referee import referee_for
from tests.support.shuttle import EAST, WEST, charger, shuttle
from tests.support.solving import METHODS, solve, trip_ids, with_scenario

pytestmark = pytest.mark.usefixtures("work_clock")

FEATURES = [(), ("depots",), ("types",), ("depots", "depot lines"), ("groups", "layover"), ("auxiliaries", "penalties")]


@cache
def case(seed):
    problem = random_problem(seed, 6, features=FEATURES[seed % len(FEATURES)])
    problem = with_scenario(problem, electric_buses=random.Random(seed).choice([0, 1, 1, 2, 2, 3, 4]))
    return problem, best_mixed_fleet(problem)


def test_the_fewest_diesel_buses_are_found_and_the_bound_never_exceeds_them(tmp_path):
    exact = 0
    for problem, best in filter(lambda found: found[1], map(case, range(24))):
        rough, plan = solve(problem, "greedy"), solve(problem, "search", time_limit=2)
        assert max(rough.diesel.lower_bound, plan.diesel.lower_bound) <= best.diesel_buses <= rough.diesel.buses
        assert plan.diesel.buses == best.diesel_buses, problem.scenario.name
        assert plan.diesel.km >= best.diesel_km - 0.01
        assert plan.lower_bound <= best.buses
        assert referee_for(problem, tmp_path)(rough) == referee_for(problem, tmp_path)(plan) == []
        assert Plan.from_json(plan.to_json()) == plan
        exact += (plan.diesel.km, plan.buses) == (pytest.approx(best.diesel_km, abs=0.01), best.buses)
    assert exact >= 22


def test_the_bound_from_prices_holds_and_sees_batteries():
    warm_up("ilp")
    better = 0
    for problem, best in filter(lambda found: found[1] and found[0].scenario.electric_buses, map(case, range(60))):
        instance, electric = prepare(problem, with_diesel=True), problem.scenario.electric_buses
        bound = MixedDuals.settled(instance.net, best.buses, None, lambda: True, electric=electric).proven_bound()
        assert bound <= best.diesel_buses, problem.scenario.name
        better += bound > simple_diesel_bound(instance, solve(problem, "greedy").diesel_buses)
    assert better >= 5


@pytest.mark.parametrize("features", [("plugs",), ("plugs", "daily"), ("grid", "daily", "depots"), ("stay", "types")])
def test_the_referee_accepts_it_with_the_rules_that_brute_force_leaves_out(features, tmp_path):
    for seed, electric in enumerate([1, 2, 1]):
        problem = with_scenario(random_problem(seed, 6, features=features), electric_buses=electric)
        plan = solve(problem, "search", time_limit=1)
        assert plan.electric_rotations
        assert referee_for(problem, tmp_path)(plan) == [], seed


def test_linked_trips_and_tied_depots_that_are_too_small_are_refused_with_the_cause():
    problem = with_scenario(random_problem(7013, 6, features=("depots", "depot lines", "links")), electric_buses=1)
    assert best_mixed_fleet(problem) is None
    with pytest.raises(InputError, match="fits the depots"):
        solve(problem, "search", time_limit=0.3)


def test_diesel_buses_of_night_lines_are_back_in_time_for_tomorrow(tmp_path):
    for seed in range(4):
        problem = with_scenario(round_the_clock(seed, "daily"), electric_buses=0)
        assert referee_for(problem, tmp_path)(solve(problem, "greedy")) == [], seed


@pytest.mark.parametrize(
    ("electric", "diesel", "buses"),
    [(0, (1, 240), 1), (1, (1, 160), 2), (2, (1, 80), 3), (3, (0, 0), 3), (9, (0, 0), 3)],
)
def test_each_electric_bus_takes_a_batteryful_from_diesel_and_none_stands_idle(electric, diesel, buses):
    plan = solve(with_scenario(shuttle(), electric_buses=electric), "search", time_limit=5)
    assert ((plan.diesel.buses, plan.diesel.km), plan.buses, plan.diesel.is_proven) == (diesel, buses, True)
    assert (plan.lower_bound, plan.electric_km) == (1, 240 - diesel[1])


def test_a_weak_grid_leaves_to_diesel_what_it_cannot_refill():
    """Four trips leave the bus 20.5 hours at 5 kW for its 80 kWh. Six would leave it 19.5 hours for 120 kWh."""
    problem = shuttle(battery_kwh=300, chargers=[charger("Yard", WEST, 50, grid_kw=5)])
    plan = solve(with_scenario(problem, electric_buses=1, repeat_daily=True), "search", time_limit=10)
    assert (plan.diesel.buses, plan.diesel.lower_bound) == (1, 1)
    assert 80 <= plan.electric_km < 120


def test_power_that_is_short_for_all_electric_buses_goes_to_a_few_at_once():
    """Each bus takes 400 kWh in 22 hours, so 40 kW refill two of the eight."""
    problem = four_loops([(f"t{n}", "A", 40.0) for n in range(8)], grid_kw=40)
    plan = solve(with_scenario(problem, electric_buses=8, repeat_daily=True), "greedy")
    assert (len(plan.electric_rotations), plan.diesel.buses) == (2, 6)


def test_the_first_plan_keeps_other_lines_out_of_a_small_depot_that_some_are_tied_to():
    """The shortest links change line at each end, which would tie both buses to the one place in West."""
    problem, first = shuttle(), shuttle().timetable.trips.iloc[:2]
    times = {"departure_s": [6 * 3600] * 2 + [9 * 3600] * 2, "arrival_s": [7 * 3600] * 2 + [10 * 3600] * 2}
    trips = pd.concat([first, first], ignore_index=True).assign(trip_id=list("abcd"), line=list("ABAB"), **times)
    depots = [
        Depot(name="West", lat=WEST[0], lon=WEST[1], capacity=1, lines=["A"]),
        Depot(name="East", lat=EAST[0], lon=EAST[1]),
    ]
    problem = with_scenario(replace(problem, timetable=Timetable(trips, name="Two")), depots=depots, electric_buses=0)
    roster = Shaper(prepare(problem, with_diesel=True), 0).all_diesel()
    assert (roster.buses, assign_depots(roster).without_depot) == (2, 0)


@pytest.mark.parametrize("method", METHODS)
def test_a_trip_beyond_any_battery_goes_to_diesel_and_is_named(method):
    problem = shuttle(chargers=[charger("Yard", WEST)])
    trips = problem.timetable.trips.assign(distance_km=[90.0, 90.0, *10 * [20.0]])
    problem = replace(problem, timetable=replace(problem.timetable, trips=trips))
    plan = solve(with_scenario(problem, electric_buses=4), method, time_limit=5)
    assert (plan.unserved, plan.diesel, plan.buses) == ((), (1, 1, 180), 2)
    assert plan.hard_trips == tuple(Unserved(trip, "needs 90.0 kWh; the battery gives 80.0") for trip in ("t0", "t1"))


@pytest.mark.parametrize("method", ["greedy", "search"])
def test_linked_trips_that_no_battery_lasts_stay_together_on_diesel(method):
    problem, links = shuttle(), tuple((f"t{n}", f"t{n + 1}") for n in range(5))
    problem = with_scenario(replace(problem, timetable=replace(problem.timetable, links=links)), electric_buses=5)
    plan = solve(problem, method, time_limit=3)
    assert not broken_links(problem.timetable, plan)
    assert trip_ids(replace(plan, rotations=plan.diesel_rotations)) == [[f"t{n}" for n in range(6)]]


def test_a_plan_is_never_worse_than_its_start():
    problem = with_scenario(shuttle(), electric_buses=2)
    start = solve(problem, "search", time_limit=5)
    for more in problem, with_scenario(problem, electric_buses=3):
        plan = solve(more, "search", start=start, time_limit=1e-3, seed=1)
        assert objective_of(more, plan) <= objective_of(more, start)


def test_what_cannot_plan_a_mixed_fleet_says_so():
    problem = with_scenario(shuttle(), electric_buses=1)
    for options in {"formulation": "compact"}, {"cold": True}:
        with pytest.raises(InputError, match="'electric_buses'"):
            solve(problem, "ilp", **options)


def _with_last(plan, **fields):
    return replace(plan, rotations=(*plan.rotations[:-1], replace(plan.rotations[-1], **fields)))


def test_the_verifier_refuses_each_breach_of_a_mixed_fleet():
    problem, plan = mixed_twins(1, repeat_daily=True)
    electric, diesel = plan.rotations
    swapped = replace(plan, rotations=(replace(electric, next_bus=2), replace(diesel, next_bus=1)))
    late = (diesel.events[0]._replace(start_s=0), *diesel.events[1:])
    breaches = {
        "1 electric buses, but the scenario has 0": (with_scenario(problem, electric_buses=0), plan),
        "the scenario is all electric": (with_scenario(problem, electric_buses=None), plan),
        "the bound on them is 2": (problem, replace(plan, diesel_bound=2)),
        "has another fuel": (problem, swapped),
        "is a diesel bus, but charges": (problem, _with_last(plan, night=electric.night)),
        "is not at its timetabled time": (problem, _with_last(plan, events=late)),
        "but an electric bus can run it": (problem, replace(plan, hard_trips=(Unserved(late[0].trip_id, ""),))),
    }
    for words, (other, broken) in breaches.items():
        assert words in "; ".join(faults(other, broken))


def test_the_verifier_lets_no_trip_go_unserved_for_want_of_energy():
    problem = shuttle(battery_kwh=10)
    nothing = replace(solve(problem, "greedy"), diesel_bound=0)
    assert "listed as unserved, but a bus can run it" in faults(with_scenario(problem, electric_buses=1), nothing)[0]
