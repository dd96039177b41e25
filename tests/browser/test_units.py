"""Miles and dollars on every page."""

import re
from dataclasses import replace

from playwright.sync_api import expect

from evsp_core.model.timetable import Timetable
from evsp_core.model.units import Units
from evsp_core.store import Store
from evsp_core.workspace.memory import renamed
from tests.support.dashboard import button, choose, enter, go_to, open_plan, settle, stored
from tests.support.shuttle import charger, open_work, shuttle

METRIC = re.compile(r".{0,40}(?:\bkm\b|€|[Kk]ilomet|litre).{0,40}")
# All text, with that of closed tabs, of the tables, which are drawn on a canvas, and of the charts' hovers.
ALL_TEXT = """() => {
    const texts = [], walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
        if (!walker.currentNode.parentElement.closest("script, style")) texts.push(walker.currentNode.data);
    }
    const hovers = [...document.querySelectorAll(".js-plotly-plot")].flatMap((chart) =>
        (chart.data ?? []).flatMap((trace) => [trace.hovertext ?? [], trace.hovertemplate ?? []].flat()));
    return [...texts, ...hovers].join(" ");
}"""


def two_scenarios(home):
    problem = shuttle(chargers=[charger()])
    problem = replace(problem, timetable=Timetable(problem.timetable.trips.assign(block_id="b"), name="Shuttle"))
    bus = problem.scenario.bus_types[0].changed(consumption_kwh_per_km=1.2, consumption_by_line={"1": 1.1})
    other = replace(problem, scenario=problem.scenario.changed(bus_types=[bus.changed(temperature_c=0)]))
    work = open_work(home, other)
    for own in renamed(problem, "First"), renamed(other, "Second"):
        work.store.save(work.draft.timetable_id, own, None)


def read(page):
    """Open all that is folded, and return the page's text, which has nothing metric."""
    settle(page)
    closed = page.locator("details:not([open]) > summary").filter(visible=True)
    for _ in range(closed.count()):
        closed.first.click()
        settle(page)
    for table in page.get_by_test_id("stDataFrame").filter(visible=True).all():
        table.scroll_into_view_if_needed()
        expect(table.locator("th").first).to_be_attached()
    text = page.evaluate(ALL_TEXT)
    assert METRIC.findall(text) == []
    assert page.locator(".katex").count() == 0  # what two dollar signs would make
    return text


def test_miles_and_dollars_are_on_every_page_and_change_no_setting(page, unstarted_server):
    two_scenarios(unstarted_server.home)
    server = unstarted_server.start()
    open_plan(page, server)
    before = Store(server.home).draft()
    button(page, "Units").click()
    page.get_by_role("radio", name="Miles").click()
    choose(page, re.compile("Currency"), re.compile(r"^\$$"))
    settle(page)
    page.keyboard.press("Escape")
    assert Store(server.home).draft().plan == before.plan
    consumption = page.get_by_role("spinbutton", name="Consumption (kWh/mi)")
    expect(consumption).to_have_value("1.93")
    enter(page, "Reserve (%)", 5)
    settle(page)
    bus = before.problem.scenario.bus_types[0]
    assert stored(server) == before.problem.scenario.changed(bus_types=[bus.changed(reserve_percent=5)])
    enter(page, "Deadhead speed (mph)", 150)
    expect(page.get_by_text("should be less than or equal to 124, not 150")).to_be_visible()
    enter(page, "Consumption (kWh/mi)", 2.2)
    settle(page)
    assert stored(server).bus_types[0].consumption_kwh_per_km == 2.2 / 1.609344
    expect(consumption).to_have_value("2.2")
    page.get_by_role("radio", name="Energy").click()
    assert "Line 1 (kWh/mi)" in read(page)

    go_to(page, "Timetable")
    assert "149 mi" in read(page)  # 240 km
    go_to(page, "Rotations")
    text = read(page)
    assert all(words in text for words in ("Distance (mi)", "Trips (mi)", "06:00 to 06:30 · 12.4 mi"))
    go_to(page, "Charging")
    assert "$/kWh" in read(page)
    go_to(page, "Transition")
    settle(page)
    button(page, "Plan the transition").click()
    expect(page.locator(".st-key-transition_answer")).to_be_visible()
    assert "Diesel miles a day" in read(page)
    go_to(page, "Compare")
    assert "1.77 kWh/mi on 1" in read(page)
    page.get_by_role("tab", name="Cost").click()
    assert "gallons" in read(page)
    page.get_by_role("tab", name="What if?").click()
    choose(page, re.compile(r"\bVary$"), "Consumption (kWh/mi)")
    expect(page.get_by_label("Values of consumption")).to_have_value("1.5, 1.9, 2.2, 2.8, 3.3")
    settle(page)
    page.get_by_label("Values of consumption").fill("2.2, 3.2")
    button(page, "Run").click()
    expect(button(page, "Open as a scenario")).to_be_visible()
    assert "Annual cost ($)" in read(page)
    expect(page.locator(".st-key-sweep_chart .xtick")).to_have_text(["2.2", "3.2"])
    for tab in "Week", "Export":
        page.get_by_role("tab", name=tab).click()
        read(page)
    assert Store(server.home).prices().units == Units("$", miles=True)
