"""A bus type's charging curve: its points, its chart, and the minutes that a charge takes."""

import math
from collections import Counter

import streamlit as st

from evsp_core.charts.curve import curve_chart
from evsp_core.model.battery import Intake
from evsp_core.model.scenario import BusType
from evsp_core.workspace import bus_edits
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.shell.session import attempting, bind, edit, editing, labelled, workspace

_MAX_POWERS = 3
_ROWS_IN_SIGHT = 5


def show_curve(snapshot: Snapshot, bus: BusType) -> None:
    position = snapshot.problem.scenario.bus_types.index(bus)

    def switch(on: bool) -> None:
        # By position, since a preset may rename the type while its curve is off.
        choice = f"curve of type {position} in {snapshot.timetable_id}"
        earlier = workspace().choices.get(choice, list[tuple[float, float]], [])
        edit(lambda scenario: bus_edits.switch_curve(scenario, bus.name, on, earlier))
        if not on:
            workspace().choices.set(choice, bus.charging_curve)

    curve = bus.charging_curve or ()
    common = Counter(charger.power_kw for charger in snapshot.problem.scenario.chargers).most_common(_MAX_POWERS)
    powers_kw = sorted((kw for kw, _ in common), reverse=True)
    points, chart = st.columns([1, 2])
    with points, st.container(gap="xsmall"):
        st.toggle("Limit power by a curve", bool(curve), **bind(f"curve of {bus.name}", bool(curve), switch, "bus"))
        if curve:
            with st.container(horizontal=True, wrap=False, gap="xsmall"):
                st.caption("Charge (%)", width=100)
                st.caption("At most (kW)", width=100)
            with st.container(gap="xsmall", border=False, height=220 if len(curve) > _ROWS_IN_SIGHT else "content"):
                for number, point in enumerate(curve, 1):
                    _show_point(bus, number, *point)
            add = editing(bus_edits.add_point, bus.name, where="bus")
            st.button("Add a point", icon=":material/add:", type="tertiary", on_click=add)
        else:
            st.caption(
                "Without a curve the bus takes a charger's whole power until it is full. Real batteries slow down."
            )
    with chart, st.container(gap="xsmall"):
        st.plotly_chart(curve_chart(bus, powers_kw), key="curve_chart", config={"displayModeBar": False})
        st.caption("  \n".join(_charging_time(bus, kw) for kw in powers_kw) or "There is no charger yet.")


def _show_point(bus: BusType, number: int, percent: float, kw: float) -> None:
    def change(point: tuple[float, float] | None) -> None:
        with labelled({"charging_curve": "Charging curve:"}):
            edit(lambda scenario: bus_edits.change_point(scenario, bus.name, percent, point))

    with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
        for label, value, take in (
            (f"Charge at point {number} (%)", percent, lambda entered: change((entered, kw))),
            (f"Power at point {number} (kW)", kw, lambda entered: change((percent, entered))),
        ):
            binding = bind(f"{label} of {bus.name}", float(value), take, "bus")
            st.number_input(
                label, value=float(value), step=5.0, format="%g", label_visibility="collapsed", width=100, **binding
            )
        key, remove = f"remove point {percent}", attempting(change, None, where="bus")
        st.button("", key, "Remove this point", remove, icon=":material/delete:", type="tertiary")


def _charging_time(bus: BusType, kw: float) -> str:
    spans = []
    for target in (80, 100):
        if target > bus.reserve_percent:
            minutes = Intake(bus, kw).seconds(bus.reserve_kwh, target / 100 * bus.capacity_kwh) / 60
            spans.append(f"to {target} % " + (f"in **{minutes:,.0f} min**" if math.isfinite(minutes) else "**never**"))
    return f"At {kw:g} kW, from {bus.reserve_percent:g} %: {', '.join(spans)}."
