"""`evsp stress`, and the same from Python."""

import io

import pandas as pd
import pytest

import evsp_core
from tests.support.shuttle import charger, shuttle, solved


@pytest.fixture
def run(tmp_path):
    """One bus, which leaves with 80 kWh, uses 20 a trip, and fills up at East whenever it must."""
    problem = shuttle(chargers=[charger()])
    result = evsp_core.Result(solved(problem).plan, problem.timetable, problem.scenario)
    result.write(tmp_path / "run")
    return result


def test_the_command_and_python_give_the_same_row_for_each_bus(evsp, run):
    status, out, err = evsp(
        "stress", "run", "--consumption-percent", 10, "--delay-percent", 110, "--out-of-order", "East"
    )
    assert status == 0
    # Twelve trips of 22 kWh and 63 min, each 3 min later than the last.
    assert out.splitlines() == [
        "bus,lowest_percent,below_reserve,late_min,short_kwh,morning_short_kwh,morning_late_min",
        "1,-230,1,33,184,,",
    ]
    assert "“East” out of order, 1 of 1 bus falls below the reserve (1 runs empty) and 1 bus leaves 33 min late." in err
    table = run.stress(consumption_percent=10, delay_percent=110, out_of_order="East")
    pd.testing.assert_frame_equal(table, pd.read_csv(io.StringIO(out)), check_dtype=False)


def test_the_summary_the_checks_python_and_the_report_agree(evsp, run, tmp_path):
    percent = run.consumption_margin()
    assert evsp("stress", "run")[2].splitlines() == [
        "On a day as planned, the plan holds: every bus keeps its reserve and leaves on time.",
        f"The plan survives at least {percent:g} % more consumption, if all else goes as planned.",
    ]
    assert run.checks()["headline"].iloc[-1] == f"Room for {percent:g} % more consumption"
    run.export(tmp_path / "report.html", "html")
    assert "With 5 % more consumption, the plan holds" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--consumption-percent", "-5"], "The extra consumption is -5 %. Give a figure from 0 to 1,000."),
        (["run", "--delay-percent", "nan"], "The delay is nan %."),
        (["run", "--delay-percent", "ten"], "--delay-percent"),
        (["run", "--out-of-order", "east"], "no charger 'east' to put out of order; did you mean 'East'?"),
        (["run", "--out-of-order", "East", "--out-of-order", "West"], "Give --out-of-order once."),
        (["elsewhere"], "elsewhere does not exist."),
    ],
)
def test_bad_input_is_refused_with_its_cause(evsp, run, arguments, message):
    status, out, err = evsp("stress", *arguments)
    assert (status, out) == (2, "")
    assert message in err
