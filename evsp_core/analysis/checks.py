"""The one list that says whether a plan holds. Every page, summary and file that gives a fleet shows it.

To add a check, write a function that returns a `_Finding` and list it in `_CHECKS`; if it is quick, in `_AT_ONCE` too.
A plan of one day comes to it with its night. The checks of a plan that repeats hold however its charging is timed, so
that no edit waits for that.
"""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from evsp_core.analysis.fleet import out_all_day
from evsp_core.analysis.fuels import hard_remainder, proof_in_words
from evsp_core.analysis.margin import best_timing_percent, consumption_margin
from evsp_core.analysis.night.depots import nights
from evsp_core.analysis.night.report import REPEAT_ADVICE, shortfall, verdict
from evsp_core.analysis.schedule import managed
from evsp_core.analysis.sites import OVERBOOKED, overbooked
from evsp_core.model.connections import links_among_trips
from evsp_core.model.plan import DieselFleet, Plan
from evsp_core.model.problem import Problem
from evsp_core.model.shifts import BOUND_CAVEAT, for_these_moves
from evsp_core.model.tariff import FLAT, Tariff
from evsp_core.model.tidiness import broken_links
from evsp_core.model.wording import buses, counted, first_of, trips_left_out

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


def checks(problem: Problem, plan: Plan, tariff: Tariff = FLAT, *, at_once: bool = False) -> list[Check]:
    """Of the plan as it is managed for the tariff. With `at_once`, those that take time are left `pending`."""
    quick = (*_AT_ONCE, *_VERIFIED_IF_IT_REPEATS * plan.repeats)
    timed = plan if at_once or plan.repeats else managed(problem, plan, tariff)
    return [
        pending(topic) if at_once and topic not in quick else Check(topic, *_CHECKS[topic](problem, timed))
        for topic in topics_of(problem)
    ]


def topics_of(problem: Problem) -> list[str]:
    return [topic for topic in _CHECKS if topic != "Links" or links_among_trips(problem.timetable)]


def pending(topic: str) -> Check:
    return Check(topic, "pending", f"{topic}: not checked yet")


def failures(found: Iterable[Check]) -> list[Check]:
    return [check for check in found if check.state == "failed"]


def in_a_clause(found: Iterable[Check]) -> str:
    """The headlines, to follow a colon."""
    return "; ".join(check.headline[0].lower() + check.headline[1:] for check in found)


_Finding = tuple[State, str, str]
_NO_BUS: _Finding = "note", "No bus to check", ""
_LINKS_NAMED = 12
_READY = "Every bus ready for tomorrow"
_ENOUGH_ROOM_PERCENT = 5


def _trips(problem: Problem, plan: Plan) -> _Finding:
    read, left_out, unserved = len(problem.timetable), problem.timetable.trips_left_out, len(plan.unserved)
    lines = counted(len(problem.timetable.lines), "chosen line") if problem.scenario.lines else ""
    details = []
    if left_out:
        details.append("The import could not read the trips left out, and its notices say why.")
        details += ["Some may belong to lines that were not chosen."] if lines else []
    if unserved:
        cause = "No bus type has the line of an unserved trip."
        details.append(cause if plan.diesel else "No bus can run an unserved trip, even as its only one of the day.")
    if left_out or unserved:
        details.append(f"The fleet and the cost are for {counted(read - unserved, 'trip')} only.")
    details += [f"The plan is for {lines}; any other lines are in no figure."] if lines else []
    detail = " ".join(filter(None, [*details, hard_remainder(plan)]))
    if left_out and unserved:
        return "failed", f"{counted(left_out, 'trip')} left out, {unserved:,} unserved", detail
    if left_out:
        return "failed", trips_left_out(left_out, None if lines else read), detail
    if unserved:
        return "failed", f"{unserved:,} of {counted(read, 'trip')} unserved", detail
    if hard := len(plan.hard_trips):
        return "note", f"{counted(read, 'trip')} planned, {hard:,} beyond any battery", detail
    if lines:
        return "passed", f"{counted(read, 'trip')}: all of {lines}", detail
    return "passed", f"All {read:,} trips planned" if read > 1 else "The one trip is planned", detail


def _links(problem: Problem, plan: Plan) -> _Finding:
    links, broken = len(links_among_trips(problem.timetable)), broken_links(problem.timetable, plan)
    if not broken:
        return "passed", "Linked trips stay on one bus", f"The feed has {counted(links, 'link')} between trips."
    pairs = first_of([f"{first} to {second}" for first, second in broken], _LINKS_NAMED)
    detail = f"The feed puts these trips on one bus, one after the other, but the plan does not: {pairs}."
    return "failed", f"{len(broken):,} of {counted(links, 'link')} between trips broken", detail


def _night(problem: Problem, plan: Plan) -> _Finding:
    if not plan.rotations:
        return _NO_BUS
    if plan.repeats:
        charges = "who charges when at night, and " * bool(plan.electric_rotations)
        return "passed", _READY, f"The plan says {charges}who runs which rotation next day."
    depots = nights(problem, plan)
    wanting, late = [night for night in depots if night.short_buses], out_all_day(plan)
    detail = " ".join([*(f"{night.depot}: {' '.join(verdict(night))}" for night in wanting), REPEAT_ADVICE])
    if wanting and any(night.chargers for night in depots):
        return "failed", f"{buses(sum(night.short_buses for night in wanting))} not refilled by morning", detail
    if late:
        cause = "Such a bus is not back when its rotation starts again."
        return "failed", f"{buses(late)} out for 24 h or more", f"{cause} {detail}"
    if wanting:
        return "open", "No depot charger for the night", detail
    if not plan.electric_rotations:
        return "passed", _READY, "Each is back before its rotation starts next day."
    each = "Each electric bus" if plan.diesel_rotations else "Each"
    return "passed", _READY, f"{each} is full again before its rotation starts next day."


def _plugs_and_grid(problem: Problem, plan: Plan) -> _Finding:
    """The verifier has seen to the limits: within one day, or round the clock if the plan repeats."""
    if not plan.rotations:
        return _NO_BUS
    if not plan.electric_rotations:
        return "passed", "No bus needs a plug", ""
    if needs := overbooked(problem.scenario, plan):
        detail = f"{OVERBOOKED} {first_of([shortfall(need) for need in needs], 4)}."
        return "failed", f"{counted(len(needs), 'charger')} overbooked", detail
    chargers = problem.scenario.chargers
    plugs, grid = any(charger.plugs for charger in chargers), any(charger.grid_kw for charger in chargers)
    if plugs or grid:
        return "passed", f"{'Plug and grid' if plugs and grid else 'Plug' if plugs else 'Grid'} limits respected", ""
    return "passed", "No plug or grid limits", ""


def _fleet(problem: Problem, plan: Plan) -> _Finding:
    headline = proof_in_words(plan, for_these_moves(problem.timetable)).capitalize()
    if not plan.rotations:
        return "note", headline, ""
    days = "day after day" if plan.repeats else "of one day"
    if plan.diesel:
        state, detail = _diesel_fleet(problem, plan, plan.diesel, days)
        return state, headline, detail
    proof = f"No plan runs the served trips {days} with fewer than {buses(plan.lower_bound)}."
    proof += f" {BOUND_CAVEAT}" * bool(problem.timetable.shifts)
    if plan.extra_buses:
        proof += f" One with {plan.fewest_buses:,} was found, and the scenario allows extra buses."
    if plan.fewest_is_proven:
        return "passed", headline, proof if plan.repeats else f"{proof} The proof leaves out the night."
    if links_among_trips(problem.timetable):
        proof += " That bound ignores the links between trips, which may cost buses."
    if plan.method == "greedy":
        return "note", headline, f"{proof} This is a greedy plan, which is often well above the minimum."
    gap = buses(plan.fewest_buses - plan.lower_bound)
    gain = f"lower the {plan.fewest_buses:,} by up to {gap}" if plan.extra_buses else f"save up to {gap}"
    return "note", headline, f"{proof} Optimising for longer may {gain}."


def _diesel_fleet(problem: Problem, plan: Plan, diesel: DieselFleet, days: str) -> tuple[State, str]:
    electric = counted(problem.scenario.electric_buses or 0, "electric bus")
    if not diesel.buses:
        return "passed", f"The plan uses {plan.buses:,} of the {electric} that it may have. Fewer may do."
    fewest = counted(diesel.lower_bound, "diesel bus")
    proof = f"With {electric}, no plan runs the served trips {days} with fewer than {fewest}."
    proof = proof if diesel.lower_bound else f"It is not proven that a diesel bus is needed beside {electric}."
    proof += f" {BOUND_CAVEAT}" * bool(problem.timetable.shifts)
    if diesel.is_proven:
        return "passed", proof + " The distance on diesel is the shortest found, and not proven."
    if links_among_trips(problem.timetable):
        proof += " That bound ignores the links between trips, which may cost buses."
    if plan.method == "greedy":
        return "note", f"{proof} This is a greedy plan, which is often well above the minimum."
    gap = counted(diesel.buses - diesel.lower_bound, "diesel bus")
    return "note", f"{proof} Optimising for longer may save up to {gap}."


def _consumption(problem: Problem, plan: Plan) -> _Finding:
    if not plan.rotations:
        return _NO_BUS
    if not plan.electric_rotations:
        return "passed", "No battery to run down", ""
    percent = best_timing_percent(problem, plan) if plan.repeats else consumption_margin(problem, plan)
    headline = (
        f"Room for {'at most ' * plan.repeats}{percent:g} % more consumption"
        if percent
        else "No room for more consumption"
    )
    if plan.repeats:
        at_best = "That is if every bus left full and had its chargers to itself, as far as they can give that much."
        timed = "The charging is timed to bring only what is needed, so plan for the hardest day."
        return "note", headline, f"{at_best} {timed}" if percent else timed
    if percent >= _ENOUGH_ROOM_PERCENT:
        return "passed", headline, "Up to that, every bus keeps its reserve with the same charging stops."
    return "note", headline, "With more, a bus would fall below its reserve. To be safe, plan for the hardest day."


_CHECKS: dict[str, Callable[[Problem, Plan], _Finding]] = {
    "Trips": _trips,
    "Links": _links,
    "Night": _night,
    "Plugs": _plugs_and_grid,
    "Fleet": _fleet,
    "Consumption": _consumption,
}
_AT_ONCE = ("Trips", "Links", "Fleet")
_VERIFIED_IF_IT_REPEATS = ("Night", "Plugs")
