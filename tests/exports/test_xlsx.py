import datetime as dt
import io

import openpyxl
import pytest

from evsp_core.exports.xlsx import workbook
from evsp_core.model.prices import Prices
from tests.support.harbour import members
from tests.support.shuttle import shuttle, solved
from tests.support.small_day import small_day


def opened(problem, plan, prices=None):
    return openpyxl.load_workbook(io.BytesIO(workbook(problem, plan, prices or Prices()).content))


def rows(sheet):
    headings, *values = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in values]


def test_the_sheets_hold_the_figures_of_a_day_worked_out_in_the_head():
    book = opened(*small_day(), Prices(days_per_year=100, electricity_eur_per_kwh=0.5))
    assert book.sheetnames == ["Summary", "Rotations", "Events", "Charging", "Chargers", "Unserved"]
    summary = {label.strip(): value for label, value, _ in book["Summary"].values if label}
    assert [summary[label] for label in ("Buses", "Trips served", "Trips unserved", "Deadheads (km)")] == [2, 4, 1, 40]
    assert (summary["Energy used (kWh)"], summary["of which energy"]) == (180, 180 * 100 * 0.5)

    first, second = rows(book["Rotations"])
    assert (first["Out"], second["Back"]) == ("-00:30:00", dt.timedelta(hours=25.5))
    assert (first["Trips"], first["Distance (km)"], first["Lowest charge (%)"]) == (2, 100, 30)
    events = rows(book["Events"])
    assert [event["Trip id"] for event in events if event["What"] == "Trip"] == list("abcd")
    assert [event["Charge after (kWh)"] for event in events if event["Bus"] == 1] == [90, 50, 80, 40, 30]
    (stop,) = rows(book["Charging"])
    assert (stop["Charger"], stop["Bus"], stop["Plugged in (min)"], stop["Energy (kWh)"]) == ("Hbf", 1, 60, 30)
    sites = [(site["Charger"], site["Plugs"], site["Peak (kW)"]) for site in rows(book["Chargers"])]
    assert sites == [("Hbf", "no limit", pytest.approx(30)), ("Depot", 0, 0)]
    heading, first_check = list(book["Summary"].values)[2:4]
    assert (heading[0], *first_check[:2]) == ("Checks", "Trips", "failed")
    assert first_check[2].startswith("1 of 5 trips unserved.")
    assert [(trip["Trip id"], trip["Why"]) for trip in rows(book["Unserved"])] == [("e", "needs 300 kWh")]
    assert all(sheet.freeze_panes and sheet.auto_filter.ref for sheet in book.worksheets[1:])


@pytest.mark.parametrize("name", ["=1+1", "#N/A", "007", "<b>東 & 'x'</b>"])
def test_text_stays_text(name):
    problem, plan = small_day(zoo=name, line=name)
    problem = type(problem)(problem.timetable, problem.scenario.changed(name=name), problem.deadheads)
    content = workbook(problem, plan, Prices()).content
    book = openpyxl.load_workbook(io.BytesIO(content))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value == name]
    assert {cell.parent.title for cell in cells} == {"Summary", "Events", "Unserved"}
    assert {cell.data_type for cell in cells} == {"s"}
    assert not any(b"<f>" in text for text in members(content).values())


def test_a_control_character_and_a_plan_without_buses_make_a_workbook():
    found = solved(shuttle(battery_kwh=5, west="Bell\x07"))
    book = opened(found.problem, found.plan)
    assert rows(book["Events"]) == []
    assert [trip["From"] for trip in rows(book["Unserved"])] == ["Bell ", "East"] * 6


def test_the_workbook_has_the_planners_units():
    book = opened(*small_day(), Prices.examples().changed(currency="$", miles=True))
    summary = {label.strip(): (value, note) for label, value, note in book["Summary"].values if label}
    assert summary["Deadheads (mi)"][0] == pytest.approx(24.85, abs=0.01)  # 40 km
    assert summary["Investment ($)"][1].startswith("At example prices")
    assert rows(book["Rotations"])[0]["Distance (mi)"] == pytest.approx(62.14, abs=0.01)
    texts = [cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, str)]
    assert [text for text in texts if "km" in text or "€" in text] == []


def test_rows_that_are_written_in_pieces_are_the_same_and_progress_only_rises(monkeypatch):
    whole, steps = opened(*small_day()), []
    monkeypatch.setattr("evsp_core.exports.sheets._ROWS_AT_ONCE", 3)
    made = workbook(*small_day(), Prices(), lambda share, _: steps.append(share))
    assert rows(openpyxl.load_workbook(io.BytesIO(made.content))["Events"]) == rows(whole["Events"])
    assert steps == sorted(set(steps))
    assert 0.9 < steps[-1] < 1
