"""One bus's day: its figures, energy curve, path and events."""

import math

import pandas as pd
import streamlit as st

from evsp_core.analysis.rotations import bus_totals, event_table
from evsp_core.charts.bus_path import bus_legs
from evsp_core.charts.energy import energy_chart
from evsp_core.charts.style import clock
from evsp_core.model.plan import Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.wording import counted
from pages.widgets.common.maps import show_path_map
from pages.widgets.common.text import plain
from pages.widgets.rotations.gantt import turn_to_chosen_bus
from pages.widgets.shell.session import current_units

_MAP_PX = 300


def show_bus(problem: Problem, plan: Plan, events: pd.DataFrame, buses: list[int]) -> None:
    """Let the planner pick one of `buses`, and show it."""
    heading = st.container(horizontal=True, vertical_alignment="center")
    bus = heading.selectbox(
        "Bus",
        sorted(buses),
        format_func="Bus {}".format,
        key="bus",
        on_change=turn_to_chosen_bus,
        args=(buses,),
        label_visibility="collapsed",
        width=140,
    )
    own = events[events["bus"] == bus]
    totals = bus_totals(own).iloc[0]
    scenario, units = problem.scenario, current_units()
    rotation = next(rotation for rotation in plan.rotations if rotation.bus == bus)
    bus_type = next(bus_type for bus_type in scenario.bus_types if bus_type.name == rotation.bus_type)
    about = [(rotation.bus_type, scenario.bus_types), (rotation.depot, scenario.depots)]
    eve = " (the evening before)" if totals["start_s"] < 0 else ""
    heading.markdown(
        f"**{rotation.fuel.capitalize()}** · " * bool(plan.diesel)
        + "".join(f"**{plain(name)}** · " for name, among in about if len(among) > 1)
        + f"Out from **{clock(totals['start_s'])}**{eve} to **{clock(totals['end_s'])}** · "
        f"{counted(int(totals['trips']), 'trip')} · "
        f"{units.distance(totals['km'])}, of which {units.distance(totals['deadhead_km'])} deadhead"
        + ("" if rotation.is_diesel else _battery_in_words(rotation, totals))
        + _tomorrow_in_words(rotation)
    )
    path, height = st.container(), _MAP_PX
    if not rotation.is_diesel:
        curve, path = path.columns(2)
        chart = energy_chart(own, rotation.full_kwh, bus_type.reserve_kwh)
        curve.plotly_chart(chart, key="energy", config={"displayModeBar": False})
        height = chart.layout.height
    with path:
        show_path_map(problem, bus_legs(problem, rotation), height=height)
    tenths = st.column_config.NumberColumn(format="%.1f")
    st.dataframe(
        event_table(own, units),
        hide_index=True,
        key="events",
        placeholder="",
        column_config={
            f"Distance ({units.distance_unit})": tenths,
            "Energy (kWh)": st.column_config.NumberColumn(format="%+.1f"),
            "Power limit (kW)": tenths,
            "Charge after": st.column_config.ProgressColumn(format="%.0f %%", min_value=0, max_value=100, color="blue"),
        },
    )


def _battery_in_words(rotation: Rotation, totals: pd.Series) -> str:
    waited_s = totals["waited_s"]
    return (
        f" · {totals['used_kwh']:,.0f} kWh used · {counted(int(totals['charging_stops']), 'charging stop')} · "
        f"lowest charge **{totals['lowest_percent']:z.0f} %**"
        + (f" · waits {math.ceil(waited_s / 60):,} min for plugs" if waited_s else "")
        + _night_in_words(rotation)
    )


def _night_in_words(rotation: Rotation) -> str:
    kwh, percent = rotation.morning_kwh - rotation.events[-1].kwh_end, 100 * rotation.morning_kwh / rotation.full_kwh
    night = f"takes {kwh:,.0f} kWh at night, up to {percent:.0f} %" if rotation.night else "does not charge at night"
    if rotation.next_bus is None:
        return f" · {night}"
    return f" · leaves with {100 * rotation.battery_kwh / rotation.full_kwh:.0f} % · {night}"


def _tomorrow_in_words(rotation: Rotation) -> str:
    if rotation.next_bus is None:
        return ""
    tomorrow = "the same rotation" if rotation.next_bus == rotation.bus else f"the rotation of bus {rotation.next_bus}"
    return f" · tomorrow runs **{tomorrow}**"
