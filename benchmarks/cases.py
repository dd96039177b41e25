"""The reference cases and the outside referee, which stand in `../shared` beside the checkout."""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.rows import ROOT
from evsp_core.exports.run_folder import write_run
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.readers.deadheads import read_deadheads
from evsp_core.readers.scenario import read_scenario
from evsp_core.readers.timetable import read_timetable

SHARED = ROOT.parent / "shared"
_CASES = SHARED / "cases"


def reference() -> dict[str, dict[str, str]]:
    """The rows of reference.csv, by the name `trips+scenario`."""
    with (_CASES / "reference.csv").open(encoding="utf-8", newline="") as file:
        return {f"{row['trips']}+{row['scenario']}": row for row in csv.DictReader(file)}


def load(case: str) -> Problem:
    row = reference()[case]
    timetable = read_timetable(_CASES / "trips" / f"{row['trips']}.csv")
    scenario = read_scenario(_CASES / "scenarios" / f"{row['scenario']}.json")
    if not row["deadheads"]:
        return Problem(timetable, scenario)
    deadheads = read_deadheads(_CASES / "deadheads" / f"{row['deadheads']}.csv", timetable, scenario)
    return Problem(timetable, scenario, deadheads)


def referee(problem: Problem, plan: Plan) -> None:
    """Fail unless check_plan.py accepts the plan."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_run(folder, problem, plan)
        files = [folder / "trips.csv", folder / "scenario.json", folder / "plan.json", *folder.glob("deadheads.csv")]
        command = [sys.executable, "-X", "utf8", str(SHARED / "check_plan.py"), *map(str, files)]
        verdict = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    if verdict.returncode:
        raise SystemExit(f"check_plan.py rejects the plan:\n{verdict.stdout}{verdict.stderr}")


def check_against_reference(case: str, plan: Plan) -> None:
    """Fail on a bound that a known plan refutes, or a plan that a known bound does."""
    row = reference()[case]
    if plan.lower_bound > int(row["best_buses"] or plan.buses) or plan.buses < int(row["best_bound"]):
        raise SystemExit(
            f"{plan.buses} buses with a bound of {plan.lower_bound} contradict the known "
            f"{row['best_buses']} buses with a bound of {row['best_bound']}."
        )
