"""The chargers' figures as a table, and one charger's day beside it."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn, ProgressColumn, TextColumn

from evsp_core.analysis.night.depots import Night
from evsp_core.analysis.sites import ALWAYS_FULL_PERCENT, OVERBOOKED, Charging
from evsp_core.charts.load import site_chart
from evsp_core.charts.style import BLUE
from evsp_core.model.wording import counted, first_of
from pages.widgets.common.text import plain

_FINDINGS = {
    "overbooked": ("red", "Overbooked", OVERBOOKED),
    "always full": (
        "orange",
        "Always full",
        f"All plugs are taken for {ALWAYS_FULL_PERCENT} % of service hours or more.",
    ),
    "unused": ("gray", "Unused", "No bus charges there in this plan."),
}
_ALL = ""  # no charger can have this name


def show_chargers(found: Charging) -> None:
    sites = found.sites.assign(kwh=found.sites["day_kwh"] + found.sites["night_kwh"])
    sites = sites.sort_values("kwh", ascending=False, kind="stable", ignore_index=True)
    _show_totals(sites, found.total)
    for finding, (colour, title, meaning) in _FINDINGS.items():
        if names := sites["charger"][sites["finding"] == finding].tolist():
            st.markdown(f":{colour}-badge[{title}] {plain(first_of(names, 5))}. :gray[{meaning}]")
    table, chart = st.columns([11, 9], gap="medium")
    with table:
        _show_table(sites, found.nights)
        for group, peak_kw in found.shared_peaks_kw.items():
            st.caption(f"{plain(first_of(list(group), 4))} stand in one place, with a joint peak of {peak_kw:,.0f} kW.")
    with chart:
        _show_chart(found, sites)


def _show_totals(sites: pd.DataFrame, total: pd.DataFrame) -> None:
    row = st.container(horizontal=True, border=True, vertical_alignment="center", gap="large")
    used = f"{(sites['finding'] != 'unused').sum():,} of {len(sites):,}"
    peak_help = "The most that all chargers draw in the same instant. Each site's own peak is in the table."
    row.metric("Chargers in use", used, width="content")
    row.metric("Charged by day", f"{sites['day_kwh'].sum():,.0f} kWh", width="content")
    row.metric("Charged at night", f"{sites['night_kwh'].sum():,.0f} kWh", width="content")
    row.metric("Peak of all chargers", f"{total['kw'].max():,.0f} kW", help=peak_help, width="content")
    row.markdown("[See the night](#night)", width="stretch")


def _show_table(sites: pd.DataFrame, nights: Sequence[Night]) -> None:
    def choose() -> None:
        for row, _ in st.session_state.site_table.selection.cells[-1:]:
            st.session_state.site = sites["charger"][min(row, len(sites) - 1)]

    columns = {
        "charger": TextColumn("Charger", width=165),
        "plugs": NumberColumn("Plug limit", width=76),
        "peak_plugs": NumberColumn("Most in use", width=90, help="The most plugs that are held at once."),
        "peak_kw": NumberColumn("Peak (kW)", width=80, format="%,.0f", help="The grid connection to order."),
        "kwh": NumberColumn("Energy (kWh)", width=100, format="%,.0f", help="In 24 hours, the night included."),
        "utilisation_percent": ProgressColumn(
            "Utilisation",
            width=120,
            format="%.0f %%",
            min_value=0,
            max_value=100,
            color=BLUE,
            help="The share of 24 hours for which its plugs are held; without a limit, those in use.",
        ),
    }
    st.dataframe(
        sites[list(columns)],
        hide_index=True,
        column_config=columns,
        placeholder="no limit",
        height=36 + int(33 * min(len(sites), 10.5)),  # half a row shows that there are more
        row_height=33,
        key="site_table",
        on_select=choose,
        selection_mode="single-cell",
    )
    unlimited = sites["plugs"].isna().any()
    advice = " *Most in use* is what this schedule holds at once." if unlimited else ""
    if any(night.enough_plugs != night.spread.load["plugs"].max() for night in nights):
        advice += " [The night](#night) says how many plugs a depot needs, and the cost counts those."
    spread = ", if the night's charging is spread out" if sites["night_kwh"].any() else ""
    st.caption(f"The peak is the grid connection to order{spread}.{advice}")


def _show_chart(found: Charging, sites: pd.DataFrame) -> None:
    names = sites["charger"].tolist()
    choices = [*names, _ALL] if len(names) > 1 else names
    if st.session_state.get("site") not in choices:
        st.session_state.site = names[0]
    name = st.selectbox(
        "Charger to show",
        choices,
        format_func=lambda name: name or "All chargers together",
        key="site",
        label_visibility="collapsed",
        persist_state="session",
    )
    load, plugs, facts = found.total, None, ""
    if name:
        site = sites.iloc[names.index(name)]
        load, plugs = found.loads[name], None if pd.isna(site["plugs"]) else int(site["plugs"])
        facts = f"{site['power_kw']:,g} kW a plug · {counted(site['stops'], 'stop')} by day"
        if site["night_kwh"]:
            facts += f" · {site['night_kwh']:,.0f} kWh at night"
        if plugs and site["full_percent"] >= 1:
            facts += f" · full for {site['full_percent']:.0f} % of the service hours"
    if load["plugs"].any():
        st.plotly_chart(site_chart(load, plugs), key="site_chart", config={"displayModeBar": False})
        st.caption(facts)
    else:
        st.info("No bus charges here in this plan." if name else "No bus charges in this plan.")
