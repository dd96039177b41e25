"""A table whose header is not understood, from the upload to the timetable."""

import openpyxl
from playwright.sync_api import expect

from evsp_core.store import Store
from tests.support.dashboard import Server, button, figure, settle
from tests.support.feeds import TRIPS_CSV
from tests.support.shuttle import open_work, shuttle


def pick(page, label, option):
    settle(page)
    page.get_by_role("dialog").get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option).click()


def test_columns_and_encoding_are_chosen_beside_a_preview(page, tmp_path):
    right = TRIPS_CSV.replace("Südkreuz", "Přerov")
    content = right.replace("departure,arrival", "odjezd,dojezd").encode("cp1250")
    open_work(home := tmp_path / "home", shuttle())
    with Server(home) as server:
        page.goto(server.url + "/timetable")
        file = {"name": "spoje.csv", "mimeType": "text/csv", "buffer": content}
        page.locator(".st-key-timetable_upload input[type=file]").set_input_files(file)
        dialog = page.get_by_role("dialog")
        expect(dialog.get_by_test_id("stDataFrame")).to_contain_text("Pøerov")
        pick(page, "Departure", "9: odjezd")
        dialog.get_by_role("button", name="Read the table").click()
        expect(dialog.get_by_test_id("stAlert")).to_contain_text("choose a column for arrival")

        pick(page, "Arrival", "10: dojezd")
        pick(page, "Encoding", "cp1250: Přerov")
        expect(dialog.get_by_test_id("stDataFrame")).to_contain_text("Přerov")
        dialog.get_by_role("button", name="Read the table").click()
        expect(page.get_by_role("heading", name="spoje")).to_be_visible()
        expect(dialog).to_have_count(0)
        assert Store(home).draft().problem.timetable.to_csv() == right
    assert "Traceback" not in server.log.read_text()


def test_a_sheet_is_chosen_and_its_twins_are_dropped(page, tmp_path):
    header, first, second = (line.split(",") for line in TRIPS_CSV.replace("departure", "odjezd").splitlines())
    book = openpyxl.Workbook()
    for name, rows in {"Weekday": [second], "Sunday": [first, second, ["copy", *first[1:]]]}.items():
        sheet = book.create_sheet(name)
        for row in (header, *rows):
            sheet.append(row)
    book.save(file := tmp_path / "week.xlsx")
    open_work(home := tmp_path / "home", shuttle())
    with Server(home) as server:
        page.goto(server.url + "/timetable")
        page.locator(".st-key-timetable_upload input[type=file]").set_input_files(file)
        pick(page, "Sheet", "Sunday")
        pick(page, "Departure", "9: odjezd")
        button(page, "Read the table").click()
        expect(page.get_by_role("heading", name="week (Sunday)")).to_be_visible()
        expect(figure(page, "Trips")).to_have_text("3")
        page.get_by_text("Drop 1 twin trip").click()
        button(page, "Apply").click()
        expect(figure(page, "Trips")).to_have_text("2")
        expect(page.get_by_text("was left out, as chosen")).to_be_visible()
    assert "Traceback" not in server.log.read_text()
