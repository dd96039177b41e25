"""What a sweep and a siting run have in common: a row of solved scenarios, and a caller who watches it grow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from evsp_core.analysis.cost_report import cheapest_doubts, with_costs
from evsp_core.analysis.costs import quantities
from evsp_core.analysis.fuels import FUEL_FIGURES, fuel_figures
from evsp_core.model.plan import Plan
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem

FIGURES = {
    "buses": "Int64",
    "lower_bound": "Int64",
    "unserved": "Int64",
    "deadhead_km": "float64",
    "diesel_buses": "Int64",
    "extra_buses": "Int64",
    **FUEL_FIGURES,
}
"""`diesel_buses` is the battery-free minimum. The diesel buses of a mixed fleet are `diesel_fleet`."""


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
    rows = [point.values | figures_of(point.plan) for point in points]
    table = pd.DataFrame(rows, columns=[*(points[0].values if points else ()), *FIGURES]).astype(FIGURES)
    return without_idle_columns(table.drop(columns="diesel_buses"))


def without_idle_columns(table: pd.DataFrame) -> pd.DataFrame:
    """A table of points has `extra_buses` only if some plan has any, and the fuels' columns only for a mixed fleet."""
    table = table if table["extra_buses"].any() else table.drop(columns="extra_buses")
    return table if table["diesel_fleet"].count() else table.drop(columns=list(FUEL_FIGURES))


def figures_of(plan: Plan | None) -> dict[str, float]:
    if plan is None:
        return {}
    figures = {name: getattr(plan, name) for name in FIGURES if name not in FUEL_FIGURES}
    return figures | {"unserved": len(plan.unserved)} | fuel_figures(plan)


def priced_table(points: Sequence[Point], prices: Prices | None, on_doubt: Callable[[str], None]) -> pd.DataFrame:
    """`point_table`, with costs if there are prices. `on_doubt` gets what speaks against the cheapest point."""
    if prices is None:
        return point_table(points)
    counts = [quantities(point.problem, point.plan, prices.tariff) if point.plan else None for point in points]
    for doubt in cheapest_doubts(counts, prices):
        on_doubt(doubt)
    return with_costs(point_table(points), counts, prices)


def new_termini(problem: Problem, steps: Sequence[Point]) -> list[str]:
    """For each step of a siting run, the names of the chargers that it adds to `problem`."""
    own = len(problem.scenario.chargers)
    return ["; ".join(charger.name for charger in step.problem.scenario.chargers[own:]) for step in steps]
