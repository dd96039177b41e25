from dataclasses import replace

import pytest

from evsp_core.analysis.blocks.check import check_blocks
from evsp_core.analysis.blocks.report import beside_the_plan
from evsp_core.analysis.bounds import with_own_bounds
from evsp_core.analysis.causes import fleet_causes
from evsp_core.analysis.checks import checks
from evsp_core.analysis.comparison import Candidate, figures_in_words, plan_figures, verdicts
from evsp_core.analysis.differences import differences
from evsp_core.analysis.fleet import fleet_by_depot
from evsp_core.analysis.margin import consumption_margin
from evsp_core.analysis.night.report import verdict
from evsp_core.analysis.rotations import bus_totals, rotation_table, shown_events
from evsp_core.analysis.sites import charging
from evsp_core.analysis.stress.replay import Stress, replay
from evsp_core.analysis.stress.report import answer, stress_table
from evsp_core.analysis.week.fleet import covering, covering_on
from evsp_core.model.week import PlannedDay
from tests.support.mixed_plans import beyond_any_battery, mixed_twins
from tests.support.shuttle import solved
from tests.support.solving import with_scenario


def by_topic(problem, plan):
    return {check.topic: check for check in checks(problem, plan)}


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize("electric", [0, 1, 2])
def test_only_electric_buses_charge(electric, repeats):
    problem, plan = mixed_twins(electric, repeats)
    found = charging(problem, plan)
    assert sum(found.kwh_needed_by_hour) == pytest.approx(240 * electric, abs=0.5)
    assert sum(len(night.stays) for night in found.nights) == electric
    assert found.plan.diesel_rotations == plan.diesel_rotations
    assert (found.plugs_needed > 0) == (electric > 0)
    assert {check.state for check in checks(problem, plan)} <= {"passed", "note"}
    totals = bus_totals(shown_events(problem, found.plan))
    assert totals["used_kwh"].fillna(-1).round().tolist() == [240] * electric + [-1] * (2 - electric)


def test_a_depot_without_a_charger_lacks_the_energy_of_its_electric_buses():
    problem, plan = mixed_twins(1)
    problem = replace(problem, scenario=problem.scenario.changed(chargers=[]))
    (night,) = charging(problem, plan).nights
    assert verdict(night)[0] == "No charger stands on this depot: 240 kWh missing for 1 electric bus."


def test_the_checks_say_how_sure_the_diesel_fleet_is():
    problem, plan = mixed_twins(1)
    assert by_topic(problem, plan)["Fleet"][1:3] == ("passed", "Fewest diesel buses, proven")
    assert by_topic(*mixed_twins(2))["Fleet"][1:3] == ("passed", "No diesel bus needed")
    found = by_topic(*beyond_any_battery())
    assert found["Fleet"][1:3] == ("note", "Between 1 and 2 diesel buses needed")
    assert found["Trips"][1:3] == ("note", "24 trips planned, 24 beyond any battery")
    assert "At0, Bt0" in found["Trips"].detail


@pytest.mark.parametrize("repeats", [False, True])
def test_a_diesel_bus_can_be_late_but_not_empty(repeats):
    problem, plan = mixed_twins(1, repeats)
    day = Stress(consumption_percent=900, delay_percent=110)
    table = stress_table(replay(problem, plan, day))
    assert table[["fuel", "below_reserve"]].to_numpy().tolist() == [["electric", 1], ["diesel", 0]]
    assert table["late_min"].tolist() == [33, 33]  # 11 trips take 63 min of each hour
    assert "1 of 1 electric bus falls below the reserve (1 runs empty)" in answer(day, table)


def test_the_margin_is_that_of_the_electric_buses():
    assert consumption_margin(*mixed_twins(1)) == 25
    assert answer(Stress(50), stress_table(replay(*mixed_twins(0), Stress(50)))).endswith("every bus leaves on time.")


@pytest.mark.parametrize(("hard", "electric", "bound"), [(False, 0, 2), (False, 1, 1), (False, 5, 0), (True, 5, 2)])
def test_a_foreign_plan_gets_the_simple_bound_on_its_diesel_buses(hard, electric, bound):
    problem, plan = beyond_any_battery() if hard else mixed_twins(0)
    problem = replace(problem, scenario=problem.scenario.changed(electric_buses=electric))
    own = with_own_bounds(problem, replace(plan, diesel_bound=2, lower_bound=0, diesel_buses=0))
    assert (own.diesel_bound, own.lower_bound, own.diesel_buses) == (bound, 2, 2)


def test_the_causes_count_diesel_buses():
    assert (
        fleet_causes(*mixed_twins(1))
        .in_words()
        .endswith("With 1 electric bus, at least 1 must burn diesel. The battery costs no extra diesel bus.")
    )
    assert fleet_causes(*mixed_twins(0, True)).in_words().endswith("needs 2. No bus is electric.")
    assert "costs at most 1 diesel bus more; the exact" in fleet_causes(*beyond_any_battery()).in_words()


def test_a_comparison_is_about_diesel_buses():
    problem = with_scenario(mixed_twins(1)[0], electric_buses=None)
    full, half = Candidate("Full", problem, solved(problem).plan), Candidate("Half", *mixed_twins(1))
    assert verdicts([full, half]) == ["“Half” needs 1 diesel bus more than “Full”, proven."]
    assert "not proven" in verdicts([half, Candidate("Hard", *beyond_any_battery())])[0]
    shown = figures_in_words(plan_figures([full, half]))["Half"]
    assert shown[["Diesel buses", "Driven electric", "Electric share of the distance"]].tolist() == [
        "1 (+1)",
        "240 km (-240)",
        "50 %",
    ]
    assert differences({"Full": problem, "Half": half.problem}).loc["Electric buses"].tolist() == ["all", "1"]


def test_tables_and_blocks():
    problem, plan = mixed_twins(1)
    assert rotation_table(shown_events(problem, plan))["Fuel"].tolist() == ["Electric", "Diesel"]
    roomy = problem.scenario.changed(depots=[problem.scenario.depots[0].changed(capacity=5)])
    assert fleet_by_depot(roomy, plan) == {"Depot": "2 of 5 buses, 1 electric"}
    assert check_blocks(mixed_twins(0)[0]).count("runs") == 2
    assert beside_the_plan(plan) == "Planned anew, the timetable takes 1 electric + 1 diesel bus."


def test_no_bus_stands_in_for_one_of_the_other_fuel_on_another_day():
    days = [PlannedDay("weekday", *mixed_twins(1)), PlannedDay("saturday", *mixed_twins(2))]
    assert (covering_on("diesel", days).total(), covering(days).total()) == (1, 3)
