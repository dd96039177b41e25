"""Trips tables as scheduling systems and planners in other countries write them."""

import openpyxl
import pytest

from evsp_core.model.errors import InputError
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import TRIPS_CSV, told, write_file

HEADER, FIRST, SECOND = TRIPS_CSV.splitlines()
ENDS = "Zoo,52.5069,13.3323,Südkreuz,52.4756,13.3657"
NAMED = "trip,route,from,to,dep,arr,km\n007,1,Zoo,Südkreuz,8:05,8:30,5.25\nNA,M2,Südkreuz,Zoo,23:50,24:15,7.125\n"
STOPS = "Stop,Latitude,Longitude\nZoo,52.5069,13.3323\nsüdkreuz,52.4756,13.3657\nPlanned,,\n"


def read(tmp_path, content, **options):
    return read_timetable(write_file(tmp_path, content), **options)


def marked(header, *marks):
    """A trip an hour, with a further column or several."""
    rows = (f"t{n},1,{ENDS},{n + 8}:00,{n + 8}:30,6,{mark}" for n, mark in enumerate(marks))
    return "\n".join([f"{HEADER},{header}", *rows])


def ids(timetable):
    return " ".join(timetable.trips["trip_id"])


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in text.splitlines():
            sheet.append(row.split(","))
    book.save(path := tmp_path / "book.xlsx")
    return path


@pytest.mark.parametrize(
    "header",
    [
        "N° course,Ligne,Départ,Lat départ,Lon départ,Arrivée,Lat arrivée,Lon arrivée,"
        "Heure de départ,Heure d'arrivée,Kms",
        "Viaje,Línea,Origen,Latitud origen,Longitud origen,Destino,Latitud destino,Longitud destino,"
        "Salida,Llegada,Distancia",
        "Ritnummer,Lijn,Van,Van breedtegraad,Van lengtegraad,Naar,Naar lat,Naar lon,Vertrektijd,Aankomst,Afstand (km)",
        "Fahrt,Linien-Nr.,Von,Start Breitengrad,Start Längengrad,Nach,Ziel Breitengrad,Ziel Längengrad,Ab,An,Nutz-km",
        "Journey No,Route Number,From,From Lat,From Lon,To,To Lat,To Lon,Start,End,Trip Distance",
        "Trip,Route,Start Place,Start Lat,Start Lon,End Place,End Lat,End Lon,FromTime,ToTime,Service km",
    ],
    ids=range(6),
)
def test_headers_in_other_words(tmp_path, header):
    assert read(tmp_path, TRIPS_CSV.replace(HEADER, header)).to_csv() == TRIPS_CSV


def test_a_guessed_header_yields_to_a_sure_one_and_two_guesses_are_put_to_the_planner(tmp_path):
    sure = read(tmp_path, marked("Revenue km,Block Number", "9,b7"))
    assert sure.trips.loc[0, ["distance_km", "block_id"]].tolist() == [6, "b7"]
    doubtful = marked("Revenue km", "9").replace("distance_km", "Route km")
    assert "If one holds it (Route km, Revenue km), assign it" in told(read(tmp_path, doubtful), "left out")
    assert read(tmp_path, doubtful, columns={"distance_km": "revenue KM"}).trips["distance_km"][0] == 9


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("Miles", "5", {}),
        ("distance_mi", "5", {}),
        ("Distance (m)", "8047", {}),
        ("Distance", "5 mi", {}),
        ("Distance,Unit", "5,Miles", {}),
        ("Distance,Distance unit", "5,mi", {}),
        ("Mi", "5", {}),
        ("Length (ft)", "26400", {}),
        ("Distance", "5", {"distance_unit": "miles"}),
        ("Mileage", "8.047 km", {}),
    ],
)
def test_distances_become_kilometres(tmp_path, header, cells, options):
    content = f"{HEADER.replace('distance_km', header)}\n1,1,{ENDS},8:00,8:30,{cells}"
    timetable = read(tmp_path, content, **options)
    assert timetable.trips["distance_km"].tolist() == [8.047]
    assert ("converted from" in told(timetable, "read")) == ("km" not in cells)


@pytest.mark.parametrize(("header", "mark"), [("State", "MI"), ("Tag", "Mi."), ("Driver", "FT"), ("Size", "M")])
def test_a_mark_that_is_spelt_like_a_unit_converts_nothing(tmp_path, header, mark):
    assert read(tmp_path, marked(header, mark, mark)).trips["distance_km"].tolist() == [6, 6]


@pytest.mark.parametrize(
    ("header", "cells"), [("Length (m)", "12"), ("Length (ft)", "40"), ("Mo,Di,Mi", "1,1,1"), ("Mo,Di,Mi", "x,x,")]
)
def test_a_bus_length_or_a_weekday_is_no_distance(tmp_path, header, cells):
    timetable = read(tmp_path, f"{HEADER.replace('distance_km', header)}\n1,1,{ENDS},8:00,8:30,{cells}")
    assert timetable.trips["distance_km"].tolist() == pytest.approx([5.4], abs=0.05)
    assert "as distance_km" not in told(timetable, "read")


@pytest.mark.parametrize(("unit", "cell"), [("m", "11.500"), ("m", '"11,500"'), ("ft", '"37,730"')])
def test_a_thousands_separator_in_metres_or_feet_is_not_taken_for_a_decimal_mark(tmp_path, unit, cell):
    header = HEADER.replace("distance_km", f"Distance ({unit})")
    with pytest.raises(InputError, match=r"row 3.*a thousands separator"):
        read(tmp_path, f"{header}\n1,1,{ENDS},8:00,8:30,950\n2,1,{ENDS},9:00,9:30,{cell}")


def test_miles_that_nothing_names_are_suspected(tmp_path):
    assert "If they are miles" in told(read(tmp_path, f"{HEADER}\n1,1,{ENDS},8:00,8:30,3.4"), "read")


@pytest.mark.parametrize(
    ("times", "minutes"),
    [
        ("0542,612", [342, 372]),
        ("542a,1205p", [342, 725]),
        ("5,35", None),
        ("45,110", [45, 70]),
        ("11:50p,12:40x", [1430, 1480]),
        ("1240x,110x", [1480, 1510]),
        ("23:50,01/01/1900 00:20:00", [1430, 1460]),
        ("1/0/1900 23:50,1/1/1900 0:20", [1430, 1460]),
        ("1899-12-30 23:50,1899-12-31 00:20", [1430, 1460]),
        ("1900-01-01 08:00,1900-01-01 08:30", [480, 510]),
        ("480,510", None),
    ],
)
def test_times_of_scheduling_systems_and_spreadsheets(tmp_path, times, minutes):
    content = f"{HEADER}\n1,1,{ENDS},{times},6"
    if minutes is None:
        with pytest.raises(InputError, match=r"column departure: .* is not a time"):
            read(tmp_path, content)
    else:
        assert (read(tmp_path, content).trips.loc[0, ["departure_s", "arrival_s"]] / 60).tolist() == minutes


def test_a_number_whose_format_holds_the_colon_is_a_time(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path, Trips=f"{HEADER}\n{FIRST}"))
    for cell, value in (("I2", 5), ("J2", 42)):
        book["Trips"][cell], book["Trips"][cell].number_format = value, '00":"00'
    book.save(path)
    assert read_timetable(path).trips.loc[0, ["departure_s", "arrival_s"]].tolist() == [300, 2520]


@pytest.mark.parametrize(
    "marks",
    [("WKD", "SAT"), ("Semaine", "Dimanche et fêtes"), ("L-V", "Sábado"), ("12345", "6"), ("1111100", "0000010")],
)
def test_days_are_recognised_by_their_values(tmp_path, marks):
    content = marked("Pattern", *marks)
    assert "'Pattern' names several days" in told(read(tmp_path, content), "read")
    assert ids(read(tmp_path, content, day_types=marks[1])) == "t1"


@pytest.mark.parametrize(
    ("day_types", "trips"),
    [
        ("Mo-Fr", "t0 t2 t3 t5"),
        ("saturday", "t1 t2 t3 t5"),
        ("Sunday", "t3 t5"),
        (["Mo-Fr", "School"], "t0 t2 t3 t4 t5"),
    ],
)
def test_a_day_type_takes_in_the_rows_that_run_on_more_days(tmp_path, day_types, trips):
    timetable = read(tmp_path, marked("Days", "Mo-Fr", "Sa", "Mon to Sat", "Daily", "School", ""), day_types=day_types)
    assert (ids(timetable), timetable.trips_left_out) == (trips, 0)
    assert "left out" in told(timetable, "left out")


def test_a_day_is_chosen_among_a_column_for_each(tmp_path):
    assert ids(read(tmp_path, marked("Fri,Sat", "x,", "x,x", ",x"), day_types="Saturday")) == "t1 t2"


def test_an_unknown_day_type_and_one_id_on_two_days_name_the_days(tmp_path):
    content = marked("Schedule", "Weekday", "Saturday")
    with pytest.raises(InputError, match="Its day types are: Weekday, Saturday"):
        read(tmp_path, content, day_types="Sunday")
    with pytest.raises(InputError, match=r"'Schedule' names several days .* Choose one day type"):
        read(tmp_path, content.replace("t1", "t0"))


@pytest.mark.parametrize(
    ("header", "marks"),
    [
        ("Activity", ("Pull-Out", "", "Layover")),
        ("Was", ("Ausrückfahrt", "Linienfahrt", "Leerfahrt")),
        ("Revenue", ("N", "Y", "N")),
        ("Deadhead?", ("TRUE", "FALSE", "TRUE")),
    ],
)
def test_rows_that_are_no_trips_are_left_out_and_not_counted_as_lost(tmp_path, header, marks):
    timetable = read(tmp_path, marked(header, *marks).replace("52.5069", "", 1))
    assert (ids(timetable), timetable.trips_left_out) == ("t1", 0)
    assert "were left out (row 2, row 4)" in told(timetable, "left out")


@pytest.mark.parametrize(("header", "doubted"), [("Note", True), ("Next activity", False)])
def test_a_note_about_a_pull_in_drops_no_trip(tmp_path, header, doubted):
    timetable = read(tmp_path, marked(header, "", "Pull-in"))
    assert ids(timetable) == "t0 t1"
    assert ("planned as given; remove any that is no trip" in told(timetable, "read")) == doubted


def test_trip_numbers_may_restart_on_each_line_but_a_stray_repeat_is_refused(tmp_path):
    def numbered(*pairs):
        return "\n".join([HEADER, *(f"{pair},{ENDS},{n + 8}:00,{n + 8}:30,6" for n, pair in enumerate(pairs))])

    assert ids(read(tmp_path, numbered("1,A", "2,A", "1,B", "2,B"))) == "A-1 A-2 B-1 B-2"
    with pytest.raises(InputError, match=r"row 5, .* already the id of a different trip, in row 3"):
        read(tmp_path, numbered("1,A", "2,A", "3,B", "2,B"))


def test_a_stop_far_from_all_others_is_named(tmp_path):
    content = (
        f"{TRIPS_CSV}c,1,Zoo,52.5069,13.3323,Ost,52.51,13.43,9:00,9:30,8\nd,2,Loop,53.5,13.3,Loop,53.5,13.3,9:00,9:30,8"
    )
    assert "check the coordinates (Loop at 110 km)" in told(read(tmp_path, content), "read")


def test_coordinates_come_from_another_sheet_or_file(tmp_path):
    depots = "name,lat,lon\nYard,52.4,13.2"
    assert read_timetable(workbook(tmp_path, Depots=depots, Trips=NAMED, Stops=STOPS)).to_csv() == TRIPS_CSV
    assert read(tmp_path, NAMED, stops=write_file(tmp_path, STOPS, "stops.csv")).to_csv() == TRIPS_CSV


def test_stops_are_found_by_id_and_by_a_name_that_two_platforms_share(tmp_path):
    rows = "7,Zoo,52.5069,13.3323\n8,Zoo,52.5070,13.3324\n9,Südkreuz,52.4756,13.3657"
    stops = write_file(tmp_path, f"stop_id,stop_name,stop_lat,stop_lon\n{rows}", "stops.txt")
    assert read(tmp_path, NAMED, stops=stops).to_csv() == TRIPS_CSV
    by_id = read(tmp_path, NAMED.replace("Zoo", "8").replace("Südkreuz", "9"), stops=stops)
    assert by_id.trips["from_lat"].tolist() == [52.507, 52.4756]


@pytest.mark.parametrize(
    ("stops", "message"),
    [
        (None, "add a table of stops"),
        (STOPS.replace("südkreuz", "Südkreutz"), "row 3, column from: 'Südkreuz' is not among .* mean 'Südkreutz'"),
        (STOPS + "Zoo,52.6,13.3", "'Zoo' is the name of 2 places"),
        (STOPS.replace("52.5069", ""), "stops.csv, row 2, column Latitude: the cell is empty"),
    ],
    ids=range(4),
)
def test_a_stop_without_one_place_is_refused(tmp_path, stops, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, NAMED, stops=stops and write_file(tmp_path, stops, "stops.csv"))


def test_one_of_several_sheets_is_chosen(tmp_path):
    path = workbook(tmp_path, Weekday=f"{HEADER}\n{FIRST}", Sunday=f"{HEADER}\n{SECOND}")
    timetable = read_timetable(path, sheet="sunday")
    assert (ids(timetable), timetable.name) == ("NA", "book (Sunday)")
    with pytest.raises(InputError, match=r"no sheet 'Monday'. Its sheets are: .*Weekday, Sunday"):
        read_timetable(path, sheet="Monday")
