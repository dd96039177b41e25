from itertools import combinations, pairwise

import pandas as pd
import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Depot, Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.model.verify import faults
from evsp_core.questions.candidates import Siting, candidates, places_named, with_chargers
from evsp_core.questions.results import Point, Watch
from evsp_core.questions.siting import suggest
from evsp_core.questions.solving import no_worse_than, solved
from evsp_core.solvers.options import Options
from tests.support.brute_force import minimum_fleet
from tests.support.random_cases import FEATURES, random_problem
from tests.support.shuttle import charger, shuttle
from tests.support.solving import PATIENCE_S, with_scenario

HOME = (52.5, 13.4)
STOPS = {name: (52.5 + 0.03 * (n % 3 - 1), 13.4 + 0.05 * (n // 3 * 2 - 1)) for n, name in enumerate("ABCDEF")}
ILP = Options(method="ilp", time_limit=3)


def town(lines, battery_kwh=100):
    """Each line is (from, to, trips, km), to and fro every hour, with five minutes to spare at each end."""
    rows = [
        (
            f"{a}{b}{n}",
            a + b,
            *(x for s in ((a, b), (b, a))[n % 2] for x in (s, *STOPS[s])),
            3600 * n,
            3600 * n + 3300,
            km,
        )
        for a, b, trips, km in lines
        for n in range(trips)
    ]
    ends = [f"{end}_{part}" for end in ("from", "to") for part in ("stop", "lat", "lon")]
    trips = pd.DataFrame(rows, columns=["trip_id", "line", *ends, "departure_s", "arrival_s", "distance_km"])
    bus = BusType(name="Bus", battery_kwh=battery_kwh, consumption_kwh_per_km=1)
    return Problem(Timetable(trips), Scenario(bus_types=[bus], depots=[Depot(name="Depot", lat=HOME[0], lon=HOME[1])]))


BUSY_BUT_SHORT = [("A", "A", 20, 1), ("B", "B", 10, 25), ("F", "F", 8, 25)]


def names(step):
    return sorted(charger.name for charger in step.problem.scenario.chargers)


@pytest.mark.usefixtures("work_clock")
def test_chargers_go_where_the_battery_runs_out_and_not_where_most_buses_call():
    steps = suggest(town(BUSY_BUT_SHORT), Siting(add=2), ILP)
    assert [step.values for step in steps] == [{"added": n} for n in range(3)]
    assert names(steps[2]) == ["B", "F"]
    assert steps[0].plan.buses > steps[1].plan.buses > steps[2].plan.buses == 3


def test_a_run_without_time_says_that_it_did_not_compare_the_termini():
    notices = []
    suggest(town(BUSY_BUT_SHORT), Siting(add=1), Options(time_limit=1e-6), Watch(on_notice=notices.append))
    suggest(town(BUSY_BUT_SHORT), Siting(add=1), ILP.changed(time_limit=PATIENCE_S), Watch(on_notice=notices.append))
    (notice,) = notices
    assert "before all termini were compared for 1 charger" in notice


def test_a_plan_that_is_carried_to_another_point_keeps_its_method():
    meaner = solved(Point({}, shuttle(battery_kwh=120), None), Options(method="greedy"))
    carried = no_worse_than(Point({}, shuttle(battery_kwh=130), None), meaner)
    assert (carried.plan.buses, carried.plan.method) == (2, "greedy")


@pytest.mark.usefixtures("work_clock")
def test_existing_chargers_stay_and_termini_that_are_ruled_out_get_none():
    problem = with_scenario(town(BUSY_BUT_SHORT), chargers=[charger("Old", STOPS["F"], 77)])
    request = Siting(add=1, power_kw=450, plugs=2, excluded=places_named(problem, ["B"]))
    last = suggest(problem, request, ILP)[-1]
    assert last.problem.scenario.chargers == (charger("Old", STOPS["F"], 77), charger("A", STOPS["A"], 450, plugs=2))
    with pytest.raises(InputError, match="1 terminus is without one"):
        suggest(problem, request.changed(add=2), ILP)
    with pytest.raises(InputError, match=r"No terminus is named 'Bb'; the names are .*B"):
        places_named(problem, ["Bb"])


@pytest.mark.usefixtures("work_clock")
def test_serving_a_trip_comes_before_saving_buses():
    assert names(suggest(town([*BUSY_BUT_SHORT, ("D", "D", 1, 9)]), Siting(add=1), ILP)[1]) != ["D"]
    steps = suggest(town([*BUSY_BUT_SHORT, ("D", "D", 1, 99)]), Siting(add=1), ILP)
    assert [len(step.plan.unserved) for step in steps] == [1, 0]
    assert names(steps[1]) == ["D"]


@pytest.mark.usefixtures("work_clock")
def test_a_trip_that_needs_a_charger_at_both_ends_gets_them_as_soon_as_there_are_two():
    steps = suggest(town([*BUSY_BUT_SHORT, ("C", "D", 1, 99)]), Siting(add=2), ILP)
    assert [len(step.plan.unserved) for step in steps] == [1, 1, 0]
    assert names(steps[2]) == ["C", "D"]


@pytest.mark.usefixtures("work_clock")
def test_chargers_can_make_a_fleet_fit_its_depot():
    depot = {"name": "Depot", "lat": HOME[0], "lon": HOME[1], "capacity": 3}
    steps = suggest(with_scenario(town(BUSY_BUT_SHORT), depots=[depot]), Siting(add=2), ILP.changed(time_limit=2))
    assert (steps[0].plan, steps[2].plan.buses) == (None, 3)
    assert "capacity" in steps[0].refusal


@pytest.mark.usefixtures("work_clock")
def test_the_choice_is_as_good_as_trying_every_terminus_by_brute_force():
    telling = 0
    for seed in range(25):
        problem = with_scenario(random_problem(seed, features=["curves"]), chargers=[])
        request = Siting(add=1, power_kw=60)
        outcomes = [minimum_fleet(with_chargers(problem, c)) for c in combinations(candidates(problem, request), 1)]
        ranks = {(len(unserved), fleet) for fleet, unserved in outcomes}
        if len(ranks) > 1 and (telling := telling + 1) <= 5:
            plan = suggest(problem, request, ILP.changed(time_limit=1))[-1].plan
            assert (len(plan.unserved), plan.buses) == min(ranks), seed
    assert telling >= 5


@pytest.mark.parametrize("method", ["greedy", "search"])
@pytest.mark.usefixtures("work_clock")
def test_each_step_is_a_valid_plan_and_no_worse_than_the_one_before_with_every_feature_and_no_time(method):
    for seed in range(10):
        problem = random_problem(seed, trips=30, features=FEATURES)
        problem = with_scenario(problem, depots=[d.changed(capacity=None) for d in problem.scenario.depots])
        problem = with_scenario(
            problem,
            chargers=[
                c
                for c in problem.scenario.chargers[1:]
                if c.place
                not in set(zip(problem.timetable.termini["lat"], problem.timetable.termini["lon"], strict=True))
            ],
        )
        steps = suggest(problem, Siting(add=2, power_kw=30, plugs=1), Options(method=method, time_limit=0.15))
        assert not any(faults(step.problem, step.plan) for step in steps), seed
        ranks = [(len(step.plan.unserved), step.plan.buses) for step in steps]
        assert len(ranks) == 3 and all(a >= b for a, b in pairwise(ranks)), seed


def test_a_stop_keeps_the_steps_so_far():
    seen = {}
    watch = Watch(seen.__setitem__, should_stop=lambda: 1 in seen)
    steps = suggest(town(BUSY_BUT_SHORT), Siting(add=3), Options(method="greedy", time_limit=PATIENCE_S), watch)
    assert steps == [seen[0], seen[1]]
