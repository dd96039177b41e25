"""What a sweep and a siting run have in common: a row of solved scenarios, and a caller who watches it grow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem


@dataclass(frozen=True)
class Point:
    """`values` say what sets it apart from the others. Without a verified `plan`, `refusal` says why there is none."""

    values: dict[str, float]
    problem: Problem
    plan: Plan | None
    refusal: str = ""


@dataclass(frozen=True)
class Watch:
    """`on_point` gets a point with its place in the row, and gets it again whenever it has improved.

    `on_progress` gets the share that is done and a few words, and `on_notice` what the result must not be read without.
    They are called on the caller's thread, `should_stop` on any. Once that returns true, the run ends soon with the
    points that it has.
    """

    on_point: Callable[[int, Point], None] = lambda number, point: None
    on_progress: Callable[[float, str], None] = lambda share, words: None
    should_stop: Callable[[], bool] = lambda: False
    on_notice: Callable[[str], None] = lambda sentence: None


def point_table(points: Sequence[Point]) -> pd.DataFrame:
    """A column for each value, then the plan's figures, which are blank where there is no plan."""
    rows = [
        point.values
        | {
            "buses": plan and plan.buses,
            "lower_bound": plan and plan.lower_bound,
            "unserved": plan and len(plan.unserved),
            "deadhead_km": plan and plan.deadhead_km,
        }
        for point in points
        for plan in [point.plan]
    ]
    kinds = {"buses": "Int64", "lower_bound": "Int64", "unserved": "Int64", "deadhead_km": "float64"}
    return pd.DataFrame(rows, columns=[*(points[0].values if points else ()), *kinds]).astype(kinds)
