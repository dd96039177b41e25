from dataclasses import replace

import pytest

from evsp_core.analysis.causes import fleet_causes
from evsp_core.analysis.checks import checks, failures
from evsp_core.model.scenario import Depot
from tests.support.priced import short_of_plugs, twin_shuttles, with_trips_left_out
from tests.support.shuttle import WEST, charger, shuttle, solved
from tests.support.small_day import small_day, with_fleet
from tests.support.yards import AWAY, HOME, charge, overnight, plug, swapping_pair, trip, yard


def found(problem, plan=None):
    return {check.topic: (check.state, check.headline) for check in checks(problem, plan or solved(problem).plan)}


def in_yard(*arguments, **fields):
    return found(*yard(*arguments, **fields))


def test_a_plan_that_holds_passes_every_check():
    problem = shuttle(battery_kwh=300, chargers=[charger("Yard", WEST, plugs=1)])
    states, headlines = zip(*found(problem).values(), strict=True)
    assert set(states) == {"passed"}
    assert headlines[:4] == (
        "All 12 trips planned",
        "Every bus ready for tomorrow",
        "Plug limits respected",
        "Proven minimal",
    )


def test_trips_left_out_or_unserved_fail_and_lines_that_were_not_chosen_do_not():
    assert found(with_trips_left_out(shuttle(), 5))["Trips"] == ("failed", "5 of 17 trips left out")
    problem, plan = small_day()
    assert found(problem, plan)["Trips"] == ("failed", "1 of 5 trips unserved")
    assert found(with_trips_left_out(problem, 2), plan)["Trips"] == ("failed", "2 trips left out, 1 unserved")
    chosen = replace(shuttle(), scenario=shuttle().scenario.changed(lines=["1"]))
    assert found(chosen)["Trips"] == ("passed", "12 trips: all of 1 chosen line")
    assert found(with_trips_left_out(chosen, 5))["Trips"] == ("failed", "5 trips left out")


def test_a_proven_fleet_that_is_not_refilled_fails_and_its_plugs_are_not_called_free():
    problem = short_of_plugs()
    plan = solved(problem).plan
    assert found(problem, plan)["Fleet"] == ("passed", "Proven minimal")
    assert [check.headline for check in failures(checks(problem, plan))] == ["1 bus not refilled by morning"]
    words = fleet_causes(problem, plan).in_words()
    assert words.endswith("no extra bus by day. But that is for one day alone: 1 bus not refilled by morning.")


def test_the_night_is_open_only_while_no_depot_has_a_charger():
    days, depots = [overnight(22, 6, 100)] * 2, [Depot(name="Depot", **HOME), Depot(name="Bare", **AWAY)]
    assert in_yard(days, [])["Night"] == ("open", "No depot charger for the night")
    assert in_yard(days, [plug()], depots=depots)["Night"] == ("failed", "1 bus not refilled by morning")


@pytest.mark.parametrize("chargers", [[], [plug()]])
def test_a_bus_that_is_not_back_in_time_is_not_ready_however_full(chargers):
    assert in_yard([[trip(5, 30, 200)]], chargers)["Night"] == ("failed", "1 bus out for 24 h or more")


def test_plugs_fail_where_two_days_meet():
    days = [[trip(h - 1, h, 190), charge("Hub", h, h + 1, 200), trip(h + 1, h + 2, 200)] for h in (5, 29.5)]
    assert in_yard(days, [plug(100, 1, "Hub", AWAY)])["Plugs"] == ("failed", "1 charger overbooked")
    assert in_yard(days, [plug(100, 2, "Hub", AWAY)])["Plugs"] == ("passed", "Plug limits respected")


def test_the_grid_fails_where_two_days_meet():
    days = [[trip(h - 1, h, 100), charge("Hub", h, h + 1, 200), trip(h + 1, h + 2, 200)] for h in (5, 29.5)]
    _, _, check, *_ = checks(*yard(days, [plug(100, None, "Hub", AWAY, grid_kw=150)]))
    assert (check.state, check.headline) == ("failed", "1 charger overbooked")
    assert check.detail.endswith("“Hub” needs about 200 kW; has 150.")
    assert in_yard(days, [plug(100, None, "Hub", AWAY, grid_kw=200)])["Plugs"] == ("passed", "Grid limits respected")


def test_a_short_night_names_its_limit_its_cure_and_the_setting_that_avoids_it():
    (check,) = failures(checks(*yard([overnight(22, 6, 200)] * 4, [plug(grid_kw=50)])))
    assert check.headline.endswith("not refilled by morning")
    assert "“Yard” needs about 100 kW; has 50." in check.detail
    assert "Repeat daily" in check.detail


def test_a_plan_that_repeats_is_ready_at_once_and_its_proof_covers_the_night():
    problem, plan = swapping_pair()
    _, night, plugs, fleet, consumption = checks(problem, replace(plan, managed_for=None), at_once=True)
    assert (night.state, plugs.headline, consumption.state) == ("passed", "Plug and grid limits respected", "pending")
    assert fleet.detail == "No plan runs the served trips day after day with fewer than 2 buses."
    assert checks(problem, plan)[-1].headline == "Room for at most 66.6 % more consumption"  # 200 kWh for 120


def test_the_checks_of_a_plan_that_repeats_hold_for_any_timing_and_do_not_wait_for_one(monkeypatch):
    """The gap gives 50 kWh at the grid's 20 kW, though the stop is short and throttled: 250 kWh for 200."""
    monkeypatch.delattr("evsp_core.analysis.checks.managed")
    day = [trip(6, 8, 50), charge("Hub", 9, 11, 60, [(9, 10)]), trip(11.5, 12, 10)]
    hub = plug(50, None, "Hub", AWAY, connect_min=30, grid_kw=25, efficiency_percent=80)
    problem, plan = yard([day], [hub], repeat_daily=True, min_layover_min=30)
    plan = replace(plan, rotations=(replace(plan.rotations[0], next_bus=1),))
    assert found(problem, plan)["Consumption"] == ("note", "Room for at most 25 % more consumption")


def test_a_fleet_that_is_not_proven_gives_its_range_and_one_of_no_buses_no_proof():
    problem, plan = small_day()
    assert found(problem, with_fleet(plan, buses=7, bound=4))["Fleet"] == ("note", "The minimum is between 4 and 7")
    nothing = found(shuttle(battery_kwh=5))
    assert nothing["Fleet"] == ("note", "No trip can be served")
    assert "passed" not in {state for state, _ in nothing.values()}


def test_at_once_does_not_wait_for_the_night(monkeypatch):
    monkeypatch.delattr("evsp_core.analysis.checks.managed")
    problem = twin_shuttles()
    waiting = [c.topic for c in checks(problem, solved(problem).plan, at_once=True) if c.state == "pending"]
    assert waiting == ["Night", "Plugs", "Consumption"]
