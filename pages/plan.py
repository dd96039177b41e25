"""Place chargers on the map and see the fleet."""

import streamlit as st

from pages.widgets.session import open_page, require_plan

st.metric("Buses", require_plan(open_page()).plan.buses)
