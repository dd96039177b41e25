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
    """It can be filled again. Each line is drawn over its predecessor, since an empty slot would blink on a redraw."""

    def __init__(self, snapshot: Snapshot) -> None:
        box = st.container(border=True, gap="xsmall")
        row = box.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall")
        found = _checks_so_far(snapshot)
        self._figure = _show_figure(row, snapshot, found)
        self.beside_figure = _show_facts(row.container(), snapshot)
        lines = box.container(gap=None)
        self._checks = [_show_line(lines, *line) for line in _check_lines(snapshot, found)]
        self._splits = [_show_line(box, words) for words in _split_lines(snapshot)]

    def fill(self, snapshot: Snapshot) -> None:
        """The height is the same in every state, so nothing moves."""
        found = _checks_so_far(snapshot)
        _show_figure(self._figure, snapshot, found)
        _show_facts(self.beside_figure, snapshot)
        for slot, line in zip(self._checks, _check_lines(snapshot, found), strict=True):
            _show_line(slot, *line)
        for slot, words in zip(self._splits, _split_lines(snapshot), strict=True):
            _show_line(slot, words)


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


def show_fleet_line(slot: DeltaGenerator, snapshot: Snapshot) -> DeltaGenerator:
    """The outcome in brief, for the foot of the page, where the figure is out of sight. Returns the line's own slot."""
    if snapshot.no_plan_reason:
        return slot.markdown(_refusal(snapshot))
    if snapshot.out_of_date or (solved := snapshot.solved) is None:
        return slot.markdown(":gray[Planning…]")
    plan, failed = solved.plan, failures(_checks_so_far(snapshot))
    figure = f"**{fleet_in_words(plan)}**" if plan.diesel else f"**{plan.buses:,}**"
    fleet = fleet_with_proof(plan, figure, for_these_moves(snapshot.timetable))
    return slot.markdown("  \n".join([f"The fleet is now {fleet}.", *(f":small[{marked(check)}]" for check in failed)]))


def _show_facts(slot: DeltaGenerator, snapshot: Snapshot) -> DeltaGenerator:
    with slot:
        return show_waiting(facts(snapshot), snapshot.loaded_share if snapshot.awaits_plan else None)


def _show_line(slot: DeltaGenerator, words: str, wrap: bool = True) -> DeltaGenerator:
    return slot.markdown(words, wrap=wrap) if words else slot.empty()


def _check_lines(snapshot: Snapshot, found: list[Check]) -> list[tuple[str, bool]]:
    """As many in every state, each with whether it may wrap."""
    if snapshot.no_plan_reason:
        return [(_refusal(snapshot), True), *[("", False)] * (len(found) - 1)]
    links = why_unserved(snapshot.solved)
    return [(f":small[{marked(check)}{links.get(check.topic, '')}]", False) for check in found]


def _split_lines(snapshot: Snapshot) -> list[str]:
    if (solved := snapshot.solved) is None or snapshot.no_plan_reason:
        return ["", ""]
    splits = (split(solved.problem.scenario, solved.plan) for split in (fleet_by_type, fleet_by_depot))
    return [" · ".join(_share(name, words) for name, words in parts.items()) for parts in splits]


def _share(name: str, words: str) -> str:
    """A line may break between shares, and not inside the figures of one."""
    return f":small[:gray[{plain(name)}:]&nbsp;{words.replace(' ', '&nbsp;')}]"


def _refusal(snapshot: Snapshot) -> str:
    way_back = " Your edit is kept; Undo takes it back." if snapshot.can_undo else ""
    return f":small[:orange[**No plan for these settings.**] {plain(snapshot.no_plan_reason)}{way_back}]"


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


def _show_figure(slot: DeltaGenerator, snapshot: Snapshot, found: list[Check]) -> DeltaGenerator:
    if (solved := snapshot.solved) is None:
        return slot.metric("Buses", "…", delta="no plan yet", delta_color="off", delta_arrow="off", **_FIGURE_SIZE)
    plan, change = solved.plan, change_of(snapshot)
    return slot.metric(
        "Electric + diesel" if plan.diesel else "Buses",
        f"{len(plan.electric_rotations):,} + {plan.diesel.buses:,}" if plan.diesel else f"{plan.buses:,}",
        help="\n\n".join(filter(None, [explanation(snapshot, change), details(found)])) or None,
        **as_delta(snapshot, change),
        **(_MIXED_FIGURE_SIZE if plan.diesel else _FIGURE_SIZE),
    )
