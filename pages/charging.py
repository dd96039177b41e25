"""How many plugs and kW to order, and each site's limit, load and price over 24 hours."""

from functools import partial

import streamlit as st

from evsp_core.analysis.sites import charging
from evsp_core.exports.spreadsheet_csv import load_csv, night_csv, sites_csv
from pages.widgets.charging.chargers import show_chargers
from pages.widgets.charging.night import show_schedule, show_short_nights
from pages.widgets.charging.order import show_order
from pages.widgets.common.checks import show_check_row
from pages.widgets.common.fleet import describe_plan
from pages.widgets.common.planning import require_plan
from pages.widgets.common.tariff import show_tariff
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.request_queue import allow_interruption
from pages.widgets.shell.session import open_page, show_refusal, workspace
from pages.widgets.shell.units_menu import show_units_menu

snapshot, store = open_page(), workspace().store
show_units_menu()
with st.container():  # always, so that a warning in it does not cost the widgets below their state
    snapshot, solved = require_plan(snapshot)

heading = st.container(horizontal=True, vertical_alignment="center")
heading.header("Charging", anchor=False, width="content")
heading.markdown(describe_plan(snapshot, solved), width="stretch")
check_row = st.container()
show_refusal()
if not solved.plan.electric_rotations:
    with check_row:
        show_check_row(snapshot, solved, {})
    cause = "every bus of this plan burns diesel" if solved.plan.rotations else "no trip can be served"
    st.info(f"There is nothing to charge, because {cause}.")
    st.page_link("pages/plan.py", label="Change the scenario", icon=":material/map:")
    st.stop()

answer, prices = st.container(), store.prices()
with st.expander("Prices of electricity", key="tariff"):
    show_refusal("tariff")
    show_tariff(store, prices, "tariff")
    st.caption("These prices hold for all your scenarios. The demand charge is paid on the peak of each charger.")

# The prices are drawn first, so that they can be changed again while the charging is timed.
allow_interruption()
with heading, st.spinner("Timing the charging…"):
    found = charging(solved.problem, solved.plan, prices.tariff)
with heading:
    for title, make in (("Chargers", sites_csv), ("Load", load_csv), ("Night", night_csv)):
        show_file_button(f"{title} (CSV)", partial(make, found), f"{title.lower()}.csv")
with check_row:
    show_check_row(snapshot, solved, {})
with answer:
    show_order(solved, found, prices)
    show_short_nights(found.nights)
with st.container():
    show_chargers(snapshot, found)
show_schedule(found.nights)
