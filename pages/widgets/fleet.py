"""The fleet figure, with what is proven about it and the trips that it leaves out."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from evsp_core.analysis.comparison import is_undecided
from evsp_core.analysis.fleet import fleet_by_depot, fleet_by_type, out_all_day
from evsp_core.model.clock import format_clock
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.wording import counted
from evsp_core.workspace.memory import Solved, same_settings
from evsp_core.workspace.state import Workspace
from pages.widgets.text import plain


def show_fleet(slot: DeltaGenerator, workspace: Workspace, *, planning: bool = False, refusal: str = "") -> None:
    """Fill `slot`. The elements are the same in every state, so that nothing below them moves.

    `refusal` says why the current settings have no plan.
    """
    solved, previous, stale = workspace.solved, workspace.previous, workspace.out_of_date
    box = slot.container(border=True, gap="xsmall")
    row = box.container(horizontal=True, vertical_alignment="center", wrap=False)
    if solved is None:
        row.metric("Buses", "…", delta="no plan yet", delta_color="off", delta_arrow="off", width=100, height=92)
        row.markdown(":gray[There is no plan.]" if refusal else ":gray[The first plan is being made.]")
        if refusal:
            _show_refused(box, refusal, workspace)
        else:
            box.caption("Nothing is proven yet.")
        return
    plan, before = solved.plan, previous.plan if previous else None
    change = plan.buses - before.buses if before and not stale else 0
    # Fewer buses for fewer trips is no gain.
    comparable = before is not None and plan.serves_as(before)
    row.metric(
        "Buses",
        f"{plan.buses:,}",
        delta="out of date" if stale else f"{change:+,}" if change else "no change" if before else None,
        delta_color="orange" if stale else "inverse" if change and comparable else "off",
        delta_arrow="auto" if change else "off",
        width=100,
        height=92,
    )
    facts = [
        ":green[**Proven minimal**]" if plan.status == "optimal" else f"**At least {plan.lower_bound:,} needed**",
        f"Diesel minimum: {plan.diesel_buses:,}",
        f"Deadheads: {plan.deadhead_km:,.0f} km",
    ]
    if refusal:
        facts = [":gray[This is the plan for the settings before your edit.]"]
    elif plan.unserved:
        facts.insert(0, f":red[**{counted(len(plan.unserved), 'trip')} unserved**] [why?](#unserved)")
    row.markdown("  \n".join(facts))
    for split in (fleet_by_type, fleet_by_depot):
        line = box.empty()  # always, or a second fill with fewer lines would leave the first one's last behind
        if not refusal and (parts := split(solved.problem.scenario, plan)):
            line.markdown(" · ".join(_share(name, words) for name, words in parts.items()))
    if refusal:
        _show_refused(box, refusal, workspace)
    elif stale:
        box.caption("Planning for your edit…" if planning else "The settings have changed since this plan.")
    elif planning and workspace.rough:
        box.caption(":orange[A first figure; still searching for fewer…]")
    else:
        edited = previous and not same_settings(previous.problem, solved.problem)
        box.caption(_remark(solved, before if edited else None))


def show_fleet_line(slot: DeltaGenerator, workspace: Workspace, refusal: str = "") -> None:
    """The outcome in brief, for the foot of the page, where the figure is out of sight."""
    box = slot.container(border=True, gap="xsmall")
    if refusal:
        _show_refused(box, refusal, workspace)
    elif workspace.out_of_date or (solved := workspace.solved) is None:
        box.markdown(":gray[Planning…]")
    else:
        plan = solved.plan
        left_out = f"; :red[it leaves out {counted(len(plan.unserved), 'trip')}]" if plan.unserved else ""
        box.markdown(f"The fleet is now **{plan.buses:,}**, {plan.proof}{left_out}.")


def describe_plan(workspace: Workspace, solved: Solved, why: str = "") -> str:
    """One line of Markdown for the head of a page. `why` follows the count of unserved trips."""
    problem, plan = solved.problem, solved.plan
    unserved = f":red[**{counted(len(plan.unserved), 'trip')} unserved**] {why}" if plan.unserved else ""
    name = plain(name_on_screen(workspace, problem))
    parts = [f"**{counted(plan.buses, 'bus')}**, {plan.proof}", unserved, name, plain(problem.timetable.name)]
    return " · ".join(filter(None, parts))


def name_on_screen(workspace: Workspace, problem: Problem) -> str:
    """The scenario's name, marked where it would pass for the saved one."""
    return problem.scenario.name + (" (changed)" if workspace.saved_id and workspace.unsaved else "")


def _share(name: str, words: str) -> str:
    """A line may break between shares, and not inside the figures of one."""
    return f":small[:gray[{plain(name)}:]&nbsp;{words.replace(' ', '&nbsp;')}]"


def _show_refused(box: DeltaGenerator, reason: str, workspace: Workspace) -> None:
    way_back = " Your edit is kept; Undo takes it back." if workspace.can_undo else ""
    box.markdown(f":small[:orange[**No plan for these settings.**] {plain(reason)}{way_back}]")


def _remark(solved: Solved, before: Plan | None) -> str:
    """`before` is the plan for the settings before the last edit."""
    plan = solved.plan
    if plan.unserved:
        return f":red[This fleet runs only {len(solved.problem.timetable) - len(plan.unserved):,} of the trips.]"
    if plan.method == "greedy" and plan.status != "optimal":
        return "A greedy plan, often well above the minimum."
    if before and is_undecided(plan, before) and before.buses != plan.buses and plan.status != "optimal":
        return "The change is not proven; Optimise to be sure."
    served = f"All {counted(len(solved.problem.timetable), 'trip')} served."
    if count := out_all_day(plan):
        return f"{served} :orange[{counted(count, 'bus')} out for 24 h or more: see Charging.]"
    return served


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
