"""Example figures for the bus and the chargers."""

import streamlit as st

from evsp_core.model import presets
from evsp_core.model.scenario import BusType, Scenario
from evsp_core.workspace import bus_edits
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain
from pages.widgets.plan.energy import show_temperature
from pages.widgets.shell.session import current_units, editing

_CONCEPTS: dict[presets.Concept, str] = {"depot": "At the depot", "terminus": "At termini"}
_WITH_FEET = {"12 m": "12 m (40 ft)", "18 m": "18 m (60 ft)"}


def show_presets(snapshot: Snapshot, chosen: BusType) -> None:
    types, units = snapshot.problem.scenario.bus_types, current_units()
    with st.container(horizontal=True):
        sizes: dict[str, presets.Size] = {
            bus.name: st.segmented_control(
                f"Size of {plain(bus.name)}" if len(types) > 1 else "Size",
                presets.SIZES,
                default="18 m" if bus.heated_length_m > 15 else "12 m",
                required=True,
                format_func=_WITH_FEET.__getitem__ if units.miles else str,
                key=f"preset size {bus.name} in {units.distance_unit}",
                persist_state="session",
            )
            for bus in types
        }
        concept: presets.Concept = st.segmented_control(
            "Charging",
            list(_CONCEPTS),
            default="terminus",
            required=True,
            format_func=_CONCEPTS.__getitem__,
            key="preset_concept",
            persist_state="session",
        )
        show_temperature(snapshot, chosen)
    others = "no others" if concept == "depot" else f"{presets.PLUG_KW['terminus']:g} kW at all others"
    label = f"Change the chargers too: {presets.PLUG_KW['depot']:g} kW on every depot, and {others}"
    with_chargers = st.checkbox(label, key="preset_chargers")

    def change(scenario: Scenario) -> Scenario:
        scenario = bus_edits.apply_preset(scenario, sizes, concept)
        return bus_edits.apply_preset_chargers(scenario, concept) if with_chargers else scenario

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Apply preset", type="primary", on_click=editing(change, where="bus"))
        st.markdown(
            " · ".join(
                f"{size}: **{presets.BATTERY_KWH[concept][size]:g} kWh**, "
                f"**{units.consumption.words(presets.MILD_KWH_PER_KM[size])}** on a mild day"
                for size in dict.fromkeys(sizes.values())
            )
        )
    sources = " ".join(
        f"{what}: " + ", ".join(f"[{name.split('/')[1]}](https://github.com/{name})" for name in repositories) + "."
        for what, repositories in presets.SOURCES.items()
    )
    st.caption(
        "Set the temperature of your hardest day, which adds heating or cooling. "
        f"Example inputs from German planning tools, not a maker's figures; edit them afterwards. {sources}"
    )
