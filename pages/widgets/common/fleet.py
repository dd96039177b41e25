"""A plan in one line, and the trips that it leaves out or to diesel."""

from collections.abc import Iterable, Sequence

import streamlit as st

from evsp_core.analysis.fuels import fleet_in_words
from evsp_core.model.clock import format_clock
from evsp_core.model.plan import Unserved
from evsp_core.model.problem import Problem
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain

_REMEDY = "Try a larger battery, or a charger near them."


def describe_plan(snapshot: Snapshot, solved: Solved) -> str:
    """One line of Markdown for the head of a page, above `show_check_row`."""
    fleet = f"**{fleet_in_words(solved.plan)}**" + (", :orange[out of date]" if snapshot.out_of_date else "")
    names = name_on_screen(snapshot, solved.problem), solved.problem.timetable.name
    return " · ".join([fleet, *map(plain, filter(None, names))])


def name_on_screen(snapshot: Snapshot, problem: Problem) -> str:
    """The scenario's name, marked where it would pass for the saved one."""
    return problem.scenario.name + (" (changed)" if snapshot.saved_id and snapshot.unsaved else "")


def why_unserved(solved: Solved | None) -> dict[str, str]:
    """A link for the list of checks, on a page that has `show_unserved`."""
    if solved and solved.plan.unserved:
        return {"Trips": " [why?](#unserved)"}
    return {"Trips": " [why?](#hard)"} if solved and solved.plan.hard_trips else {}


def show_unserved(solved: Solved) -> None:
    """And the trips that are beyond any battery."""
    problem, plan = solved.problem, solved.plan
    if plan.unserved:
        st.subheader("Unserved trips", anchor="unserved")
        trips = problem.timetable.trips
        typed = all(map(problem.scenario.bus_type_of, trips["line"][trips["trip_id"].isin(plan.unserved_ids)].unique()))
        advice = _REMEDY if typed else "Give every line a bus type."
        st.caption(f"No bus can run these, even as its only trip of the day. {advice}")
        _show_trips(problem, plan.unserved)
    show_hard_trips(problem, plan.hard_trips)


def show_hard_trips(problem: Problem, hard: Sequence[Unserved]) -> None:
    if hard:
        st.subheader("Trips beyond any battery", anchor="hard")
        st.caption(f"This is the hard remainder, which stays diesel however many buses are electric. {_REMEDY}")
        _show_trips(problem, hard)


def _show_trips(problem: Problem, listed: Iterable[Unserved]) -> None:
    reasons, trips = {trip.trip_id: trip.reason for trip in listed}, problem.timetable.trips
    trips = trips[trips["trip_id"].isin(reasons)]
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
