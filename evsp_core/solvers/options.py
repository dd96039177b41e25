"""How to solve, and how a caller watches and stops a run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from evsp_core.model.plan import DieselFleet, Plan
from evsp_core.model.schema import Record

Method = Literal["greedy", "search", "ilp"]
Formulation = Literal["compact", "columns"]


class Options(Record):
    """`reduction` switches the compact model's rule 5.1, for tests and benchmarks."""

    method: Method = "search"
    time_limit: float = Field(default=60, gt=0)
    seed: int = Field(default=0, ge=0, lt=2**63)
    formulation: Formulation | None = None
    cold: bool = False
    reduction: bool = True


def method_notice(options: Options, plan: Plan) -> str:
    """Why a run of the ILP ended with another method's plan. Empty if it did not."""
    if options.method != "ilp" or plan.method == "ilp":
        return ""
    if plan.diesel and plan.method == "search":
        return "A mixed fleet is planned by the search. Choosing the ILP only makes it try harder for a bound."
    if plan.method == "search":
        return "The ILP found nothing in time, so this is the search's plan. Allow more time for a better bound."
    if plan.status == "optimal":
        return "This is the greedy starting plan, which is minimal already."
    return (
        "The ILP found nothing in time that is as good as the greedy starting plan, so the fleet is that plan's. "
        "Allow more time, or leave out the cold start."
    )


@dataclass(frozen=True)
class Progress:
    """Where a run stands. `buses` is None until there is a plan.

    While the solver is being compiled, `loaded_share` rises from 0 to 1. Afterwards it is None.
    The plan of a mixed fleet has `diesel`.
    """

    seconds: float
    stage: str
    buses: int | None
    lower_bound: int
    loaded_share: float | None = None
    diesel: DieselFleet | None = None


@dataclass(frozen=True)
class Monitor:
    """Callbacks of a run, all made on the thread that called it.

    `on_progress` comes when the fleet, the bound or the stage changes, and about once a second otherwise.
    `on_plan` gets a verified plan now and then when the fleet or the bound is better, so that a crash need not lose it.
    Once `should_stop` returns true, the run ends soon with its best plan.
    """

    on_progress: Callable[[Progress], None] | None = None
    on_plan: Callable[[Plan], None] | None = None
    should_stop: Callable[[], bool] | None = None
