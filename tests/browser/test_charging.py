"""The Charging page."""

from dataclasses import replace

import pandas as pd
from playwright.sync_api import expect

from tests.support.dashboard import Server, go_to, on_map, settle, type_in_cells
from tests.support.shuttle import FAR, WEST, charger, open_work, shuttle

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


def test_the_page_follows_a_change_of_plugs(page, tmp_path):
    open_work(tmp_path / "home", two_shuttles())
    with Server(tmp_path / "home") as server:
        page.goto(server.url + "/charging")
        chart = page.locator(".st-key-site_chart")
        expect(chart).to_contain_text("Peak: 200 kW")
        expect(first_row(page).nth(2)).to_have_text("2")
        expect(page.get_by_text("No bus charges there")).to_be_visible()
        expect(page.locator("p", has_text="Unused").first).to_contain_text("<b>*Far*</b>")
        expect(page.get_by_text("All 2 buses are full again in time.")).to_be_visible()
        expect(page.locator(".st-key-night_chart_0")).to_contain_text("Charging on arrival")

        go_to(page, "Plan")
        expect(on_map(page, ".site.depot")).to_be_visible()
        settle(page)
        table = page.get_by_test_id("stDataFrame").first
        type_in_cells(table, 4, "1")
        expect(first_row(page).nth(4)).to_have_text("1")
        expect(page.get_by_role("button", name="Undo")).to_be_enabled()

        go_to(page, "Charging")
        expect(page.get_by_text("3 buses", exact=True)).to_be_visible()
        expect(chart).to_contain_text("Limit: 1")
        expect(chart).to_contain_text("Peak: 100 kW")
        settle(page)
        page.get_by_test_id("stDataFrame").first.click(position={"x": 80, "y": 117})  # the unused one is last
        expect(page.get_by_text("No bus charges here in this plan.")).to_be_visible()
        settle(page)
        with page.expect_download() as started:
            page.get_by_role("button", name="Chargers (CSV)").click()
        east = pd.read_csv(started.value.path()).iloc[0]
        assert east[["charger", "plugs", "peak_plugs", "peak_kw"]].tolist() == ["East", 1, 1, 100]
    assert "Traceback" not in server.log.read_text(), server.log.read_text()
