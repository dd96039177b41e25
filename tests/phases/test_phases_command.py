import signal
from pathlib import Path

import pandas as pd
import pytest

import evsp_core
from evsp_core.exports import phases_folder
from tests.support.four_loops import four_loops
from tests.support.shared import referee_folder

DAY = ["day.csv", "--scenario", "day.json", "--out", "run", "--time-limit", "0.3"]


@pytest.fixture(autouse=True)
def _the_loops(evsp, work_clock):
    Path("day.csv").write_text(four_loops().timetable.to_csv())
    Path("day.json").write_text(four_loops().scenario.to_json())


def first_columns():
    return [",".join(line.split(",")[:4]) for line in Path("run/phases.csv").read_text().splitlines()]


def test_phases_writes_the_contracts_columns_and_runs_that_the_referee_accepts(evsp):
    status, out, _ = evsp("phases", *DAY, "--electric", "1,3")
    assert status == 0
    assert first_columns() == ["electric_buses,diesel_buses,electric_km,diesel_km", "1,3,80,200", "3,1,130,150"]
    assert "60 kW (+23)" in out
    for fleet in "013":
        referee_folder(Path("run", fleet))


def test_the_cost_is_printed_and_written_and_python_exports_the_same_report(evsp):
    Path("prices.json").write_text('{"currency": "$", "miles": true}')
    status, out, _ = evsp("phases", *DAY, "--electric", "1,3", "--prices", "prices.json")
    # Three buses at 580,000 + 190,000, two plugs at 150,000, and a depot at 2,400,000.
    assert (status, "Over 2 years, $5.01 million go into" in out) == (0, True)
    table = pd.read_csv("run/phase_costs.csv")
    assert table[["year", "new_buses", "buses_eur", "infrastructure_eur"]].to_numpy().tolist() == [
        [1, 1, 770_000, 2_550_000],
        [2, 2, 1_540_000, 150_000],
    ]
    assert table["litres_saved"].tolist() == pytest.approx([km * 310 * 0.449 for km in (80, 130)])

    assert evsp("export", "run", "--format", "html", "--out", "a.html", "--prices", "prices.json")[0] == 0
    read = evsp_core.read_phases("run", prices=evsp_core.read_prices("prices.json"))
    read.export("b.html")
    assert read.costs()["spending_eur"].tolist() == table["spending_eur"].tolist()
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()
    assert b"$5.01 million" in Path("a.html").read_bytes()
    for wrong, words in [
        (["run", "--format", "xlsx", "--out", "c.xlsx"], "exported as html"),
        (["run", "run/1", "--format", "html", "--out", "c.html"], "on its own"),
        (["run", "--format", "html", "--out", "run/1/plan.json"], "plan.json"),
    ]:
        status, _, err = evsp("export", *wrong)
        assert (status, words in err) == (2, True)


def test_today_is_a_row_if_asked_for_and_unserved_trips_give_status_3(evsp):
    scenario = four_loops().scenario
    Path("day.json").write_text(scenario.changed(bus_types=[scenario.bus_types[0].changed(lines=["A"])]).to_json())
    status, out, _ = evsp("phases", *DAY, "--electric", "1,0", "--method", "greedy")
    assert (status, first_columns()[1:]) == (3, ["0,1,0,80", "1,0,80,0"])
    assert "3 of 4 trips unserved" in out


def test_ctrl_c_keeps_the_finished_phases(evsp, monkeypatch):
    write = phases_folder.write_phases

    def write_and_press(folder, phases, prices, written):
        if not written:
            signal.raise_signal(signal.SIGINT)
        return write(folder, phases, prices, written)

    monkeypatch.setattr(phases_folder, "write_phases", write_and_press)
    status, _, err = evsp("phases", *DAY, "--each-year", "1", "--first-year", "2030")
    assert (status, first_columns()[1:]) == (0, ["1,3,80,200"])
    assert "Stopped early, after 2030" in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [([], "--each-year 15"), (["--electric", "1,x"], "whole numbers"), (["--electric", "-1"], "not -1")],
)
def test_bad_fleets_are_refused_before_anything_is_written(evsp, arguments, words):
    status, _, err = evsp("phases", *DAY, *arguments)
    assert (status, words in err, Path("run").exists()) == (2, True, False)
