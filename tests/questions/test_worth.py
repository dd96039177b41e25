"""The estimates, against towns worked out on paper. Each loop of 25 km takes a quarter of a battery."""

from dataclasses import replace

import pytest

import evsp_core
from evsp_core.model.errors import InputError
from evsp_core.model.fuels import with_electric_buses
from evsp_core.model.plan import FleetStep
from evsp_core.questions.candidates import Siting
from evsp_core.questions.worth.losses import Loss
from evsp_core.questions.worth.marks import worth_marks
from evsp_core.questions.worth.run import estimate
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from tests.questions.test_siting import STOPS, town
from tests.support.shuttle import EAST, FAR, WEST, charger, shuttle
from tests.support.solving import with_scenario

pytestmark = pytest.mark.usefixtures("work_clock")

ONE = Siting(add=1)


def planned(problem):
    return solve_problem(problem, Options(time_limit=1))


def worth_of(problem, seconds=4):
    return estimate(problem, planned(problem), ONE, seconds)


def saved(worth):
    return {saving.terminus: saving.buses for saving in worth.savings}


def test_each_saving_is_between_half_and_all_of_what_a_plan_with_that_charger_saves():
    problem = town([("A", "A", 20, 1), ("B", "B", 18, 25), ("F", "F", 6, 25)])
    worth = worth_of(problem)
    assert next(iter(saved(worth))) == "B"
    assert saved(worth)["B"] >= 3
    for saving in worth.savings:
        truth = worth.plan.buses - planned(with_scenario(problem, chargers=[saving.charger])).buses
        assert truth / 2 <= saving.buses <= truth


def test_at_the_diesel_minimum_nothing_can_be_saved_and_the_losses_are_still_there():
    worth = worth_of(shuttle(chargers=[charger(), charger("Far", FAR)]))
    assert worth.advice() == "The fleet is at the diesel minimum, so no charger can save a bus."
    assert saved(worth) == {"West": 0}
    used, idle = worth.losses.values()
    assert (used.buses, idle) == (pytest.approx(2, abs=0.5), Loss(0))
    assert [mark["label"] for mark in worth_marks(worth, is_current=True)["chargers"]] == ["+2", "0"]


@pytest.mark.parametrize("plugs", [None, 1])
def test_a_charger_that_another_can_stand_in_for_costs_nothing(plugs):
    worth = worth_of(shuttle(chargers=[charger(plugs=plugs), charger("West", WEST, plugs=plugs)]))
    assert list(worth.losses.values()) == [Loss(0), Loss(0)]
    assert worth.advice() == "Every terminus has a charger already."
    assert worth.savings_table().empty


def test_the_loss_of_a_charger_with_booked_plugs_counts_as_any_other():
    (loss,) = worth_of(shuttle(chargers=[charger(plugs=1)])).losses.values()
    assert loss.buses == pytest.approx(2, abs=0.5)


def test_trips_that_depend_on_a_charger_are_counted_and_not_turned_into_buses():
    """With 22 kWh, a bus cannot drive the 9 km between the depot and East as well as a trip."""
    bare = shuttle(battery_kwh=22)
    assert len(prepare(bare).unserved) == 12
    worth = worth_of(bare)
    assert worth.advice() == "At East, one more charger of 300 kW would serve 12 more trips."
    assert worth.savings_table().iloc[0].tolist() == ["East", *EAST, 0, 12]
    assert list(worth_of(with_scenario(bare, chargers=[charger()])).losses.values()) == [Loss(None, trips=12)]


def test_the_only_charger_of_a_depot_is_needed_at_night_if_the_day_repeats():
    worth = worth_of(with_scenario(shuttle(chargers=[charger("Yard", WEST, 10)], battery_kwh=120), repeat_daily=True))
    assert list(worth.losses.values()) == [Loss(None, night=True)]


def test_a_mixed_fleet_counts_diesel_buses():
    """One electric bus with a charger at B runs B's loops all day. Without it, both lines need a diesel bus."""
    problem = with_electric_buses(town([("B", "B", 12, 25), ("F", "F", 12, 25)]), 1)
    worth = worth_of(problem)
    assert (worth.plan.diesel.buses, round(worth.savings[0].buses)) == (2, 1)
    assert worth.advice().endswith("about 1 diesel bus.")
    worth = worth_of(with_scenario(problem, chargers=[charger("B", STOPS["B"])]))
    assert "no charger can save a diesel bus" in worth.advice()
    assert [round(loss.buses) for loss in worth.losses.values()] == [1]
    with pytest.raises(InputError, match="no electric buses"):
        worth_of(with_electric_buses(problem, 0))


def test_extra_buses_are_not_counted_as_a_saving():
    """With a charger one bus is the fewest, and this plan has two more."""
    plan = replace(planned(shuttle()), fleet_steps=tuple(FleetStep(buses, 1.0, 0, 0, 0.0) for buses in (1, 3)))
    assert saved(estimate(shuttle(), plan, ONE, 4)) == {"East": 0, "West": 0}


def test_what_there_was_no_time_for_is_blank_and_not_zero():
    problem = shuttle(chargers=[charger(power_kw=10)])
    worth = estimate(problem, planned(problem), ONE, 4, should_stop=lambda: True)
    assert worth.haste() == "There was no time to try 1 terminus and 1 charger."
    assert worth.savings_table()["buses_saved"].isna().all()
    assert worth.losses_table()["buses_added"].isna().all()


def test_the_api_returns_both_tables_for_the_power_asked_for():
    problem = shuttle()
    savings, losses = evsp_core.worth(problem.timetable, problem.scenario, time_limit=3)
    assert (savings["buses_saved"].tolist(), savings.attrs, len(losses)) == ([2, 2], {"buses": 3}, 0)
    weak, _ = evsp_core.worth(problem.timetable, problem.scenario, power_kw=1, time_limit=3)
    assert weak["buses_saved"].max() < 0.5
