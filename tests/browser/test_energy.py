"""The Plan page's controls for energy as it is used."""

from playwright.sync_api import expect

from tests.support.dashboard import buses, button, choose, enter, settle, stored
from tests.support.shuttle import FAR, charger, shuttle


def test_the_weather_a_line_and_battery_health_move_the_fleet(page, dashboard):
    server = dashboard(shuttle(battery_kwh=130, chargers=[charger(at=FAR)]))
    expect(buses(page)).to_have_text("2")
    page.get_by_text("Energy", exact=True).click()
    settle(page)
    enter(page, "Temperature", -5)
    expect(page.get_by_text("−5 °C: heating or cooling 20.5 kW")).to_be_visible()
    expect(buses(page)).to_have_text("3")
    settle(page)
    page.get_by_text("Fuel heater", exact=True).click()
    expect(page.get_by_text("−5 °C, fuel heater: heating or cooling 4.1 kW")).to_be_visible()
    settle(page)
    button(page, "Clear").click()
    expect(buses(page)).to_have_text("2")
    expect(page.get_by_role("spinbutton", name="Temperature")).to_have_value("")
    settle(page)
    enter(page, "Heating or cooling", 1)
    expect(page.get_by_text("Heating or cooling 1 kW")).to_be_visible()
    settle(page)

    enter(page, "Battery health", 80)
    expect(buses(page)).to_have_text("3")
    choose(page, "Lines with a consumption", "Line 1")
    page.keyboard.press("Escape")
    settle(page)
    enter(page, "Their kWh/km", 0.8)
    expect(buses(page)).to_have_text("2")
    settle(page)
    enter(page, "Line 1", -1)
    expect(page.get_by_text("Consumption on Line 1 should be greater than 0")).to_be_visible()
    settle(page)

    page.get_by_text("shortest stay 0 min").click()
    enter(page, "Shortest stay", 3)
    expect(page.get_by_text("shortest stay 3 min")).to_be_visible()
    settle(page)
    (bus,), (site,) = stored(server).bus_types, stored(server).chargers
    assert (bus.temperature_c, bus.auxiliary_kw, bus.battery_health_percent) == (None, 1, 80)
    assert (bus.consumption_by_line, site.min_stay_min) == ({"1": 0.8}, 3)
    button(page, "Undo").click()
    expect(page.get_by_text("shortest stay 0 min")).to_be_visible()
