"""The answer that the Charging page leads with."""

import streamlit as st

from evsp_core.analysis.costs import costs, quantities
from evsp_core.analysis.order import order_in_words, order_notes
from evsp_core.analysis.sites import Charging
from evsp_core.model.prices import Prices
from evsp_core.workspace.memory import Solved
from pages.widgets.common.text import plain

_NO_HEADROOM = "This has no headroom: buses get only what they need above their reserve, and many leave part full."


def show_order(solved: Solved, found: Charging, prices: Prices) -> None:
    bill = costs(quantities(solved.problem, solved.plan, prices.tariff), prices)
    a_year = prices.units.money(bill.parts["energy"].annual_eur)
    bought = f"This day takes {bill.quantities.grid_kwh:,.0f} kWh, and a year's electricity costs {a_year}."
    with st.container(border=True, gap="xsmall", key="order"):
        st.subheader(plain(order_in_words(found)), anchor=False)
        st.caption(plain(" ".join([*order_notes(found), *[_NO_HEADROOM] * found.plan.repeats, bought])))
