import csv
import json
from pathlib import Path

import pytest

from tests.support.shared import referee_folder
from tests.support.shuttle import shuttle

DAY = ["day.csv", "--scenario", "day.json"]


@pytest.fixture(autouse=True)
def _the_shuttle(evsp):
    Path("day.csv").write_text(shuttle(east="=East").timetable.to_csv())
    Path("day.json").write_text(shuttle().scenario.to_json())


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_sweep_writes_the_contracts_columns_with_the_last_field_changing_fastest(evsp):
    vary = ["--vary", "battery_kwh=10,80", "--vary", "chargers=0,1"]
    status, out, err = evsp("sweep", *DAY, "--out", "run", *vary, "--method", "ilp")
    assert status == 0
    assert Path("run/sweep.csv").read_text().splitlines() == [
        "battery_kwh,chargers,buses,lower_bound,unserved,deadhead_km",
        *("10,0,0,0,12,0", "10,1,0,0,12,0", "80,0,3,3,0,0", "80,1,1,1,0,0"),
    ]
    assert "sweep.csv" in out
    assert "unserved trips" in err


def test_sweep_marks_the_cheapest_point_that_serves_every_trip_and_keeps_a_file_that_is_not_its_own(evsp):
    Path("run").mkdir()
    Path("run/sweep.csv").write_text("my,own\n")
    for _ in range(2):
        evsp("sweep", *DAY, "--out", "run", "--vary", "battery_kwh=10,80,240,2000", "--method", "greedy", "--costs")
    assert [row["cheapest"] for row in rows("run/sweep.csv")] == ["", "", "yes", ""]
    assert sorted(path.name for path in Path("run").iterdir()) == ["sweep.csv", "sweep.kept-1.csv"]


def test_site_writes_what_solve_writes_with_the_new_charger_and_the_steps(evsp):
    status, out, _ = evsp("site", *DAY, "--out", "run", "--add", 1, "--power-kw", 200, "--exclude", "West")
    (new,) = json.loads(Path("run/scenario.json").read_text())["chargers"]
    assert (status, new["name"], new["power_kw"]) == (0, "=East", 200)
    assert [(r["added"], r["buses"], r["termini"]) for r in rows("run/siting.csv")] == [
        ("0", "3", ""),
        ("1", "1", "'=East"),
    ]
    assert "Buses: 1, proven minimal" in out
    referee_folder(Path("run"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sweep", "--vary", "battery_kwh"], "has no values"),
        (["sweep", "--vary", "battery_kwh=1,x"], "'x' is not a number"),
        (["sweep", "--vary", "chargers=1", "--vary", "chargers=2"], "twice"),
        (["sweep", "--vary", "chargers=1", "--cold"], "belong to the ILP"),
        (["site", "--add", 3], "2 termini are without one"),
        (["site", "--add", 1, "--exclude", "Wets"], "did you mean 'West'"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(evsp, arguments, message):
    status, out, err = evsp(arguments[0], *DAY, "--out", "run", *arguments[1:])
    assert (status, out, Path("run").exists()) == (2, "", False)
    assert message in err


@pytest.mark.usefixtures("work_clock")
def test_worth_writes_the_contracts_columns_and_calls_them_estimates(evsp):
    status, out, _ = evsp("worth", *DAY, "--out", "run")
    assert status == 0
    assert sorted(Path("run/worth.csv").read_text().splitlines()) == [
        *("'=East,52.5,13.4,2,0", "West,52.5,13.3,2,0", "terminus,lat,lon,buses_saved,trips_gained")
    ]
    assert Path("run/losses.csv").read_text() == "charger,lat,lon,buses_added,trips_lost,needed_at_night\n"
    assert "Estimates against a plan with 3 buses. None of them is a plan or a proof." in out


def test_worth_does_not_write_over_its_input(evsp):
    Path("day.csv").rename("worth.csv")
    status, _, err = evsp("worth", "worth.csv", "--out", ".")
    assert (status, "would replace the input" in err) == (2, True)
