"""The outside referee within this process, for tests that put hundreds of plans before it."""

import json
import runpy
import tempfile
from functools import cache
from pathlib import Path

from evsp_core.exports.deadheads_csv import deadheads_csv
from tests.support.shared import SHARED


@cache
def _referee_class():
    return runpy.run_path(str(SHARED / "check_plan.py"))["Referee"]


def referee_for(problem, tmp_path):
    """A function that lists the referee's objections to a plan. Without `../shared` there are none."""
    if not (SHARED / "check_plan.py").is_file():
        return lambda plan: []
    folder, scenario = Path(tempfile.mkdtemp(dir=tmp_path)), json.loads(problem.scenario.to_json())
    trips, deadheads = folder / "trips.csv", folder / "deadheads.csv"
    trips.write_text(problem.timetable.to_csv(), encoding="utf-8", newline="")
    if table := deadheads_csv(problem):
        deadheads.write_text(table, encoding="utf-8", newline="")
    return lambda plan: _referee_class()(trips, scenario, table and deadheads).check(json.loads(plan.to_json()))
