"""The Gantt chart a page at a time, with the whole fleet beside it. It keeps the chosen bus in `session_state.bus`."""

import math
from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from evsp_core.analysis.rotations import Order, charge_grid, ordered_buses
from evsp_core.charts.gantt import gantt_chart
from evsp_core.charts.overview import overview_chart
from pages.widgets.shell.session import current_units, workspace

PAGE_SIZE = 25
_ORDERS: dict[Order, str] = {"start": "Earliest first", "lowest charge": "Lowest charge first"}
_TOOLS = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]]}


def show_gantt(timetable_id: int, events: pd.DataFrame, lines: Sequence[str]) -> list[int]:
    """Draw the controls and charts, and return the buses that pass the filter, in the chosen order."""
    state = st.session_state
    controls = st.container(horizontal=True, vertical_alignment="center")
    order = controls.segmented_control(
        "Sort buses",
        list(_ORDERS),
        default="start",
        required=True,
        format_func=_ORDERS.__getitem__,
        key="gantt_order",
        on_change=_start_over,
        label_visibility="collapsed",
        persist_state="session",
    )
    fleet, filters = events, 0
    for column, noun in (("fuel", "fuel"), ("bus_type", "bus type"), ("depot", "depot")):
        if column in events and events[column].nunique() > 1:
            filters += 1
            names, key = sorted(fleet[column].unique()), f"gantt_{column}"
            only = controls.selectbox(
                f"Only one {noun}",
                names,
                None,
                str.capitalize if column == "fuel" else str,
                placeholder=f"All {noun}s",
                key=key,
                on_change=_start_over,
                label_visibility="collapsed",
                width=170,
                persist_state="session",
            )
            fleet = fleet[fleet[column] == only] if only in names else fleet
    served = set(fleet["line"][fleet["kind"] == "trip"])
    wanted = controls.multiselect(
        "Only buses on these lines",
        [line for line in lines if line in served],
        format_func=lambda line: f"Line {line}" if line else "No line",
        placeholder="All lines",
        key="gantt_lines",
        on_change=_start_over,
        label_visibility="collapsed",
        width=200,
        persist_state="session",
    )
    wanted = [line for line in wanted if line in served]
    buses = ordered_buses(fleet, order or "start", wanted)
    pages = math.ceil(len(buses) / PAGE_SIZE)
    choice = f"bus in {timetable_id}"
    if "bus" not in state and (earlier := workspace().choices.get(choice, int, 0)) in buses:
        state.bus = earlier
        turn_to_chosen_bus(buses)
    if state.get("bus") not in buses:
        state.bus = buses[0]
    workspace().choices.set(choice, int(state.bus))
    if state.get("gantt_page", 1) > pages:
        state.gantt_page = 1
    by_line = controls.toggle("Colour by line", key="gantt_by_line", persist_state="session")
    if not filters or pages == 1:  # else the row is full
        controls.caption("Click a trip to see its bus's day below.", width="stretch")
    page = controls.pagination(pages, key="gantt_page", width=45 * (min(pages, 7) + 2)) - 1 if pages > 1 else 0
    shown = buses[page * PAGE_SIZE : (page + 1) * PAGE_SIZE]

    detail = st.container()
    if pages > 1:
        overview, detail = detail.columns([1, 5], gap="small")
        overview.plotly_chart(
            overview_chart(charge_grid(events, buses), page, PAGE_SIZE),
            key="overview",
            on_select=_turn_to_clicked_page,
            selection_mode="points",
            config={"displayModeBar": False},
        )
    detail.plotly_chart(
        gantt_chart(
            events, shown, state.bus, wanted, rows=min(len(buses), PAGE_SIZE), by_line=by_line, units=current_units()
        ),
        key="gantt",
        on_select=partial(_choose_clicked_bus, shown),
        selection_mode="points",
        config=_TOOLS,
    )
    return buses


def turn_to_chosen_bus(buses: list[int]) -> None:
    st.session_state.gantt_page = buses.index(st.session_state.bus) // PAGE_SIZE + 1


def _start_over() -> None:
    st.session_state.update(gantt_page=1, bus=None)


def _choose_clicked_bus(shown: list[int]) -> None:
    for point in st.session_state.gantt.selection.points[-1:]:
        st.session_state.bus = shown[min(point["y"], len(shown) - 1)]


def _turn_to_clicked_page() -> None:
    for point in st.session_state.overview.selection.points[-1:]:
        st.session_state.gantt_page = point["point_index"] + 1
