"""Costs, litres and CO2 of electric, mixed and diesel fleets, against figures worked out on paper."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from evsp_core.analysis import cost_report, diesel_baseline
from evsp_core.analysis import transition_cost_report as report
from evsp_core.analysis.costs import costs, quantities
from evsp_core.analysis.transition_costs import transition_costs
from evsp_core.exports.run_folder import read_run
from evsp_core.model.errors import InputError
from evsp_core.model.fuels import all_diesel
from evsp_core.model.prices import Prices
from evsp_core.model.verify import faults
from evsp_core.readers.prices import read_prices
from evsp_core.solvers.options import Monitor
from tests.support.on_paper import PRICES, two_buses
from tests.support.priced import candidate, twin_shuttles
from tests.support.shared import SHARED, needs_shared
from tests.support.shuttle import charger, shuttle
from tests.support.yards import charge, plug, trip, yard

ROOT = Path(__file__).parents[2]
# A year with no, one and two electric buses.
ON_PAPER = {
    "buses": (0, 100_000, 150_000),
    "batteries": (0, 24_000, 36_000),
    "plugs": (0, 2_750, 2_750),
    "sites": (0, 20_000, 20_000),
    "grid": (0, 1_120, 1_240),
    "diesel_buses": (75_000, 50_000, 0),
    "energy": (0, 19_200, 38_400),
    "diesel": (86_400, 43_200, 0),
    "maintenance": (72_000, 57_600, 43_200),
    "drivers": (207_000, 207_000, 207_000),
}


@cache
def counted(electric):
    return quantities(*two_buses(electric))


@pytest.mark.parametrize(
    ("electric", "column", "total", "against", "a_tonne"),
    [
        (0, 0, 440_400, (0, 0, 0), None),
        (1, 1, 524_870, (84_470, 28_800, 36), 2_346),
        (2, 2, 498_590, (58_190, 57_600, 72), 808),
        (None, 2, 498_590, (58_190, 57_600, 72), 808),
    ],
)
def test_the_example_on_paper(electric, column, total, against, a_tonne):
    found = costs(counted(electric), PRICES, diesel_baseline.diesel_baseline(two_buses(electric)[0]))
    expected = {part: figures[column] for part, figures in ON_PAPER.items()}
    assert {part: found.amount(part).annual_eur for part in ON_PAPER} == pytest.approx(expected)
    assert (found.annual_eur, found.use.co2_tonnes) == pytest.approx((total, (144, 108, 72)[column]))
    assert found.against_diesel == pytest.approx(against)
    assert found.against_diesel.eur_per_tonne == pytest.approx(a_tonne, abs=0.5)


def test_the_docs_have_the_example():
    text = (ROOT / "docs/costs.md").read_text(encoding="utf-8")
    assert [row for row in ON_PAPER.values() if "| {:,} | {:,} | {:,} |".format(*row) not in text] == []
    assert [field for field in Prices.model_fields if f"`{field}`" not in text] == []


def test_tables_and_sentences_are_in_the_planners_units():
    found = {"Half": costs(counted(1), PRICES.changed(currency="$", miles=True), counted(0))}
    table = cost_report.costs_in_words(cost_report.with_baselines(found))
    assert table.loc["of which diesel"].tolist() == ["$43,000 (7,608 gallons)", "$86,000 (15,216 gallons)"]
    assert table.loc["For each mile in service"].tolist() == ["$5.87", "$4.92"]
    assert table.loc["Cost a year above diesel"].tolist() == ["$84,000", "–"]
    items = cost_report.items_in_words(found).set_index("Item")
    assert items.loc["Maintenance: Diesel buses", ["Quantity", "Each"]].tolist() == ["44,739 mi a year", "$0.8047"]
    assert cost_report.diesel_verdicts(found) == [
        "This fleet costs $84,000 a year more than diesel buses alone. It saves 7,608 gallons of diesel and "
        "36 tonnes of CO₂ a year, at $2,346 for each tonne avoided."
    ]
    dirty = costs(counted(1), PRICES.changed(grid_co2_g_per_kwh=900), counted(0))
    assert dirty.against_diesel.eur_per_tonne is None
    assert cost_report.diesel_verdicts({"": dirty})[0].endswith("of diesel a year, but no CO₂.")


def test_only_an_all_electric_plan_pays_for_what_it_does_not_use():
    idle = [charger(plugs=3)]
    built = [quantities(*two_buses(electric, idle)) for electric in (0, 1, None)]
    assert [(sum(p.plugs for p in own.plugs), len(own.sites)) for own in built] == [(0, 0), (1, 1), (4, 2)]
    assert costs(built[2], PRICES).amount("grid").investment_eur == 24_800  # the idle site draws no power


def test_a_driver_is_paid_for_half_an_hour_of_a_long_wait():
    day = [trip(6, 8, 100), charge("Yard", 8, 10, 200), trip(12, 13, 150), trip(13.25, 14, 100)]
    assert quantities(*yard([day], [plug()])).driver_hours == 2 + 0.5 + 1 + 0.25 + 0.75


@pytest.mark.parametrize(
    ("figures", "months", "kwh_a_bus", "litres_a_bus"),
    [
        ({"temperature_c": -5}, None, 240 + 6 * 20.5, 0),
        ({"temperature_c": -5}, (5, 5), 240 + 6 * 9.5, 0),
        ({"temperature_c": -5}, (15, 20), 240, 0),
        ({"temperature_c": 15}, (5, 15), 240 + 6 * 9.5 / 2, 0),
        ({"temperature_c": -5, "fuel_heater": True}, (5, 5), 240 + 6 * 1.9, 6 * 7.6 / 8),
        ({"auxiliary_kw": 20}, (5, 5), 240 + 6 * 9.5, 0),
        ({"auxiliary_kw": 2}, (5, 5), 240 + 6 * 2, 0),
        ({}, (5, 5), 240, 0),
    ],
)
def test_heating_is_paid_for_the_mean_day(figures, months, kwh_a_bus, litres_a_bus):
    """A bus is on the road for six hours. It draws 20.5 kW at −5 °C and 9.5 kW at 5 °C, or a fifth with a heater."""
    prices = PRICES.changed(coldest_month_c=months[0], warmest_month_c=months[1]) if months else PRICES
    own = quantities(*two_buses(1, battery_kwh=400, **figures))
    found = costs(own, prices)
    assert found.use.grid_kwh == pytest.approx(300 * kwh_a_bus / 0.8, rel=1e-3)
    assert found.amount("diesel").annual_eur == pytest.approx(43_200 + 300 * litres_a_bus * 1.5)
    assert found.investment_eur == costs(own, PRICES).investment_eur


def test_an_aged_battery_and_its_spare_are_bought_at_their_nameplate_size():
    found = costs(quantities(*two_buses(1, battery_health_percent=85)), PRICES)
    assert found.amount("batteries").investment_eur == 2 * 300 * 200


@pytest.mark.parametrize("text", ["{}", '{"format": 1, "interest_percent": 4}'])
def test_a_released_file_keeps_its_totals_until_the_other_items_are_added(tmp_path, text):
    (file := tmp_path / "prices.json").write_text(text)
    prices, own = read_prices(file), candidate(twin_shuttles())
    found = costs(quantities(own.problem, own.plan), prices, counted(0))
    assert (found.investment_eur, round(found.annual_eur)) == (4_430_400, 380_070)
    assert found.against_diesel.litres_saved == pytest.approx(480 * 310 * 0.449)
    assert "leave out drivers, maintenance, spare buses, the grid connection" in cost_report.left_out_note(prices)
    whole = prices.changed(driver_eur_per_hour=0).with_all_items()
    assert (whole.driver_eur_per_hour, whole.spare_percent, cost_report.left_out_note(whole)) == (0, 11, "")


def test_a_file_with_every_field_is_read_and_written_alike():
    fixture = ROOT / "tests/fixtures/prices-format-1-every-field.json"
    assert json.loads(read_prices(fixture).to_json()) == json.loads(fixture.read_bytes())
    assert json.loads(fixture.read_bytes()).keys() == Prices.model_fields.keys()
    assert Prices.model_validate_json(Prices.examples().to_json()) == Prices.examples()


def test_scenarios_share_one_valid_baseline_that_a_stopped_run_does_not_replace(monkeypatch):
    monkeypatch.setattr(diesel_baseline, "_PLANS", {})
    problem = twin_shuttles()
    stopped = diesel_baseline.diesel_plan(problem, Monitor(should_stop=lambda: True))
    plan = diesel_baseline.diesel_plan(problem)
    assert plan is not stopped
    assert (faults(all_diesel(problem), plan), plan.diesel) == ([], (2, 2, 480))
    assert diesel_baseline.diesel_plan(twin_shuttles("Other", [], battery_kwh=10)) is plan
    slow = replace(problem, scenario=problem.scenario.changed(min_layover_min=45))
    assert diesel_baseline.diesel_plan(slow).buses == 4


def test_the_baseline_of_a_mixed_fleet_takes_no_extra_buses():
    """Today a bus runs each half of the day, and one could run both."""
    problem = shuttle()
    trips = problem.timetable.trips.assign(line=["1"] * 6 + ["2"] * 6)
    tidy = problem.scenario.changed(extra_buses=1, line_change_km=5)
    electric = replace(problem, timetable=replace(problem.timetable, trips=trips), scenario=tidy)
    assert [diesel_baseline.diesel_plan(p).buses for p in (electric, all_diesel(electric))] == [2, 1]


def test_the_verdict_sets_apart_what_drivers_hours_make_of_it():
    """Four hours less on 300 days at 30 are 36,000, of the 84,470 that one electric bus costs more."""
    own = counted(1)
    assert "drivers" not in cost_report.diesel_verdicts({"A": costs(own, PRICES, counted(0))})[0]
    found = costs(own.changed(driver_hours=own.driver_hours - 4), PRICES, counted(0))
    (said,) = cost_report.diesel_verdicts({"A": found})
    assert "costs €48,000 a year more" in said
    assert "€36,000 less for drivers" in said
    assert "With equal hours it costs €84,000 a year more." in said


def test_a_plan_that_drops_trips_is_not_set_against_diesel():
    nothing = candidate(twin_shuttles(battery_kwh=10))
    found = {"Nothing": costs(own := quantities(nothing.problem, nothing.plan), PRICES, counted(0))}
    assert cost_report.cost_figures(found)["extra_annual_eur"].isna().all()
    assert "leaves trips unserved" in cost_report.diesel_verdicts(found)[0]
    with pytest.raises(InputError, match="Year 1 does not serve"):
        transition_costs(counted(0), [own], PRICES)


def test_a_transition_on_paper():
    found = transition_costs(counted(0), {"2030": counted(1), "2031": counted(2)}, PRICES)
    figures = report.year_figures(found).round().to_dict("list")
    assert (figures["new_buses"], figures["new_spare_buses"], figures["new_plugs"]) == ([1, 1], [1, 0], [1, 0])
    assert (figures["buses_eur"], figures["infrastructure_eur"]) == ([1_120_000, 560_000], [477_400, 2_400])
    assert (figures["renewal_eur"], figures["running_eur"]) == ([50_000, 0], [327_000, 288_600])
    assert figures["diesel_spending_eur"] == [440_400, 440_400]
    assert figures["extra_spending_eur"] == [1_534_000, 410_600]
    assert found.against_diesel == pytest.approx((84_470 + 58_190, 86_400, 108))
    assert report.spending_in_words(found).loc["Total", "Difference"] == "€1.94 million"
    assert report.savings_in_words(found)["For each tonne avoided"].tolist() == ["€2,346", "€808", "€1,321"]
    assert report.purchases_in_words(found).iloc[-1].tolist()[1:] == [
        "Grid connection: Power",
        "24 kW",
        "€100",
        "€2,400",
    ]
    assert report.transition_verdict(found)[0].startswith("Over 2 years, €2.16 million go into")
    assert "one in 10 of the diesel buses" in " ".join(report.transition_notes(found))


def test_what_is_built_stays_and_is_not_bought_again():
    first, smaller, none, again = transition_costs(counted(0), [counted(n) for n in (2, 1, 0, 2)], PRICES).years
    assert first.purchases_eur() == 2_159_800
    assert smaller.purchases == none.purchases == again.purchases == ()
    assert smaller.running_eur == pytest.approx(327_000)
    assert none.against_diesel == pytest.approx((150_000 + 36_000 + 2_750 + 20_000 + 1_240, 0, 0))


@needs_shared
def test_a_released_run_and_prices_keep_their_cents():
    problem, plan = read_run(SHARED / "released-741f1ab/run")
    found = costs(quantities(problem, plan), read_prices(SHARED / "released-741f1ab/prices.json"))
    assert (found.investment_eur, round(found.annual_eur, 2)) == (35_760_000, 3_960_046.15)
