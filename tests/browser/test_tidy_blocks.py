"""The choice of what the rotations are planned for."""

from dataclasses import replace

from playwright.sync_api import expect

from evsp_core.analysis.blocks.check import check_blocks
from evsp_core.model.block_styles import with_style
from evsp_core.model.timetable import Timetable
from evsp_core.solvers.compiling.warm_up import warm_up
from tests.support.dashboard import buses, button, enter, go_to, settle, stored
from tests.support.shuttle import FAR, charger, shuttle


def two_lines_in_turn():
    """Each line has a block and runs every other return trip, so one bus can run both, and two need not change line."""
    problem = shuttle(battery_kwh=300, chargers=[charger(at=FAR)])
    trips = problem.timetable.trips.assign(line=list("1122" * 3), block_id=list("AABB" * 3))
    return replace(problem, timetable=Timetable(trips, name="Two lines"))


def test_keeping_todays_blocks_takes_an_extra_bus_and_says_what_it_buys(page, dashboard):
    problem = two_lines_in_turn()
    warm_up(scenario=with_style(problem.scenario, "today"))  # so that no step waits for the compiler
    check_blocks(problem)
    server = dashboard(problem)
    expect(page.get_by_text("This plan has 1 bus with 2.0 lines each, and keeps 60 %")).to_be_visible()
    expect(page.get_by_text("Keep today's blocks")).to_be_in_viewport()
    page.get_by_text("Keep today's blocks").click()
    expect(buses(page)).to_have_text("2")
    expect(page.get_by_text("1 would do; 1 more for tidier blocks").first).to_be_visible()
    settle(page)
    scenario = stored(server)
    assert (scenario.block_break_km, scenario.line_change_km, scenario.layover_at_most_today) == (100, 2, True)

    steps = page.locator(".st-key-fleet_steps")
    steps.scroll_into_view_if_needed()
    steps.click(position={"x": steps.bounding_box()["width"] - 70, "y": 50}, delay=100)  # allow no extra bus
    expect(buses(page)).to_have_text("1")
    settle(page)
    assert (stored(server).extra_buses, stored(server).block_break_km) == (0, 100)

    page.get_by_text("Stay on the line").click()
    page.get_by_text("Change of line 2 km · extra buses: none · no line groups").click()
    settle(page)
    page.get_by_role("combobox", name="New line group").click()
    page.get_by_role("option", name="2", exact=True).click()
    page.keyboard.press("Escape")
    button(page, "Add group").click()
    expect(buses(page)).to_have_text("2")
    expect(page.get_by_text("Layovers, deadheads and line groups add 1 bus")).to_be_visible()
    settle(page)
    scenario = stored(server)
    assert (scenario.line_groups, scenario.block_break_km, scenario.layover_at_most_today) == ((("2",),), 0, True)

    enter(page, "Layover (min)", 1)
    expect(page.get_by_text("Today's shorter layovers still apply.")).to_be_visible()
    settle(page)
    button(page, "Use full layovers").click()
    expect(page.get_by_text("A bus stays on its line unless")).to_be_visible()
    settle(page)
    assert not stored(server).layover_at_most_today

    go_to(page, "Rotations")
    expect(page.get_by_text("Today's blocks: 2 of 2 can run unchanged, with 100 % of the km.")).to_be_in_viewport()
    expect(page.locator(".st-key-beside_today tr", has_text="Lines a bus").locator("td")).to_have_text(["1.0", "1.0"])
