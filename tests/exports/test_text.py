"""Names through every file that leaves the dashboard."""

import csv
import io
import json
from html.parser import HTMLParser

import openpyxl
import pytest

from evsp_core.analysis.blocks.check import check_blocks
from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.costs import costs, quantities
from evsp_core.analysis.sites import charging
from evsp_core.exports.formats import export
from evsp_core.exports.spreadsheet_csv import (
    blocks_csv,
    costs_csv,
    events_csv,
    items_csv,
    load_csv,
    night_csv,
    sites_csv,
)
from evsp_core.exports.study import Case, Study, read_study, study_zip
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from tests.support.awkward import awkward, named
from tests.support.disk import full_disk
from tests.support.harbour import members, tables
from tests.support.shuttle import shuttle, solved

SITES = ["plug", "night", "yard", "shed"]


@pytest.fixture(scope="module")
def runs():
    problems = awkward(), awkward("second", 150)
    return [Candidate(problem.scenario.name, problem, solved(problem).plan) for problem in problems]


def made(kind, runs):
    return export(kind, runs, Prices(), None).content


def test_no_cell_of_a_table_for_spreadsheets_is_a_formula(runs):
    problem, plan = runs[0].problem, runs[0].plan
    sites, bills = charging(problem, plan), {runs[0].name: costs(quantities(problem, plan), Prices())}
    for content, names in [
        (events_csv(plan), ["trip0", "trip11", "early", "west", "plug", "solo", "yard"]),
        (blocks_csv(check_blocks(problem)), ["block", "late", "duo"]),
        (sites_csv(sites), ["plug"]),
        (load_csv(sites), ["plug"]),
        (night_csv(sites), ["night", "yard"]),
        (costs_csv(bills), ["scenario"]),
        (items_csv(bills), ["scenario", "solo"]),
    ]:
        cells = {cell for row in csv.reader(io.StringIO(content.decode("utf-8-sig"))) for cell in row}
        assert not [cell for cell in cells if cell.lstrip().startswith("=")]
        assert cells >= {f"'{named(name)}" for name in names}


def test_the_workbook_has_every_name_and_no_formula(runs):
    book = openpyxl.load_workbook(io.BytesIO(made("xlsx", runs[:1])))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell.value for cell in cells if cell.data_type == "f"]
    names = ["scenario", "timetable", "trip0", "trip11", "early", "west", "solo", *SITES]
    assert {cell.value for cell in cells} >= set(map(named, names))


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # of openpyxl's half-written sheets
def test_a_workbook_without_room_for_its_temporary_files_says_so(runs):
    with full_disk(), pytest.raises(InputError, match="has room"):
        made("xlsx", runs[:1])


def test_the_report_shows_every_name_and_takes_none_for_markup(runs):
    tags, texts, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed(made("html", runs).decode())
    assert not tags & {"img", "script"}
    names = ["scenario", "second", "timetable", "late", "solo", *SITES]
    assert [name for name in names if named(name) not in "".join(texts)] == []


def test_the_report_keeps_figures_behind_a_name_in_arabic():
    problem = shuttle(name="الخطة")
    assert "الخطة\u200e" in made("html", [Candidate("الخطة", problem, solved(problem).plan)]).decode()


def test_files_for_programs_keep_names_to_the_letter(runs):
    problem, plan = runs[0].problem, runs[0].plan
    for kind, names in [
        ("gtfs", ["trip0", "early", "west"]),
        ("tods", ["trip0", *SITES]),
        ("simba", ["early", "east", "yard", "solo"]),
    ]:
        cells = {cell for rows in tables(made(kind, runs[:1])).values() for row in rows for cell in row.values()}
        assert cells >= set(map(named, names))
    assert named("duo") in json.loads(members(made("simba", runs[:1]))["vehicle_types.json"])
    study = read_study(study_zip(Study(problem.timetable, (Case(problem, plan),), Prices())), "study.zip")
    assert (study.timetable.name, study.cases[0].problem.scenario) == (named("timetable"), problem.scenario)
    assert study.timetable.trips.equals(problem.timetable.trips)
    assert study.cases[0].plan == plan
