"""The Charging page."""

from dataclasses import replace

import pandas as pd
from playwright.sync_api import expect

from evsp_core.store import Store
from tests.support.dashboard import button, enter, go_to, on_map, open_page, settle, stored, type_in_cells
from tests.support.shuttle import FAR, WEST, charger, open_work, shuttle
from tests.support.waiting import wait_for

ODD_NAME = "<b>*Far*</b> :red[y]"


def two_shuttles():
    """Two buses reach East together. Each needs 96 of the 180 minutes that they stand there, so they must overlap."""
    chargers = [charger(power_kw=100), charger(ODD_NAME, FAR), charger("Yard", WEST, 20, connect_min=45)]
    problem = shuttle(chargers=chargers)
    trips = problem.timetable.trips
    both = pd.concat([trips, trips.assign(trip_id="second " + trips["trip_id"])], ignore_index=True)
    return replace(problem, timetable=replace(problem.timetable, trips=both))


def first_row(page):
    return page.get_by_test_id("stDataFrame").first.locator("tbody tr").first.locator("td")


def order(page):
    return page.locator(".st-key-order").first


def test_the_page_follows_a_change_of_plugs(page, unstarted_server):
    open_work(unstarted_server.home, two_shuttles())
    server = unstarted_server.start()
    open_page(page, server, "/charging")
    chart = page.locator(".st-key-site_chart")
    expect(first_row(page).nth(0)).to_have_text("Yard")  # the depot's comes first
    page.get_by_test_id("stDataFrame").first.click(position={"x": 80, "y": 84})
    expect(chart).to_contain_text("Peak: 200 kW")
    expect(page.get_by_text("No bus charges there")).to_be_visible()
    expect(page.locator("p", has_text="Unused").first).to_contain_text("<b>*Far*</b>")
    expect(order(page)).to_contain_text("in all, for 2 chargers")

    go_to(page, "Plan")
    expect(on_map(page, ".site.depot")).to_be_visible()
    settle(page)
    table = page.get_by_test_id("stDataFrame").first
    type_in_cells(table, 4, "1")
    expect(first_row(page).nth(4)).to_have_text("1")
    expect(page.get_by_role("button", name="Undo")).to_be_enabled()

    go_to(page, "Charging")
    expect(page.get_by_text("3 buses", exact=True)).to_be_visible()
    expect(chart).to_contain_text("Plug limit: 1")
    expect(chart).to_contain_text("Peak: 100 kW")
    settle(page)
    page.get_by_test_id("stDataFrame").first.click(position={"x": 80, "y": 117})  # the unused one is last
    expect(page.get_by_text("No bus charges here in this plan.")).to_be_visible()
    settle(page)
    with page.expect_download() as started:
        page.get_by_role("button", name="Chargers (CSV)").click()
    east = pd.read_csv(started.value.path()).iloc[0]
    assert east[["charger", "plugs", "peak_plugs", "peak_kw"]].tolist() == ["East", 1, 1, 100]


def test_a_lower_grid_limit_flattens_the_load_and_then_costs_a_bus(page, unstarted_server):
    """The day takes 240 kWh. One bus has a night of 12.5 hours, and with its breaks 15. Two leave no gap."""
    problem = shuttle(battery_kwh=300, chargers=[charger("Yard", WEST, 50, grid_kw=100)])
    open_work(unstarted_server.home, replace(problem, scenario=problem.scenario.changed(repeat_daily=True)))
    server = unstarted_server.start()
    open_page(page, server, "/charging")
    chart = page.locator(".st-key-site_chart")
    expect(chart).to_contain_text("Grid limit: 100 kW")
    expect(page.get_by_text("1 bus", exact=True)).to_be_visible()
    expect(order(page)).to_contain_text("Order 1 plug and 20 kW")

    settle(page)
    page.get_by_text("Prices of electricity").click()
    button(page, "Example").click()
    button(page, "Use the example tariff").click()
    expect(order(page)).to_contain_text("the lowest bill")
    page.keyboard.press("Escape")
    settle(page)
    enter(page, "Demand charge", 0)
    expect(chart).to_contain_text("Peak: 40 kW")  # all of it in the six cheapest hours of the night
    settle(page)
    enter(page, "03:00", -1)
    expect(page.get_by_text("The price from 03:00 should be greater than or equal to 0")).to_be_visible()
    assert Store(server.home).prices().tariff.per_kwh[3] == 0.173

    settle(page)
    enter(page, "03:00", 0.05)
    wait_for(lambda: Store(server.home).prices().tariff.per_kwh[3] == 0.05)

    settle(page)
    enter(page, "Grid limit", 30)
    expect(chart).to_contain_text("Peak: 30 kW")
    settle(page)
    expect(page.get_by_text("1 bus", exact=True)).to_be_visible()
    enter(page, "Grid limit", 14)
    expect(page.get_by_text("2 buses", exact=True)).to_be_visible()
    expect(chart).to_contain_text("Peak: 14 kW")
    expect(order(page)).to_contain_text("and 14 kW")
    assert stored(server).chargers[0].grid_kw == 14

    go_to(page, "Rotations")
    expect(page.locator(".st-key-gantt")).to_contain_text("Charging at night")
    expect(page.get_by_text("tomorrow runs")).to_be_visible()
