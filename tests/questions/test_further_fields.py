"""Sweeps and siting under the rules of energy and the grid."""

from dataclasses import replace

import pytest

from evsp_core.model.errors import InputError
from evsp_core.questions.axes import (
    current,
    fields_for,
    grid,
    levelling_notices,
    parse_values,
    suggested,
    sweep_notices,
)
from evsp_core.questions.candidates import Siting, candidates
from evsp_core.questions.rescue import Rescue
from evsp_core.questions.sweep import sweep
from evsp_core.solvers.options import Options
from evsp_core.workspace import edits
from evsp_core.workspace.point_scenarios import in_words
from tests.support.shuttle import EAST, FAR, WEST, charger, shuttle
from tests.support.solving import with_scenario

YARD = charger("Yard", WEST, 100, connect_min=5, min_stay_min=20, efficiency_percent=90, grid_kw=800)
HUB = charger("Far Hub", FAR, 450, connect_min=1, min_stay_min=3, efficiency_percent=95)
BOTH = shuttle(chargers=[HUB, YARD])


def scenarios(problem, axes):
    return [varied.scenario for _, varied in grid(problem, axes)]


def habits(site):
    return site.connect_min, site.min_stay_min, site.efficiency_percent, site.grid_kw


@pytest.mark.parametrize(
    ("chargers", "expected"), [([HUB, YARD], (1, 3, 95)), ([YARD], (5, 20, 90)), ([], (0, 0, 100))]
)
def test_a_new_charger_is_handled_like_the_others_off_a_depot_first_and_has_no_depot_s_grid(chargers, expected):
    problem = shuttle(chargers=chargers)
    scenario, timetable = problem.scenario, problem.timetable
    for new in (
        candidates(problem, Siting(add=1))[0],
        scenario.with_busiest_chargers(timetable, 1).chargers[-1],
        edits.add_charger(scenario, timetable, EAST).chargers[-1],
        edits.add_at_busiest(scenario, timetable, 1).chargers[-1],
        scenarios(problem, {"chargers": [len(chargers) + 1]})[0].chargers[-1],
    ):
        assert (new.place, *habits(new)) == (EAST, *expected, None)


def test_the_grid_limit_is_that_of_the_depots_or_of_the_charger_that_is_named():
    def limits(axes):
        return [[site.grid_kw for site in scenario.chargers] for scenario in scenarios(BOTH, axes)]

    assert limits({"grid_kw": [500, 1500]}) == [[None, 500], [None, 1500]]
    assert limits({"grid_kw:Far Hub": [300]}) == [[300, 800]]
    assert limits({"grid_kw": [500], "grid_kw:Far Hub": [300]}) == [[300, 500]]
    assert (current(BOTH.scenario, "grid_kw"), suggested(BOTH, "grid_kw")) == (800, [400, 600, 800, 1200, 1600])
    assert sweep_notices(BOTH.scenario.changed(repeat_daily=True), ["grid_kw"]) == []
    assert "does not repeat daily" in sweep_notices(BOTH.scenario, ["grid_kw"])[0]
    assert in_words({"grid_kw:Far Hub": 300}) == "grid limit at Far Hub 300 kW"


def test_a_charger_is_offered_by_name_where_the_depots_field_does_not_mean_it_alone():
    def own_fields(*chargers):
        return [field for field in fields_for(shuttle(chargers=chargers).scenario) if ":" in field]

    assert own_fields(HUB, YARD) == []
    assert own_fields(HUB.changed(grid_kw=500), YARD) == ["grid_kw:Far Hub"]
    assert own_fields(YARD, YARD.changed(name="Hall")) == ["grid_kw:Yard", "grid_kw:Hall"]


@pytest.mark.parametrize(
    ("chargers", "axes", "message"),
    [
        ([HUB], {"grid_kw": [500]}, "No charger stands on a depot"),
        ([HUB], {"grid_kw:Far Hbu": [500]}, "No charger is named 'Far Hbu'; did you mean 'Far Hub'"),
        ([YARD], {"grid_kw": [500], "grid_kw:Yard": [1]}, "Both fields set the grid limit of 'Yard'"),
        ([YARD], {"grid_kw": [0]}, "grid_kw: should be greater than 0"),
        ([], {"temperature_c": [0], "auxiliary_kw": [5]}, "vary only one of the two"),
        ([], {"temperature_c": [-40]}, "temperature_c: should be greater than or equal to -25"),
    ],
)
def test_a_sweep_that_would_mislead_is_refused(chargers, axes, message):
    with pytest.raises(InputError, match=message):
        grid(shuttle(chargers=chargers), axes)


def test_a_sweep_of_the_temperature_keeps_the_heater_and_says_what_it_replaces():
    problem = replace(BOTH, scenario=edits.change_bus(BOTH.scenario, {"fuel_heater": True, "auxiliary_kw": 3}))
    points = scenarios(problem, {"temperature_c": parse_values("temperature_c", "−5 15 35")})
    assert [scenario.bus_types[0].auxiliary_kw for scenario in points] == [4.1, 0, 7.7]
    assert "replaces the kW that were given" in levelling_notices(problem.scenario, ["temperature_c"])[0]
    assert parse_values("temperature_c", "-7,5 -2,5") == [-7.5, -2.5]


def fleets(problem, axes):
    return [point.plan and point.plan.buses for point in sweep(problem, axes, Options(time_limit=0.2))]


@pytest.mark.usefixtures("work_clock")
def test_cold_heat_and_wear_cost_buses():
    problem = shuttle(battery_kwh=130)  # six trips of 20 kWh and 30 min each, with 10 kWh to spare
    assert fleets(problem, {"temperature_c": [-5, 15, 25, 35]}) == [3, 2, 2, 3]
    assert fleets(problem, {"battery_health_percent": [80, 100]}) == [3, 2]


def test_trips_that_differ_only_in_their_energy_are_rescued_apart():
    problem = shuttle(battery_kwh=30)
    trips = problem.timetable.trips.assign(energy_kwh=[25, None, 99, *[None] * 9])
    problem = replace(problem, timetable=replace(problem.timetable, trips=trips))
    entrants = candidates(problem, Siting(add=1))
    rescue = Rescue(problem, entrants)
    assert (rescue.unserved([]), rescue.unserved(entrants)) == (2, 1)


@pytest.mark.usefixtures("work_clock")
def test_a_lower_grid_limit_costs_a_bus_and_then_leaves_no_plan():
    # The day takes 240 kWh. One bus is on its plug for 15 hours, and two can keep it busy for longer.
    problem = with_scenario(shuttle(battery_kwh=240, chargers=[charger("Yard", WEST)]), repeat_daily=True)
    none, tight, ample = sweep(problem, {"grid_kw": [5, 15, 100]}, Options(time_limit=0.5))
    assert (none.plan, tight.plan.buses, ample.plan.buses) == (None, 2, 1)
    assert "Yard" in none.refusal
