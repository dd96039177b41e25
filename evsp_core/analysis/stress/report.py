"""A bad day as a table and in words."""

from collections.abc import Sequence

import pandas as pd

from evsp_core.analysis.margin import MOST_PERCENT, consumption_margin
from evsp_core.analysis.stress.replay import Bus, Stress
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.wording import buses, counted

USUAL_STRESS = Stress(consumption_percent=5)

_COLUMNS = {
    "bus": int,
    "lowest_percent": float,
    "below_reserve": int,
    "late_min": float,
    "short_kwh": float,
    "morning_short_kwh": float,
    "morning_late_min": float,
}


def stress_table(fleet: Sequence[Bus]) -> pd.DataFrame:
    """A row for each bus. The morning is known only if the plan repeats.

    If there are diesel buses, the last column is `fuel`, and they have no `lowest_percent`.
    """
    rows = [
        (
            bus.day.rotation.bus,
            _lowest_percent(bus),
            bus.is_below_reserve,
            _minutes(bus.day.late_s),
            round(bus.day.bus.reserve_kwh - bus.lowest_kwh, 3) if bus.is_below_reserve else 0,
            *((round(bus.morning_short_kwh, 3), _minutes(bus.morning_late_s)) if repeats else (None, None)),
        )
        for bus in fleet
        for repeats in [bus.day.rotation.next_bus is not None]
    ]
    table, fuels = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS), [b.day.rotation.fuel for b in fleet]
    return table.assign(fuel=fuels) if "diesel" in fuels else table


def _lowest_percent(bus: Bus) -> float | None:
    if bus.day.rotation.is_diesel:
        return None
    return round(100 * bus.lowest_kwh / bus.day.bus.capacity_kwh, 3) + 0.0  # no -0.0


def in_trouble(table: pd.DataFrame) -> pd.DataFrame:
    """The worst first: by what they lack of their reserve, then by their delay, then by the next morning."""
    troubles = ["short_kwh", "late_min", "morning_short_kwh", "morning_late_min"]
    return table[(table[troubles] > 0).any(axis=1)].sort_values(troubles, ascending=False, kind="stable")


def answer(stress: Stress, table: pd.DataFrame) -> str:
    """One sentence."""
    if table.empty:
        return "The plan has no bus to replay."
    below, empty = int(table["below_reserve"].sum()), int((table["below_reserve"] * table["lowest_percent"] < 0).sum())
    late = int((table["late_min"] > 0).sum())
    unready = int(((table["morning_short_kwh"] > 0) | (table["morning_late_min"] > 0)).sum())
    electric, kind = int(table["lowest_percent"].count()), "electric bus" if "fuel" in table else "bus"
    findings = []
    if below:
        run_empty = f" ({empty:,} {_verb(empty, 'run')} empty)" if empty else ""
        findings.append(f"{below:,} of {counted(electric, kind)} {_verb(below, 'fall')} below the reserve{run_empty}")
    if late:
        latest = f"{'up to ' * (late > 1)}{_duration(table['late_min'].max())}"
        findings.append(f"{buses(late)} {_verb(late, 'leave')} {latest} late")
    if unready:
        findings.append(f"{buses(unready)} {'is' if unready == 1 else 'are'} not ready next morning")
    keeps = f"every {kind} keeps its reserve" if electric else ""
    if not findings:
        on_time = "every bus leaves on time" if "fuel" in table else "leaves on time"
        return f"{_day_in_words(stress)}, the plan holds: {' and '.join(filter(None, [keeps, on_time]))}."
    return f"{_day_in_words(stress)}, {_listed(findings)}{f', but {keeps}' if keeps and not below else ''}."


def margin_in_words(problem: Problem, plan: Plan) -> str:
    if not plan.electric_rotations:
        return "The plan has no electric bus, so only delays can upset it."
    percent = consumption_margin(problem, plan)
    subject = "As its charging is timed, the plan" if plan.repeats else "The plan"
    if not percent:
        return f"{subject} has no room for more consumption."
    amount = f"{'at least' if percent == MOST_PERCENT else 'up to'} {percent:g} %"
    return f"{subject} survives {amount} more consumption, if all else goes as planned."


def _day_in_words(stress: Stress) -> str:
    parts = [
        *([f"{stress.consumption_percent:g} % more consumption"] if stress.consumption_percent else []),
        *([f"{stress.delay_percent:g} % longer trips"] if stress.delay_percent else []),
        *([f"“{stress.out_of_order}” out of order"] if stress.out_of_order else []),
    ]
    return f"With {_listed(parts)}" if parts else "On a day as planned"


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _verb(count: int, plural: str) -> str:
    return plural + "s" * (count == 1)


def _minutes(seconds: float) -> float:
    return round(round(seconds) / 60, 2)


def _duration(minutes: float) -> str:
    return f"{minutes:,.0f} min" if minutes >= 1 else f"{60 * minutes:.0f} s"
