"""Whether each depot can fill its buses overnight, and at what peak."""

from collections.abc import Sequence

import streamlit as st
from streamlit.column_config import NumberColumn

from evsp_core.analysis.night.depots import Night
from evsp_core.analysis.night.report import day_peak, energy, fewer_plugs, schedule_table, verdict
from evsp_core.charts.load import night_chart, time_of_day
from pages.widgets.common.text import plain


def show_nights(nights: Sequence[Night], supposed: dict[str, Night]) -> None:
    st.subheader("The night", anchor="night")
    st.caption(
        "Each bus has from its return until the same rotation starts next day. Spreading needs chargers whose power "
        "can be limited. With fewer plugs than buses, someone has to move the buses during the night."
    )
    for number, night in enumerate(nights):
        _show_depot(night, night if night.has_charger else supposed[night.depot], f"night_chart_{number}")
    if any(night.missing_plugs for night in nights):
        st.page_link("pages/plan.py", label="Add plugs on the Plan page", icon=":material/map:")
    scheduled = any(night.spread.sessions for night in nights)
    if scheduled and (box := st.expander("The spread schedule, bus by bus", key="schedule", on_change="rerun")).open:
        with box:
            _show_schedule(nights)


def _show_depot(night: Night, drawn: Night, key: str) -> None:
    words, chart = st.columns([9, 11], gap="medium") if drawn.spread.sessions else (st.container(), None)
    finding, *remedies = map(plain, [*verdict(night), fewer_plugs(night)])
    alert = words.success if night.all_full else words.error if night.has_charger else words.warning
    alert(f"**{plain(night.depot)}.** {finding}\n\n{' '.join(remedies)}")
    if chart:
        if drawn is not night:
            words.markdown(f"**If every bus had a plug of {drawn.charger.power_kw:,g} kW here:**")
        words.markdown(_side_by_side(drawn))
        if note := day_peak(drawn):
            words.caption(note)
        figure = night_chart(drawn.on_arrival.load, drawn.spread.load)
        chart.plotly_chart(figure, key=key, config={"displayModeBar": False})


def _side_by_side(night: Night) -> str:
    """A Markdown table."""
    both = night.on_arrival, night.spread
    rows = {
        "Peak": [f"{schedule.peak_kw:,.0f} kW" for schedule in both],
        "Most plugs in use": [f"{schedule.load['plugs'].max():,}" for schedule in both],
    }
    if any(night.on_arrival.missing_kwh):
        rows["Buses not full"] = [f"{schedule.short_buses:,}" for schedule in both]
        rows["Energy missing"] = [energy(sum(schedule.missing_kwh)) for schedule in both]
    lines = (f"| {title} | {' | '.join(cells)} |" for title, cells in rows.items())
    return "\n".join(["| | Charging on arrival | Spread out |", "| --- | --: | --: |", *lines])


def _show_schedule(nights: Sequence[Night]) -> None:
    table = schedule_table(nights).sort_values(["missing_kwh", "bus"], ascending=[False, True], kind="stable")
    times = {"arrival_s": "Back", "start_s": "Plugged in", "end_s": "Unplugged", "departure_s": "Leaves"}
    for column in times:
        table[column] = table[column].map(time_of_day, na_action="ignore")
    figures = {"limit_kw": "Power limit (kW)", "kwh_start": "From (kWh)", "kwh_end": "To (kWh)"}
    figures["missing_kwh"] = "Missing (kWh)"
    columns = {"bus": "Bus", "depot": "Depot", "charger": "Charger", **times}
    st.dataframe(
        table[[*columns, *figures]],
        hide_index=True,
        placeholder="",
        column_config=columns | {column: NumberColumn(title, format="%.1f") for column, title in figures.items()},
    )
