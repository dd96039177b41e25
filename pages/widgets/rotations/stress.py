"""The plan replayed on a bad day."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn

from evsp_core.analysis.rotations import energy_curve, events_with_night
from evsp_core.analysis.stress.curve import bad_day_curve, until_empty
from evsp_core.analysis.stress.replay import MOST_STRESS_PERCENT, Bus, Stress, replay
from evsp_core.analysis.stress.report import USUAL_STRESS, answer, in_trouble, margin_in_words, stress_table
from evsp_core.charts.stress import bad_day_chart
from evsp_core.charts.style import clock
from evsp_core.exports.spreadsheet_csv import stress_csv
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.verify import TOLERANCE
from pages.widgets.common.text import plain
from pages.widgets.files.download import show_file_button

_RULES = (
    "The buses keep their trips and charging stops. A bus in need also takes the plugs and power that no other has "
    "booked, but leaves on time rather than finish a charge."
)
_REPEAT_ADVICE = "Charging is timed to bring only what is needed, so plan for the hardest day."


def link_to_stress(plan: Plan) -> dict[str, str]:
    """For the list of checks."""
    return {"Consumption": " &ensp;[Try&nbsp;a&nbsp;bad&nbsp;day](#bad-day)"} if plan.rotations else {}


def show_stress(problem: Problem, plan: Plan) -> None:
    if not plan.rotations:
        return
    st.subheader("Will it hold on a bad day?", anchor="bad-day")
    label = "Replay the plan with more consumption, longer trips or a charger out of order"
    box = st.expander(label, key="stress", on_change="rerun")
    if not box.open:
        return
    with box:
        stress = _ask_for_stress(problem)
        fleet = replay(problem, plan, stress)
        table = stress_table(fleet)
        st.markdown(f"**{plain(answer(stress, table))}**  \n{plain(margin_in_words(problem, plan))}")
        with st.container():
            if len(troubled := in_trouble(table)):
                listing, chart = st.columns(2, gap="medium")
                with listing:
                    number = _choose_bus(troubled, key=f"stress_table {stress}")
                with chart:
                    _show_bus(problem, plan, stress, next(bus for bus in fleet if bus.day.rotation.bus == number))
        st.caption(f"{_RULES} {_REPEAT_ADVICE * plan.repeats}")
        show_file_button("Every bus (CSV)", partial(stress_csv, table), "stress.csv")


def _ask_for_stress(problem: Problem) -> Stress:
    row, names = st.container(horizontal=True), [charger.name for charger in problem.scenario.chargers]

    def percent(label: str, usual: float, key: str) -> float:
        limits = 0.0, float(MOST_STRESS_PERCENT)
        entered = row.number_input(label, *limits, float(usual), 1.0, "%g", key, width=190, persist_state="session")
        return round(entered, 9)

    consumption_percent = percent("More consumption (%)", USUAL_STRESS.consumption_percent, "stress_consumption")
    delay_percent = percent("Longer trips (%)", USUAL_STRESS.delay_percent, "stress_delay")
    charger = row.selectbox(
        "Charger out of order",
        names,
        None,
        placeholder="None",
        key="stress_charger",
        width=300,
        persist_state="session",
    )
    return Stress(consumption_percent, delay_percent, charger if charger in names else None)


def _choose_bus(troubled: pd.DataFrame, key: str) -> int:
    """The bus of the row that was clicked, or else the worst."""
    morning = "What the night leaves missing of the energy that the next rotation should leave with."
    columns = {
        "bus": NumberColumn("Bus", width=45, format="%d"),
        "lowest_percent": NumberColumn("Lowest charge", format="%.1f %%", help="At 0, the battery runs empty."),
        "short_kwh": NumberColumn("Short by", format="%,.1f kWh", help="What it lacks to keep its reserve."),
        "late_min": NumberColumn("Leaves late", format="%,.1f min", help="The delay of its latest departure."),
        "morning_short_kwh": NumberColumn("Short tomorrow", format="%,.1f kWh", help=morning),
        "morning_late_min": NumberColumn("Late tomorrow", format="%,.1f min"),
    }
    troubles = troubled[list(columns)[2:]]
    shown = troubled[list(columns)[:2]].clip(lower=0).join(troubles.where(troubles > 0).dropna(axis=1, how="all"))
    if "fuel" in troubled:
        shown.insert(1, "Fuel", troubled["fuel"].map(str.capitalize))
    st.caption("The worst come first. Click a bus to see its day.")
    cells = st.dataframe(
        shown.reset_index(drop=True),
        hide_index=True,
        column_config=columns,
        height=36 + int(33 * min(len(shown), 8.5)),  # half a row shows that there are more
        row_height=33,
        placeholder="",
        key=key,
        on_select="rerun",
        selection_mode="single-cell",
    ).selection.cells
    return int(shown["bus"].iloc[min(cells[-1][0], len(shown) - 1) if cells else 0])


def _show_bus(problem: Problem, plan: Plan, stress: Stress, bus: Bus) -> None:
    rotation = bus.day.rotation
    if rotation.is_diesel:
        st.markdown(f"**Bus {rotation.bus}** burns diesel, so it has no battery to show. It is only late.")
        return
    alone = replace(plan, rotations=(rotation,))
    own = events_with_night(alone) if plan.repeats else alone.events
    curve, fate = bad_day_curve(bus, problem.layovers, stress.delay_percent), ""
    if bus.lowest_kwh < -TOLERANCE:
        curve = until_empty(curve)
        fate = f" runs empty at {clock(curve['time_s'].iloc[-1])}"
    st.markdown(f"**Bus {rotation.bus}**{fate}")
    chart = bad_day_chart(energy_curve(own), curve, rotation.full_kwh, bus.day.bus.reserve_kwh)
    st.plotly_chart(chart, key="stress_chart", config={"displayModeBar": False})
