"""The folders of runs that other versions of the dashboard have left."""

import json
import shutil
from pathlib import Path

import pytest

from evsp_core.jobs.messages import FORMAT
from evsp_core.workspace.point_scenarios import solved_point
from evsp_core.workspace.runner import Runner
from tests.support.shuttle import open_work, shuttle

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def workspace(tmp_path):
    return open_work(tmp_path, shuttle())


def left(workspace, number):
    shutil.unpack_archive(FIXTURES / f"job-format-{number}.zip", folder := workspace.store.home / "jobs" / "job-1")
    return folder


@pytest.mark.parametrize("number", [1, 2])
def test_the_plan_of_an_old_format_is_taken(workspace, number):
    left(workspace, number)
    assert Runner(workspace).result.outcome.kind == "finished"
    assert workspace.store.draft().plan.buses == 3


def test_the_sweep_of_format_3_is_taken(workspace):
    left(workspace, 3)
    series = Runner(workspace).series("sweep", workspace.draft.timetable_id)
    assert [point.quantities is not None for point in series.points.values()] == [True, True]
    assert [solved_point(workspace, series, number).plan.buses for number in series.points] == [3, 2]


def test_a_newer_format_is_left_untouched(workspace):
    request = (folder := left(workspace, FORMAT)) / "request.json"
    request.write_text(json.dumps(json.loads(request.read_text()) | {"format": FORMAT + 1}))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert Runner(workspace).series("sweep", workspace.draft.timetable_id) is None
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
