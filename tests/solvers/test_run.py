"""What a caller of `run` can rely on, whatever the method."""

import threading
from itertools import count, pairwise

import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.model.timetable import Timetable
from evsp_core.model.verify import faults
from evsp_core.solvers.options import Monitor, Options
from evsp_core.solvers.parameters import Parameters
from evsp_core.solvers.solve import solve_problem
from tests.support.shared import needs_shared, referee
from tests.support.shuttle import FAR, charger, shuttle
from tests.support.solving import PATIENCE_S, reference_case, solve, trip_ids, with_bus, with_scenario

RUNS = {
    "greedy": {"method": "greedy"},
    "search": {"method": "search"},
    "compact": {"method": "ilp", "formulation": "compact"},
    "compact-cold": {"method": "ilp", "formulation": "compact", "cold": True},
    "columns": {"method": "ilp", "formulation": "columns"},
    "columns-cold": {"method": "ilp", "formulation": "columns", "cold": True},
}


def with_trips(problem, change):
    return Problem(Timetable(change(problem.timetable.trips)), problem.scenario)


@pytest.mark.parametrize("name", RUNS)
def test_a_trip_longer_than_the_battery_is_listed_and_the_rest_is_planned(name):
    problem = with_trips(shuttle(chargers=[charger()]), lambda trips: trips.assign(distance_km=[20.0] * 11 + [90.0]))
    plan = solve(problem, **RUNS[name])
    assert trip_ids(plan) == [[f"t{n}" for n in range(11)]]
    assert [(trip.trip_id, trip.reason) for trip in plan.unserved] == [
        ("t11", "needs 90.0 kWh; the battery gives 80.0")
    ]


@pytest.mark.parametrize("name", RUNS)
def test_with_every_trip_out_of_reach_the_plan_is_empty_and_says_why(name):
    problem = with_scenario(shuttle(), depots=[{"name": "Far", "lat": FAR[0], "lon": FAR[1]}])
    plan = solve(problem, **RUNS[name])
    assert (plan.buses, plan.lower_bound, plan.deadhead_km, len(plan.unserved)) == (0, 0, 0, 12)
    assert all("to come from and return to the depot" in trip.reason for trip in plan.unserved)


@pytest.mark.parametrize("name", RUNS)
def test_one_trip_takes_one_bus(name):
    plan = solve(with_trips(shuttle(), lambda trips: trips.head(1)), **RUNS[name])
    assert (trip_ids(plan), plan.status) == ([["t0"]], "optimal")


def beyond_compact():
    problem = shuttle()
    (depot,) = problem.scenario.depots
    return {
        "plugs": with_scenario(problem, chargers=[charger(plugs=2)]),
        "charging_curve": with_bus(problem, charging_curve=[(0, 300), (100, 50)]),
        "several depots": with_scenario(problem, depots=[depot, depot.model_dump() | {"name": "Second"}]),
    }


@pytest.mark.parametrize("feature", beyond_compact())
def test_the_compact_model_refuses_by_name_what_it_does_not_cover_and_is_not_chosen_for_it(feature):
    problem = beyond_compact()[feature]
    with pytest.raises(InputError, match=f"{feature}.*'columns'"):
        solve(problem, "ilp", formulation="compact")
    assert solve(problem, "ilp").status == solve(problem, "ilp", cold=True).status == "optimal"


@pytest.mark.parametrize("options", [{"cold": True}, {"formulation": "compact"}])
def test_options_of_the_ilp_are_not_silently_ignored_by_the_search(options):
    with pytest.raises(InputError, match="ILP"):
        solve(shuttle(), "search", **options)


@needs_shared
def test_a_compact_model_that_would_not_fit_is_refused_with_the_alternative():
    with pytest.raises(InputError, match=r"2,374 trips.*'columns'"):
        solve(reference_case("kaunas-2374", "kaunas-ample"), "ilp", formulation="compact")


def hard_case(name):
    """One that the run cannot finish before it is stopped."""
    if name.startswith("compact"):
        return with_scenario(reference_case("kaunas-238", "kaunas-ample"), chargers=[])
    return reference_case("cairns", "cairns-no-chargers")


@needs_shared
@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize("asks", [0, 60], ids=["at once", "mid-way"])
def test_stop_gives_a_valid_plan_and_the_monitor_is_called_on_the_callers_thread(name, asks, tmp_path):
    problem, threads, reports, asked = hard_case(name), set(), [], count()
    asks //= 2 if name == "columns-cold" else 1  # it asks seldom, and is in its last stage by then

    def should_stop():
        threads.add(threading.get_ident())
        return next(asked) >= asks

    def on_progress(report):
        threads.add(threading.get_ident())
        reports.append(report)

    plan = solve(problem, **RUNS[name], time_limit=10**6, monitor=Monitor(on_progress, should_stop=should_stop))
    referee(problem, plan, tmp_path)
    assert plan.buses <= solve(problem, "greedy").buses
    assert threads <= {threading.get_ident()}
    if name != "greedy":
        assert next(asked) > asks
        planned = [report for report in reports if report.buses is not None]
        assert all(a.buses >= b.buses and a.lower_bound <= b.lower_bound for a, b in pairwise(planned))
        assert planned[-1].buses >= plan.buses >= plan.lower_bound >= planned[-1].lower_bound


@needs_shared
def test_a_long_run_hands_over_valid_plans_on_the_callers_thread():
    problem, handed = reference_case("kaunas-1187", "kaunas-slow"), []
    monitor = Monitor(
        on_plan=lambda plan: handed.append((plan, threading.get_ident())), should_stop=lambda: len(handed) > 1
    )
    options = Options(method="ilp", time_limit=PATIENCE_S)
    final = solve_problem(problem, options, monitor, parameters=Parameters(plan_every_s=0))
    assert len(handed) > 1
    for plan, thread in handed:
        assert (faults(problem, plan), thread) == ([], threading.get_ident())
        assert plan.buses >= final.buses
