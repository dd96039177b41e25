"""Damage to the saved work is named, with the advice to restore a backup, and the rest stays in use."""

import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.resources import APP_DIR
from evsp_core.store import FILE_NAME, Store, default_home
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.studies import study_of
from tests.support.shuttle import open_work, shuttle, solved

WITH_ROADS = Path(__file__).parent / "fixtures" / "store-format-2.sql"
GARBAGE = ["'{\"name\": '", "CAST(x'ff00fe' AS TEXT)", "7", f"x'{zlib.compress(b'[[1]]').hex()}'"]
CONTENT = ["scenario", "plan", "deadheads", "roads", "termini_digest"]


def execute(home, script):
    with closing(sqlite3.connect(home / FILE_NAME)) as db:
        db.executescript(script)


@pytest.fixture
def home(monkeypatch):
    """Two saved scenarios on roads, the first of them on the Plan page, and prices."""
    execute(default_home(), "PRAGMA synchronous = OFF;" + WITH_ROADS.read_text(encoding="utf-8"))
    monkeypatch.setattr(
        "evsp_core.workspace.state.install_sample", lambda store: store.add_timetable(shuttle().timetable)
    )
    return default_home()


def used(home):
    """Open the work, and touch all that it lists."""
    workspace = Workspace(store := Store(home))
    assert workspace.snapshot().timetable_entry.trips >= 0 and workspace.snapshot().unsaved in (True, False)
    study_of(store, workspace.draft.timetable_id)
    workspace.draft.edit(lambda scenario: scenario.changed(min_layover_min=1))
    workspace.save("After the damage")
    return workspace


@pytest.mark.parametrize("garbage", GARBAGE)
@pytest.mark.parametrize(
    ("table", "column"),
    [
        *((table, column) for table in ("scenarios", "drafts") for column in CONTENT),
        *(("timetables", "data"), ("road_data", "data"), ("prices", "prices")),
    ],
)
def test_damaged_content_is_reported_and_the_work_opens(home, table, column, garbage):
    execute(home, f"UPDATE {table} SET {column} = {garbage}")
    report = used(home).store.damage.report()
    assert "saved work is damaged" in report and "backup" in report


@pytest.mark.parametrize("garbage", GARBAGE[:3])
def test_damage_to_what_only_labels_the_lists_does_no_harm(home, garbage):
    labels = {
        "timetables": "name date trips lines source is_sample",
        "scenarios": "buses",
        "drafts": "used_at saved_id",
    }
    for table, columns in labels.items():
        execute(home, f"UPDATE {table} SET " + ", ".join(f"{column} = {garbage}" for column in columns.split()))
    assert len(used(home).store.scenarios()) == 3


@pytest.mark.parametrize("column", ["scenario", "deadheads"])
def test_one_damaged_scenario_leaves_the_others_and_gives_up_its_name(home, column):
    first, second = Store(home).scenarios()
    execute(home, f"UPDATE scenarios SET {column} = 'x' WHERE id = {first.id}")
    workspace = Workspace(store := Store(home))
    assert store.scenarios() == [second]
    assert store.load(second.id).plan.buses == 3
    assert store.prices() != Prices()
    assert f"'{first.name}'" in store.damage.report()
    with pytest.raises(InputError, match=r"is damaged.*restore a backup"):
        workspace.open_scenario(first.id)
    workspace.save(first.name)
    assert [entry.name for entry in store.scenarios()] == [second.name, first.name]


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"not a database" * 100,
        lambda content: content[: len(content) // 2],
        lambda content: content[:4096] + bytes(len(content) - 4096),
        lambda content: content.replace(b"CREATE TABLE drafts", b"CREATE T\xffBLE drafts"),
        lambda content: content.replace(b"used_at", b"used_it"),
    ],
)
def test_a_damaged_file_is_left_alone_and_not_blamed_on_the_disk(home, damage):
    (home / FILE_NAME).write_bytes(damaged := damage((home / FILE_NAME).read_bytes()))
    with pytest.raises(InputError, match=r"is damaged.*from a backup") as refusal:
        Workspace(Store(home))
    assert "disk" not in str(refusal.value).replace(str(home), "")
    assert (home / FILE_NAME).read_bytes() == damaged


def test_the_page_names_the_damage_until_it_is_dismissed():
    workspace = open_work(default_home(), shuttle())
    workspace.draft.offer(workspace.draft.timetable_id, solved(workspace.draft.problem))
    workspace.save("Winter")
    execute(default_home(), "UPDATE scenarios SET scenario = '{'")
    page = AppTest.from_file(APP_DIR / "app.py", default_timeout=120).run()
    assert not page.error
    assert any("Winter" in warning.value and "backup" in warning.value for warning in page.warning)
    assert not any("backup" in warning.value for warning in page.button("dismiss_damage").click().run().warning)
