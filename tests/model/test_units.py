"""Figures in the planner's units, and their way back into the metric model."""

import random

import pytest

from evsp_core.analysis.differences import differences
from evsp_core.model.doubts import figure_doubts, price_doubts
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.model.scenario import DeadheadRules
from evsp_core.model.units import METRIC, Units
from tests.support.four_loops import four_loops

US = Units("$", miles=True)


def test_settings_are_shown_as_worked_out_on_paper():
    assert US.consumption.words(1.2) == "1.93 kWh/mi"  # 1.9312
    assert US.speed.words(20) == "12.4 mph"  # 12.427
    assert [US.length.words(km) for km in (0, 5, 10_000)] == ["0 mi", "3.11 mi", "6214 mi"]
    assert US.measure("kW").words(150.25) == "150.25 kW"
    assert US.consumption.stored(3.218688) == pytest.approx(2)
    assert METRIC.consumption.words(1.2345) == "1.2345 kWh/km"


@pytest.mark.parametrize("measure", [US.consumption, US.speed, US.length, METRIC.speed])
def test_a_typed_figure_comes_back_as_typed(measure):
    draw = random.Random(1)
    for typed in [3.2, 0, *(draw.randrange(1, 10**6) / 10 ** draw.randrange(6) for _ in range(2000))]:
        assert measure.shown(measure.stored(typed)) == typed


def test_a_figure_that_is_left_alone_keeps_its_metric_value():
    assert US.consumption.stored(1.93, known=[1.7, 1.2]) == 1.2
    assert US.consumption.stored(1.94, known=[1.2]) == pytest.approx(1.20546, abs=1e-5)
    assert METRIC.consumption.stored(1.93, known=[1.2]) == 1.93


def test_a_refusal_gives_the_limit_and_the_figure_as_they_are_typed():
    with pytest.raises(InputError) as refusal:
        DeadheadRules().changed(speed_kmh=US.speed.stored(150))
    assert US.speed.refusal(str(refusal.value)) == "speed_kmh: should be less than or equal to 124, not 150."


def test_a_notice_is_converted_but_not_the_names_in_it():
    assert US.notice("9 trips: 2 termini, 16,093 km.") == "9 trips: 2 termini, 10,000 mi."
    assert US.notice("1 trip faster than 100 km/h (5 km post).") == "1 trip faster than 62.1 mph (5 km post)."
    assert METRIC.notice("1 trip of 1,234.5 km.") == "1 trip of 1,234.5 km."


@pytest.mark.parametrize(
    ("metric", "in_miles"),
    [
        ("'St Mary's 5 km' is 1,609 km from the nearest terminus.", "'St Mary's 5 km' is 1,000 mi from the nearest"),
        ("2 stops far from the rest (Loop at 161 km, 5 km post at 322 km).", "(Loop at 100 mi, 5 km post at 200 mi)"),
        (
            "'lat': it is 805 km from the other end of a trip of 16.1 km.",
            "500 mi from the other end of a trip of 10 mi",
        ),
        ("1 trip with under 0.2 kWh/km or over 6 kWh/km (a).", "under 0.322 kWh/mi or over 9.66 kWh/mi"),
    ],
)
def test_a_warning_about_a_file_is_in_miles(metric, in_miles):
    assert in_miles in US.notice(metric)
    assert METRIC.notice(metric) == metric


def test_a_refusal_keeps_the_figure_that_it_quotes():
    assert US.remoteness("9000 km in 20 minutes looks like metres.") == "9000 km in 20 minutes looks like metres."


def test_a_rate_has_no_exponent_and_no_trailing_zeros():
    assert [US.rate(0.18), US.rate(0.17349, 3), US.rate(55), US.rate(0)] == ["$0.18", "$0.173", "$55", "$0"]
    assert Units("Rp").rate(14_447, 3) == "Rp 14,447"


def test_doubts_are_in_the_planners_units():
    assert figure_doubts(four_loops().scenario, US) == [
        "Is the consumption of “Bus” really 16.1 kWh/mi? Most lie between 0.322 and 9.66."
    ]
    prices = Prices(currency="$", miles=True, battery_eur_per_kwh=19, diesel_12m_l_per_100km=4.7)
    assert price_doubts(prices) == [
        "Is the price of a battery really 19 $ a kWh? Most lie between 30 and 1,500.",
        "Is the consumption of a 12 m diesel bus really 50 mpg? Most lie between 2 and 23.5.",
    ]


def test_amounts_in_a_currency_of_another_size_are_not_doubted():
    prices = Prices(currency="¥", bus_12m_eur=90_000_000, electricity_eur_per_kwh=25, interest_percent=40)
    assert price_doubts(prices) == ["Is the interest really 40 %? Most lie between 0.25 and 25."]


def test_the_examples_stay_examples_in_other_units():
    assert Prices.examples().changed(currency="$", miles=True).are_examples
    assert not Prices.examples().changed(interest_percent=5).are_examples


def test_differences_are_in_miles():
    one = four_loops()
    moved = one.scenario.chargers[0].changed(lat=52.501)  # 111 m
    scenario = one.scenario.changed(line_change_km=US.length.stored(2), chargers=[moved])
    other = type(one)(one.timetable, scenario)
    assert differences({"a": one, "b": other}, US)["b"].to_dict() == {
        "Change of line counts as": "2 mi",
        "Chargers moved": "Yard by 365 ft",
    }
