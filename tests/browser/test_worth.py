"""Where to drag, on the shuttle: three buses without a charger, and one with."""

from playwright.sync_api import expect

from evsp_core.workspace.choices import Choices
from tests.support.dashboard import buses, on_map, pixel_of, settle
from tests.support.shuttle import EAST, shuttle


def test_the_map_estimates_savings_and_losses_once_asked_and_remembers_that(page, dashboard):
    server = dashboard(shuttle(east="<b>East</b>"))
    legend = on_map(page, ".worth-legend")
    expect(legend).to_be_hidden()
    expect(page.get_by_text("Where to drag")).to_be_in_viewport(ratio=1)
    page.get_by_text("Where to drag").click()
    expect(on_map(page, ".saving")).to_have_text(["−2", "−2"])
    expect(legend).to_contain_text("Estimate, in buses")
    settle(page)
    page.mouse.move(*pixel_of(page, EAST))
    expect(on_map(page, ".leaflet-tooltip").filter(has_text="<b>East</b>")).to_contain_text("would save about 2 buses")

    page.mouse.click(*pixel_of(page, EAST))
    click_and_read = "(button) => { button.click(); return document.querySelector('.worth-legend').textContent; }"
    assert "out of date" in on_map(page, ".choice button").evaluate(click_and_read)
    expect(buses(page)).to_have_text("1")
    expect(page.get_by_text("so no charger can save a bus")).to_be_visible()
    expect(on_map(page, ".site .loss")).to_have_text("+2")
    expect(legend).to_contain_text("One more charger saves no bus")
    expect(legend).not_to_contain_text("out of date")

    assert Choices(server.home).get("show where to drag", bool, False)
    page.get_by_text("Where to drag").click()
    expect(legend).to_be_hidden()
    expect(on_map(page, ".loss")).to_have_count(0)
