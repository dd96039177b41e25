"""The Rotations page does not wait minutes for the timing of a very large fleet, unless it is asked to."""

from evsp_core.model.tariff import FLAT
from evsp_core.workspace.memory import Solved
from pages.widgets.common import schedule
from tests.support.shuttle import charger, shuttle
from tests.support.solving import solve, with_scenario


def test_a_very_large_plan_that_repeats_is_shown_as_planned_until_the_switch_is_on(monkeypatch):
    problem = with_scenario(shuttle(chargers=[charger()]), repeat_daily=True)
    solved, choices = Solved(problem, solve(problem, "greedy")), {}
    monkeypatch.setattr(schedule, "current_tariff", lambda: FLAT)
    monkeypatch.setattr(schedule.st, "session_state", choices)
    assert schedule.plan_to_show(solved).managed_for == FLAT.digest

    monkeypatch.setattr(schedule, "_MINUTES_FROM_BUSES", solved.plan.buses)
    assert schedule.plan_to_show(solved).managed_for is None
    choices["time_the_charging"] = True
    assert schedule.plan_to_show(solved).managed_for == FLAT.digest
