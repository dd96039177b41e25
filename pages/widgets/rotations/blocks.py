"""Whether electric buses can run today's blocks unchanged."""

from concurrent.futures import Future, wait
from functools import partial

import numpy as np
import streamlit as st
from streamlit.column_config import NumberColumn, TextColumn

from evsp_core.analysis.blocks import report
from evsp_core.analysis.blocks.check import Blocks
from evsp_core.charts.blocks import battery_chart
from evsp_core.charts.style import clock
from evsp_core.exports.spreadsheet_csv import blocks_csv
from evsp_core.workspace.block_check import check_blocks_soon
from evsp_core.workspace.memory import Solved
from pages.widgets.common.text import plain
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import redraw

_PATIENCE_S = 0.5  # a small timetable's verdicts come this soon, and then need no second run


def show_blocks(solved: Solved) -> None:
    box = st.expander("Can we keep today's rotations?", key="blocks", on_change="rerun")
    if not box.open:
        return
    with box:
        state = st.session_state
        if "checked blocks" not in state or state["checked blocks"][0] is not solved.problem:
            state["checked blocks"] = solved.problem, check_blocks_soon(solved.problem)
        check = state["checked blocks"][1]
        if not wait([check], _PATIENCE_S).done:
            _follow(check)
        elif (blocks := check.result()).table.empty:
            st.markdown(plain(report.NO_BLOCKS))
        else:
            _show_summary(blocks, solved)
            _show_table(blocks)


@st.fragment(run_every=0.5)
def _follow(check: Future[Blocks]) -> None:
    if check.done():
        redraw()
    st.markdown(":gray[Checking the blocks…]")


def _show_summary(blocks: Blocks, solved: Solved) -> None:
    is_short = (blocks.table["shortfall_kwh"] > 0).any()
    words, chart = st.columns([11, 9], gap="medium") if is_short else (st.container(), None)
    with words:
        st.markdown(f"**{plain(report.headline(blocks))}** {plain(report.beside_the_plan(solved.plan))}")
        st.markdown("\n".join(f"- {plain(finding)}" for finding in report.findings(blocks)))
        st.caption(plain(" ".join(report.caveats(blocks, solved.problem.scenario))))
        show_file_button("Blocks (CSV)", partial(blocks_csv, blocks), "blocks.csv")
    if chart:
        chart.plotly_chart(battery_chart(blocks.table), key="blocks_chart", config={"displayModeBar": False})


def _show_table(blocks: Blocks) -> None:
    table = blocks.table.assign(is_fine=blocks.table["verdict"] == "runs")
    table = table.sort_values(["is_fine", "shortfall_kwh"], ascending=[True, False], na_position="first", kind="stable")
    table["verdict"] = table["verdict"].map(report.TITLES)
    table[["start_s", "end_s"]] = table[["start_s", "end_s"]].map(clock)
    table["battery_needed_kwh"] = np.ceil(table["battery_needed_kwh"].round(6)).where(table["shortfall_kwh"] > 0)
    shortfall = "The least extra usable energy with which a bus could run the block, at its best depot and chargers."
    columns = {
        "block_id": TextColumn("Block", width=80),
        "verdict": TextColumn("Verdict"),
        "shortfall_kwh": NumberColumn("Short by (kWh)", format="%,.1f", help=shortfall),
        "battery_needed_kwh": NumberColumn("Battery needed (kWh)", format="%,.0f"),
        "lines": TextColumn("Lines", width=110),
        "trips": NumberColumn("Trips", width=50),
        "start_s": TextColumn("From", width=55),
        "end_s": TextColumn("To", width=55),
        "trip_km": NumberColumn("Trips (km)", format="%,.0f"),
    }
    for column, title in {"bus_type": "Type", "depot": "Depot"}.items():
        if table[column][table[column] != ""].nunique() > 1:
            columns[column] = TextColumn(title)
    if (table["reason"] != "").any():
        columns["reason"] = TextColumn("Reason", width=580)
    st.dataframe(table[list(columns)], hide_index=True, column_config=columns, placeholder="")
