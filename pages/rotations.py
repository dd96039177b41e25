"""Read the plan: every bus's day on a Gantt chart, and one bus in detail."""

import streamlit as st

from evsp_core.analysis.rotations import rotation_table, shown_events
from evsp_core.exports.events_csv import events_csv
from evsp_core.model.wording import counted
from pages.widgets.bus import show_bus
from pages.widgets.fleet import show_unserved
from pages.widgets.gantt import show_gantt
from pages.widgets.session import open_page, require_plan
from pages.widgets.text import plain

solved = require_plan(open_page())
problem, plan = solved.problem, solved.plan

with st.container(horizontal=True, vertical_alignment="center"):
    fleet = f"**{counted(plan.buses, 'bus')}**, {plan.proof}"
    if plan.unserved:
        fleet += f" · :red[**{counted(len(plan.unserved), 'trip')} unserved**] [why?](#unserved)"
    st.header("Rotations", anchor=False, width="content")
    st.markdown(f"{fleet} · {plain(problem.scenario.name)} · {plain(problem.timetable.name)}", width="stretch")
    for label, make, file_name, mime in (
        ("Events (CSV)", lambda: events_csv(plan), "events.csv", "text/csv"),
        ("plan.json", plan.to_json, "plan.json", "application/json"),
    ):
        st.download_button(label, make, file_name, mime, on_click="ignore", icon=":material/download:")

if plan.rotations:
    events = shown_events(problem.scenario, plan)
    show_bus(problem, plan, events, show_gantt(events, problem.timetable.lines))
    if (table := st.expander("All buses as a table", key="all_buses", on_change="rerun")).open:
        table.dataframe(rotation_table(events), hide_index=True)
else:
    st.info("There are no rotations, because no trip can be served.")
    st.page_link("pages/plan.py", label="Change the scenario", icon=":material/map:")
show_unserved(solved)
