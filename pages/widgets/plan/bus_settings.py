"""The bus's figures beside the map, and the switch for its rarer settings, which open above the map."""

from functools import partial

import streamlit as st

from evsp_core.model.energy_words import energy_in_brief
from evsp_core.model.problem import line_notices
from evsp_core.workspace import edits
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.number_field import show_number
from pages.widgets.common.text import plain
from pages.widgets.plan.bus_types import choose_type, chosen_type, show_bus_types
from pages.widgets.plan.curve import show_curve
from pages.widgets.plan.energy import show_energy
from pages.widgets.plan.fuels import show_electric_buses
from pages.widgets.plan.presets import show_presets
from pages.widgets.shell.session import bind, current_units, edit, show_refusal

_EDITORS = ("Presets", "Energy", "Charging curve", "Bus types")
_FIGURES = [
    ("battery_kwh", "Battery", "kWh", 10.0),
    ("consumption_kwh_per_km", "Consumption", "kWh/km", 0.1),
    ("reserve_percent", "Reserve", "%", 5.0),
]


def show_bus_figures(snapshot: Snapshot) -> None:
    scenario, bus, units = snapshot.problem.scenario, chosen_type(snapshot), current_units()
    with st.container(gap="xsmall"):
        show_electric_buses(snapshot, "Electric buses", "")
        with st.container():
            if len(names := [other.name for other in scenario.bus_types]) > 1:
                row = st.container(horizontal=True, wrap=False, vertical_alignment="center")
                row.markdown("Bus type", width="stretch")
                binding = bind("bus_type", bus.name, choose_type)
                row.selectbox(
                    "Bus type", names, names.index(bus.name), label_visibility="collapsed", width=200, **binding
                )
        for field, label, unit, step in _FIGURES:
            change = partial(_change, bus.name, field)
            show_number(label, field, getattr(bus, field), step, change, "", bus.name, 140, units.measure(unit))
        # The browser remembers a choice by its label, so a label that changed would close the editor.
        st.pills("More about the bus", _EDITORS, key="bus_editor", label_visibility="collapsed", width="stretch")
        with st.container():  # always, so that what follows keeps its state
            if brief := " · ".join(energy_in_brief(bus) + ["power limited by a curve"] * bool(bus.charging_curve)):
                st.caption(plain(brief[0].upper() + brief[1:]))
        for notice in line_notices(snapshot.timetable, scenario):
            st.caption(f":orange[{plain(notice)}]")


def show_bus_editor(snapshot: Snapshot) -> None:
    """The editor that is switched on, if any. It stands where the fleet figure stays in sight."""
    if (editor := st.session_state.get("bus_editor")) not in _EDITORS:
        return
    bus, several = chosen_type(snapshot), len(snapshot.problem.scenario.bus_types) > 1
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            whose = f" of {plain(bus.name)}" if several and editor in ("Energy", "Charging curve") else ""
            st.markdown(f"**{editor}{whose}**", width="stretch")
            close = partial(st.session_state.update, bus_editor=None)
            st.button("Close", icon=":material/close:", type="tertiary", on_click=close)
        show_refusal("bus")
        if editor == "Presets":
            show_presets(snapshot, bus)
        elif editor == "Energy":
            show_energy(snapshot, bus)
        elif editor == "Charging curve":
            show_curve(snapshot, bus)
        else:
            show_bus_types(snapshot)


def _change(name: str, field: str, value: float) -> None:
    edit(lambda scenario: edits.change_bus(scenario, {field: value}, name))
