"""Choose the trips to plan, and see what was read."""

from functools import partial

import streamlit as st

from pages.widgets.files.download import show_file_button
from pages.widgets.files.encoding import show_feed_encoding
from pages.widgets.files.study import show_opened_study
from pages.widgets.shell.session import open_page, show_refusal
from pages.widgets.shell.units_menu import show_units_menu
from pages.widgets.timetable.deadheads import show_deadhead_table, show_roads
from pages.widgets.timetable.sources import show_pending_feed, show_sources
from pages.widgets.timetable.trip_choice import apply_choice, show_current_choice, show_settings_left
from pages.widgets.timetable.trip_summary import show_import_report, show_trip_summary

snapshot = open_page()
show_units_menu()
choices, summary = st.columns([1, 2.2], gap="large")

with choices:
    st.header("Timetable", anchor=False)
    show_sources(snapshot)
    pending = show_current_choice(snapshot)
    show_roads(snapshot)
    show_deadhead_table(snapshot)

with summary:
    show_refusal()
    for show_note in partial(show_opened_study, snapshot), show_pending_feed, partial(show_settings_left, snapshot):
        with st.container():  # always, so that what follows keeps its state
            show_note()
    timetable = snapshot.problem.timetable
    show_trip_summary(timetable, snapshot.timetable)
    if snapshot.timetable_entry.is_sample:
        st.caption(
            "The sample is synthetic: its termini are real places in Berlin, but its lines and times are made up."
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        forward, idle = ":material/arrow_forward:", bool(pending and not pending.complete)
        if st.button("Plan this timetable", type="primary", icon=forward, icon_position="right", disabled=idle):
            if pending and not apply_choice(pending):
                st.rerun()
            st.switch_page("pages/plan.py")
        show_file_button("trips.csv", timetable.to_csv, "trips.csv")
        if timetable.date and not pending:
            week = {"question": "Week"}
            st.page_link("pages/compare.py", label="Add the weekend", icon=":material/date_range:", query_params=week)
        if pending:
            st.markdown(":orange[Your choice of trips is not applied yet. Planning applies it.]")
    show_import_report(timetable, snapshot.timetable)
    show_feed_encoding(snapshot)
