"""Chargers and the depot as tables, for those who would rather type."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn, TextColumn

from evsp_core.model.errors import InputError
from evsp_core.model.places import Place
from evsp_core.model.scenario import Scenario, Site
from evsp_core.workspace import edits
from evsp_core.workspace.state import Workspace
from pages.widgets.session import bind, show_refusal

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
    def edited(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
        for row in changes["deleted_rows"]:
            scenario = edits.remove_charger(scenario, sites[row].name)
        for row, cells in changes["edited_rows"].items():
            if int(row) not in changes["deleted_rows"]:
                scenario = change(scenario, sites[int(row)].name, cells)
        return scenario

    def take(changes: Mapping[str, Any]) -> None:
        try:
            workspace.edit(lambda scenario: edited(scenario, changes))
        except InputError as error:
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
        hide_index=True,
        num_rows=rows,
        column_config={"name": TextColumn(title, width="medium"), **columns},
        **bind(f"{title} table", {"edited_rows": {}, "added_rows": [], "deleted_rows": []}, take, "sites"),
    )


def _show_add(workspace: Workspace) -> None:
    timetable, taken = workspace.problem.timetable, {charger.place for charger in workspace.problem.scenario.chargers}
    free = {
        (lat, lon): f"{name} · {visits:,} departures and arrivals"
        for name, lat, lon, visits in timetable.termini.to_numpy().tolist()
        if (lat, lon) not in taken
    }

    def add(at: Place | None) -> None:
        if at is not None:
            workspace.edit(lambda scenario: edits.add_charger(scenario, timetable, at))

    label, binding = "Add a charger at a terminus", bind("add_at", None, add, "sites")
    st.selectbox(label, free, None, lambda at: free.get(at, ""), placeholder="Choose…", **binding)


def _show_power_for_all(workspace: Workspace) -> None:
    def take(power_kw: float | None) -> None:
        if power_kw is not None:
            workspace.edit(lambda scenario: edits.change_all_chargers(scenario, {"power_kw": power_kw}))

    binding = bind("power_for_all", None, take, "sites")
    st.number_input("Set the power of all chargers (kW)", 1, 100_000, None, 50, width=260, **binding)
