"""From the electric buses bought each year to each year's fleets, lines, chargers and costs."""

import streamlit as st

from pages.widgets.common.point_choice import show_fruitless
from pages.widgets.common.runs import show_other_run
from pages.widgets.shell.session import open_page, runner, show_refusal
from pages.widgets.shell.units_menu import show_units_menu
from pages.widgets.transition.purchases import show_purchases
from pages.widgets.transition.years import show_result, show_run

snapshot = open_page()
show_units_menu()
series, running = runner().series("phases", snapshot.timetable_id), runner().running("phases", snapshot.timetable_id)

with st.container(gap="xsmall"):
    show_purchases(snapshot, series)
with show_refusal():
    show_fruitless(snapshot, "phases")
    if runner().job and not running:
        show_other_run(snapshot)
with st.container():  # each in its own, or the run's chart would linger inside the result while that is drawn
    if running:
        show_run(snapshot)
with st.container():
    if series and not running:
        show_result(snapshot, series)
    elif not running:
        st.info(
            "Say how many electric buses you buy a year, and press **Plan the transition**. For each year you get the "
            "diesel buses that remain, the lines that go electric, the plugs and kW that each site must have, and "
            "the cost against diesel."
        )
