import json
import shutil
from dataclasses import replace

import pytest

from evsp_core.analysis.load import Session, load_of
from evsp_core.exports.run_folder import read_run, write_run
from evsp_core.exports.xlsx import workbook
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.model.timetable import Timetable
from tests.support.harbour import MONDAY
from tests.support.shuttle import charger, shuttle, solved
from tests.support.solving import with_bus, with_scenario
from tests.support.worked_example import FORMAT_1, small_plan, small_problem


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "run")


def edit(path, change):
    change(data := json.loads(path.read_bytes()))
    path.write_text(json.dumps(data))


def add_charger(scenario):
    scenario["chargers"].append({"name": "Zoo", "lat": 52.5069, "lon": 13.3323, "power_kw": 1})


def test_a_run_of_the_first_release_is_read():
    problem, plan = read_run(FORMAT_1)
    assert plan == small_plan()
    assert (problem.scenario, problem.deadheads) == (small_problem().scenario, small_problem().deadheads)
    assert problem.timetable.trips.equals(small_problem().timetable.trips)


def test_a_plan_may_leave_out_what_the_problem_says(run):
    def strip(plan):
        del plan["diesel_buses"]
        for rotation in plan["rotations"]:
            del rotation["battery_kwh"]
            for trip in (event for event in rotation["events"] if event["kind"] == "trip"):
                del trip["line"], trip["from"], trip["to"]

    edit(run / "plan.json", strip)
    assert read_run(run)[1] == small_plan()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda plan: plan.update(format=2), "format 2.*update the program"),
        (lambda plan: plan["rotations"].pop(), "does not fit its trips and scenario.*Solve it again"),
        (lambda plan: plan["rotations"][0]["events"][1].update(start="noon"), "events, entry 2, start: should be"),
        (lambda plan: plan.pop("lower_bound"), "lower_bound: is missing"),
    ],
)
def test_a_faulty_plan_is_refused(run, change, message):
    edit(run / "plan.json", change)
    with pytest.raises(InputError, match=f"In .*run: plan.json.*{message}"):
        read_run(run)


@pytest.mark.parametrize("own_scenario", [False, True])
def test_a_scenario_that_changed_since_would_make_the_bound_false(tmp_path, own_scenario):
    problem = small_problem(date=MONDAY)
    if own_scenario:
        (tmp_path / "scenario.json").write_text(problem.scenario.to_json())
    write_run(tmp_path, problem, small_plan())
    (tmp_path / "scenario.json").write_text(problem.scenario.to_json(), encoding="utf-16", newline="\r\n")
    assert read_run(tmp_path)[0].timetable.date == MONDAY
    (tmp_path / "scenario.json").write_text(problem.scenario.to_json())
    edit(tmp_path / "scenario.json", add_charger)
    with pytest.raises(InputError, match=r"scenario\.json has been changed since the plan was made"):
        read_run(tmp_path)


def test_a_folder_that_lacks_a_file_says_which(tmp_path):
    with pytest.raises(InputError, match=r"has no plan\.json"):
        read_run(tmp_path)
    write_run(tmp_path, small_problem(), replace(small_plan(), method="search"))
    (tmp_path / "deadheads.csv").unlink()
    with pytest.raises(InputError, match=r"deadheads\.csv is missing"):
        read_run(tmp_path)


def test_a_deadhead_table_that_was_added_or_changed_would_make_the_bound_false(tmp_path):
    problem = shuttle()
    write_run(tmp_path, problem, solved(problem).plan)
    (table := tmp_path / "deadheads.csv").write_text("from,to,km,minutes\nWest,East,1,1\n")
    with pytest.raises(InputError, match=r"deadheads\.csv has been added since"):
        read_run(tmp_path)
    write_run(tmp_path, small_problem(), small_plan())
    header, first, *rows = table.read_text().splitlines()
    table.write_text("\n".join([header, first.rpartition(",")[0] + ",0.5", *rows]))
    with pytest.raises(InputError, match=r"deadheads\.csv has been changed since"):
        read_run(tmp_path)


def test_damaged_checksums_do_not_pass_for_none(tmp_path):
    write_run(tmp_path, small_problem(), small_plan())
    edit(tmp_path / "plan.json", lambda plan: plan.update(sha256=None))
    with pytest.raises(InputError, match=r"checksums in plan\.json are damaged"):
        read_run(tmp_path)


@pytest.mark.parametrize(
    "problem",
    [
        shuttle(battery_kwh=25, chargers=[charger(power_kw=0.001, plugs=1)]),
        with_bus(shuttle(battery_kwh=25, chargers=[charger()]), charging_curve=[(0, 0.002), (100, 0.001)]),
        with_scenario(
            shuttle(battery_kwh=9000), depots=[{"name": "Far", "lat": 30, "lon": 13}], deadhead={"speed_kmh": 1}
        ),
        shuttle(west=" West ", east=""),
        Problem(Timetable(shuttle().timetable.trips.assign(distance_km=3000)), shuttle(battery_kwh=9000).scenario),
    ],
    ids=["feeble charger", "feeble curve", "slow deadheads", "untrimmed names", "implausible trips"],
)
def test_whatever_was_written_is_read_back_and_exported(tmp_path, problem):
    write_run(tmp_path, problem, plan := solved(problem).plan)
    found, found_plan = read_run(tmp_path)
    assert found_plan == plan and not plan.unserved
    assert found.timetable.trips.equals(problem.timetable.trips)
    assert workbook(found, found_plan, Prices()).content.startswith(b"PK")


def test_a_charge_that_tapers_over_days_adds_up_to_its_energy():
    bus = shuttle().scenario.bus_types[0].changed(charging_curve=[(0, 2), (100, 0.5)])
    days = Session(1, bus, charger(), 1000, 10**7, kwh_start=0, kwh_end=80, offers=((1000, 10**7, 300),))
    assert load_of([days]).kw.sum() / 3600 == pytest.approx(80, abs=0.01)
