import re
from dataclasses import replace

import pytest

from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.diesel_baseline import diesel_baseline
from evsp_core.analysis.phases.costs import costs_of
from evsp_core.analysis.phases.transition import Transition
from evsp_core.exports.report import report_html, transition_html
from evsp_core.model.prices import Prices
from evsp_core.model.purchases import Purchases
from evsp_core.questions.phases import plan_phases
from evsp_core.solvers.options import Options
from tests.support.four_loops import TRIPS, four_loops
from tests.support.report_page import ODD, Page

pytestmark = pytest.mark.usefixtures("work_clock")
# A bus costs 770,000 with its battery, a plug 150,000, and the depot 2,400,000.
PRICES = Prices(spare_percent=50, grid_eur_per_kw=1000)


def planned(problem, *bought):
    return plan_phases(problem, Purchases(first_year=2030, bought=bought), Options(time_limit=0.3))


def opening(page):
    return page.text[: page.text.index("Purchase schedule")]


def test_the_recommendation_the_schedules_and_the_money_agree_and_leave_out_idle_buses():
    page = Page(transition_html(planned(four_loops(), 2, 0, 2), PRICES))
    for words in (
        "Buy 5 electric buses from 2030 to 2032. Then 46 % of the km are electric, and 1 of 4 diesel buses remains",
        "Buses and charging €6.61 million",
        "for €3.85 million: 3 for the timetable and 2 spares. The first 3 must be there in 2030.",
        "The timetable needs only 3 of the 4 that were proposed",
        "2 charging plugs of 150 kW at 1 depot, for €2.76 million",
        "Yard: 55 kW by 2030, rising to 60 kW by 2032.",
        "3 buses take turns on 2 depot plugs",
        "1 trip a day on line C is beyond any battery",
        "examples, not quotes. Each 10 % on the buses and their charging adds €661,000.",
    ):
        assert words in opening(page)
    assert not any(words in opening(page) for words in ("A bad day", "The night", "Fleet size", "trip c"))
    for row in (
        "2030 2 1 3 €2.31 million 3 3 43 % 2031 – – – – 3 3 43 % 2032 1 1 2 €1.54 million 5 2 46 %",
        "Total 3 2 5 €3.85 million",
        "2032 Yard 150 1 5 2 60 €155,000 Total 2 60 €2.76 million",
        "2030 A, B A 2032 – B",
        "Still at least half diesel in 2032: C.",
        "Total 3.85 2.76 ",
        "(trip c)",
    ):
        assert row in page.text


def test_a_night_that_fails_and_a_tight_battery_are_on_the_first_page_and_names_stay_text():
    page = Page(transition_html(planned(four_loops([("a", ODD, 99.0), *TRIPS[1:3]], ODD, grid_kw=46), 1, 1, 1), PRICES))
    for words in (
        "The fleet is then all electric. But the plan for 2031 does not hold",
        "not refilled by morning, and this check fails in 1 later year too",
        "would leave 1 of 3 electric buses with an empty battery.",
        f"{ODD}: 45 kW by 2030, rising to 68 kW by 2032.",
    ):
        assert words in opening(page)
    assert not [tag for tag, attributes in page.tags if "a" in attributes]


def test_without_an_electric_bus_in_service_nothing_is_recommended():
    text = opening(Page(transition_html(planned(four_loops(TRIPS[3:]), 1), PRICES)))
    assert "no electric bus is in service" in text
    assert "Recommendation" not in text


def test_a_mixed_plan_is_recommended_beside_its_diesel_buses():
    year = planned(four_loops(), 2).years[0]
    text = Page(report_html([Candidate("Two", year.problem, year.plan)], PRICES)).text
    for words in (
        "Buy 3 electric buses with 1,000 kWh of battery, for €2.31 million: 2 for the timetable and 1 spare.",
        "Keep 2 diesel buses and 1 spare. The investment counts them as new, at €825,000.",
        f"burns {120 * 310 * 0.449:,.0f} litres less diesel",
    ):
        assert words in text[: text.index("The cost, beside diesel")]


def test_today_is_the_baseline_of_all_costs_even_if_the_years_repeat_daily():
    problem = replace(four_loops(), scenario=four_loops().scenario.changed(repeat_daily=True))
    phases = planned(problem, 1)
    assert phases.today.figures.quantities == diesel_baseline(problem)
    assert (phases.today.problem.scenario.repeat_daily, phases.years[0].plan.repeats) == (False, True)


def test_what_wears_out_is_bought_again_so_that_a_long_transition_does_not_look_cheap():
    prices = Prices(battery_life_years=2, bus_life_years=3.5)
    costs = costs_of(planned(four_loops(TRIPS[:1]), 1, *[0] * 7).transition, prices)
    assert [year.renewal_eur for year in costs.years] == [0, 0, 190_000, 580_000, 190_000, 0, 190_000, 580_000]
    assert costs.years[2].spending_eur == costs.years[1].spending_eur + 190_000


def test_two_chargers_in_one_place_are_paid_for_the_kw_of_the_construction_schedule():
    before = planned(four_loops(), 1, 1).transition
    first, second = before.years
    (need,) = second.sites
    moved = second.changed(sites=[need.changed(charger=need.charger.changed(name="Other"))])
    costs = costs_of(Transition(before.today, [first, moved]), PRICES)
    assert [year.bought("grid", "kW") for year in costs.years] == [37, 55]


def test_in_miles_and_dollars_no_report_has_a_metric_figure_or_a_euro():
    phases, prices = planned(four_loops(), 1, 1), Prices.examples().changed(currency="$", miles=True)
    years = [Candidate(year.figures.label, year.problem, year.plan) for year in phases.years]
    for html in transition_html(phases, prices), report_html(years[:1], prices), report_html(years, prices):
        text = Page(html).text
        assert "4 trips on 3 lines, 174 mi" in text
        assert "does 5.24 mpg" in text  # 44.9 litres in 100 km
        assert re.findall(r".{20}(?:€|\bkm\b|litre).{20}", text) == []
