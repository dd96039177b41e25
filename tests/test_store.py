import datetime as dt
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from evsp_core import serialisation
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError, InvalidPlanError
from evsp_core.model.problem import Problem
from evsp_core.model.timetable import LinePath, Notice
from evsp_core.store import FILE_NAME, FORMAT, Store, Stored, schema
from evsp_core.workspace.importing import upload_extract
from evsp_core.workspace.state import Workspace
from tests.support.shuttle import EAST, WEST, charger, shuttle, solved
from tests.support.streets import NORTH, NORTH_EAST, shuttle_streets

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "home")


def saved(store, name="Base", **figures):
    problem = shuttle(name=name, **figures)
    return store.save(store.add_timetable(problem.timetable), problem, solved(problem).plan)


def execute(store, statement, *values):
    with closing(sqlite3.connect(store.home / FILE_NAME)) as db, db:
        db.execute(statement, values)


def names(store):
    return [entry.name for entry in store.scenarios()]


def test_a_timetable_comes_back_whole_after_a_restart(store, tmp_path):
    trips = shuttle().timetable.trips.assign(line=["NA", "007", "7", "", "=1+1", "Ž"] * 2)
    extras = {"notices": (Notice("read", "12 trips"),), "paths": (LinePath("7", ((52.5, 13.3), (52.5, 13.4))),)}
    timetable = replace(
        shuttle().timetable, trips=trips, date=dt.date(2026, 3, 2), route_types=(3, 700), agencies=("A",), **extras
    )
    (source := tmp_path / "feed.zip").write_bytes(b"the upload")
    timetable_id = store.add_timetable(timetable, source)
    source.unlink()

    again = Store(store.home)
    found = again.timetable(timetable_id)
    pd.testing.assert_frame_equal(found.trips, timetable.trips)
    for field in ("name", "date", "route_types", "agencies", "notices", "paths"):
        assert getattr(found, field) == getattr(timetable, field)
    (entry,) = again.timetables()
    assert (entry.source.name, entry.source.read_bytes()) == ("feed.zip", b"the upload")


def test_the_same_timetable_is_stored_once(store):
    timetable = shuttle().timetable
    assert store.add_timetable(timetable) == store.add_timetable(shuttle().timetable)
    assert store.add_timetable(timetable) != store.add_timetable(replace(timetable, trips=timetable.trips[1:]))


@pytest.mark.parametrize("name", ["../../feed.zip", "..", "C:\\feeds\\a.zip", "ž" * 400 + ".zip"])
def test_an_upload_stays_inside_the_store_whatever_its_name(store, name):
    path = store.keep_source(name, b"content").resolve()
    assert path.parent.parent == store.home / "sources"
    assert path.read_bytes() == b"content"


def test_a_scenario_comes_back_with_its_deadheads_and_plan(store):
    problem = replace(shuttle(), deadheads=DeadheadTable({((52.5, 13.3), (52.5, 13.4)): (7.25, 601)}))
    plan = solved(problem).plan
    saved_id = store.save(store.add_timetable(problem.timetable), problem, plan)
    found = Store(store.home).load(saved_id)
    assert (found.problem.scenario, found.problem.deadheads, found.plan) == (problem.scenario, problem.deadheads, plan)


def test_rename_duplicate_and_delete_touch_only_their_scenario(store):
    first, second = saved(store, "A"), saved(store, "B", battery_kwh=500)
    copy = store.duplicate(first)
    store.rename(second, " C ")
    store.delete(first)
    assert names(store) == ["C", "A (2)"]
    assert store.load(copy).plan.rotations == solved(shuttle()).plan.rotations
    assert store.load(second).problem.scenario.bus_types[0].battery_kwh == 500
    with pytest.raises(InputError, match="deleted"):
        store.load(first)


@pytest.mark.parametrize(("name", "message"), [("A", "already has a scenario named 'A'"), ("  ", "needs a name")])
def test_a_taken_or_blank_name_is_refused(store, name, message):
    saved(store, "A")
    with pytest.raises(InputError, match=message):
        store.rename(saved(store, "B"), name)
    assert names(store) == ["A", "B"]


def test_a_plan_that_cannot_be_driven_is_not_saved(store):
    problem = shuttle()
    with pytest.raises(InvalidPlanError):
        store.save(store.add_timetable(problem.timetable), problem, solved(shuttle(battery_kwh=500)).plan)
    assert names(store) == []


@pytest.mark.parametrize("damage", ["other plan", "garbage"])
def test_a_damaged_plan_is_not_shown_and_the_settings_survive(store, damage):
    saved_id = saved(store)
    other = serialisation.pack_plan(solved(shuttle(battery_kwh=500)).plan)
    execute(store, "UPDATE scenarios SET plan = ?", other if damage == "other plan" else b"garbage")
    found = store.load(saved_id)
    assert (found.plan, found.problem.scenario) == (None, shuttle(name="Base").scenario)


def test_the_draft_used_last_is_the_current_one(store):
    one = shuttle()
    other = Problem(replace(one.timetable, name="Other"), one.scenario)
    ids = [store.add_timetable(problem.timetable) for problem in (one, other)]
    for timetable_id, problem in (*zip(ids, (one, other), strict=True), (ids[0], one)):
        store.save_draft(Stored(timetable_id, None, problem, None))
        assert store.draft().timetable_id == store.timetables()[0].id == timetable_id


def test_work_from_a_newer_version_is_refused_untouched(store):
    saved(store)
    execute(store, f"PRAGMA user_version = {FORMAT + 1}")
    before = (store.home / FILE_NAME).read_bytes()
    with pytest.raises(InputError, match="Update the program"):
        Store(store.home)
    assert (store.home / FILE_NAME).read_bytes() == before


def test_a_file_that_is_no_database_is_refused_untouched(tmp_path):
    (tmp_path / FILE_NAME).write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="EVSP_HOME"):
        Store(tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == b"not a database" * 100


def restore(home, number):
    with closing(sqlite3.connect(home / FILE_NAME)) as db:
        db.executescript((FIXTURES / f"store-format-{number}.sql").read_text(encoding="utf-8"))


def test_format_1_is_still_read(tmp_path):
    restore(tmp_path, 1)
    store = Store(tmp_path)
    (entry,) = store.scenarios()
    found, draft = store.load(entry.id), store.draft()
    assert (entry.name, len(found.problem.timetable), len(found.problem.deadheads)) == ("Base", 12, 1)
    assert (found.plan.buses, draft.plan.buses, draft.saved_id) == (3, 1, entry.id)
    assert [charger.name for charger in draft.problem.scenario.chargers] == ["East"]


def test_work_of_format_1_takes_roads(tmp_path):
    restore(tmp_path, 1)
    workspace = Workspace(Store(tmp_path))
    upload_extract(workspace, "city.osm", shuttle_streets())
    workspace.save()
    assert Store(tmp_path).load(workspace.draft.saved_id).problem.deadheads.roads.leg(WEST, EAST) == (6.769, None)


def test_a_migration_that_fails_at_its_end_changes_nothing(tmp_path, monkeypatch):
    restore(tmp_path, 1)
    before = (tmp_path / FILE_NAME).read_bytes()
    monkeypatch.setattr(schema, "_STEPS", (*schema._STEPS, ["SELECT * FROM nowhere"]))
    with pytest.raises(InputError, match="Nothing in it was changed"):
        Store(tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == before


def test_format_2_is_still_read(tmp_path):
    restore(tmp_path, 2)
    workspace = Workspace(Store(tmp_path))
    on_extract, on_server = (workspace.store.load(entry.id) for entry in workspace.store.scenarios())
    assert (on_extract.plan.buses, on_server.plan.buses, workspace.draft.solved.plan.buses) == (3, 3, 3)
    assert on_server.problem.deadheads.roads.leg(NORTH, WEST) == (5.1, 510)
    assert on_server.problem.deadheads.rows == {(NORTH, EAST): (9.0, 900)}
    assert workspace.draft.problem.deadheads == on_extract.problem.deadheads
    assert (workspace.store.prices().bus_eur("Bus"), workspace.store.prices().interest_percent) == (450_000, 2.5)
    workspace.draft.edit(lambda scenario: scenario.changed(chargers=[charger(at=NORTH_EAST)]))
    assert workspace.draft.problem.deadheads.roads.leg(EAST, NORTH_EAST) == (1.112, None)
