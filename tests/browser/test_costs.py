"""The Cost tab, today's blocks, and the report."""

import pandas as pd
from playwright.sync_api import expect

from evsp_core.exports.report import report_html
from evsp_core.model.prices import Prices
from evsp_core.store import Store, Stored
from tests.support.dashboard import go_to, open_page, settle
from tests.support.priced import candidate, twin_shuttles
from tests.support.waiting import wait_for


def test_a_price_changes_the_verdict_and_the_blocks_stand_beside_the_plan(page, unstarted_server, tmp_path):
    store, both = (
        Store(unstarted_server.home),
        [candidate(twin_shuttles("*Charged*")), candidate(twin_shuttles("Bare", []))],
    )
    timetable_id = store.add_timetable(both[0].problem.timetable)
    for own in both:
        store.save_draft(Stored(timetable_id, store.save(timetable_id, own.problem, own.plan), own.problem, own.plan))

    store.set_prices(Prices())  # as a released file has them

    def group(title):
        settle(page)
        page.get_by_role("tab", name=title).click()

    def upload(text):
        settle(page)
        file = {"name": "ours.json", "mimeType": "application/json", "buffer": text.encode()}
        page.locator(".st-key-prices_upload input[type=file]").set_input_files(file)

    def enter(label, value):
        settle(page)
        page.get_by_label(label).fill(value)
        page.keyboard.press("Enter")

    server = unstarted_server.start()
    open_page(page, server, "/compare")
    page.get_by_role("tab", name="Cost").click()
    expect(page.get_by_text("“*Charged*” costs least: €380,000 a year")).to_be_visible()
    expect(page.locator(".st-key-investment")).to_contain_text("€4.43 million")
    expect(page.locator("li", has_text="“*Charged*”")).to_contain_text("saves 66,811 litres of diesel")
    settle(page)
    page.get_by_text("Prices", exact=True).click()
    group("Interest and lives")
    enter("Life of a bus (years)", "0")
    expect(page.get_by_text("The earlier value is kept")).to_be_visible()
    group("Energy and CO₂")
    page.get_by_label("Electricity").select_text()
    page.keyboard.type("0,25\n")
    wait_for(lambda: store.prices().electricity_eur_per_kwh == 0.25)
    group("Buses")
    enter("“Bus” without battery (€)", "80000")
    expect(page.get_by_text("“Bare” costs least")).to_be_visible()
    settle(page)
    with page.expect_download() as started:
        page.get_by_role("button", name="Costs (CSV)").click()
    assert pd.read_csv(started.value.path())["investment_eur"][0] == 3_430_400
    assert (store.prices().bus_eur("Bus"), store.prices().bus_life_years) == (80_000, 14)
    page.get_by_role("button", name="Add the missing items").click()
    expect(page.locator(".st-key-costs")).to_contain_text("€214,000 (7,130 hours)")
    assert store.prices().electricity_eur_per_kwh == 0.25

    settle(page)
    page.get_by_role("button", name="Upload").click()
    upload('{"diesel_eur_per_liter": 2}')
    expect(page.get_by_text("did you mean 'diesel_eur_per_litre'")).to_be_visible()
    assert store.prices().electricity_eur_per_kwh == 0.25
    upload('{"currency": "$", "miles": true, "bus_12m_eur": 80000}')
    expect(page.get_by_text("The prices of ours.json now apply.")).to_be_visible()
    page.keyboard.press("Escape")
    group("Energy and CO₂")
    enter("Diesel bus, 12 m (mpg)", "4")
    expect(page.locator(".st-key-costs")).to_contain_text("23,115 gallons")  # 92,460 miles
    settle(page)
    page.get_by_role("button", name="Reset").click()
    page.get_by_role("button", name="Replace my prices").click()
    expect(page.get_by_text("“*Charged*” costs least")).to_be_visible()
    page.keyboard.press("Escape")
    group("Buses")
    expect(page.get_by_label("“Bus” without battery").first).to_have_value("580000")

    go_to(page, "Rotations")
    page.get_by_text("Can we keep today's rotations?").click()
    expect(page.locator("p", has_text="can run 0 of today's 2 blocks")).to_contain_text("takes 6 buses")
    expect(page.get_by_text("Short of energy: 2 blocks. By 160 kWh.")).to_be_visible()
    expect(page.locator(".st-key-blocks_chart")).to_contain_text("Extra usable energy")

    (file := tmp_path / "report.html").write_text(report_html(both, store.prices()), encoding="utf-8")
    page.goto("about:blank")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(file.as_uri())
    expect(page.get_by_role("img", name="Map of the network")).to_have_count(2)
    assert requests == [file.as_uri()]
