"""A depot's grid limit on the Plan page and under What if."""

from playwright.sync_api import expect

from tests.support.dashboard import buses, button, go_to, settle, stored, type_in_cells
from tests.support.shuttle import WEST, charger, shuttle

_GRID_COLUMN = 5


def set_grid_limit(page, text):
    go_to(page, "Plan")
    settle(page)
    type_in_cells(page.get_by_test_id("stDataFrame").first, _GRID_COLUMN, text)


def test_a_lower_grid_limit_costs_a_bus_and_then_names_the_site_that_is_the_limit(page, dashboard):
    server = dashboard(shuttle(battery_kwh=240, chargers=[charger("Yard", WEST)]))
    page.get_by_text("Repeat daily", exact=True).click()
    expect(page.get_by_text("The night is planned too")).to_be_visible()
    settle(page)
    expect(buses(page)).to_have_text("1")
    go_to(page, "Charging")
    expect(page.get_by_text("Order 1 plug and")).to_be_visible()

    set_grid_limit(page, "15")
    expect(buses(page)).to_have_text("2")
    settle(page)
    go_to(page, "Charging")
    expect(page.get_by_text("Grid limit: 15 kW")).to_be_visible()

    set_grid_limit(page, "5")
    expect(page.locator("p", has_text="No plan for these settings").first).to_contain_text("“Yard” needs about")
    assert (stored(server).repeat_daily, stored(server).chargers[0].grid_kw) == (True, 5)

    go_to(page, "Compare")
    page.get_by_role("tab", name="What if?").click()
    settle(page)
    page.get_by_role("combobox", name="Vary").fill("Grid")
    page.get_by_role("option", name="Grid limit at each depot").click()
    settle(page)
    page.get_by_label("Values of grid limit").fill("5, 15, 100")
    button(page, "Run").click()
    expect(button(page, "Open as a scenario")).to_be_visible()
    expect(page.locator(".st-key-sweep_chart .annotation")).to_have_text(["2", "cheapest1", "no plan"])
    expect(page.get_by_text("The first row without a plan")).to_contain_text("Yard")
