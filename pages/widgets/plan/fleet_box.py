"""The fleet figure, with its checks."""

from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from evsp_core.analysis.checks import Check, failures, pending, topics_of
from evsp_core.analysis.fleet import fleet_by_depot, fleet_by_type
from evsp_core.analysis.fuels import electric_share, fleet_in_words, fleet_with_proof
from evsp_core.model.shifts import for_these_moves
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.checks import checks_of, details, marked
from pages.widgets.common.fleet import why_unserved
from pages.widgets.common.planning import show_waiting
from pages.widgets.common.text import plain
from pages.widgets.plan.fleet_change import as_delta, change_of, explanation, remark
from pages.widgets.shell.session import current_units

_CHECKED, _FOUND = "checked plan", "its checks"
_FIGURE_SIZE: dict[str, Any] = {"width": 92, "height": 96}  # as high as four lines of facts
_MIXED_FIGURE_SIZE: dict[str, Any] = _FIGURE_SIZE | {"width": "content"}


class FleetBox:
    """It can be filled again. Each line has a slot of its own, since a slot for the whole would blink on a redraw."""

    def __init__(self, snapshot: Snapshot) -> None:
        box = st.container(border=True, gap="xsmall")
        row = box.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall")
        self._figure, self.beside_figure = row.empty(), row.container().empty()
        lines = box.container(gap=None)
        self._checks = [lines.empty() for _ in topics_of(snapshot.problem)]
        self._splits = {split: box.empty() for split in (fleet_by_type, fleet_by_depot)}
        self.fill(snapshot)

    def fill(self, snapshot: Snapshot) -> None:
        """The height is the same in every state, so nothing moves."""
        solved, no_plan, found = snapshot.solved, snapshot.no_plan_reason, _checks_so_far(snapshot)
        _show_figure(self._figure, snapshot, found)
        with self.beside_figure:
            show_waiting(facts(snapshot), snapshot.loaded_share if snapshot.awaits_plan else None)
        if no_plan:
            _show_refused(self._checks[0], snapshot)
            for line in self._checks[1:]:
                line.empty()
        else:
            links = why_unserved(solved)
            for line, check in zip(self._checks, found, strict=True):
                line.markdown(f":small[{marked(check)}{links.get(check.topic, '')}]", wrap=False)
        for split, line in self._splits.items():
            if solved and not no_plan and (parts := split(solved.problem.scenario, solved.plan)):
                line.markdown(" · ".join(_share(name, words) for name, words in parts.items()))
            else:
                line.empty()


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
        lines += remark(snapshot)
    return "  \n".join(f":small[{line}]" for line in lines)


def finish_checks(box: FleetBox, line: DeltaGenerator, snapshot: Snapshot) -> None:
    """Work out the slow checks of a new plan and show them. Call it once all controls are drawn."""
    solved = snapshot.solved
    if solved and not snapshot.out_of_date and st.session_state.get(_CHECKED) is not solved:
        st.session_state[_CHECKED] = solved
        box.fill(snapshot)
        show_fleet_line(line, snapshot)


def show_fleet_line(slot: DeltaGenerator, snapshot: Snapshot) -> None:
    """The outcome in brief, for the foot of the page, where the figure is out of sight."""
    if snapshot.no_plan_reason:
        _show_refused(slot, snapshot)
    elif snapshot.out_of_date or (solved := snapshot.solved) is None:
        slot.markdown(":gray[Planning…]")
    else:
        plan, failed = solved.plan, failures(_checks_so_far(snapshot))
        figure = f"**{fleet_in_words(plan)}**" if plan.diesel else f"**{plan.buses:,}**"
        fleet = fleet_with_proof(plan, figure, for_these_moves(snapshot.timetable))
        slot.markdown("  \n".join([f"The fleet is now {fleet}.", *(f":small[{marked(check)}]" for check in failed)]))


def _share(name: str, words: str) -> str:
    """A line may break between shares, and not inside the figures of one."""
    return f":small[:gray[{plain(name)}:]&nbsp;{words.replace(' ', '&nbsp;')}]"


def _show_refused(slot: DeltaGenerator, snapshot: Snapshot) -> None:
    way_back = " Your edit is kept; Undo takes it back." if snapshot.can_undo else ""
    slot.markdown(f":small[:orange[**No plan for these settings.**] {plain(snapshot.no_plan_reason)}{way_back}]")


def _checks_so_far(snapshot: Snapshot) -> list[Check]:
    if (solved := snapshot.solved) is None or snapshot.out_of_date:
        return [pending(topic) for topic in topics_of(snapshot.problem)]
    is_checked = st.session_state.get(_CHECKED) is solved
    found = checks_of(solved, at_once=not is_checked)
    if is_checked:
        st.session_state[_FOUND] = solved.problem, {check.topic: check for check in found}
    # The slow checks of the last plan for these settings stand for a moment, or each bus saved would make them blink.
    problem, earlier = st.session_state.get(_FOUND, (None, {}))
    if problem is not solved.problem:
        return found
    return [earlier.get(check.topic, check) if check.state == "pending" else check for check in found]


def _show_figure(slot: DeltaGenerator, snapshot: Snapshot, found: list[Check]) -> None:
    if (solved := snapshot.solved) is None:
        slot.metric("Buses", "…", delta="no plan yet", delta_color="off", delta_arrow="off", **_FIGURE_SIZE)
        return
    plan, change = solved.plan, change_of(snapshot)
    slot.metric(
        "Electric + diesel" if plan.diesel else "Buses",
        f"{len(plan.electric_rotations):,} + {plan.diesel.buses:,}" if plan.diesel else f"{plan.buses:,}",
        help="\n\n".join(filter(None, [explanation(snapshot, change), details(found)])) or None,
        **as_delta(snapshot, change),
        **(_MIXED_FIGURE_SIZE if plan.diesel else _FIGURE_SIZE),
    )
