from playwright.sync_api import expect

from tests.support.dashboard import button, enter, go_to, on_map, open_page, settle, stored
from tests.support.four_loops import four_loops
from tests.support.shuttle import open_work


def test_buses_a_year_lead_to_a_report_and_an_opened_year(page, unstarted_server):
    open_work(unstarted_server.home, four_loops(yard="<b>Yard</b>", grid_kw=62))
    server = unstarted_server.start()
    open_page(page, server, "/transition")
    enter(page, "First year", 2030)
    enter(page, "Electric buses a year", 1)
    settle(page)
    button(page, "Single years").click()
    enter(page, "2030", 2)
    expect(page.get_by_text("You buy 2 in 2030.")).to_be_visible()
    page.keyboard.press("Escape")
    settle(page)
    button(page, "Plan the transition").click()
    answer = page.locator(".st-key-transition_answer")
    expect(answer).to_contain_text("By 2031, 3 electric buses run 46 % of the km")
    expect(answer).to_contain_text("At “<b>Yard</b>”, the grid limit of 62 kW is reached in 2031.")
    expect(answer).to_contain_text("1 trip is beyond any battery")

    page.get_by_role("tab", name="Cost and savings").click()
    expect(page.locator(".st-key-spending_chart")).to_contain_text("Staying with diesel")
    settle(page)
    before = answer.inner_text()
    page.get_by_text("Prices", exact=True).click()
    enter(page, "“Bus” without battery (€)", 80_000)
    # Three buses and a spare at 80,000 + 190,000, two plugs at 150,000, a depot, and a connection of 60 kW.
    expect(answer).to_contain_text("Over 2 years, €3.93 million go into")
    assert "€5.93 million" in before
    settle(page)
    with page.expect_download() as started:
        button(page, "Report").click()
    report = started.value.path().read_text(encoding="utf-8")
    for words in "Buy 4 electric buses from 2030 to 2031.", "€3.93 million", "&lt;b&gt;Yard&lt;/b&gt;: 55 kW by 2030":
        assert words in report

    open_page(page, server, "/transition")
    expect(page.get_by_text("You buy 2 in 2030.")).to_be_visible()
    page.get_by_role("tab", name="What runs where").click()
    expect(on_map(page, ".built")).to_contain_text("55 kW")
    page.get_by_role("radio", name="2031").click()
    expect(on_map(page, ".built")).to_contain_text("60 kW")
    expect(on_map(page, ".line-wholly")).to_have_count(2)
    settle(page)
    button(page, "Open 2031 as a scenario").click()
    expect(page).to_have_title("Plan · Electric bus planner")
    settle(page)
    assert (stored(server).name, stored(server).electric_buses) == ("Loops, 2031", 3)
    go_to(page, "Charging")
    expect(page.locator(".st-key-order")).to_contain_text("and 60 kW of grid connection")
