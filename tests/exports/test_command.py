import io
import os
import shutil
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from evsp_core.cli import evsp
from evsp_core.exports.run_folder import write_run
from evsp_core.exports.study import read_study
from evsp_core.model.errors import InputError
from tests.support.harbour import MONDAY, PLANNED, harbour, harbour_feed, members, tables
from tests.support.worked_example import FORMAT_1


@pytest.fixture(autouse=True)
def _folders(tmp_path, monkeypatch):
    """`old` is the worked example, and `run` a plan of `feed.zip`."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(FORMAT_1, "old")
    problem, plan = harbour(harbour_feed(tmp_path))
    write_run("run", type(problem)(problem.timetable, problem.scenario.changed(date=MONDAY)), plan)


def export(arguments, out="out/file"):
    result = CliRunner().invoke(evsp, ["export", *arguments.split(), "--out", out], catch_exceptions=False)
    assert (result.exit_code, result.stdout) == (0, f"Wrote {Path(out)}\n")
    return Path(out).read_bytes(), result.stderr


def test_each_format_is_written():
    Path("prices.json").write_text('{"interest_percent": 7}')
    book = openpyxl.load_workbook(io.BytesIO(export("old --format xlsx --prices prices.json")[0]))
    assert ("Interest (%)", 7, None) in book["Summary"].values
    report = export("old run --format html")[0].decode()
    assert "Small day" in report
    assert "Harbour" in report
    content, notes = export("run --format gtfs --feed feed.zip")
    assert sorted(row["trip_id"] for row in tables(content)["trips"]) == sorted(PLANNED)
    assert "1 unserved trip" in notes
    content, notes = export("run --format tods")
    assert "trips_supplement.txt" in members(content)
    assert "give it with --feed" in notes
    assert len(tables(export("old --format simba")[0])["schedule"]) == 8


def test_runs_of_one_timetable_make_a_study():
    shutil.copytree("run", "again")
    shutil.unpack_archive("feed.zip", "harbour")
    study = read_study(export("run again --format study --feed harbour")[0], "study.zip")
    assert [case.problem.scenario.name for case in study.cases] == ["Harbour (run)", "Harbour (again)"]
    assert (study.timetable.name, study.timetable.date) == ("harbour", MONDAY)
    assert members(study.feed) == members(Path("feed.zip").read_bytes())


@pytest.mark.parametrize(
    ("arguments", "out", "message"),
    [
        ("run --format gtfs --feed feed.zip", "feed.zip", "would replace the input feed.zip"),
        ("run --format xlsx", "old/../run/trips.csv", "would replace the input"),
        ("run --format xlsx", "run/deadheads.csv", "would replace the input"),
        ("run --format xlsx", "old", "is a folder"),
        ("run --format simba", "feed.zip/file", "Cannot write"),
        ("run old --format gtfs", "file", "holds one plan"),
        ("run old --format study", "file", "plan different trips"),
        ("old --format gtfs --feed feed.zip", "file", "not the feed that this plan was made from"),
        ("nowhere --format gtfs", "file", "nowhere does not exist"),
    ],
)
def test_a_refusal_changes_nothing(arguments, out, message):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    before = files()
    with pytest.raises(InputError, match=message):
        export(arguments, out)
    assert files() == before


def test_a_full_disk_leaves_the_earlier_file_whole(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    earlier, _ = export("old --format simba")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        export("run --format simba")
    assert [path.read_bytes() for path in Path("out").iterdir()] == [earlier]
