from evsp_core.model.doubts import price_doubts, scenario_doubts
from evsp_core.model.prices import Prices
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
