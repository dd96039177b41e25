import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from evsp_core.analysis.comparison import Candidate
from evsp_core.exports.report import report_html
from evsp_core.exports.report.day import MOST_ROWS, gantt
from evsp_core.model.prices import Prices
from evsp_core.readers.prices import read_prices
from tests.support.priced import candidate, short_of_plugs, twin_shuttles, with_trips_left_out
from tests.support.report_page import ODD, Page
from tests.support.shuttle import WEST, charger
from tests.support.small_day import mixed_day, small_day, with_fleet


def report(*candidates, prices=None):
    return Page(report_html(candidates, prices or Prices()))


def test_the_answer_comes_first_with_the_figures_of_the_worked_example():
    page = report(candidate(twin_shuttles()))
    opening = page.text[: page.text.index("The cost, beside diesel")]
    for words in ("takes 2 electric buses, no more than with diesel", "proven minimal", "€4.43 million", "€380,000"):
        assert words in opening
    for words in ("Total 4,430,000 380,000", "examples, not quotes", "drivers", "2 of today's 2 blocks"):
        assert words in page.text
    assert len(page.pictures()) == 6
    assert not re.search(r"\b(nan|inf|None)\b", page.html)


def test_a_report_tells_what_it_is_waiting_for():
    steps = []
    report_html([candidate(twin_shuttles())], Prices(), lambda _, step: steps.append(step))
    assert steps == ["Timing the charging", "Planning diesel buses to compare the cost with", "Writing the report"]


def headline(page):
    return re.search('<p class="answer">(.*?)</p>', page.html)[1]


def test_it_opens_with_the_trips_that_the_import_left_out():
    lossy = [candidate(with_trips_left_out(twin_shuttles(name), 6)) for name in "AB"]
    assert headline(report(lossy[0])).startswith("6 of 30 trips left out on import. The rest take 2 electric buses")
    assert headline(report(*lossy)).startswith("6 of 30 trips left out on import. “A” and “B” cost least")


def test_buses_that_are_not_refilled_stand_beside_the_fleet_and_the_order_cures_that():
    short = candidate(short_of_plugs())
    page = report(short)
    assert headline(page).endswith("But the plan does not hold: 1 bus not refilled by morning.")
    assert "Build 2 charging plugs of 20 kW at 1 depot, for €2.57 million. Ask the utility Yard: 40 kW." in page.text
    assert "The night 1 bus not refilled by morning. The plugs and kW above cure that" in page.text
    assert "kW to order 1 Yard 20 1 none 0 480 2 40 " in page.text
    assert "counted with the 2 plugs of 20 kW that it needs, not the scenario's 1" in page.text
    both = report(short, candidate(twin_shuttles())).text
    assert "1 bus not refilled by morning" in both[: both.index("The cost, beside diesel")]


def test_long_names_are_whole_beside_their_bars():
    names = [f"Winter timetable with opportunity chargers at all of the six hubs and {n} plugs each" for n in (2, 3)]
    bars = report(*(candidate(twin_shuttles(name)) for name in names)).pictures()["The fleet"]
    assert all(name in " ".join(label.text for label in bars.iter("text")) for name in names)


def test_own_prices_are_used_and_only_the_rest_are_called_examples():
    page = report(candidate(twin_shuttles()), prices=Prices(bus_eur_by_type={"Bus": 80_000}))
    assert "€3.43 million" in page.text
    assert "Some of the prices are examples" in page.text
    own = read_prices(Path(__file__).parents[1] / "fixtures" / "prices-format-1.json")
    assert "examples" not in report(candidate(twin_shuttles()), prices=own).text


def test_it_asks_nothing_of_any_server_and_names_stay_text():
    problem = twin_shuttles(ODD, [charger(ODD), charger(f"{ODD}2", WEST)], west=ODD)
    (bus,), (depot,) = problem.scenario.bus_types, problem.scenario.depots
    scenario = problem.scenario.changed(bus_types=[bus.changed(name=ODD)], depots=[depot.changed(name=ODD)])
    odd = replace(problem, scenario=scenario, timetable=replace(problem.timetable, name=ODD))
    page = report(candidate(odd), Candidate("Small", *small_day(zoo=ODD, line=ODD)))
    assert page.text.count(ODD) >= 10
    assert not [tag for tag, attributes in page.tags if tag in ("script", "img", "iframe") or "a" in attributes]
    assert [a.get("href", a.get("src")) for _, a in page.tags if {"href", "src"} & set(a)] == ["data:,"]
    assert not re.search(r"url\(|@import", page.html)
    assert page.pictures()


def test_unserved_trips_are_on_the_first_page_in_the_table_and_on_the_map():
    page = report(Candidate("Mixed", *mixed_day()))
    assert page.text.index("1 of 5 trips unserved") < page.text.index("The cost, beside diesel")
    assert "3 1 of 1 08:00 from Zoo: needs 300 kWh" in page.text
    assert page.pictures()["Map of the network"].find("path[@stroke-dasharray]").get("d")


def test_a_comparison_names_the_cheapest_and_has_a_chapter_for_each_even_without_a_bus():
    problems = twin_shuttles("Bare", []), twin_shuttles("Charged"), twin_shuttles("Tiny", battery_kwh=10)
    page = report(*map(candidate, problems))
    for words in (
        "“Charged” costs least",
        "Not ranked, for serving fewer trips: “Tiny”",
        "Battery 80 kWh 80 kWh 10 kWh",
    ):
        assert words in page.text
    assert page.text.count("The cost, item by item") == 3
    nothing = report(candidate(problems[2])).text
    assert "No trip of this timetable" in nothing
    assert "proven minimal" not in nothing.lower()


def test_the_gantt_chart_draws_each_trip_at_its_time_and_stays_small_for_a_large_fleet():
    problem, plan = small_day()
    svg = ElementTree.fromstring(gantt(problem.scenario, plan).svg)
    thickest = max(float(path.get("stroke-width")) for path in svg.iter("path"))
    dashes = "".join(path.get("d") for path in svg.iter("path") if float(path.get("stroke-width")) == thickest)
    ticks = {}
    for label in svg.iter("text"):
        ticks.setdefault(label.text, float(label.get("x")))
    hour_px = (ticks["12:00"] - ticks["00:00"]) / 12
    spans = sorted(
        ((float(x) - ticks["00:00"]) / hour_px, float(w) / hour_px)
        for x, w in re.findall(r"M(\S+) \S+?h([\d.]+)", dashes)
    )
    assert spans == [pytest.approx(span, abs=0.02) for span in [(0, 1), (8, 1), (8.5, 1.5), (24, 1)]]
    large = gantt(problem.scenario, with_fleet(plan, buses=1860, bound=1860))
    assert f"{MOST_ROWS} of the 1,860 buses" in large.caption
    assert len(large.svg) < 20_000
