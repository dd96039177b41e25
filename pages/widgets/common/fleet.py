"""The fleet figure, with its checks and the trips that it leaves out."""

from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from evsp_core.analysis.checks import Check, checks, failures
from evsp_core.analysis.comparison import is_undecided
from evsp_core.analysis.fleet import fleet_by_depot, fleet_by_type
from evsp_core.model.clock import format_clock
from evsp_core.model.problem import Problem
from evsp_core.model.wording import buses, with_proof
from evsp_core.workspace.memory import Solved, same_settings
from evsp_core.workspace.state import Workspace
from pages.widgets.common.checks import all_pending, details, marked, show_check_lines
from pages.widgets.common.text import plain

_CHECKED = "checked plan"
_FIGURE_SIZE: dict[str, Any] = {"width": 92, "height": 96}  # as high as four lines of facts


def show_fleet(slot: DeltaGenerator, workspace: Workspace, *, planning: bool = False, refusal: str = "") -> None:
    """Fill `slot`. The elements are the same in every state, so that nothing below them moves.

    `refusal` says why the current settings have no plan. The slow checks of a new plan wait for `finish_checks`.
    """
    solved, found = workspace.solved, _checks_so_far(workspace)
    box = slot.container(border=True, gap="xsmall")
    row = box.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall")
    _show_figure(row, workspace)
    if solved is None:
        facts = [":gray[There is no plan.]" if refusal else ":gray[The first plan is being made.]"]
    elif refusal:
        facts = [":gray[This is the plan for the settings before your edit.]"]
    else:
        facts = [f"Diesel minimum: {solved.plan.diesel_buses:,}", f"Deadheads: {solved.plan.deadhead_km:,.0f} km"]
        facts += filter(None, [_remark(workspace, solved, planning)])
    row.markdown("  \n".join(f":small[{fact}]" for fact in facts))
    if refusal:
        lines = box.container(gap=None)
        _show_refused(lines, refusal, workspace)
        for _ in found[1:]:
            lines.empty()  # or the checks of the first fill would stay
    else:
        show_check_lines(box, found, why_unserved(solved))
    for split in (fleet_by_type, fleet_by_depot):
        line = box.empty()  # always, or a second fill with fewer lines would leave the first one's last behind
        if solved and not refusal and (parts := split(solved.problem.scenario, solved.plan)):
            line.markdown(" · ".join(_share(name, words) for name, words in parts.items()))


def finish_checks(figure: DeltaGenerator, line: DeltaGenerator, workspace: Workspace, *, planning: bool) -> None:
    """Work out the slow checks of a new plan and fill both slots again. Call it once all controls are drawn."""
    solved = workspace.solved
    if solved and not workspace.out_of_date and st.session_state.get(_CHECKED) is not solved:
        st.session_state[_CHECKED] = solved
        show_fleet(figure, workspace, planning=planning)
        show_fleet_line(line, workspace)


def show_fleet_line(slot: DeltaGenerator, workspace: Workspace, refusal: str = "") -> None:
    """The outcome in brief, for the foot of the page, where the figure is out of sight."""
    box = slot.container(border=True, gap="xsmall")
    if refusal:
        _show_refused(box, refusal, workspace)
    elif workspace.out_of_date or (solved := workspace.solved) is None:
        box.markdown(":gray[Planning…]")
    else:
        plan, failed = solved.plan, failures(_checks_so_far(workspace))
        fleet = with_proof(plan.buses, plan.lower_bound, f"**{plan.buses:,}**")
        box.markdown("  \n".join([f"The fleet is now {fleet}.", *(f":small[{marked(check)}]" for check in failed)]))


def describe_plan(workspace: Workspace, solved: Solved) -> str:
    """One line of Markdown for the head of a page, above `show_check_row`."""
    fleet = f"**{buses(solved.plan.buses)}**" + (", :orange[out of date]" if workspace.out_of_date else "")
    names = name_on_screen(workspace, solved.problem), solved.problem.timetable.name
    return " · ".join([fleet, *map(plain, filter(None, names))])


def name_on_screen(workspace: Workspace, problem: Problem) -> str:
    """The scenario's name, marked where it would pass for the saved one."""
    return problem.scenario.name + (" (changed)" if workspace.saved_id and workspace.unsaved else "")


def _share(name: str, words: str) -> str:
    """A line may break between shares, and not inside the figures of one."""
    return f":small[:gray[{plain(name)}:]&nbsp;{words.replace(' ', '&nbsp;')}]"


def _show_refused(box: DeltaGenerator, reason: str, workspace: Workspace) -> None:
    way_back = " Your edit is kept; Undo takes it back." if workspace.can_undo else ""
    box.markdown(f":small[:orange[**No plan for these settings.**] {plain(reason)}{way_back}]")


def _checks_so_far(workspace: Workspace) -> list[Check]:
    if (solved := workspace.solved) is None or workspace.out_of_date:
        return all_pending()
    return checks(solved.problem, solved.plan, at_once=st.session_state.get(_CHECKED) is not solved)


def _show_figure(row: DeltaGenerator, workspace: Workspace) -> None:
    solved, previous, stale = workspace.solved, workspace.previous, workspace.out_of_date
    if solved is None:
        row.metric("Buses", "…", delta="no plan yet", delta_color="off", delta_arrow="off", **_FIGURE_SIZE)
        return
    plan, before = solved.plan, previous.plan if previous else None
    change = plan.buses - before.buses if before and not stale else 0
    # Fewer buses for fewer trips is no gain.
    comparable = before is not None and plan.serves_as(before)
    row.metric(
        "Buses",
        f"{plan.buses:,}",
        help=details(_checks_so_far(workspace)) or None,
        delta="out of date" if stale else f"{change:+,}" if change else "no change" if before else None,
        delta_color="orange" if stale else "inverse" if change and comparable else "off",
        delta_arrow="auto" if change else "off",
        **_FIGURE_SIZE,
    )


def _remark(workspace: Workspace, solved: Solved, planning: bool) -> str:
    """What is going on, or what the change beside the figure is worth."""
    plan, previous = solved.plan, workspace.previous
    if workspace.out_of_date:
        return ":gray[Planning for your edit…]" if planning else ":gray[The settings have changed.]"
    if planning and workspace.rough:
        return ":orange[A first figure; still searching for fewer…]"
    if previous and not same_settings(previous.problem, solved.problem) and plan.status != "optimal":
        before = previous.plan
        if plan.serves_as(before) and is_undecided(plan, before) and before.buses != plan.buses:
            return ":gray[The change is not proven; Optimise.]"
    return ""


def why_unserved(solved: Solved | None) -> dict[str, str]:
    """A link for the list of checks, on a page that has `show_unserved`."""
    return {"Trips": " [why?](#unserved)"} if solved and solved.plan.unserved else {}


def show_unserved(solved: Solved) -> None:
    reasons = {trip.trip_id: trip.reason for trip in solved.plan.unserved}
    if not reasons:
        return
    st.subheader("Unserved trips", anchor="unserved")
    trips = solved.problem.timetable.trips
    trips = trips[trips["trip_id"].isin(reasons)]
    typed = all(map(solved.problem.scenario.bus_type_of, trips["line"].unique()))
    remedy = "Try a larger battery, or a charger near them." if typed else "Give every line a bus type."
    st.caption(f"No bus can run these, even as its only trip of the day. {remedy}")
    table = trips.assign(departure=trips["departure_s"].map(format_clock), reason=trips["trip_id"].map(reasons))
    names = {"trip_id": "Trip", "line": "Line", "departure": "Departure", "from_stop": "From", "to_stop": "To"}
    names |= {"reason": "Reason"}
    widths = {"Trip": 80, "Line": 50, "Departure": 80, "From": 130, "To": 130, "Reason": 800}
    st.dataframe(
        table[list(names)].rename(columns=names),
        hide_index=True,
        height=min(280, 35 + 33 * len(table)),
        column_config={name: st.column_config.TextColumn(width=width) for name, width in widths.items()},
    )
