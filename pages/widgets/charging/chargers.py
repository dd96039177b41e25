"""What to order for each charger as a table, and one charger's 24 hours beside it."""

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn, TextColumn

from evsp_core.analysis.load import whole_kw
from evsp_core.analysis.sites import ALWAYS_FULL_PERCENT, OVERBOOKED, Charging
from evsp_core.charts.load import site_chart
from evsp_core.model.wording import counted, first_of
from evsp_core.workspace import edits
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain
from pages.widgets.shell.session import bind, current_units, edit, labelled, show_refusal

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


def show_chargers(snapshot: Snapshot, found: Charging) -> None:
    bought = [sum(session.grid_kwh for session in need.sessions) for need in found.needs]
    homes = {night.place for night in found.nights}
    sites = found.with_bare_depots.assign(kwh=bought, on_depot=[need.charger.place in homes for need in found.needs])
    sites = sites.sort_values(["on_depot", "kwh"], ascending=False, kind="stable")
    if sites.empty:
        return
    table, chart = st.columns(2, gap="medium")
    with table:
        _show_table(sites)
        for finding, (colour, title, meaning) in _FINDINGS.items():
            if names := sites["charger"][sites["finding"] == finding].tolist():
                st.markdown(f":{colour}-badge[{title}] {plain(first_of(names, 5))}. :gray[{meaning}]")
        for group, peak_kw in found.shared_peaks_kw.items():
            names_of_group = plain(first_of(list(group), 4))
            st.caption(f"{names_of_group} stand in one place, with a joint peak of {whole_kw(peak_kw):,} kW.")
    with chart:
        _show_chart(snapshot, found, sites)


def _show_table(sites: pd.DataFrame) -> None:
    def choose() -> None:
        for row, _ in st.session_state.site_table.selection.cells[-1:]:
            st.session_state.site = sites["charger"].iloc[min(row, len(sites) - 1)]

    columns = {
        "charger": TextColumn("Charger", width=125),
        "plugs_needed": NumberColumn("Plugs to order", width=98, help="The most plugs that are held at once."),
        "kw_needed": NumberColumn("kW to order", width=86, format="%,d", help="The most that it draws from the grid."),
        "power_kw": NumberColumn("kW a plug", width=74, format="%,g"),
        "kwh": NumberColumn("kWh a day", width=78, format="%,.0f", help="From the grid, the night included."),
    }
    st.dataframe(
        sites[list(columns)].reset_index(drop=True),
        hide_index=True,
        column_config=columns,
        height=36 + int(33 * min(len(sites), 10.5)),  # half a row shows that there are more
        row_height=33,
        key="site_table",
        on_select=choose,
        selection_mode="single-cell",
    )


def _show_chart(snapshot: Snapshot, found: Charging, sites: pd.DataFrame) -> None:
    names = sites["charger"].tolist()
    choices = [*names, _ALL] if len(found.loads) > 1 else names
    if st.session_state.get("site") not in choices:
        st.session_state.site = names[0]
    with st.container(horizontal=True, wrap=False):
        name = st.selectbox(
            "Charger to show",
            choices,
            format_func=lambda name: name or "All chargers together",
            key="site",
            persist_state="session",
        )
        _show_grid_limit(snapshot, name)
    show_refusal("grid limit")
    load, plugs, grid_kw = found.total, None, None
    facts = "Chargers peak at different times, so this peak can be lower than the sum of the kW to order."
    if name in found.supposed:
        load, facts = found.supposed[name], "This depot has no charger. The chart shows the one to order."
    elif name:
        charger = next(need.charger for need in found.needs if need.charger.name == name)
        load, plugs, grid_kw = found.loads[name], charger.plugs, charger.grid_kw
        facts = _facts(sites.iloc[names.index(name)])
    if load["plugs"].any():
        figure = site_chart(load, plugs, grid_kw, found.tariff.per_kwh, current_units())
        st.plotly_chart(figure, key="site_chart", config={"displayModeBar": False})
        st.caption(facts)
    else:
        st.info("No bus charges here in this plan." if name else "No bus charges in this plan.")


def _facts(site: pd.Series) -> str:
    facts = [f"Batteries take {site['day_kwh']:,.0f} kWh in {counted(site['stops'], 'stop')} by day"]
    facts += [f"{site['night_kwh']:,.0f} kWh at night"] * bool(site["night_kwh"])
    facts.append(f"plugs held for {site['utilisation_percent']:.0f} % of 24 hours")
    facts += [f"full for {site['full_percent']:.0f} % of the service hours"] * bool(site["full_percent"] >= 1)
    is_short = (site["plugs_needed"], site["kw_needed"]) != (site["peak_plugs"], whole_kw(site["peak_kw"]))
    return "The chart keeps to the limits as they are set, which leave buses short. " * is_short + " · ".join(facts)


def _show_grid_limit(snapshot: Snapshot, name: str) -> None:
    """It shows the current setting, so that one for which there is no plan can be taken back."""
    label = "Grid limit (kW)"

    def take(kw: float | None) -> None:
        with labelled({"grid_kw": label}):
            edit(lambda scenario: edits.change_charger(scenario, name, {"grid_kw": kw}))

    if charger := next((c for c in snapshot.problem.scenario.chargers if c.name == name), None):
        binding = bind(f"grid limit of {name}", charger.grid_kw, take, "grid limit")
        hint = "The most that all its plugs may draw together. A change plans again."
        kw = charger.grid_kw
        st.number_input(label, None, None, kw, 50.0, "%g", placeholder="no limit", help=hint, width=190, **binding)
