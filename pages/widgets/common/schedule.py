"""The plan on the screen with its charging timed for the planner's prices, which is what every page shows."""

import streamlit as st

from evsp_core.analysis.schedule import managed
from evsp_core.model.plan import Plan
from evsp_core.model.tariff import Tariff
from evsp_core.workspace.memory import Solved
from pages.widgets.shell.session import workspace


def current_tariff() -> Tariff:
    return workspace().store.prices().tariff


def managed_plan(solved: Solved) -> Plan:
    with st.spinner("Timing the charging…"):
        return managed(solved.problem, solved.plan, current_tariff())
