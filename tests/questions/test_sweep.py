import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import pytest

import evsp_core
from evsp_core.model.errors import InputError
from evsp_core.model.verify import faults
from evsp_core.questions.axes import FIELDS, current, grid, levelling_notices, parse_values, suggested
from evsp_core.questions.candidates import Siting
from evsp_core.questions.results import Watch, point_table
from evsp_core.questions.siting import suggest
from evsp_core.questions.sweep import sweep
from evsp_core.solvers.options import Options
from tests.support.brute_force import minimum_fleet
from tests.support.random_cases import random_problem
from tests.support.shuttle import EAST, WEST, charger, shuttle
from tests.support.solving import solve, with_scenario

GREEDY = Options(method="greedy")


def test_the_shuttle_needs_the_buses_that_its_battery_gives_and_a_small_one_serves_nothing():
    table = point_table(sweep(shuttle(), {"battery_kwh": [240, 10, 80, 120]}, Options(method="ilp")))
    assert list(table) == ["battery_kwh", "buses", "lower_bound", "unserved", "deadhead_km"]
    assert table.iloc[:, :4].to_numpy().tolist() == [[240, 1, 1, 0], [10, 0, 0, 12], [80, 3, 3, 0], [120, 2, 2, 0]]


@pytest.mark.usefixtures("work_clock")
def test_every_point_brackets_brute_force():
    for seed in range(6):
        problem = random_problem(seed)
        axes = {"consumption_kwh_per_km": [0.7, 1, 1.4], "min_layover_min": [0, 20]}
        for point in sweep(problem, axes, Options(time_limit=0.05)):
            assert point.plan.lower_bound <= minimum_fleet(point.problem)[0] <= point.plan.buses, seed


@pytest.mark.parametrize("own_threads", [True, False])
def test_a_more_generous_point_never_shows_more_buses_even_where_greedy_alone_would(own_threads):
    def inversions(fleets):
        return sum(a[0] <= b[0] and a[1] <= b[1] and fleets[b] > fleets[a] for a, b in permutations(fleets, 2))

    axes, greedy_inversions = {"battery_kwh": [70, 72, 75, 80], "plugs": [1, 2]}, 0
    for seed in range(8):
        problem = random_problem(seed, trips=40, features=["plugs"])
        with ThreadPoolExecutor(2) as threads:
            points = sweep(problem, axes, GREEDY, executor=None if own_threads else threads)
        alone = [
            evsp_core.solve(p.problem.timetable, p.problem.scenario, deadheads=problem.deadheads, method="greedy")
            for p in points
        ]
        keys = [tuple(point.values.values()) for point in points]
        assert inversions({key: (len(p.plan.unserved), p.plan.buses) for key, p in zip(keys, points, strict=True)}) == 0
        assert not any(faults(point.problem, point.plan) for point in points)
        greedy_inversions += inversions({key: (len(p.unserved), p.buses) for key, p in zip(keys, alone, strict=True)})
    assert greedy_inversions


@pytest.mark.usefixtures("work_clock")
def test_no_point_is_worse_than_the_given_plan_where_that_can_be_driven():
    telling = 0
    for seed in range(6):
        problem = random_problem(seed, trips=30)
        start, kwh = solve(problem, "search", time_limit=0.1), problem.scenario.bus_types[0].battery_kwh
        axes = {"battery_kwh": [kwh * share for share in (0.7, 0.8, 0.9, 1)]}
        assert sweep(problem, axes, Options(time_limit=1e-6), start=start)[-1].plan.buses <= start.buses, seed
        telling += start.buses < solve(problem, "greedy").buses
    assert telling


@pytest.mark.usefixtures("work_clock")
def test_a_point_whose_fleet_does_not_fit_the_depot_says_so_and_the_others_are_planned():
    problem = with_scenario(shuttle(), depots=[{"name": "Depot", "lat": WEST[0], "lon": WEST[1], "capacity": 2}])
    small, large = sweep(problem, {"battery_kwh": [80, 120]}, Options(time_limit=0.2))
    assert (small.plan, large.plan.buses) == (None, 2)
    assert "capacity" in small.refusal
    assert point_table([small, large])["buses"].isna().tolist() == [True, False]


def test_finished_points_survive_a_stop_and_the_watcher_is_called_on_the_callers_thread():
    seen, threads, go_on = {}, set(), threading.Semaphore(2)

    def on_point(number, point):
        seen[number] = point
        threads.add(threading.get_ident())

    class Gated(ThreadPoolExecutor):
        def submit(self, task, *arguments):
            return super().submit(lambda: go_on.acquire() and task(*arguments))

    with Gated(1) as executor:
        watch = Watch(on_point, should_stop=lambda: len(seen) == 2)
        points = sweep(shuttle(), {"battery_kwh": [240, 120, 80, 60, 40]}, GREEDY, watch, executor=executor)
        go_on.release(5)
    assert points == [seen[3], seen[4]]
    assert threads == {threading.get_ident()}


def test_a_dask_cluster_gives_the_same_table():
    distributed = pytest.importorskip("distributed")
    day, vary = shuttle(chargers=[charger(power_kw=10)]), {"battery_kwh": [80, 120], "chargers": [0, 1]}
    settings = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        there = evsp_core.sweep(day.timetable, day.scenario, vary=vary, method="greedy", executor=client.get_executor())
        assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) >= 4
    assert there.equals(evsp_core.sweep(day.timetable, day.scenario, vary=vary, method="greedy"))


def test_fewer_chargers_keep_the_depots_longest_and_more_go_to_the_busiest_free_termini():
    problem = shuttle(chargers=[charger("Off", (52.51, 13.35), 150, plugs=2), charger("Home", WEST, 90)])
    scenarios = [varied.scenario for _, varied in grid(problem, {"chargers": [0, 1, 2, 3]})]
    assert [[c.name for c in scenario.chargers] for scenario in scenarios[:3]] == [[], ["Home"], ["Home", "Off"]]
    assert scenarios[3].chargers[2] == charger("East", EAST, 150, plugs=2)


@pytest.mark.parametrize("field", FIELDS)
def test_the_suggested_values_hold_the_scenarios_own_and_can_be_swept(field):
    problem = shuttle(chargers=[charger(at=WEST, power_kw=275, plugs=5, grid_kw=777)])
    problem = with_scenario(
        problem, bus_types=[problem.scenario.bus_types[0].changed(temperature_c=-3)], electric_buses=7
    )
    values = suggested(problem, field)
    assert current(problem.scenario, field) in values
    assert [current(varied.scenario, field) for _, varied in grid(problem, {field: values})] == values


@pytest.mark.parametrize("text", ["1.5,2,30", "1.5, 2, 30,", "1,5; 2; 30", "1,5 2 30", " 1.5 2 30 "])
def test_values_are_read_as_people_type_them(text):
    assert parse_values("power_kw", text) == [1.5, 2, 30]


@pytest.mark.parametrize("text", ["1,2, 1,5", "300,400 500"])
def test_commas_that_can_be_read_in_two_ways_are_refused(text):
    with pytest.raises(InputError, match="two ways"):
        parse_values("power_kw", text)


def test_a_sweep_says_where_it_makes_different_chargers_alike():
    scenario = shuttle(chargers=[charger(power_kw=90), charger(power_kw=450).changed(name="Fast")]).scenario
    (notice,) = levelling_notices(scenario, FIELDS)
    assert notice.startswith("Charging power: each value is set for every charger")


def test_the_bound_of_the_given_plan_holds_for_meaner_points_alone():
    problem = shuttle(battery_kwh=80)
    start = solve(problem, method="ilp")
    hasty = sweep(problem, {"battery_kwh": [240]}, GREEDY, start=start)
    assert hasty[0].plan.lower_bound == 1
    for seed in range(40):
        problem = random_problem(seed)
        start, axes = solve(problem, method="ilp"), {"min_layover_min": [problem.scenario.min_layover_min]}
        if start.lower_bound > solve(problem, method="greedy").lower_bound:
            assert sweep(problem, axes, GREEDY, start=start)[0].plan.lower_bound == start.lower_bound
            step = suggest(problem, Siting(add=1), GREEDY.changed(time_limit=0.2), start=start)[0]
            assert step.plan.lower_bound == start.lower_bound
            return
    pytest.fail("No case has a bound that greedy misses.")


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({}, "one or two fields"),
        ({"battery": [1]}, "did you mean 'battery_kwh'"),
        ({"battery_kwh": []}, "no values"),
        ({"battery_kwh": 200}, "list of numbers"),
        ({"battery_kwh": [-5]}, "battery_kwh: should be greater than 0"),
        ({"chargers": [1.5]}, "not a count"),
        ({"chargers": [3]}, "room for 2"),
        ({"power_kw": [100]}, "no chargers"),
        ({"battery_kwh": range(1, 30), "reserve_percent": range(30)}, "limit is 400"),
    ],
)
def test_a_sweep_that_makes_no_sense_is_refused_before_solving(axes, message):
    with pytest.raises(InputError, match=message):
        grid(shuttle(), axes)
