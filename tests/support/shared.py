"""The reference cases and the outside referee, which stand in `../shared` beside the checkout."""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pytest

from evsp_core.exports.run_folder import write_run
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem

SHARED = Path(__file__).resolve().parents[3] / "shared"
CASES = SHARED / "cases"

needs_shared = pytest.mark.skipif(not CASES.is_dir(), reason="the reference data in ../shared is absent")


def cases(*groups: str, table: str = "reference.csv") -> list[dict[str, Any]]:
    """The rows of the table in these groups (all if none is given), with counts as int and blanks as None.

    Without the reference data there are none, and a test parametrised over them is reported as skipped.
    """
    if not CASES.is_dir():
        return []
    with (CASES / table).open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if not groups or row["group"] in groups]
    return [{key: int(text) if text.isdigit() else text or None for key, text in row.items()} for row in rows]


def case_id(row: dict[str, Any]) -> str:
    """For `ids=` of `pytest.mark.parametrize`."""
    return f"{row['trips']}-{row['scenario']}"


def load_case(row: dict[str, Any]) -> Problem:
    from evsp_core.readers.deadheads import read_deadheads
    from evsp_core.readers.scenario import read_scenario
    from evsp_core.readers.timetable import read_timetable

    timetable = read_timetable(CASES / "trips" / f"{row['trips']}.csv")
    scenario = read_scenario(CASES / "scenarios" / f"{row['scenario']}.json")
    if not row["deadheads"]:
        return Problem(timetable, scenario)
    deadheads = read_deadheads(CASES / "deadheads" / f"{row['deadheads']}.csv", timetable, scenario)
    return Problem(timetable, scenario, deadheads)


def referee(problem: Problem, plan: Plan, tmp_path: Path) -> None:
    """Assert that check_plan.py accepts the plan."""
    folder = Path(tempfile.mkdtemp(dir=tmp_path))
    write_run(folder, problem, plan)
    referee_folder(folder)


def referee_folder(folder: Path) -> None:
    """Assert that check_plan.py accepts a folder written by `evsp solve`."""
    if not (SHARED / "check_plan.py").is_file():
        pytest.skip("../shared/check_plan.py is absent")
    files = [folder / name for name in ("trips.csv", "scenario.json", "plan.json")]
    command = [sys.executable, "-X", "utf8", SHARED / "check_plan.py", *files, *folder.glob("deadheads.csv")]
    result = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", check=False)
    assert result.returncode == 0, result.stdout + result.stderr
