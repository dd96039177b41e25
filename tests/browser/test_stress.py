"""The panel "Will it hold on a bad day?"."""

import re

from playwright.sync_api import expect

from tests.support.dashboard import enter, go_to, settle
from tests.support.shuttle import shuttle


def test_a_bad_day_names_the_buses_in_trouble_and_shows_the_one_that_is_clicked(page, dashboard):
    """Three buses run four trips of 20 kWh each, on 88 kWh."""
    dashboard(shuttle(battery_kwh=88))
    go_to(page, "Rotations")
    settle(page)
    panel = page.locator(".st-key-stress")
    expect(panel).not_to_be_in_viewport()
    page.get_by_role("link", name="Try a bad day").click()
    expect(panel).to_be_in_viewport()
    panel.get_by_text("Replay the plan").click()
    expect(panel).to_contain_text("With 5 % more consumption, the plan holds")
    expect(panel).to_contain_text("The plan survives up to 10 % more consumption")
    settle(page)
    enter(page, "More consumption", 20)
    expect(panel).to_contain_text("With 20 % more consumption, 3 of 3 buses fall below the reserve")
    expect(panel).to_contain_text(re.compile(r"Bus 1 runs empty at \d\d:\d\d"))
    settle(page)
    table = panel.get_by_test_id("stDataFrame")
    table.scroll_into_view_if_needed()
    table.click(position={"x": 30, "y": 85}, delay=100)
    expect(panel).to_contain_text("Bus 2 runs empty")
    expect(panel.locator(".scatterlayer .trace")).to_have_count(2)
