"""What the plan asks of each charger, and whether the night is long enough."""

from functools import partial

import streamlit as st

from evsp_core.analysis.sites import charging
from evsp_core.exports.spreadsheet_csv import load_csv, night_csv, sites_csv
from pages.widgets.charging.chargers import show_chargers
from pages.widgets.charging.night import show_nights
from pages.widgets.common.checks import show_check_row
from pages.widgets.common.fleet import describe_plan
from pages.widgets.common.planning import require_plan
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import open_page, show_refusal

snapshot, solved = require_plan(open_page())
problem, plan, state = solved.problem, solved.plan, st.session_state

heading = st.container(horizontal=True, vertical_alignment="center")
heading.header("Charging", anchor=False, width="content")
heading.markdown(describe_plan(snapshot, solved), width="stretch")
with st.container():
    show_check_row(snapshot, solved, {})
show_refusal()
if not plan.rotations:
    st.info("There is nothing to charge, because no trip can be served.")
    st.page_link("pages/plan.py", label="Change the scenario", icon=":material/map:")
    st.stop()

if "charging" not in state or state.charging[0] is not solved:
    with st.spinner("Working out the night…"):
        state.charging = solved, charging(problem.scenario, plan)
found = state.charging[1]

with heading:
    for title, make in (("Chargers", sites_csv), ("Load", load_csv), ("Night", night_csv)):
        show_file_button(f"{title} (CSV)", partial(make, found), f"{title.lower()}.csv")

if problem.scenario.chargers:
    show_chargers(found)
else:
    st.info("This scenario has no chargers, so every bus runs its day on one battery.")
show_nights(found.nights, found.supposed)
