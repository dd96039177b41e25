"""What a plan says about its bound and its method."""

from dataclasses import replace

import pytest

from evsp_core.analysis.bounds import with_own_bounds
from evsp_core.model.bound import with_bound_from
from evsp_core.model.errors import FalseBoundError, InputError
from evsp_core.model.plan import Unserved
from evsp_core.model.verify import faults
from evsp_core.solvers.bounds.energy import energy_bound
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.options import Monitor, Options, method_notice
from evsp_core.solvers.parameters import Parameters
from evsp_core.solvers.solve import solve_problem
from evsp_core.workspace.memory import PlanMemory, Solved
from tests.support.brute_force import minimum_fleet
from tests.support.random_cases import random_problem
from tests.support.shuttle import FAR, charger, shuttle
from tests.support.solving import PATIENCE_S, solve, with_bus, with_scenario

UNPROVEN = shuttle(chargers=[charger(at=FAR)])  # the greedy plan has 3 buses, and its bound is 1


def test_without_chargers_the_batteries_must_hold_the_whole_day():
    plan = solve(shuttle(), "greedy")
    assert (plan.diesel_buses, plan.lower_bound, plan.buses) == (1, 3, 3)  # 240 kWh in batteries of 80


@pytest.mark.parametrize("features", [(), ("types", "depots")])
def test_the_energy_bound_never_exceeds_the_true_minimum(features):
    tight = 0
    for seed in range(40):
        problem = with_scenario(random_problem(seed, features=features), chargers=[])
        bound, minimum = energy_bound(prepare(problem)), minimum_fleet(problem)[0]
        assert minimum is None or bound <= minimum, seed
        tight += bound == minimum and bound > 1
    assert tight


def test_the_energy_bound_holds_for_a_plan_that_takes_the_verifiers_tolerance():
    problem = with_bus(shuttle(), battery_kwh=0.8, consumption_kwh_per_km=0.01)
    plan, smaller = solve(problem, "greedy"), with_bus(problem, battery_kwh=0.7996)
    plan = replace(plan, rotations=tuple(replace(rotation, battery_kwh=0.7996) for rotation in plan.rotations))
    assert not faults(smaller, plan)
    assert with_own_bounds(smaller, plan).lower_bound == plan.buses == 3


def test_a_bound_above_a_valid_plan_is_a_bug(monkeypatch):
    plan = solve(shuttle(), "greedy")
    monkeypatch.setattr("evsp_core.solvers.bounds.energy.energy_bound", lambda instance: 4)
    with pytest.raises(FalseBoundError, match="bound of 4 buses is false, since a valid plan has 3"):
        with_own_bounds(shuttle(), plan)
    with pytest.raises(FalseBoundError):
        with_bound_from(shuttle(), plan, shuttle(), replace(plan, lower_bound=4))


def test_a_plan_from_elsewhere_that_serves_other_trips_gets_no_bound():
    plan = replace(solve(shuttle(), "greedy"), unserved=(Unserved("t3", "too long"),))
    with pytest.raises(InputError, match="Trip t3"):
        with_own_bounds(shuttle(), plan)


def test_a_false_bound_from_a_study_does_not_cost_the_better_plan(caplog):
    plan, memory = solve(UNPROVEN, "greedy"), PlanMemory()
    memory.remember(Solved(UNPROVEN, replace(plan, lower_bound=6, rotations=plan.rotations * 2)))
    assert memory.remember(Solved(UNPROVEN, plan)).plan == plan
    assert "bound of 6 buses is false" in caplog.text


@pytest.mark.parametrize(
    ("problem", "formulation"),
    [(UNPROVEN, "compact"), (UNPROVEN, "columns"), (shuttle(chargers=[charger(at=FAR, plugs=1)]), "columns")],
)
def test_a_cold_ilp_is_credited_only_with_what_it_found(problem, formulation):
    options = Options(method="ilp", cold=True, formulation=formulation, time_limit=PATIENCE_S)
    stopped, finished = (
        solve_problem(problem, options, Monitor(should_stop=lambda: True)),
        solve_problem(problem, options),
    )
    assert (stopped.method, finished.method, finished.status) == ("greedy", "ilp", "optimal")
    assert "The ILP found nothing in time" in method_notice(options, stopped)
    assert method_notice(options, finished) == ""


def test_an_ilp_that_is_too_large_to_build_leaves_the_credit_to_the_search():
    options, stages = Options(method="ilp", formulation="columns", time_limit=PATIENCE_S), []
    monitor = Monitor(lambda now: stages.append(now.stage), None, lambda: "too large" in "".join(stages))
    plan = solve_problem(UNPROVEN, options, monitor, parameters=Parameters(most_graph_nodes=0))
    assert "this is the search's plan" in method_notice(options, plan)


def test_depots_that_are_too_small_are_told_the_time_of_the_peak():
    problem = shuttle()
    trips = problem.timetable.trips
    trips = trips.assign(arrival_s=trips["arrival_s"].mask(trips["trip_id"] == "t2", 9 * 3600 + 60))
    problem = with_scenario(
        replace(problem, timetable=replace(problem.timetable, trips=trips)),
        depots=[problem.scenario.depots[0].changed(capacity=1)],
    )
    with pytest.raises(InputError, match="The peak is at 09:00, with 2 trips under way"):
        solve(problem, "greedy")
