"""The plan beside today's blocks, and whether electric buses can run those unchanged."""

from concurrent.futures import Future, wait
from functools import partial

import numpy as np
import streamlit as st
from streamlit.column_config import NumberColumn, TextColumn
from streamlit.delta_generator import DeltaGenerator

from evsp_core.analysis.blocks import report
from evsp_core.analysis.blocks.beside import (
    beside_in_words,
    beside_today,
    definitions,
    doubts_about_today,
    share_in_words,
)
from evsp_core.analysis.blocks.check import Blocks
from evsp_core.analysis.margin import MOST_PERCENT
from evsp_core.charts.blocks import battery_chart
from evsp_core.charts.style import clock
from evsp_core.exports.spreadsheet_csv import blocks_csv
from evsp_core.model.plan import Plan
from evsp_core.model.tidiness import tidiness_of
from evsp_core.workspace.block_check import check_blocks_soon
from evsp_core.workspace.memory import Solved
from pages.widgets.common.text import plain
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import current_units, redraw

_PATIENCE_S = 0.5  # a small timetable's verdicts come this soon, and then need no second run


def show_blocks_line(solved: Solved) -> DeltaGenerator:
    """For the head of the page. `show_blocks` fills the slot again once the verdicts are in."""
    slot = st.empty()
    if solved.problem.timetable.has_blocks:
        check = _check_of(solved)
        _fill_line(slot, solved, check.result() if check.done() else None)
    return slot


def show_blocks(solved: Solved, plan: Plan, line: DeltaGenerator) -> None:
    """`plan` is the managed one."""
    problem = solved.problem
    with st.container(key="blocks"):
        st.subheader("Can we keep today's rotations?", anchor="today")
        words, figures = st.columns(2, gap="large")
        if not (table := beside_today(problem, plan)).empty:
            figures.container(key="beside_today").table(beside_in_words(table, current_units()), border="horizontal")
            figures.caption(plain(" ".join([*definitions(problem), *doubts_about_today(problem, plan)])))
        if not problem.timetable.has_blocks:
            words.markdown(plain(report.NO_BLOCKS))
        elif not wait([check := _check_of(solved)], _PATIENCE_S).done:
            with words:
                _follow(check)
        else:
            _fill_line(line, solved, blocks := check.result())
            with words:
                _show_summary(blocks, solved)
            is_short = (blocks.table["shortfall_kwh"] > 0).any()
            listing, chart = st.columns([7, 3], gap="medium") if is_short else (st.container(), None)
            with listing:
                _show_table(blocks)
            if chart:
                chart.plotly_chart(battery_chart(blocks.table), key="blocks_chart", config={"displayModeBar": False})


def _check_of(solved: Solved) -> Future[Blocks]:
    state = st.session_state
    if "checked blocks" not in state or state["checked blocks"][0] is not solved.problem:
        state["checked blocks"] = solved.problem, check_blocks_soon(solved.problem)
    return state["checked blocks"][1]


def _fill_line(slot: DeltaGenerator, solved: Solved, blocks: Blocks | None) -> None:
    found, runs = tidiness_of(solved.problem.timetable, solved.plan), ":gray[being checked…]"
    if blocks:
        runs = f"**{blocks.count('runs'):,} of {len(blocks.table):,}** can run unchanged, "
        runs += f"with **{report.km_share(blocks)}** of the {current_units().distance_word}."
    kept = f" This plan keeps **{share_in_words(found.kept_percent)}** of their connections." * bool(found.connections)
    slot.markdown(f"Today's blocks: {runs}{kept} [Compare with today](#today)")


@st.fragment(run_every=0.5)
def _follow(check: Future[Blocks]) -> None:
    if check.done():
        redraw()
    st.markdown(":gray[Checking the blocks…]")


def _show_summary(blocks: Blocks, solved: Solved) -> None:
    headline = report.headline(blocks)
    rest = f"{report.answer(blocks, current_units()).removeprefix(headline)} {report.beside_the_plan(solved.plan)}"
    st.markdown(f"**{plain(headline)}** {plain(rest)}")
    st.markdown("\n".join(f"- {plain(finding)}" for finding in report.findings(blocks)))
    st.caption(plain(" ".join(report.caveats(blocks, solved.problem.scenario))))
    show_file_button("Blocks (CSV)", partial(blocks_csv, blocks), "blocks.csv")


def _show_table(blocks: Blocks) -> None:
    table, units = blocks.table.assign(is_fine=blocks.table["verdict"] == "runs"), current_units()
    table["trip_km"] = table["trip_km"] / units.km_a_unit
    order = {"is_fine": True, "shortfall_kwh": False, "margin_percent": True}
    table = table.sort_values(list(order), ascending=list(order.values()), na_position="first", kind="stable")
    table["verdict"] = table["verdict"].map(report.TITLES)
    table[["start_s", "end_s"]] = table[["start_s", "end_s"]].map(clock)
    table["battery_needed_kwh"] = np.ceil(table["battery_needed_kwh"].round(6)).where(table["shortfall_kwh"] > 0)
    shortfall = "The least extra usable energy with which a bus could run the block, at its best depot and chargers."
    spare = "With this much less usable energy, a bus could still run the block."
    margin = f"The most extra consumption with which a bus can run the block, up to {MOST_PERCENT} %."
    columns = {
        "block_id": TextColumn("Block", width=80),
        "verdict": TextColumn("Verdict"),
        "shortfall_kwh": NumberColumn("Short by (kWh)", format="%,.1f", help=shortfall),
        "battery_needed_kwh": NumberColumn("Battery needed (kWh)", format="%,.0f"),
        "spare_kwh": NumberColumn("To spare (kWh)", format="%,.1f", help=spare),
        "margin_percent": NumberColumn("Margin (%)", format="%.1f", help=margin),
        "lines": TextColumn("Lines", width=110),
        "trips": NumberColumn("Trips", width=50),
        "start_s": TextColumn("From", width=55),
        "end_s": TextColumn("To", width=55),
        "trip_km": NumberColumn(f"Trips ({units.distance_unit})", format="%,.0f"),
    }
    for column, title in {"bus_type": "Type", "depot": "Depot"}.items():
        if table[column][table[column] != ""].nunique() > 1:
            columns[column] = TextColumn(title)
    if (table["reason"] != "").any():
        columns["reason"] = TextColumn("Reason", width=580)
    st.dataframe(table[list(columns)], hide_index=True, column_config=columns, placeholder="")
