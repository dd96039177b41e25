"""A table whose header is not understood, from the upload to the timetable."""

import openpyxl
from playwright.sync_api import expect

from evsp_core.store import Store
from tests.support.dashboard import button, choose, figure, open_page, settle
from tests.support.feeds import TRIPS_CSV
from tests.support.shuttle import open_work, shuttle


def test_columns_and_encoding_are_chosen_beside_a_preview(page, unstarted_server):
    right = TRIPS_CSV.replace("Südkreuz", "Přerov")
    content = right.replace("departure,arrival", "odjezd,dojezd").encode("cp1250")
    open_work(home := unstarted_server.home, shuttle())
    server = unstarted_server.start()
    open_page(page, server, "/timetable")
    file = {"name": "spoje.csv", "mimeType": "text/csv", "buffer": content}
    page.locator(".st-key-timetable_upload input[type=file]").set_input_files(file)
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_test_id("stDataFrame")).to_contain_text("Pøerov")
    choose(page, "Departure", "9: odjezd")
    settle(page)
    dialog.get_by_role("button", name="Read the table").click()
    expect(dialog.get_by_test_id("stAlert")).to_contain_text("choose a column for arrival")

    choose(page, "Arrival", "10: dojezd")
    choose(page, "Encoding", "cp1250: Přerov")
    expect(dialog.get_by_test_id("stDataFrame")).to_contain_text("Přerov")
    settle(page)
    dialog.get_by_role("button", name="Read the table").click()
    expect(page.get_by_role("heading", name="spoje")).to_be_visible()
    expect(dialog).to_have_count(0)
    assert Store(home).draft().problem.timetable.to_csv() == right


def test_a_sheet_is_chosen_and_its_twins_are_dropped(page, unstarted_server, tmp_path):
    header, first, second = (line.split(",") for line in TRIPS_CSV.replace("departure", "odjezd").splitlines())
    book = openpyxl.Workbook()
    for name, rows in {"Weekday": [second], "Sunday": [first, second, ["copy", *first[1:]]]}.items():
        sheet = book.create_sheet(name)
        for row in (header, *rows):
            sheet.append(row)
    book.save(file := tmp_path / "week.xlsx")
    open_work(unstarted_server.home, shuttle())
    server = unstarted_server.start()
    open_page(page, server, "/timetable")
    page.locator(".st-key-timetable_upload input[type=file]").set_input_files(file)
    expect(page.get_by_role("dialog")).to_be_visible()
    choose(page, "Sheet", "Sunday")
    choose(page, "Departure", "9: odjezd")
    settle(page)
    button(page, "Read the table").click()
    expect(page.get_by_role("heading", name="week (Sunday)")).to_be_visible()
    expect(figure(page, "Trips")).to_have_text("3")
    settle(page)
    page.get_by_text("Drop 1 twin trip").click()
    button(page, "Apply").click()
    expect(figure(page, "Trips")).to_have_text("2")
    expect(page.get_by_text("was left out, as chosen")).to_be_visible()
