import datetime as dt
import random

import openpyxl
import pandas as pd
import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.timetable import Timetable
from evsp_core.readers.timetable import is_feed, read_timetable
from tests.support.feeds import TRIPS_CSV, point, told, write_file

HEADER, FIRST, SECOND = TRIPS_CSV.splitlines()
GERMAN = "Fahrt;Linie;Von;Von Lat;Von Lon;Nach;Nach Lat;Nach Lon;Abfahrt (hh:mm);Ankunft;km"


def read(tmp_path, content, **options):
    return read_timetable(write_file(tmp_path, content), **options)


def timed(*pairs):
    rows = (f"{n},1,A,52.5,13.3,B,52.5,13.4,{departure},{arrival},5" for n, (departure, arrival) in enumerate(pairs))
    return "\n".join([HEADER, *rows])


@pytest.mark.parametrize(
    "content",
    [
        TRIPS_CSV,
        TRIPS_CSV.replace("\n", "\r\n").encode("utf-8-sig"),
        TRIPS_CSV.replace("\n", "\r").encode("cp1252"),
        TRIPS_CSV.replace(",", "\t").encode("utf-16"),
        TRIPS_CSV.encode("utf-16-be"),
        "sep=;\n" + TRIPS_CSV.replace(",", ";").replace(".", ","),
        "Timetable, winter; draft\n\n" + TRIPS_CSV.replace("\n", "\n,,,\n\n"),
        TRIPS_CSV.replace(",", " ,\u00a0"),
        "\n".join([GERMAN, FIRST.replace(",", ";"), SECOND.replace(",", ";")]),
        TRIPS_CSV.replace(HEADER, HEADER.upper().replace("_", " ").replace("DEPARTURE", "start_time")),
        "\n".join(",".join(["note", *reversed(row.split(","))]) for row in (HEADER, SECOND, FIRST)),
        "\n".join([HEADER, FIRST, HEADER, SECOND, FIRST]),
        TRIPS_CSV.replace("24:15:00", "0:15"),
        f"{HEADER}\n{FIRST},\n{SECOND},",
    ],
    ids=range(14),
)
def test_a_table_as_people_save_it_reads_like_the_clean_one(tmp_path, content):
    assert read(tmp_path, content).to_csv() == TRIPS_CSV


@pytest.mark.parametrize("late", [dt.timedelta(hours=24, minutes=15), dt.time(0, 15), "24:15", 24.25 / 24])
def test_a_workbook_reads_like_the_clean_table(tmp_path, late):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Monday")
    sheet.append(["Winter timetable"])
    sheet.append(HEADER.split(","))
    sheet.append([7, 1, "Zoo", 52.5069, 13.3323, "Südkreuz", 52.4756, 13.3657, dt.time(8, 5), dt.time(8, 30), 5.25])
    sheet.append(["NA", "M2", "Südkreuz", 52.4756, 13.3657, "Zoo", 52.5069, 13.3323, "23:50", late, "7,125"])
    sheet["A3"].number_format = "000"
    sheet["J4"].number_format = "h:mm"
    book.save(path := tmp_path / "trips.xlsx")
    assert not is_feed(path)
    assert read_timetable(path).to_csv() == TRIPS_CSV
    assert "hidden" not in told(read_timetable(path), "read")
    sheet.row_dimensions[4].hidden = True
    book.save(path)
    assert "sheet Monday has hidden or filtered rows" in told(read_timetable(path), "read")
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="several sheets"):
        read_timetable(path)


@pytest.mark.parametrize(
    ("pair", "minutes"),
    [
        (("8:05", "08:35:30"), [485, 515.5]),
        (("12:05 AM", "12:05 pm"), [5, 725]),
        (("11:50 PM", "1 a.m."), [1430, 1500]),
        (("0.336805555", "0.5"), [485, 720]),
        (("45352.99305556", "45353.00694444"), [1430, 1450]),
        (("2024-02-29T23:50:00", "2024-03-01 00:10"), [1430, 1450]),
        (("01.02.2024 23:50", "02.02.2024 00:10"), [1430, 1450]),
        (("2/1/24 11:50 PM", "2/2/24 12:10 AM"), [1430, 1450]),
    ],
)
def test_time_forms_count_from_the_service_days_midnight(tmp_path, pair, minutes):
    assert (read(tmp_path, timed(pair)).trips.loc[0, ["departure_s", "arrival_s"]] / 60).tolist() == minutes


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Rørvik Åsen Værnes"),
        ("cp1252", "São_João Estação Água"),
        ("cp1250", "Skvrňany Křimice Náměstí"),
        ("cp1250", "Łódź Dąbrowa Śródmieście"),
        ("cp1257", "Kaniūkų Geležinkelio Šilainių_ligoninė"),
        ("cp1254", "Kadıköy Beşiktaş Bağcılar"),
        ("cp850", "Südkreuz Möckernbrücke Müllerstraße"),
        ("cp1251", "Центральный_вокзал Улица_Ленина Площадь_Победы"),
    ],
)
def test_a_legacy_encoding_is_guessed_and_reported(tmp_path, encoding, names):
    stop_names = [name.replace("_", " ") for name in names.split()]
    rows = (f"{n},1,{name},52.5,13.3,B,52.5,13.4,8:00,8:30,5" for n, name in enumerate(stop_names))
    timetable = read(tmp_path, "\n".join([HEADER, *rows]).encode(encoding))
    assert timetable.trips["from_stop"].tolist() == stop_names
    assert f"read as {encoding}" in told(timetable, "estimated")
    assert "--encoding" in told(timetable, "estimated")


def test_a_stray_byte_does_not_garble_the_rest_of_utf8(tmp_path):
    timetable = read(tmp_path, TRIPS_CSV.encode().replace(b"M2", b"M\xff"))
    assert set(timetable.termini["name"]) == {"Zoo", "Südkreuz"}
    assert "M\ufffd" in told(timetable, "repaired")


def test_missing_ids_lines_and_distances_are_filled_in_with_a_notice(tmp_path):
    header = "from,from_lat,from_lon,to,to_lat,to_lon,dep,arr"
    there, around = f"A,{point(0, 0)},B,{point(0, 10)},8:00,8:30", f"A,{point(0, 0)},A,{point(0, 0)},9:00,9:45"
    timetable = read(tmp_path, "\n".join([header, there, there, around]))
    rows = timetable.trips[["trip_id", "line", "distance_km"]].to_numpy().tolist()
    assert rows == [["1", "", 13], ["2", "", 13], ["3", "", 15]]
    assert "2 trips without a distance" in told(timetable, "estimated")


def test_options_for_feeds_are_reported_as_without_effect(tmp_path):
    timetable = read(tmp_path, TRIPS_CSV, date="2024-03-01", route_types=[3], agencies=["City"], lines=["M2"])
    assert (timetable.lines, timetable.date, timetable.route_types) == (("M2",), None, None)
    assert "date and route types and agencies has no effect" in told(timetable, "read")


def test_written_trips_read_back_exactly(tmp_path):
    rng = random.Random(2)
    ids = [
        "007",
        "7",
        "1e5",
        "NA",
        "=1+1",
        "'x",
        'say "hi"',
        "a,b;c",
        "two\nlines",
        "old\rline",
        "東京",
        "#1",
        "trip_id",
        "a\u00a0b",
    ]
    table = pd.DataFrame(
        {"trip_id": ids, "line": ids[::-1], "from_stop": ids, "to_stop": "Z", "block_id": ["", *ids[1:]]}
    )
    for column in ("from_lat", "from_lon", "to_lat", "to_lon"):
        table[column] = [rng.uniform(-0.1, 0.1) for _ in ids]
    table["departure_s"] = [rng.randrange(110_000) for _ in ids]
    table["arrival_s"] = table["departure_s"] + [0, *(rng.randrange(9000) for _ in ids[1:])]
    table["distance_km"] = [0, 1e-7, *(rng.uniform(0, 40) for _ in ids[2:])]
    written = Timetable(table)
    pd.testing.assert_frame_equal(read(tmp_path, written.to_csv()).trips, written.trips, check_exact=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "trips.csv is empty"),
        ("\n \n", "trips.csv is empty"),
        (HEADER, "a header but no rows"),
        (random.Random(0).randbytes(3000), "not a text file"),
        (b"\xd0\xcf\x11\xe0 old Excel", "Save it as plain xlsx or CSV"),
        (TRIPS_CSV.replace("to_lat", "y"), "row 1: no column is named to_lat"),
        (TRIPS_CSV.replace("line,", "trip id,"), "columns 1 .* and 2 .* could both be trip_id"),
        (TRIPS_CSV.replace("5.25", "5,25"), "row 2 has 12 cells"),
        (f"{HEADER},block_id\n{FIRST.replace('5.25', '5,25')},\n{SECOND},", "row 2 has 13 cells"),
        (TRIPS_CSV.replace("Zoo", '"Zoo'), "row 2.*quotation mark"),
        (TRIPS_CSV.replace("7.125", "nan"), "row 3, column distance_km: 'nan' is not a number"),
        (TRIPS_CSV.replace("7.125", "1e999"), "row 3, column distance_km: '1e999' is not a number"),
        (TRIPS_CSV.replace("7.125", "-7"), "row 3, column distance_km: '-7' is negative"),
        (TRIPS_CSV.replace("7.125", "7125"), "row 3, column distance_km: .* looks like metres"),
        (TRIPS_CSV.replace("NA,M2", "007,1"), "row 3, column trip_id: '007' .* different trip, in row 2"),
        (TRIPS_CSV.replace("52.4756,13.3657", "0,0", 1), "row 2, column to_lat: the stop is at 0/0"),
        (TRIPS_CSV.replace("52.4756,13.3657", "13.3657,52.4756", 1), "row 2, column to_lat: .* swapped"),
        (TRIPS_CSV.replace("52.4756", "145.7", 1), "row 2, column to_lat: .* swapped"),
        (TRIPS_CSV.replace("13.3657", "", 1), "row 2, column to_lon: the cell is empty"),
        (timed(("8:30", "8:00")), "row 2, column arrival: '8:00' is before the departure"),
        (timed(("8.05", "8.30")), "row 2, column departure: '8.05' is not a time"),
        (timed(("-0:10", "8:30")), "row 2, column departure: '-0:10' is not a time"),
        (timed(("8:05", "8:65")), "row 2, column arrival: '8:65' is not a time"),
        (timed(("2024-03-01 8:05", "8:30")), "row 2, column arrival: some times have a date"),
        (timed(*((f"2024-03-0{d} 8:05", f"2024-03-0{d} 9:00") for d in (1, 2))), "row 3, .* more than one service day"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_fault_is_named_with_its_row_and_column(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_more_trips_than_the_limit_are_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 100,000"):
        read(tmp_path, HEADER + "\nx" * 100_001)


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        (TRIPS_CSV.replace(",1,", ",m2,"), "2 lines that differ only in case"),
        (TRIPS_CSV.replace(",1,", ",,"), "1 trip without a line, kept as given (row 2)"),
        (TRIPS_CSV.replace("08:30:00", "08:05:00"), "same departure and arrival time, kept as given (row 2)"),
        (timed(("0:30", "1:00"), ("23:00", "23:30")), "before 03:00, taken as the start of the service day"),
        (f"{HEADER},day\n{FIRST},Mon\n{SECOND},Sun", "'day' names several days (Mon, Sun)"),
        (TRIPS_CSV.replace("52.5069", "53.5069", 1), "2 km apart, kept as given; check the coordinates (Zoo)"),
    ],
    ids=range(6),
)
def test_what_may_not_be_meant_is_kept_and_reported(tmp_path, content, notice):
    timetable = read(tmp_path, content)
    assert len(timetable) == 2
    assert notice in told(timetable, "read")
