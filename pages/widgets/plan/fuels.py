"""The controls of a mixed fleet: a switch among the operating rules, and the number of electric buses."""

import streamlit as st

from evsp_core.exports.settings_in_words import fuel_rule
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.number_field import show_number
from pages.widgets.shell.session import bind, edit

_ALL_ELECTRIC = "Every bus is electric. Switch this on to plan a few electric buses beside diesel ones."


def show_mixed_fleet(snapshot: Snapshot) -> None:
    """It starts with half the fleet electric."""
    scenario, half = snapshot.problem.scenario, snapshot.solved.plan.buses // 2 if snapshot.solved else 0
    is_mixed = scenario.electric_buses is not None

    def switch(on: bool) -> None:
        _set(max(1, half) if on else None)

    st.toggle("Mixed fleet with diesel", is_mixed, **bind("mixed_fleet", is_mixed, switch, "rules"))
    show_electric_buses(snapshot, "Buses that may be electric", "rules")
    st.caption(fuel_rule(scenario) or _ALL_ELECTRIC)


def show_electric_buses(snapshot: Snapshot, label: str, where: str) -> None:
    """Only for a mixed fleet."""
    with st.container():  # always, so that what follows keeps its state
        if (electric := snapshot.problem.scenario.electric_buses) is not None:
            show_number(label, "electric_buses", electric, 1, _set, where, where or "fleet", 140)


def _set(electric: float | None) -> None:
    edit(lambda scenario: scenario.changed(electric_buses=electric))
