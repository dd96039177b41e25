"""What a bus uses beyond its consumption, and what its battery still holds."""

from functools import partial

import streamlit as st

from evsp_core.model.climate import MILD_C
from evsp_core.model.scenario import BusType
from evsp_core.model.timetable import sorted_lines
from evsp_core.model.units import Measure, Units
from evsp_core.model.wording import counted
from evsp_core.workspace import bus_edits, edits
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.number_field import refusing_in
from pages.widgets.common.text import plain
from pages.widgets.shell.session import attempt, attempting, bind, current_units, edit, editing, labelled

_LABELS = {
    "temperature_c": "Temperature (°C)",
    "auxiliary_kw": "Heating or cooling (kW)",
    "length_m": "Bus length (m)",
    "battery_health_percent": "Battery health (%)",
}
_WIDTH = 150
_LINES_IN_SIGHT = 4


def show_energy(snapshot: Snapshot, bus: BusType) -> None:
    units = current_units()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        show_temperature(snapshot, bus)
        _show_figure(bus, "length_m", bus.heated_length_m, 1)
        _show_figure(bus, "auxiliary_kw", bus.auxiliary_kw, 1)
        switch = bind(f"fuel heater of {bus.name}", bus.fuel_heater, partial(_change, bus, "fuel_heater"), "bus")
        st.checkbox("Fuel heater", bus.fuel_heater, **switch)
    st.caption(_about_heating(bus, units))
    with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
        _show_figure(bus, "battery_health_percent", bus.battery_health_percent, 5)
        st.caption(
            f"The battery holds **{bus.capacity_kwh:,.0f} kWh**, and {bus.usable_kwh:,.0f} kWh are above the reserve. "
            "At the end of its life, 80&nbsp;% is usual."
        )
    _show_lines(snapshot, bus, units.consumption)


def show_temperature(snapshot: Snapshot, bus: BusType) -> None:
    """It shows that of `bus`, and sets that of every type."""

    def take(temperature_c: float | None) -> None:
        with labelled(_LABELS):
            edit(lambda scenario: bus_edits.set_temperature(scenario, temperature_c))

    several = len(snapshot.problem.scenario.bus_types) > 1
    row = st.container(horizontal=True, wrap=False, vertical_alignment="bottom", gap="xxsmall", width="content")
    row.number_input(
        _LABELS["temperature_c"],
        value=bus.temperature_c,
        step=5.0,
        format="%g",
        placeholder="not set",
        help="Outside, all day long." + (" It is set for every bus type." if several else ""),
        width=_WIDTH,
        **bind("temperature", bus.temperature_c, take, "bus"),
    )
    if bus.temperature_c is not None:
        row.button("Clear", "clear temperature", on_click=attempting(take, None, where="bus"), type="tertiary")


def _about_heating(bus: BusType, units: Units) -> str:
    if bus.temperature_c is None:
        return (
            "Give a temperature, and the kW follow from it, the length and the heater. Or type your own kW. "
            "Either comes on top of the consumption, which should then be that of a mild day."
        )
    if not bus.auxiliary_kw:
        return "This is a mild day, which needs no heating or cooling beyond what the consumption includes."
    mild, unit = bus.consumption_kwh_per_km * units.consumption.scale, units.consumption.unit
    slow, fast = (
        f"**{mild + bus.auxiliary_kw / speed:.2f} {unit}** at {speed} {units.speed.unit}"
        for speed in ((8, 15) if units.miles else (12, 25))
    )
    return (
        f"{'Heating' if bus.temperature_c < MILD_C else 'Cooling'} comes on top of a mild day's consumption. "
        f"In all, the bus uses {slow} and {fast}. Typing your own kW clears the temperature."
    )


def _change(bus: BusType, field: str, value: float) -> None:
    with labelled(_LABELS):
        edit(lambda scenario: edits.change_bus(scenario, {field: value}, bus.name))


def _show_figure(bus: BusType, field: str, value: float, step: float) -> None:
    binding = bind(f"{field} of {bus.name}", float(value), lambda typed: _change(bus, field, round(typed, 9)), "bus")
    st.number_input(_LABELS[field], value=float(value), step=float(step), format="%g", width=_WIDTH, **binding)


def _show_lines(snapshot: Snapshot, bus: BusType, measure: Measure) -> None:
    scenario, state, own = snapshot.problem.scenario, st.session_state, bus.consumption_by_line
    free = [line for line in snapshot.timetable.lines if line not in own and scenario.bus_type_of(line) == bus]
    key = f"line consumption of {bus.name} in {measure.unit}"

    def add() -> None:
        if attempt(_set_lines, bus, state["lines to set"], state[key], measure, where="bus"):
            state["lines to set"] = []

    with st.form("line consumption", border=False):
        row = st.container(horizontal=True, wrap=False, vertical_alignment="bottom")
        label = "Lines with a consumption of their own"
        row.multiselect(label, free, format_func=_line, key="lines to set", placeholder="Choose lines…")
        figure = float(measure.shown(bus.consumption_kwh_per_km))
        row.number_input(f"Their {measure.unit}", value=figure, step=0.1, format="%g", key=key, width=_WIDTH)
        row.form_submit_button("Add", icon=":material/add:", on_click=add)
    if own:
        with st.container(gap="xsmall", border=False, height=180 if len(own) > _LINES_IN_SIGHT else "content"):
            for line in sorted_lines(own):
                _show_line(bus, line, measure)
    if given := int(snapshot.problem.timetable.given_kwh.count()):
        st.caption(f"The trips table gives the energy of {counted(given, 'trip')}, in place of distance × consumption.")


def _show_line(bus: BusType, line: str, measure: Measure) -> None:
    label, value = f"{plain(_line(line))} ({measure.unit})", measure.shown(bus.consumption_by_line[line])
    binding = bind(f"line {line} of {bus.name}", value, lambda typed: _set_lines(bus, [line], typed, measure), "bus")
    remove = editing(bus_edits.set_line_consumption, bus.name, [line], None, where="bus")
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.markdown(label, width=_WIDTH)
        st.number_input(
            label, value=value, step=0.1, format="%g", label_visibility="collapsed", width=_WIDTH, **binding
        )
        st.button("Remove", f"remove line {line}", on_click=remove, icon=":material/delete:", type="tertiary")


def _set_lines(bus: BusType, lines: list[str], typed: float, measure: Measure) -> None:
    kwh_per_km = measure.stored(round(typed, 9), [bus.consumption_kwh_per_km])
    labels = {f"consumption_by_line, {line}": f"Consumption on {_line(line)}" for line in lines}
    with labelled(labels), refusing_in(measure, "consumption_by_line"):
        edit(lambda scenario: bus_edits.set_line_consumption(scenario, bus.name, lines, kwh_per_km))


def _line(line: str) -> str:
    return f"Line {line}" if line else "No line"
