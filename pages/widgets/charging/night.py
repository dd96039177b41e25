"""The depots that leave buses short, and the night bus by bus."""

from collections.abc import Sequence

import streamlit as st
from streamlit.column_config import NumberColumn

from evsp_core.analysis.night.depots import Night
from evsp_core.analysis.night.report import REPEAT_ADVICE, schedule_table, verdict
from evsp_core.charts.load import time_of_day
from pages.widgets.common.text import plain


def show_short_nights(nights: Sequence[Night]) -> None:
    short = [night for night in nights if night.short_buses]
    if short:
        findings = [f"**{plain(night.depot)}.** {plain(' '.join(verdict(night)))}" for night in short]
        alert = st.error if any(night.chargers for night in nights) else st.warning
        alert("  \n".join([*findings, plain(REPEAT_ADVICE)]))


def show_schedule(nights: Sequence[Night]) -> None:
    if (box := st.expander("The night, bus by bus", key="schedule", on_change="rerun")).open:
        with box:
            _show_table(nights)


def _show_table(nights: Sequence[Night]) -> None:
    table = schedule_table(nights).sort_values(["missing_kwh", "bus"], ascending=[False, True], kind="stable")
    times = {"arrival_s": "Back", "start_s": "Plugged in", "end_s": "Unplugged", "departure_s": "Leaves"}
    for column in times:
        table[column] = table[column].map(time_of_day, na_action="ignore")
    figures = {"limit_kw": "Power limit (kW)", "kwh_start": "From (kWh)", "kwh_end": "To (kWh)"}
    figures |= {"missing_kwh": "Missing (kWh)"} if table["missing_kwh"].any() else {}
    columns = {"bus": "Bus", "depot": "Depot", "charger": "Charger", **times, "next_bus": "Tomorrow runs"}
    st.dataframe(
        table[[*columns, *figures]],
        hide_index=True,
        placeholder="",
        column_config=columns | {column: NumberColumn(title, format="%.1f") for column, title in figures.items()},
    )
