"""A table whose header is not understood, from the upload to the timetable."""

from playwright.sync_api import expect

from evsp_core.store import Store
from tests.support.dashboard import Server, settle
from tests.support.feeds import TRIPS_CSV
from tests.support.shuttle import open_work, shuttle


def test_columns_and_encoding_are_chosen_beside_a_preview(page, tmp_path):
    def pick(label, option):
        settle(page)
        dialog.get_by_role("combobox", name=label).click()
        page.get_by_role("option", name=option).click()

    right = TRIPS_CSV.replace("Südkreuz", "Přerov")
    content = right.replace("departure,arrival", "odjezd,dojezd").encode("cp1250")
    open_work(home := tmp_path / "home", shuttle())
    with Server(home) as server:
        page.goto(server.url + "/timetable")
        file = {"name": "spoje.csv", "mimeType": "text/csv", "buffer": content}
        page.locator(".st-key-timetable_upload input[type=file]").set_input_files(file)
        dialog = page.get_by_role("dialog")
        expect(dialog.get_by_test_id("stDataFrame")).to_contain_text("Pøerov")
        pick("Departure", "9: odjezd")
        dialog.get_by_role("button", name="Read the table").click()
        expect(dialog.get_by_test_id("stAlert")).to_contain_text("choose a column for arrival")

        pick("Arrival", "10: dojezd")
        pick("Encoding", "cp1250: Přerov")
        expect(dialog.get_by_test_id("stDataFrame")).to_contain_text("Přerov")
        dialog.get_by_role("button", name="Read the table").click()
        expect(page.get_by_role("heading", name="spoje")).to_be_visible()
        expect(dialog).to_have_count(0)
        assert Store(home).draft().problem.timetable.to_csv() == right
    assert "Traceback" not in server.log.read_text()
