"""The one list that says whether a plan holds. Every page, summary and file that gives a fleet shows it.

To add a check, write a function that returns a `_Finding` and list it in `_CHECKS`; if it is quick, in `_AT_ONCE` too.
"""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from evsp_core.analysis.fleet import out_all_day
from evsp_core.analysis.margin import TRIAL_PERCENT, consumption_margin
from evsp_core.analysis.night.depots import nights
from evsp_core.analysis.night.report import verdict
from evsp_core.analysis.sites import OVERBOOKED, overbooked
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.wording import buses, counted, first_of, proof_of, trips_left_out

State = Literal["passed", "note", "open", "failed", "pending"]
"""A `note` is worth knowing and no fault. A check is `open` while the scenario lacks what it is about."""


class Check(NamedTuple):
    """`headline` is short enough for one line beside the fleet figure, and `detail` has whole sentences."""

    topic: str
    state: State
    headline: str
    detail: str = ""

    @property
    def in_words(self) -> str:
        return f"{self.headline}. {self.detail}".rstrip()


def checks(problem: Problem, plan: Plan, *, at_once: bool = False) -> list[Check]:
    """With `at_once`, those that take time are left `pending`."""
    return [
        pending(topic) if at_once and topic not in _AT_ONCE else Check(topic, *find(problem, plan))
        for topic, find in _CHECKS.items()
    ]


def pending(topic: str) -> Check:
    return Check(topic, "pending", f"{topic}: not checked yet")


def failures(found: Iterable[Check]) -> list[Check]:
    return [check for check in found if check.state == "failed"]


def in_a_clause(found: Iterable[Check]) -> str:
    """The headlines, to follow a colon."""
    return "; ".join(check.headline[0].lower() + check.headline[1:] for check in found)


_Finding = tuple[State, str, str]
_NO_BUS: _Finding = "note", "No bus to check", ""


def _trips(problem: Problem, plan: Plan) -> _Finding:
    read, left_out, unserved = len(problem.timetable), problem.timetable.trips_left_out, len(plan.unserved)
    lines = counted(len(problem.timetable.lines), "chosen line") if problem.scenario.lines else ""
    details = []
    if left_out:
        details.append("The import could not read the trips left out, and its notices say why.")
        details += ["Some may belong to lines that were not chosen."] if lines else []
    if unserved:
        details.append("No bus can run an unserved trip, even as its only one of the day.")
    if left_out or unserved:
        details.append(f"The fleet and the cost are for {counted(read - unserved, 'trip')} only.")
    details += [f"The plan is for {lines}; any other lines are in no figure."] if lines else []
    detail = " ".join(details)
    if left_out and unserved:
        return "failed", f"{counted(left_out, 'trip')} left out, {unserved:,} unserved", detail
    if left_out:
        return "failed", trips_left_out(left_out, None if lines else read), detail
    if unserved:
        return "failed", f"{unserved:,} of {counted(read, 'trip')} unserved", detail
    if lines:
        return "passed", f"{counted(read, 'trip')}: all of {lines}", detail
    return "passed", f"All {read:,} trips planned" if read > 1 else "The one trip is planned", detail


def _night(problem: Problem, plan: Plan) -> _Finding:
    if not (depots := nights(problem.scenario, plan)):
        return _NO_BUS
    wanting, late = [night for night in depots if not night.all_full], out_all_day(plan)
    detail = " ".join(f"{night.depot}: {' '.join(verdict(night))}" for night in wanting)
    if wanting and any(night.has_charger for night in depots):
        return "failed", f"{buses(sum(night.spread.short_buses for night in wanting))} not refilled by morning", detail
    if late:
        cause = "Such a bus is not back when its rotation starts again."
        return "failed", f"{buses(late)} out for 24 h or more", f"{cause} {detail}".rstrip()
    if wanting:
        return "open", "No depot charger for the night", detail
    return "passed", "Every bus ready for tomorrow", "Each is full again before its rotation starts next day."


def _plugs(problem: Problem, plan: Plan) -> _Finding:
    """Within one day the verifier has seen to the limits."""
    if not plan.rotations:
        return _NO_BUS
    if names := overbooked(problem.scenario, plan):
        return "failed", f"{counted(len(names), 'charger')} overbooked", f"{first_of(names)}: {OVERBOOKED}"
    if any(charger.plugs for charger in problem.scenario.chargers):
        return "passed", "Plug limits respected", ""
    return "passed", "No plug limits to respect", ""


def _fleet(problem: Problem, plan: Plan) -> _Finding:
    headline = proof_of(plan.buses, plan.lower_bound).capitalize()
    if not plan.rotations:
        return "note", headline, ""
    proof = f"No plan runs the served trips of one day with fewer than {buses(plan.lower_bound)}."
    if plan.status == "optimal":
        return "passed", headline, f"{proof} The proof leaves out the night."
    if plan.method == "greedy":
        return "note", headline, f"{proof} This is a greedy plan, which is often well above the minimum."
    return "note", headline, f"{proof} Optimising for longer may save up to {buses(plan.buses - plan.lower_bound)}."


def _consumption(problem: Problem, plan: Plan) -> _Finding:
    if not plan.rotations:
        return _NO_BUS
    percent, short = consumption_margin(problem.scenario, plan)
    headline = f"Room for {percent:g} % more consumption" if percent else "No room for more consumption"
    if not short:
        return "passed", headline, "Up to that, every bus keeps its reserve with the same charging stops."
    trial = f"With {TRIAL_PERCENT} % more and the same charging stops, {buses(short)} would fall below the reserve."
    return "note", headline, f"{trial} To be safe, plan for the hardest day."


_CHECKS: dict[str, Callable[[Problem, Plan], _Finding]] = {
    "Trips": _trips,
    "Night": _night,
    "Plugs": _plugs,
    "Fleet": _fleet,
    "Consumption": _consumption,
}
_AT_ONCE = ("Trips", "Fleet")
TOPICS = tuple(_CHECKS)
