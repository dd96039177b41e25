import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario
from evsp_core.readers.deadheads import read_deadheads
from evsp_core.readers.report import Report
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import TRIPS_CSV, told, write_file

ZOO, SOUTH, DEPOT = (52.5069, 13.3323), (52.4756, 13.3657), (52.5, 13.3)


def read(tmp_path, content, depot="Depot", report=None):
    timetable = read_timetable(write_file(tmp_path, TRIPS_CSV))
    scenario = Scenario.default_for(timetable).changed(depots=[{"name": depot, "lat": DEPOT[0], "lon": DEPOT[1]}])
    return read_deadheads(write_file(tmp_path, content, "deadheads.csv"), timetable, scenario, report=report).rows


@pytest.mark.parametrize(
    "content",
    [
        "from,to,km,minutes\nDepot,Zoo,3.5,8.3\nZoo,Südkreuz,6,20.001\n",
        "from,to,km,minutes\nDepot,Zoo\0\0,3.5,00:08:18\nZoo,Su\u0308dkreuz,6 km,0:20:01\n",
        "Leerfahrten\nVon;Nach;km;Minuten\ndepot;Zoo;3,5;8,3\nZoo;SÜDKREUZ;6;20,001\nDepot;Zoo;3,5;8,3".encode(
            "cp1252"
        ),
    ],
)
def test_names_become_places_and_minutes_round_up_to_seconds(tmp_path, content):
    assert read(tmp_path, content) == {(DEPOT, ZOO): (3.5, 498), (ZOO, SOUTH): (6, 1201)}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Depot,Sudkreuz,3,9", "row 2, column to: 'Sudkreuz' is not a terminus.* Did you mean 'Südkreuz'"),
        ("Depot,Zoo,3,9\nDepot,Zoo,3,10", "row 3, column duration: row 2 has other values"),
        ("Depot,Zoo,-3,9", "row 2, column km: '-3' is negative"),
        ("Depot,Zoo,3,inf", "row 2, column duration: 'inf' is not a number"),
        ("Depot,Zoo,3,1e30", "more than a week"),
        ("Depot,Zoo,3,8:30", "could be hours and minutes, or minutes and seconds"),
        ("Depot,Zoo,3000,9", "looks like metres"),
        ("Depot,Zoo,3,540", "0.3 km/h. Give minutes"),
    ],
)
def test_a_faulty_row_is_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"from,to,km,duration\n{rows}")


def test_one_name_on_two_places_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 2, column from: 'Zoo' is the name of 2 places"):
        read(tmp_path, "from,to,km,minutes\nZoo,Südkreuz,6,20", depot="Zoo")


def test_minutes_and_seconds_that_became_hours_and_minutes_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 3, .* '12:30:00' is 750 minutes for 4\.1 km"):
        read(tmp_path, "from,to,km,minutes\nZoo,Depot,4,12\nDepot,Zoo,4.1,12:30:00")


@pytest.mark.parametrize(("minutes", "kmh", "seconds"), [("750", "0.3", 45_000), ("0.008681", "14,760.0", 1)])
def test_a_header_that_says_minutes_is_believed_with_a_warning(tmp_path, minutes, kmh, seconds):
    table = read(tmp_path, f"from,to,km,minutes\nDepot,Zoo,4.1,{minutes}", report=(report := Report()))
    assert list(table.values()) == [(4.1, seconds)]
    assert f"gives {kmh} km/h. Give minutes" in told(report, "read")


@pytest.mark.parametrize(
    ("rows", "notice"),
    [
        ("Depot,Zoo,850,3\nZoo,Depot,4.1,12", "1 deadhead faster than 150 km/h"),
        ("Depot,Zoo,4.1,750\nZoo,Depot,4.1,12", "1 deadhead slower than 3 km/h"),
        ("Depot,Zoo,4.1,9999", "1 deadhead slower than 3 km/h"),
        ("Depot,Zoo,0.1,5\nZoo,Depot,0,0", ""),
    ],
)
def test_a_single_odd_speed_is_kept_and_reported(tmp_path, rows, notice):
    read(tmp_path, f"from,to,km,minutes\n{rows}", report=(report := Report()))
    assert told(report, "read").partition(",")[0] == notice


def test_rows_of_termini_that_rest_are_passed_over_and_counted(tmp_path):
    rows = "Depot,Zoo,4,12\nDepot,School,5,15\nSchool,Zoo,3,9\nDepot,Südkreuz,6,20\nDepot,Südkreuz 2,7,21"
    table = read(tmp_path, f"from,to,km,minutes\n{rows}", report=(report := Report()))
    assert list(table) == [(DEPOT, ZOO), (DEPOT, SOUTH)]
    assert "3 rows of deadheads.csv were left out, for 2 names" in told(report, "left out")
    with pytest.warns(UserWarning, match="School, Südkreuz 2"):
        read(tmp_path, f"from,to,km,minutes\n{rows}")


def test_a_slip_is_refused_unless_the_table_has_both_spellings_as_two_places(tmp_path):
    start = "from,to,km,minutes\nDepot,Südkreuz,6,20\n"
    with pytest.raises(InputError, match=r"row 3, column to: 'Südkreuk' .* Did you mean 'Südkreuz'"):
        read(tmp_path, f"{start}Zoo,Südkreuk,6,20")
    assert len(read(tmp_path, f"{start}Depot,Südkreuk,9,25", report=Report())) == 1


def test_a_table_without_any_known_pair_is_refused_with_the_known_names(tmp_path):
    with pytest.raises(InputError, match=r"'Garage' is not a terminus.* The names are: .*Depot"):
        read(tmp_path, "from,to,km,minutes\nGarage,Zoo,4,12")


def test_miles_become_kilometres(tmp_path):
    assert read(tmp_path, "From Place,To Place,Miles,Run Time\nDepot,Zoo,2.5,12") == {(DEPOT, ZOO): (4.023, 720)}
