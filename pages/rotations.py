"""Read the plan: every bus's day on a Gantt chart, and one bus in detail."""

import streamlit as st

from evsp_core.analysis.rotations import rotation_table, shown_events
from pages.widgets.common.checks import show_check_row
from pages.widgets.common.fleet import describe_plan, show_unserved, why_unserved
from pages.widgets.common.planning import require_plan
from pages.widgets.common.schedule import plan_to_show, show_timing_switch
from pages.widgets.files.export import show_downloads
from pages.widgets.rotations.blocks import show_blocks, show_blocks_line
from pages.widgets.rotations.bus import show_bus
from pages.widgets.rotations.gantt import show_gantt
from pages.widgets.rotations.stress import link_to_stress, show_stress
from pages.widgets.shell.session import current_units, open_page, show_refusal
from pages.widgets.shell.units_menu import show_units_menu

snapshot = open_page()
show_units_menu()
with st.container():  # always, so that a warning in it does not cost the widgets below their state
    snapshot, solved = require_plan(snapshot)
problem, plan = solved.problem, plan_to_show(solved)

with st.container(horizontal=True, vertical_alignment="center"):
    st.header("Rotations", anchor=False, width="content")
    st.markdown(describe_plan(snapshot, solved), width="stretch")
    show_downloads(snapshot, solved)
with st.container(gap="xsmall"):
    with st.container():
        show_check_row(snapshot, solved, why_unserved(solved) | link_to_stress(plan))
    blocks_line = show_blocks_line(solved)
    show_timing_switch(solved)
show_refusal()

if plan.rotations:
    events = shown_events(problem, plan)
    show_bus(problem, plan, events, show_gantt(snapshot.timetable_id, events, problem.timetable.lines))
    if (table := st.expander("All buses as a table", key="all_buses", on_change="rerun")).open:
        table.dataframe(rotation_table(events, current_units()), hide_index=True, placeholder="")
else:
    st.info("There are no rotations, because no trip can be served.")
    st.page_link("pages/plan.py", label="Change the scenario", icon=":material/map:")
show_blocks(solved, plan, blocks_line)
show_stress(problem, plan)
show_unserved(solved)
