"""A plan in one line, and the trips that it leaves out."""

import streamlit as st

from evsp_core.model.clock import format_clock
from evsp_core.model.problem import Problem
from evsp_core.model.wording import buses
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain


def describe_plan(snapshot: Snapshot, solved: Solved) -> str:
    """One line of Markdown for the head of a page, above `show_check_row`."""
    fleet = f"**{buses(solved.plan.buses)}**" + (", :orange[out of date]" if snapshot.out_of_date else "")
    names = name_on_screen(snapshot, solved.problem), solved.problem.timetable.name
    return " · ".join([fleet, *map(plain, filter(None, names))])


def name_on_screen(snapshot: Snapshot, problem: Problem) -> str:
    """The scenario's name, marked where it would pass for the saved one."""
    return problem.scenario.name + (" (changed)" if snapshot.saved_id and snapshot.unsaved else "")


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
