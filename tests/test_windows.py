"""What Windows does differently, acted out."""

import errno
import os
import stat
from pathlib import Path

import pytest

from evsp_core import disk, worker
from evsp_core.exports.files import write_whole
from evsp_core.exports.run_folder import read_run, write_run
from evsp_core.jobs import Request
from evsp_core.jobs.series_folder import Series
from evsp_core.model.errors import InputError
from evsp_core.solvers.options import Options
from tests.support.shuttle import shuttle
from tests.support.worked_example import small_plan, small_problem


@pytest.fixture
def hold(monkeypatch):
    """`hold(pattern, times)` refuses to replace such files that often in a row, as while somebody reads them."""
    replace = Path.replace
    monkeypatch.setattr(disk, "_PAUSES_S", (0, 0, 0))

    def start(pattern, times):
        refused = []

        def replace_unless_held(source, target):
            if Path(target).match(pattern) and len(refused) < times:
                refused.append(target)
                raise PermissionError(errno.EACCES, "Access is denied", str(source), 5, str(target))
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", replace_unless_held)

    return start


@pytest.fixture
def sweep_job(tmp_path):
    Request(1, shuttle(), Options(method="greedy"), axes={"battery_kwh": [120, 240]}).write(tmp_path)
    return tmp_path


@pytest.mark.parametrize(("pattern", "times"), [("*.point", 3), ("status.json", 10**6)])
def test_a_sweep_outlasts_the_page_that_reads_its_files(sweep_job, hold, pattern, times):
    hold(pattern, times)
    assert worker._outcome_of(sweep_job).kind == "finished"
    assert [point.buses for point in Series.read(sweep_job, Request.read(sweep_job)).points.values()] == [2, 1]


def test_a_file_that_stays_held_is_named_and_is_no_full_disk(sweep_job, hold):
    hold("*.point", 10**6)
    message = worker._outcome_of(sweep_job).message
    assert ".point is open in another program" in message and "room" not in message
    hold("plan.xlsx", 10**6)
    with pytest.raises(InputError, match=r"plan\.xlsx is open in another program, close it"):
        write_whole(sweep_job / "plan.xlsx", b"new")


def test_a_run_is_written_over_one_that_is_being_read(tmp_path, hold):
    write_run(tmp_path, small_problem(), small_plan())
    hold("scenario.json", 3)
    write_run(tmp_path, small_problem(name="Second"), small_plan())
    assert read_run(tmp_path)[0].scenario.name == "Second"


def test_a_sweep_goes_on_and_shows_its_table_while_a_spreadsheet_holds_the_file(evsp, hold):
    hold("sweep.csv", 10**6)
    status, out, err = evsp("sweep", "in/trips.csv", "--out", "run", "--vary", "battery_kwh=111,222", "--method=greedy")
    assert status == 2 and "111" in out and "222" in out
    assert "sweep.csv is open in another program" in err


def test_no_output_passes_through_a_folder_that_is_for_its_owner_alone(tmp_path, monkeypatch):
    """There, a file inherits the folder's permissions, and keeps them when it is moved."""
    modes, replace = [], Path.replace

    def watched(source, target):
        modes.append(stat.S_IMODE(source.parent.stat().st_mode))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", watched)
    before = os.umask(0o022)
    try:
        write_run(tmp_path, small_problem(), small_plan())
        write_whole(tmp_path / "plan.xlsx", b"new")
    finally:
        os.umask(before)
    assert len(modes) == 5 and all(mode & stat.S_IROTH for mode in modes)
