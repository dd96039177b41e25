import csv
import io
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import evsp_core
from evsp_core.analysis.comparison import Candidate
from evsp_core.exports.formats import export
from evsp_core.exports.run_folder import read_run, write_run
from evsp_core.exports.spreadsheet_csv import events_csv
from evsp_core.model.bound import with_bound
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.store import Store
from evsp_core.workspace.studies import accept_claims, open_study
from tests.support.harbour import members, tables
from tests.support.mixed_plans import beyond_any_battery, mixed_twins
from tests.support.priced import candidate, twin_shuttles
from tests.support.shared import referee
from tests.support.shuttle import open_work, shuttle

STORED_RUN = Path(__file__).parents[1] / "fixtures" / "run-format-1-mixed"


def exported(kind, problem, plan, *others):
    return export(kind, [Candidate(problem.scenario.name, problem, plan), *others], Prices(), None)


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_the_stored_run_opens():
    result = evsp_core.read_run(STORED_RUN)
    assert result.plan.diesel == (1, 1, 240)
    assert result.rotations()[["fuel", "km"]].to_numpy().tolist() == [["electric", 240], ["diesel", 240]]
    assert result.night()["bus"].unique().tolist() == [1]


@pytest.mark.parametrize("case", [lambda: mixed_twins(1, True), lambda: mixed_twins(2), beyond_any_battery])
def test_a_plan_survives_the_run_folder_and_the_store(case, tmp_path):
    problem, plan = case()
    write_run(tmp_path / "run", problem, plan)
    store = Store(tmp_path / "home")
    saved = store.load(store.save(store.add_timetable(problem.timetable), problem, plan))
    for again in read_run(tmp_path / "run")[1], saved.plan:
        assert (again, again.diesel, again.hard_trips) == (plan, plan.diesel, plan.hard_trips)
    referee(problem, plan, tmp_path)


def test_the_diesel_bound_of_a_study_counts_only_once_it_is_accepted(tmp_path):
    problem, plan = mixed_twins(0)
    problem = replace(problem, scenario=problem.scenario.changed(electric_buses=1))
    content = exported("study", problem, with_bound(problem, plan, 2)).content
    work = open_work(tmp_path, shuttle())
    opened = open_study(work, "study.zip", content)
    (entry,) = work.store.scenarios(opened.timetable_id)
    assert work.store.load(entry.id).plan.diesel_bound == 1
    assert [claim.in_words for claim in opened.claims] == ["“0 electric” at least 2 diesel (here 1)"]
    accept_claims(work, opened)
    assert work.store.load(entry.id).plan.diesel_bound == 2


def test_the_events_name_the_fuel_last():
    rows = rows_of(events_csv(mixed_twins(1, True)[1]))
    assert list(rows[0]) == [*rows_of(events_csv(candidate(shuttle()).plan))[0], "fuel"]
    assert {(row["bus"], row["fuel"], row["kwh_end"] == "") for row in rows} == {
        ("1", "electric", False),
        ("2", "diesel", True),
    }


def test_the_workbook_tells_the_fuels_apart():
    book = openpyxl.load_workbook(io.BytesIO(exported("xlsx", *mixed_twins(1)).content))
    head, *rows = book["Rotations"].values
    assert [(row[1], row[head.index("Energy used (kWh)")]) for row in rows] == [("Electric", 240), ("Diesel", None)]
    facts = {row[0]: row[1] for row in book["Summary"].values if len(row) > 1}
    assert (facts["Driven on diesel (km)"], facts["Diesel buses needed at least"]) == (240, 1)
    book = openpyxl.load_workbook(io.BytesIO(exported("xlsx", *beyond_any_battery()).content))
    assert book["Beyond any battery"].max_row == 25


def test_the_blocks_of_diesel_buses_say_so():
    for kind, table in ("gtfs", "trips"), ("tods", "trips_supplement"):
        trips = tables(exported(kind, *mixed_twins(1)).content)[table]
        assert {trip["block_id"] for trip in trips} == {"1", "2-diesel"}


def test_simba_gets_the_electric_buses_only():
    made = exported("simba", *mixed_twins(1))
    assert {row["rotation_id"] for row in rows_of(members(made.content)["schedule.csv"])} == {"1"}
    assert any("the trips of 1 diesel bus" in note for note in made.notes)
    with pytest.raises(InputError, match="this plan has none"):
        exported("simba", *mixed_twins(0))


def test_the_report_calls_no_diesel_bus_electric():
    half = exported("html", *mixed_twins(1, True)).content.decode()
    assert "1 electric + 1 diesel bus" in half
    assert "Trip of a diesel bus" in half
    both = exported("html", *mixed_twins(0), candidate(twin_shuttles())).content.decode()
    assert "needs 2 diesel buses fewer than" in both


def test_the_command_line_replays_a_mixed_plan(evsp):
    _, out, _ = evsp("stress", STORED_RUN, "--consumption-percent", 50)
    assert [(row["fuel"], row["below_reserve"]) for row in rows_of(out.encode())] == [
        ("electric", "1"),
        ("diesel", "0"),
    ]
    assert "takes 1 electric + 1 diesel bus" in evsp("blocks", STORED_RUN)[2]
