import math
from dataclasses import replace

import openpyxl
import pytest

import evsp_core
from evsp_core import serialisation
from evsp_core.exports.run_folder import write_run
from evsp_core.model.errors import InputError
from evsp_core.readers.timetable import read_timetable
from evsp_core.readers.trips.written_trips import as_written
from evsp_core.store import Store
from tests.support.feeds import write_file
from tests.support.shuttle import shuttle, solved

HEADER = "trip_id;from_stop;from_lat;from_lon;to_stop;to_lat;to_lon;departure;arrival;km"


def rows(header, cells):
    trip = "t{0};Zoo;52.5069;13.3323;Hbf;52.5251;13.3694;{0}:00;{0}:30;5;{1}"
    return [f"{HEADER};{header}", *(trip.format(number, cell) for number, cell in enumerate(cells, 8))]


def read(tmp_path, header, *cells, **options):
    return read_timetable(write_file(tmp_path, "\n".join(rows(header, cells)), "trips.csv"), **options)


def figures(timetable):
    return [None if math.isnan(kwh) else kwh for kwh in timetable.given_kwh]


def notices(timetable):
    return " ".join(notice.text for notice in timetable.notices)


@pytest.mark.parametrize(
    "header", ["energy_kwh", "Energy (kWh)", "kWh", "Verbrauch [kWh]", "Energiebedarf in kWh", "kWh per trip"]
)
def test_a_trip_s_energy_is_read_as_people_type_it(tmp_path, header):
    timetable = read(tmp_path, header, "7,5", "", "8.25 kWh", "-", "#N/A")
    assert figures(timetable) == [7.5, None, 8.25, None, None]
    assert "2 trips with an energy of their own" in notices(timetable)


def test_it_is_read_from_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row, kwh in zip(rows("", ["", ""]), ["Energy kWh", 7.5, None], strict=True):
        book.active.append([*row.split(";")[:-1], kwh])
    book.save(tmp_path / "trips.xlsx")
    assert figures(read_timetable(tmp_path / "trips.xlsx")) == [7.5, None]


@pytest.mark.parametrize(("header", "cell"), [("Energy", "electric"), ("Consumption", "1.4"), ("kWh/km", "1.4")])
def test_a_header_that_may_mean_something_else_is_left_out_with_a_notice(tmp_path, header, cell):
    timetable = read(tmp_path, header, cell)
    assert "energy_kwh" not in timetable.trips
    assert f"that the planning does not use ({header})" in notices(timetable)


def test_the_column_can_be_assigned_unless_it_names_another_unit(tmp_path):
    assert figures(read(tmp_path, "Bedarf", "7", columns={"energy_kwh": "Bedarf"})) == [7]
    with pytest.raises(InputError, match="column kWh/km: the header names another unit"):
        read(tmp_path, "kWh/km", "1.4", columns={"energy_kwh": "kWh/km"})


@pytest.mark.parametrize(
    ("cell", "message"),
    [("-3", "'-3' is negative. Give at least 0 kWh"), ("much", "'much' is not a number"), ("7500", "looks like Wh")],
)
def test_a_bad_figure_is_named_with_its_row(tmp_path, cell, message):
    with pytest.raises(InputError, match=f"trips.csv, row 3, column energy_kwh: .*{message}"):
        read(tmp_path, "energy_kwh", "7", cell)


def test_an_odd_figure_is_kept_and_questioned(tmp_path):
    timetable = read(tmp_path, "energy_kwh", "7", "0", "70")
    assert figures(timetable) == [7, 0, 70]
    assert "2 trips with under 0.2 kWh/km or over 8 kWh/km" in notices(timetable)


def test_a_blank_column_is_no_column(tmp_path):
    assert "energy" not in read(tmp_path, "energy_kwh", "", "").to_csv()


def test_the_figures_survive_every_way_of_keeping_a_timetable(tmp_path):
    timetable, store = read(tmp_path, "energy_kwh", "7.123456789012345", "", "0"), Store(tmp_path / "home")
    number = store.add_timetable(timetable)
    for kept in (
        as_written(timetable.to_csv().encode(), "trips.csv"),
        read_timetable(write_file(tmp_path, timetable.to_csv(), "again.csv")),
        serialisation.unpack_timetable(serialisation.pack_timetable(timetable)),
        Store(tmp_path / "home").timetable(number),
    ):
        assert figures(kept) == [7.123456789012345, None, 0]
    assert store.add_timetable(read(tmp_path, "energy_kwh", "8", "", "0")) != number


def test_a_run_uses_the_figures_is_read_back_and_is_exported(tmp_path):
    problem = shuttle()
    timetable = replace(problem.timetable, trips=problem.timetable.trips.assign(energy_kwh=[None, *[5] * 11]))
    found = solved(replace(problem, timetable=timetable))
    write_run(tmp_path / "run", found.problem, found.plan)
    result = evsp_core.read_run(tmp_path / "run")
    assert (result.plan.buses, figures(result.timetable)) == (1, [None, *[5] * 11])
    result.export(tmp_path / "feed.zip", "gtfs")
    assert len(read_timetable(tmp_path / "feed.zip")) == 12
