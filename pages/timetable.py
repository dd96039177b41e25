"""Choose the trips to plan, and see what was read."""

import streamlit as st

from pages.widgets.files.encoding import show_feed_encoding
from pages.widgets.files.study import show_opened_study
from pages.widgets.shell.session import open_page, show_refusal
from pages.widgets.timetable.deadheads import show_deadhead_table, show_roads
from pages.widgets.timetable.sources import show_pending_feed, show_sources
from pages.widgets.timetable.trip_choice import apply_choice, show_current_choice, show_settings_left
from pages.widgets.timetable.trip_summary import show_import_report, show_trip_summary

workspace = open_page()
choices, summary = st.columns([1, 2.2], gap="large")

with choices:
    st.header("Timetable", anchor=False)
    show_sources(workspace)
    pending = show_current_choice(workspace)
    show_roads(workspace)
    show_deadhead_table(workspace)

with summary:
    show_refusal()
    show_opened_study(workspace)
    show_pending_feed(workspace)
    show_settings_left(workspace)
    timetable = workspace.problem.timetable
    show_trip_summary(timetable, workspace.timetable)
    if workspace.timetable_entry.is_sample:
        st.caption(
            "The sample is synthetic: its termini are real places in Berlin, but its lines and times are made up."
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        forward, idle = ":material/arrow_forward:", bool(pending and not pending.complete)
        if st.button("Plan this timetable", type="primary", icon=forward, icon_position="right", disabled=idle):
            if pending and not apply_choice(workspace, pending):
                st.rerun()
            st.switch_page("pages/plan.py")
        st.download_button(
            "trips.csv", timetable.to_csv, "trips.csv", "text/csv", on_click="ignore", icon=":material/download:"
        )
        if pending:
            st.markdown(":orange[Your choice of trips is not applied yet. Planning applies it.]")
    show_import_report(timetable, workspace.timetable)
    show_feed_encoding(workspace)
