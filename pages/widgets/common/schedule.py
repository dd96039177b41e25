"""The plan on the screen with its charging timed for the planner's prices, which is what every page shows."""

import streamlit as st

from evsp_core.analysis.schedule import managed
from evsp_core.model.plan import Plan
from evsp_core.model.tariff import Tariff
from evsp_core.workspace.memory import Solved
from pages.widgets.shell.session import workspace

_MINUTES_FROM_BUSES = 700


def current_tariff() -> Tariff:
    return workspace().store.prices().tariff


def plan_to_show(solved: Solved) -> Plan:
    """A plan that repeats has a valid timing of its own. That of a very large one is shown until the planner asks."""
    if _takes_minutes(solved.plan) and not st.session_state.get("time_the_charging"):
        return solved.plan
    with st.spinner("Timing the charging…"):
        return managed(solved.problem, solved.plan, current_tariff())


def show_timing_switch(solved: Solved) -> None:
    if _takes_minutes(solved.plan):
        st.toggle(
            "Time the charging as on the Charging page, which can take minutes for so many buses",
            key="time_the_charging",
            help="Until then, you see the charging that the solver planned. The downloads always have it timed.",
        )


def _takes_minutes(plan: Plan) -> bool:
    return plan.repeats and len(plan.electric_rotations) >= _MINUTES_FROM_BUSES
