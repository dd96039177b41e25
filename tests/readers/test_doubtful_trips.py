import pytest

from evsp_core.model.errors import InputError
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import TRIPS_CSV, told, write_file

HEADER, FIRST, SECOND = TRIPS_CSV.splitlines()


def read(tmp_path, content):
    return read_timetable(write_file(tmp_path, content))


def leaving(*times):
    return "\n".join([HEADER, *(f"{n},1,A,52.5,13.3,B,52.5,13.4,{t},{t},7" for n, t in enumerate(times))])


@pytest.mark.parametrize(
    "text",
    [
        *("20.05.00", "20 h 05", "8:05p", "20\uff1a05", "오후 8:05:00", "下午 08:05", "8:05:00 μ.μ."),
        *("1. 3. 2024 20:05", "2024. 03. 01. 20:05", "2024-03-01 오후 8:05", "1.3.2024 20.05.00"),
    ],
)
def test_local_ways_to_write_a_time(tmp_path, text):
    assert read(tmp_path, leaving(text)).trips["departure_s"].tolist() == [72_300]


@pytest.mark.parametrize("text", ["12:05a", "오전 12:05", "12:05 π.μ."])
def test_twelve_in_the_morning_is_midnight(tmp_path, text):
    assert read(tmp_path, leaving(text)).trips["departure_s"].tolist() == [300]


@pytest.mark.parametrize(
    ("times", "doubted"),
    [
        (("0:30", "5:00", "21:30"), True),
        (("0:30", "5:00", "24:10"), True),
        (("2024-03-01 0:30", "2024-03-01 5:00", "2024-03-01 23:00"), True),
        (("2024-03-02 0:30", "2024-03-01 5:00", "2024-03-01 23:00"), False),
        (("0:30", "2:30", "3:30", "24:10"), False),
        (("2:30", "12:00"), False),
    ],
)
def test_departures_that_may_belong_to_the_end_of_the_day(tmp_path, times, doubted):
    assert ("before 03:00" in told(read(tmp_path, leaving(*times)), "read")) == doubted


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        (TRIPS_CSV.replace("5.25", "0.525"), "1 trip shorter than the straight line"),
        (TRIPS_CSV.replace("08:30", "18:30"), "slower than 3 km/h, kept; check the stops and times (row 2)"),
        (leaving("2024-03-01T06:05:00Z"), "marked as UTC"),
        (f"{HEADER},Days of operation\n{FIRST},Mo-Fr\n{SECOND},Sa", "names several days (Mo-Fr, Sa)"),
        (f"{HEADER},Mon,Sat\n{FIRST},1,0\n{SECOND},0,1", "Mon, Sat give no day on which every row runs"),
    ],
    ids=range(5),
)
def test_a_doubt_is_reported(tmp_path, content, notice):
    assert notice in told(read(tmp_path, content), "read")


def test_rows_that_all_run_on_one_day_raise_no_doubt(tmp_path):
    assert "one day" not in told(read(tmp_path, f"{HEADER},Mon,Sat\n{FIRST},x,\n{SECOND},x,x"), "read")


@pytest.mark.parametrize(("km", "given"), [("5.25", "5.25 km"), ("", "25 minutes")])
def test_a_stop_that_the_trip_cannot_reach_is_refused(tmp_path, km, given):
    content = TRIPS_CSV.replace("13.3657", "-13.3657", 1).replace("5.25", km)
    with pytest.raises(InputError, match=f"row 2, column to_lon: the stop at 52.4756/-13.3657 .* trip of {given}"):
        read(tmp_path, content)


@pytest.mark.parametrize("km", ["590", ""])
def test_a_coach_may_go_far(tmp_path, km):
    assert len(read(tmp_path, f"{TRIPS_CSV}c,X,Zoo,52.5069,13.3323,München,48.14,11.55,8:00,15:00,{km}")) == 3


@pytest.mark.parametrize("word", ["NULL", "-", "#N/A"])
def test_a_word_for_nothing_is_no_block(tmp_path, word):
    timetable = read(tmp_path, f"{HEADER},block\n{FIRST},{word}\n{SECOND},NA")
    assert timetable.trips["block_id"].tolist() == ["", "NA"]
    assert f"stands for none ({word})" in told(timetable, "repaired")
