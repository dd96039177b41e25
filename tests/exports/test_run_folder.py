import errno
import json
import os
import shutil

import pytest

from evsp_core.exports.run_folder import prepare_run, write_run
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from tests.support.worked_example import FORMAT_1, small_plan, small_problem


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_run_holds_the_plan_and_its_inputs(tmp_path):
    folder = tmp_path / "new" / "run"
    assert write_run(folder, small_problem(), small_plan()) == []
    written = contents(folder)
    assert written.keys() == {"plan.json", "trips.csv", "scenario.json", "deadheads.csv"}
    assert Plan.from_json(written["plan.json"]) == small_plan()
    assert written["trips.csv"] == (FORMAT_1 / "trips.csv").read_bytes()


def test_a_second_run_replaces_the_first_and_removes_its_deadheads(tmp_path):
    write_run(tmp_path, small_problem(), small_plan())
    assert write_run(tmp_path, small_problem(deadheads={}, name="Second"), small_plan()) == []
    assert contents(tmp_path).keys() == {"plan.json", "trips.csv", "scenario.json"}
    assert json.loads(contents(tmp_path)["scenario.json"])["name"] == "Second"


@pytest.mark.parametrize("name", ["plan.json", "trips.csv", "scenario.json", "deadheads.csv"])
def test_a_file_that_no_run_wrote_is_kept_under_another_name(tmp_path, name):
    problem = small_problem(deadheads={})
    kept = {}
    for text in ("mine", "mine too"):
        (tmp_path / name).write_text(text)
        (path,) = write_run(tmp_path, problem, small_plan())
        kept[path] = text
    assert [path.read_text() for path in kept] == ["mine", "mine too"]


def test_a_plan_from_a_newer_version_is_refused_untouched(tmp_path):
    newer = json.dumps({"format": 2})
    (tmp_path / "plan.json").write_text(newer)
    with pytest.raises(InputError, match="newer version"):
        write_run(tmp_path, small_problem(), small_plan())
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.json": newer}


def test_a_handwritten_scenario_stays_as_it_is_and_outlives_later_runs(tmp_path):
    scenario = shutil.copy(FORMAT_1 / "scenario.json", tmp_path / "scenario.json")
    handwritten = scenario.read_bytes()
    prepare_run(tmp_path, small_problem(), inputs=[scenario])
    write_run(tmp_path, small_problem(), small_plan())
    assert scenario.read_bytes() == handwritten
    (kept,) = write_run(tmp_path, small_problem(name="Another"), small_plan())
    assert kept.read_bytes() == handwritten


def test_an_input_that_would_change_is_refused_even_if_a_run_wrote_it(tmp_path):
    write_run(tmp_path, small_problem(), small_plan())
    before = contents(tmp_path)
    with pytest.raises(InputError, match="would replace the input"):
        prepare_run(tmp_path, small_problem(lines=["1"]), inputs=[tmp_path / ".." / tmp_path.name / "trips.csv"])
    assert contents(tmp_path) == before


def test_a_full_disk_leaves_the_earlier_run_whole(tmp_path, monkeypatch):
    write_run(tmp_path, small_problem(), small_plan())
    before, room = contents(tmp_path), [None, None]

    def fill_up(_):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(InputError, match="No space left"):
        write_run(tmp_path, small_problem(name="Second"), small_plan())
    assert contents(tmp_path) == before
