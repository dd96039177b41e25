"""Charging without the linear programme where that is not needed, and giving the programme up on Stop."""

import pytest

from evsp_core.model.errors import NoPlanFoundError
from evsp_core.solvers.charging import stopping
from evsp_core.solvers.charging.power import share_power
from evsp_core.solvers.charging.sharing import first_sessions, stays_of
from evsp_core.solvers.charging.stays import days_of
from evsp_core.solvers.charging.tomorrow import lay_out_nights, pair_up
from evsp_core.solvers.charging.unshared import fullest_power
from evsp_core.solvers.options import Monitor, Options
from evsp_core.solvers.run import ImpatientMonitor
from evsp_core.solvers.solve import solve_problem
from tests.support.random_cases import random_problem
from tests.support.solving import solve, with_scenario
from tests.support.swapping import NIGHT_PLUG

PROGRAMME = {"c": [-1.0, -2.0], "A_ub": [[1.0, 1.0]], "b_ub": [4.0], "bounds": [(0, 3), (0, 3)]}


def with_depot_charger(seed, **settings):
    problem = random_problem(seed, 25)
    (depot,) = problem.scenario.depots
    at_home = NIGHT_PLUG.changed(**{"lat": depot.lat, "lon": depot.lon, "plugs": None, "grid_kw": None} | settings)
    return with_scenario(problem, chargers=[at_home, *(c for c in problem.scenario.chargers if c.place != depot.place)])


def test_buses_that_share_nothing_end_each_stay_as_full_as_the_programme_has_them():
    are_short = set()
    for seed, power_kw in enumerate([2, 5, 10, 50] * 2):
        problem = with_depot_charger(seed, power_kw=power_kw)
        problem = with_scenario(problem, chargers=problem.scenario.chargers[: 1 if seed < 4 else None])
        scenario = problem.scenario.changed(repeat_daily=True)
        days = days_of(scenario, problem.layovers, solve(problem, "greedy").rotations)
        if not pair_up(days):
            lay_out_nights(days)
            sessions = first_sessions(scenario, stays := stays_of(days), {})
            direct, programme = fullest_power(stays, sessions), share_power(stays, sessions, None, {})
            assert direct.short_kwh == pytest.approx(programme.short_kwh, abs=1e-3)
            assert direct.short_kwh or direct.kwh_out == pytest.approx(programme.kwh_out, abs=1e-3)
            are_short.add(bool(direct.short_kwh))
    assert are_short == {False, True}


def test_a_programme_in_its_own_process_gives_the_answer_or_is_ended(monkeypatch):
    monkeypatch.setattr(stopping, "_APART_FROM_COLUMNS", 0)
    monkeypatch.setattr(stopping, "_GRACE_S", 0)
    monkeypatch.setattr(stopping, "linprog", lambda **_: pytest.fail("It was solved in this process."))
    with stopping.given_up_on(lambda: False):
        answer = stopping.stoppable_linprog(**PROGRAMME)
    assert answer.x.tolist() == [1, 3]

    monkeypatch.setattr(stopping, "_CHILD", "import time; time.sleep(3600)")
    with stopping.given_up_on(iter([False, False, True]).__next__):
        stopping.stoppable_linprog(**PROGRAMME)
        pytest.fail("It was not given up.")


def test_only_an_impatient_caller_gives_up_the_night_of_the_first_plan(monkeypatch):
    monkeypatch.setattr(stopping, "_GRACE_S", 0)
    problem, stages = with_scenario(with_depot_charger(3, grid_kw=5000), repeat_daily=True), []
    callbacks = lambda now: stages.append(now.stage), None, lambda: "Planning the night" in stages
    monkeypatch.setattr("evsp_core.solvers.run.Run.begin", lambda _, phase: stages.append(phase))
    with pytest.raises(NoPlanFoundError, match="stopped"):
        solve_problem(problem, Options(method="greedy"), ImpatientMonitor(*callbacks))
    assert solve_problem(problem, Options(method="greedy"), Monitor(*callbacks)).repeats
