"""The fleet figure, with its checks."""

from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from evsp_core.analysis.checks import Check, failures, pending, topics_of
from evsp_core.analysis.comparison import is_undecided
from evsp_core.analysis.fleet import fleet_by_depot, fleet_by_type
from evsp_core.analysis.fuels import electric_share, fleet_in_words, fleet_with_proof, is_proven
from evsp_core.model.plan import Plan
from evsp_core.model.shifts import for_these_moves
from evsp_core.workspace.memory import Solved, same_settings
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.checks import checks_of, details, marked
from pages.widgets.common.fleet import why_unserved
from pages.widgets.common.planning import show_waiting
from pages.widgets.common.text import plain
from pages.widgets.shell.session import current_units, runner

_CHECKED = "checked plan"
_FIGURE_SIZE: dict[str, Any] = {"width": 92, "height": 96}  # as high as four lines of facts
_MIXED_FIGURE_SIZE: dict[str, Any] = _FIGURE_SIZE | {"width": "content"}


def show_fleet(slot: DeltaGenerator, snapshot: Snapshot) -> DeltaGenerator:
    """Fill `slot`, and return the place beside the figure. The height is the same in every state, so nothing moves."""
    solved, no_plan, found = snapshot.solved, snapshot.no_plan_reason, _checks_so_far(snapshot)
    box = slot.container(border=True, gap="xsmall")
    row = box.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall")
    _show_figure(row, snapshot)
    with (beside := row.container().empty()):
        show_waiting(facts(snapshot), snapshot.loaded_share if snapshot.awaits_plan else None)
    lines, links = box.container(gap=None), why_unserved(solved)
    if no_plan:
        _show_refused(lines, snapshot)
        for _ in found[1:]:
            lines.empty()  # or the checks of the first fill would stay
    else:
        for check in found:
            lines.markdown(f":small[{marked(check)}{links.get(check.topic, '')}]", wrap=False)
    for split in (fleet_by_type, fleet_by_depot):
        line = box.empty()  # always, or a second fill with fewer lines would leave the first one's last behind
        if solved and not no_plan and (parts := split(solved.problem.scenario, solved.plan)):
            line.markdown(" · ".join(_share(name, words) for name, words in parts.items()))
    return beside


def facts(snapshot: Snapshot) -> str:
    """Markdown for beside the figure."""
    if (solved := snapshot.solved) is None:
        lines = [":gray[There is no plan.]" if snapshot.no_plan_reason else ":gray[The first plan is being made.]"]
    elif snapshot.no_plan_reason:
        lines = [":gray[This is the plan for the settings before your edit.]"]
    else:
        units = current_units()
        lines = [
            f"Diesel minimum: {solved.plan.diesel_buses:,}",
            f"Deadheads: {units.distance(solved.plan.deadhead_km)}",
        ]
        if diesel := solved.plan.diesel:
            lines = [f"{electric_share(solved.plan)} of {units.distance_word} electric"]
            lines.append(f"{units.distance(diesel.km)} on diesel")
        lines += filter(None, [_remark(snapshot, solved)])
    return "  \n".join(f":small[{line}]" for line in lines)


def is_refining(snapshot: Snapshot) -> bool:
    """A rough plan is searched on, unless a long run has the processor."""
    return snapshot.rough and runner().job is None


def finish_checks(figure: DeltaGenerator, line: DeltaGenerator, snapshot: Snapshot) -> None:
    """Work out the slow checks of a new plan and fill both slots again. Call it once all controls are drawn."""
    solved = snapshot.solved
    if solved and not snapshot.out_of_date and st.session_state.get(_CHECKED) is not solved:
        st.session_state[_CHECKED] = solved
        show_fleet(figure, snapshot)
        show_fleet_line(line, snapshot)


def show_fleet_line(slot: DeltaGenerator, snapshot: Snapshot) -> None:
    """The outcome in brief, for the foot of the page, where the figure is out of sight."""
    box = slot.container(border=True, gap="xsmall")
    if snapshot.no_plan_reason:
        _show_refused(box, snapshot)
    elif snapshot.out_of_date or (solved := snapshot.solved) is None:
        box.markdown(":gray[Planning…]")
    else:
        plan, failed = solved.plan, failures(_checks_so_far(snapshot))
        figure = f"**{fleet_in_words(plan)}**" if plan.diesel else f"**{plan.buses:,}**"
        fleet = fleet_with_proof(plan, figure, for_these_moves(snapshot.timetable))
        box.markdown("  \n".join([f"The fleet is now {fleet}.", *(f":small[{marked(check)}]" for check in failed)]))


def _share(name: str, words: str) -> str:
    """A line may break between shares, and not inside the figures of one."""
    return f":small[:gray[{plain(name)}:]&nbsp;{words.replace(' ', '&nbsp;')}]"


def _show_refused(box: DeltaGenerator, snapshot: Snapshot) -> None:
    way_back = " Your edit is kept; Undo takes it back." if snapshot.can_undo else ""
    box.markdown(f":small[:orange[**No plan for these settings.**] {plain(snapshot.no_plan_reason)}{way_back}]")


def _checks_so_far(snapshot: Snapshot) -> list[Check]:
    if (solved := snapshot.solved) is None or snapshot.out_of_date:
        return [pending(topic) for topic in topics_of(snapshot.problem)]
    return checks_of(solved, at_once=st.session_state.get(_CHECKED) is not solved)


def _show_figure(row: DeltaGenerator, snapshot: Snapshot) -> None:
    solved, previous, stale = snapshot.solved, snapshot.previous, snapshot.out_of_date
    if solved is None:
        row.metric("Buses", "…", delta="no plan yet", delta_color="off", delta_arrow="off", **_FIGURE_SIZE)
        return
    plan, before = solved.plan, previous.plan if previous else None
    before = before if before and bool(before.diesel) == bool(plan.diesel) else None
    change = _counted_buses(plan) - _counted_buses(before) if before and not stale else 0
    of = " diesel" * bool(plan.diesel)
    # Fewer buses for fewer trips is no gain.
    comparable = before is not None and plan.serves_as(before)
    row.metric(
        "Electric + diesel" if plan.diesel else "Buses",
        f"{len(plan.electric_rotations):,} + {plan.diesel.buses:,}" if plan.diesel else f"{plan.buses:,}",
        help=details(_checks_so_far(snapshot)) or None,
        delta="out of date" if stale else f"{change:+,}{of}" if change else "no change" if before else None,
        delta_color="orange" if stale else "inverse" if change and comparable else "off",
        delta_arrow="auto" if change else "off",
        **(_MIXED_FIGURE_SIZE if plan.diesel else _FIGURE_SIZE),
    )


def _counted_buses(plan: Plan) -> int:
    """Those that the plan is to have few of."""
    return plan.diesel.buses if plan.diesel else plan.buses


def _remark(snapshot: Snapshot, solved: Solved) -> str:
    """What is going on, or what the change beside the figure is worth."""
    plan, previous = solved.plan, snapshot.previous
    if snapshot.out_of_date:
        return ":gray[Planning for your edit…]"
    if is_refining(snapshot) and plan.diesel:
        return ":gray[Still searching…]" if is_proven(plan) else ":orange[A first figure; still searching…]"
    if is_refining(snapshot) and plan.fewest_is_proven:
        return ":orange[A first figure; still searching…]" if plan.extra_buses else ":gray[Tidying: still searching…]"
    if is_refining(snapshot):
        return ":orange[A first figure; still searching for fewer…]"
    if previous and not same_settings(previous.problem, solved.problem) and not is_proven(plan):
        before = previous.plan
        fleets = {own.diesel.buses if own.diesel else own.fewest_buses for own in (plan, before)}
        if plan.serves_as(before) and is_undecided(plan, before) and len(fleets) > 1:
            return ":gray[The change is not proven; Optimise.]"
    return ""
