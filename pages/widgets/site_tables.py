"""Chargers and the depot as tables, for those who would rather type."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn, TextColumn

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario, Site
from evsp_core.workspace import edits
from evsp_core.workspace.state import Workspace
from pages.widgets.session import attempt, attempting, show_refusal

LABELS = {
    "name": "Name",
    "lat": "Latitude",
    "lon": "Longitude",
    "power_kw": "Power (kW)",
    "connect_min": "Connection time (min)",
}
Change = Callable[[Scenario, str, Mapping[str, Any]], Scenario]


def show_site_tables(workspace: Workspace) -> None:
    scenario = workspace.problem.scenario
    st.subheader("Chargers and depot", anchor=False)
    with st.container():
        show_refusal("sites")
    _table(workspace, "Charger", scenario.chargers, list(LABELS), edits.change_charger, "delete")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _show_add(workspace)
        _show_power_for_all(workspace)
    _table(workspace, "Depot", scenario.depots, ["name", "lat", "lon"], edits.change_depot, "fixed")
    st.caption("Buses leave the depot full. During the day they can charge there only if a charger stands on it.")


def _table(
    workspace: Workspace,
    title: str,
    sites: Sequence[Site],
    fields: list[str],
    change: Change,
    rows: Literal["delete", "fixed"],
) -> None:
    # An editor keeps its edits on top of its data, so it starts afresh when the sites change or an edit is refused.
    key = f"{title} table {hash(tuple(sites))} {st.session_state.get('table_refusals', 0)}"

    def edited(scenario: Scenario) -> Scenario:
        changes = st.session_state[key]
        for row in changes["deleted_rows"]:
            scenario = edits.remove_charger(scenario, sites[row].name)
        for row, cells in changes["edited_rows"].items():
            if int(row) not in changes["deleted_rows"]:
                scenario = change(scenario, sites[int(row)].name, cells)
        return scenario

    def take() -> None:
        try:
            workspace.edit(edited)
        except InputError as error:
            st.session_state["table_refusals"] = st.session_state.get("table_refusals", 0) + 1
            message = str(error)
            for field, label in LABELS.items():
                message = message.replace(f", {field}:", f": {label}")
            raise InputError(f"{message} The earlier value is kept.") from None

    columns = {
        field: NumberColumn(LABELS[field], format="%.6f" if field in ("lat", "lon") else "%g") for field in fields[1:]
    }
    table = pd.DataFrame([[getattr(site, field) for field in fields] for site in sites], columns=fields)
    st.data_editor(
        table.astype({"name": "str"} | dict.fromkeys(columns, "float64")),
        key=key,
        hide_index=True,
        num_rows=rows,
        column_config={"name": TextColumn(title, width="medium"), **columns},
        on_change=attempting(take, "sites"),
    )


def _show_add(workspace: Workspace) -> None:
    timetable, taken = workspace.problem.timetable, {charger.place for charger in workspace.problem.scenario.chargers}
    free = {
        (lat, lon): f"{name} · {visits:,} departures and arrivals"
        for name, lat, lon, visits in timetable.termini.to_numpy().tolist()
        if (lat, lon) not in taken
    }

    def add() -> None:
        at, st.session_state["add_at"] = st.session_state["add_at"], None
        if at is not None:
            attempt(workspace.edit, lambda scenario: edits.add_charger(scenario, timetable, at), where="sites")

    label = "Add a charger at a terminus"
    st.selectbox(label, free, None, lambda at: free.get(at, ""), key="add_at", placeholder="Choose…", on_change=add)


def _show_power_for_all(workspace: Workspace) -> None:
    def changed(scenario: Scenario, power_kw: float) -> Scenario:
        return scenario.changed(chargers=[charger.changed(power_kw=power_kw) for charger in scenario.chargers])

    def take() -> None:
        power_kw, st.session_state["power_for_all"] = st.session_state["power_for_all"], None
        if power_kw is not None:
            attempt(workspace.edit, lambda scenario: changed(scenario, power_kw), where="sites")

    label = "Set the power of all chargers (kW)"
    st.number_input(label, 1, 100_000, None, 50, key="power_for_all", width=260, on_change=take)
