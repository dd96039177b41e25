"""Electric buses beside diesel ones, from the switch to the rotations."""

from playwright.sync_api import expect

from tests.support.dashboard import button, choose, enter, figure, go_to, settle, stored
from tests.support.priced import twin_shuttles


def test_a_number_of_electric_buses_leaves_the_rest_to_diesel(page, dashboard):
    """Two buses drive 240 km each, and a battery lasts the day."""
    server = dashboard(twin_shuttles(battery_kwh=300))
    page.get_by_text("Mixed fleet with diesel").click()
    expect(figure(page, "Electric + diesel")).to_have_text("1 + 1")
    expect(page.get_by_text("50 % of km electric")).to_be_visible()
    settle(page)
    assert stored(server).electric_buses == 1
    button(page, "Optimise").click()
    expect(page.get_by_text("s: 1 electric + 1 diesel bus; fewest diesel buses, proven.")).to_be_visible()

    go_to(page, "Rotations")
    expect(page.locator(".st-key-gantt .ytick").filter(has_text="Diesel")).to_have_count(1)
    choose(page, "Only one fuel", "Diesel")
    expect(page.locator(".st-key-gantt .ytick")).to_have_count(1)
    expect(page.get_by_text("Diesel · Out from 06:00")).to_be_visible()

    go_to(page, "Plan")
    settle(page)
    enter(page, "Electric buses", 0)
    expect(figure(page, "Electric + diesel")).to_have_text("0 + 2")
    go_to(page, "Charging")
    expect(page.get_by_text("every bus of this plan burns diesel")).to_be_visible()
