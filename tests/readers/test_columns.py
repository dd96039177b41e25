"""Tables whose header is not understood, and the templates."""

import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario
from evsp_core.readers import chargers, deadheads
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.reading import Reading, ReadingError
from evsp_core.readers.report import Report
from evsp_core.readers.tables.table import preview_table, read_table
from evsp_core.readers.timetable import read_choice, read_timetable
from evsp_core.readers.trips.headers import LAYOUT
from tests.support.feeds import TRIPS_CSV, write_file

HEADER, ROWS = TRIPS_CSV.split("\n", 1)
OWN_WORDS = "n°,desserte,de,y1,x1,à,y2,x2,début à,fin à,km\n"
IN_ORDER = {column: position for position, column in enumerate(HEADER.split(","))}


@pytest.mark.parametrize(
    "content",
    [OWN_WORDS + ROWS, ROWS, "Horaire d'hiver\n\n" + (OWN_WORDS + ROWS).replace(",", ";").replace(".", ",")],
    ids=["other words", "no header", "title"],
)
def test_assigned_columns_read_like_named_ones(tmp_path, content):
    path = write_file(tmp_path, content)
    with pytest.raises(ReadingError):
        read_timetable(path)
    assert read_choice(path, Choice(), reading=Reading(columns=IN_ORDER)).to_csv() == TRIPS_CSV


def test_the_preview_has_the_rows_under_the_header_and_the_columns_that_were_recognised(tmp_path):
    preview = preview_table(write_file(tmp_path, f"Horaire\n{OWN_WORDS}\n{ROWS}".encode("cp1252")), LAYOUT)
    assert (preview.headers[8], preview.recognised) == ("début à", {"distance_km": 10})
    assert [(number, cells[0]) for number, cells in preview.rows] == [(4, "007"), (5, "NA")]


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        (ROWS, {"line": 1}, "choose a column for from_stop, to_stop"),
        (OWN_WORDS + ROWS, IN_ORDER | {"arrival": 8}, "début à is chosen for both departure and arrival"),
        (OWN_WORDS.replace("km", "m") + ROWS, IN_ORDER, "column m: .* a decimal mark or a thousands separator"),
        (OWN_WORDS.replace("km", "m") + ROWS.replace("7.125", "7"), IN_ORDER, "too short for metres"),
        (ROWS + TRIPS_CSV, None, "row 1 holds data, but stands above the header in row 3"),
        ("[" + "1," * 20_000 + "1]", None, "is not a table: by row 1"),
    ],
    ids=range(6),
)
def test_what_would_be_misread_is_refused(tmp_path, content, columns, message):
    with pytest.raises(InputError, match=message):
        read_choice(write_file(tmp_path, content), Choice(), reading=Reading(columns=columns))


def test_the_templates_read_together(tmp_path):
    timetable = read_timetable(write_file(tmp_path, LAYOUT.template))
    scenario = Scenario.default_for(timetable)
    runs, sites = (
        read_table(write_file(tmp_path, layout.template), layout, Report())
        for layout in (deadheads.LAYOUT, chargers.LAYOUT)
    )
    assert timetable.trips["arrival_s"].tolist() == [30_300, 87_300]
    assert list(deadheads.deadheads_in(runs, timetable, scenario).rows.values()) == [(6.2, 1080), (4.1, 750)]
    assert [site.plugs for site in chargers.chargers_in(sites, timetable, scenario, Report())] == [2, 20]
