"""A plan and its checks in a terminal."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from evsp_core.analysis.blocks.beside import beside_in_words, beside_today, definitions, doubts_about_today
from evsp_core.analysis.checks import Check, checks
from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.night.report import REPEAT_ADVICE, verdict
from evsp_core.analysis.order import order_lines
from evsp_core.analysis.sites import OVERBOOKED, charging, overbooked
from evsp_core.cli.terminal import EXIT_UNSERVED, say, tell
from evsp_core.exports.run_folder import PLAN
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.tariff import Tariff
from evsp_core.model.wording import first_of

UNSERVED_SHOWN = 20
_MARKS = {"passed": "ok", "failed": "FAILED", "pending": "open"}


def check_lines(found: Iterable[Check], name: str = "") -> list[str]:
    """`name` tells the plans of one command apart."""
    lines = []
    for check in found:
        names_trips = check.topic == "Links" and check.state == "failed"
        lines.append(
            f"  {_MARKS.get(check.state, check.state):<6}  {check.in_words if names_trips else check.headline}"
        )
    return [f"Checks of {name}:" if name else "Checks:", *lines] if lines else []


def tell_moved(moved: list[Path]) -> None:
    tell(*(f"A file that no earlier run wrote was in the way. It is kept as {path}." for path in moved))


def tell_retimed(candidates: Iterable[Candidate]) -> None:
    """Where the figures are not those of the charging in `plan.json`."""
    tell(
        *(
            f"The charging of {c.name} was timed for other prices of electricity, and is timed anew for these."
            for c in candidates
            if c.plan.managed_for not in (None, c.tariff.digest)
        )
    )


def _beside_today_lines(problem: Problem, plan: Plan) -> list[str]:
    if not problem.timetable.has_blocks or not plan.rotations:
        return []
    table = beside_in_words(beside_today(problem, plan)).to_string().splitlines()
    notes = [*definitions(problem), *doubts_about_today(problem, plan)]
    return ["Beside today's blocks:", *(f"  {line}" for line in (*table, *notes))]


def _charging_lines(problem: Problem, plan: Plan, tariff: Tariff) -> list[str]:
    lines = []
    if names := [need.charger.name for need in overbooked(problem.scenario, plan)]:
        lines.append(f"Overbooked: {first_of(names)}. {OVERBOOKED}")
    found = charging(problem, plan, tariff)
    lines += [f"Night at {night.depot}: {' '.join(verdict(night))}" for night in found.nights]
    lines += [f'{REPEAT_ADVICE} Set "repeat_daily": true in the scenario.'] * any(
        night.short_buses and night.chargers for night in found.nights
    )
    lines += order_lines(found)
    return lines + _beside_today_lines(problem, found.plan)


def summarise_and_exit(out: Path, problem: Problem, plan: Plan, tariff: Tariff, *, at_once: bool = False) -> None:
    """For a plan that has been written to the folder `out`. With `at_once`, what takes time is left out."""
    lines = [replace(plan, trips_left_out=problem.timetable.trips_left_out).summary()]
    lines += check_lines(checks(problem, plan, tariff, at_once=at_once))
    lines += [] if at_once else _charging_lines(problem, plan, tariff)
    lines += [f"Beyond any battery: {t.trip_id}: {t.reason}" for t in plan.hard_trips[:UNSERVED_SHOWN]]
    if len(plan.hard_trips) > UNSERVED_SHOWN:
        lines.append(f"Beyond any battery: {len(plan.hard_trips) - UNSERVED_SHOWN:,} more, listed in {PLAN}")
    lines += [f"Unserved: {t.trip_id}: {t.reason}" for t in plan.unserved[:UNSERVED_SHOWN]]
    if len(plan.unserved) > UNSERVED_SHOWN:
        lines.append(f"Unserved: {len(plan.unserved) - UNSERVED_SHOWN:,} more, listed in {PLAN}")
    say("\n".join([*lines, f"Plan: {out / PLAN}"]))
    if plan.unserved:
        sys.exit(EXIT_UNSERVED)
