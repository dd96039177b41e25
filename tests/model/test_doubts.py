from evsp_core.model.doubts import figure_doubts, price_doubts, scenario_doubts
from evsp_core.model.prices import Prices
from evsp_core.model.problem import line_notices
from evsp_core.workspace.bus_edits import add_type
from evsp_core.workspace.edits import change_bus
from evsp_core.workspace.sample import sample_problems
from tests.support.shuttle import charger, shuttle


def test_the_sample_and_the_example_prices_raise_no_doubt():
    assert [scenario_doubts(problem.scenario, problem.timetable) for problem in sample_problems()] == [[], [], []]
    assert price_doubts(Prices()) == price_doubts(Prices(depot_site_eur=0, interest_percent=0)) == []


def test_a_slipped_mark_and_swapped_coordinates_are_questioned():
    problem = shuttle(chargers=[charger("A", power_kw=1.2), charger("B", (13.4, 52.5), power_kw=1.2)])
    scenario = change_bus(problem.scenario, {"consumption_kwh_per_km": 23})
    consumption, power, place = scenario_doubts(scenario, problem.timetable)
    assert consumption == "Is the consumption of “Bus” really 23 kWh/km? Most lie between 0.2 and 6."
    assert power.startswith("Is the power of “A” really 1.2 kW?")
    assert place.startswith("Is “B” really 5,") and place.endswith("look swapped.")
    bus, electricity = price_doubts(Prices(electricity_eur_per_kwh=25, bus_eur_by_type={"Bus": 580}))
    assert "“Bus” really 580 €?" in bus and "electricity really 25 € a kWh?" in electricity


def test_megawatts_and_shares_of_one_are_questioned():
    scenario = shuttle(chargers=[charger(grid_kw=1.5, efficiency_percent=1)]).scenario
    scenario = change_bus(scenario, {"battery_health_percent": 8, "consumption_by_line": {"1": 14}})
    assert [doubt.split("?")[0] for doubt in figure_doubts(scenario)] == [
        "Is the battery health of “Bus” really 8 %",
        "Is the grid limit of “East” really 1.5 kW",
        "Is the efficiency of “East” really 1 %",
        "Is the consumption of “Bus, line 1” really 14 kWh/km",
    ]


def test_a_consumption_for_a_line_that_the_type_does_not_run_is_pointed_out():
    problem = shuttle()
    scenario = change_bus(add_type(problem.scenario, ["1"]), {"consumption_by_line": {"1": 2}}, "Bus")
    (notice,) = line_notices(problem.timetable, scenario)
    assert "'Bus' has a consumption for 1 line that it does not run: '1'" in notice
