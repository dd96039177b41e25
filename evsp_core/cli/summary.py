"""A plan and its checks in a terminal."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from evsp_core.analysis.checks import Check, checks
from evsp_core.analysis.night.depots import nights
from evsp_core.analysis.night.report import night_summary
from evsp_core.analysis.sites import OVERBOOKED, overbooked
from evsp_core.cli.terminal import EXIT_UNSERVED, say, tell
from evsp_core.exports.run_folder import PLAN
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.wording import first_of

UNSERVED_SHOWN = 20
_MARKS = {"passed": "ok", "failed": "FAILED"}


def check_lines(found: Iterable[Check], name: str = "") -> list[str]:
    """`name` tells the plans of one command apart."""
    lines = [f"  {_MARKS.get(check.state, check.state):<6}  {check.headline}" for check in found]
    return [f"Checks of {name}:" if name else "Checks:", *lines] if lines else []


def tell_moved(moved: list[Path]) -> None:
    tell(*(f"A file that no earlier run wrote was in the way. It is kept as {path}." for path in moved))


def summarise_and_exit(out: Path, problem: Problem, plan: Plan) -> None:
    """For a plan that has been written to the folder `out`."""
    lines = [replace(plan, trips_left_out=problem.timetable.trips_left_out).summary()]
    lines += check_lines(checks(problem, plan))
    if names := overbooked(problem.scenario, plan):
        lines.append(f"Overbooked: {first_of(names)}. {OVERBOOKED}")
    lines += night_summary(nights(problem.scenario, plan))
    lines += [f"Unserved: {t.trip_id}: {t.reason}" for t in plan.unserved[:UNSERVED_SHOWN]]
    if len(plan.unserved) > UNSERVED_SHOWN:
        lines.append(f"Unserved: {len(plan.unserved) - UNSERVED_SHOWN:,} more, listed in {PLAN}")
    say("\n".join([*lines, f"Plan: {out / PLAN}"]))
    if plan.unserved:
        sys.exit(EXIT_UNSERVED)
