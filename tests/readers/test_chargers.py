import pytest

from evsp_core.model.errors import InputError
from evsp_core.readers.chargers import LAYOUT, chargers_in
from evsp_core.readers.reading import Reading
from evsp_core.readers.report import Report
from evsp_core.readers.tables.table import read_table
from tests.support.feeds import told, write_file
from tests.support.shuttle import EAST, WEST, charger, shuttle

HEADER = "name,lat,lon,power_kw,plugs,connect_min\n"


def read(tmp_path, content, standing=(), columns=None):
    problem, report = shuttle(east="Süd", chargers=standing), Report()
    table = read_table(write_file(tmp_path, content, "chargers.csv"), LAYOUT, report, Reading(columns=columns))
    return chargers_in(table, problem.timetable, problem.scenario, report), report


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "Süd,,,450,2,1.5\nYard,52.52,13.35,62.5,,\n",
        "Ladeorte\n\nLeistung (kW);Standort;Ladepunkte;Rüstzeit;Breite;Länge\n"
        "450 kW;Süd;2;1,5;;\n62,5;Yard;unbegrenzt;0;52,52;13,35".encode("cp1252"),
    ],
)
def test_a_charger_is_placed_by_its_name_or_its_coordinates(tmp_path, content):
    found, _ = read(tmp_path, content)
    assert found == [charger("Süd", EAST, 450, plugs=2, connect_min=1.5), charger("Yard", (52.52, 13.35), 62.5)]


def test_a_charger_beside_a_terminus_moves_onto_it_unless_it_stood_there_before(tmp_path):
    rows = HEADER + "Near,52.5004,13.3,300,1,\nOff,52.502,13.3,300,1,\n"
    found, report = read(tmp_path, rows)
    assert [site.place for site in found] == [WEST, (52.502, 13.3)]
    assert "moved onto it (Near)" in told(report, "repaired")
    assert read(tmp_path, rows, [charger(at=(52.5004, 13.3))])[0][0].place == (52.5004, 13.3)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Sued,,,300,,", "row 2, column name: 'Sued' has no coordinates"),
        ("A,52.5,,300,,", "row 2, column lon: the cell is empty"),
        ("A,13.3,52.5,300,,", "row 2, column lat: .* swapped"),
        ("A,0,0,300,,", "row 2, column lat: the charger is at 0/0"),
        ("West,,,1.200,,", "column power_kw: '1.200' could be 1.2 or 1200 kW"),
        ("West,,,300000,,", "column power_kw: .* not W or MW"),
        ("West,,,300,1.5,", "column plugs: '1.5' is not a number of plugs"),
        ("West,,,300,,\nWest,,,150,,", "row 3, column name: 'West' is already in row 2"),
        ("West,,,300,,\nTotal,,,300,,", "row 3, .* If this row holds totals, remove it"),
        ("-,deg,deg,kW,-,min\nWest,,,300,,", "row 2, .* If this row holds units or a note, remove it"),
        ("West,,,300,,\n" * 501, "more rows than the limit of 500"),
    ],
    ids=range(11),
)
def test_a_faulty_row_is_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, HEADER + rows)


def test_a_column_in_another_unit_cannot_be_assigned(tmp_path):
    with pytest.raises(InputError, match=r"column Wait \(s\): the header names another unit"):
        read(tmp_path, "name,kW,Wait (s)\nWest,300,90", columns={"name": 0, "power_kw": 1, "connect_min": 2})


@pytest.mark.parametrize(
    "content",
    [
        "name,power_kw,grid_kw,efficiency_percent,min_stay_min\nWest,150,1500,95,2.5\nSüd,300,,,",
        "Standort;kW;Netzanschluss (kW);Wirkungsgrad;Mindestdauer\nWest;150;1500 kW;95 %;2,5\nSüd;300;unbegrenzt;;",
        "Name,Power (kW),Grid limit (kW),Efficiency (%),Shortest stay (min)\nWest,150,1500,0.95,2.5\nSüd,300,,1,0",
    ],
)
def test_grid_limit_efficiency_and_shortest_stay_are_read(tmp_path, content):
    limited = charger("West", WEST, 150, grid_kw=1500, efficiency_percent=95, min_stay_min=2.5)
    assert read(tmp_path, content)[0] == [limited, charger("Süd")]


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [
        ("grid_kw", "1.5", "not W or MW"),
        ("grid_kw", "12.000", "could be 12 or 12000 kW"),
        ("Grid (MW)", "12", "the header names another unit"),
        ("efficiency", "5", "is not an efficiency from 50 to 100 %"),
        ("min_stay_min", "-1", "is negative"),
    ],
)
def test_a_faulty_further_figure_is_named(tmp_path, header, cell, message):
    with pytest.raises(InputError, match=f"row 2, column .*{message}"):
        read(tmp_path, f"name,kW,{header}\nWest,150,{cell}")
