"""Chargers and depots as tables, for those who would rather type."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from evsp_core.model.places import Place
from evsp_core.model.scenario import CHARGER_HABITS, Scenario
from evsp_core.model.wording import in_order
from evsp_core.workspace import edits
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.plan.charger_upload import show_charger_upload
from pages.widgets.plan.settings import show_doubts
from pages.widgets.plan.site_editor import LABELS, UNLIMITED, SiteKind, show_site_editor
from pages.widgets.shell.session import bind, edit, editing, labelled, show_refusal


def show_site_tables(snapshot: Snapshot) -> None:
    st.subheader("Chargers and depots", anchor=False)
    fields = ["name", "lat", "lon", "power_kw", "plugs", "grid_kw"]
    kind = SiteKind("Charger", lambda scenario: scenario.chargers, edits.change_charger, edits.remove_charger)
    with st.container():
        if chargers := snapshot.problem.scenario.chargers:
            show_site_editor(kind, [{field: getattr(c, field) for field in fields} for c in chargers])
        else:
            st.caption("There is no charger. Add one here, or on the map.")
    with show_refusal("Charger"):  # under the table, which must not move while it is typed in
        show_doubts(snapshot)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _show_add(snapshot)
        _show_for_all(snapshot)
    _show_habits(snapshot, kind._replace(part=" habits"))
    show_charger_upload(snapshot)
    _show_depots(snapshot)


def _show_habits(snapshot: Snapshot, kind: SiteKind) -> None:
    """The figures that most chargers share, in a group whose title says what they are."""
    chargers = snapshot.problem.scenario.chargers

    def span(field: str) -> str:
        values = sorted({getattr(charger, field) for charger in chargers})
        return " to ".join(dict.fromkeys(f"{value:g}" for value in (values[0], values[-1])))

    with st.container():
        if not chargers:
            return
        title = "Connection time {} min · shortest stay {} min · efficiency {} %".format(*map(span, CHARGER_HABITS))
        # The title changes with an edit, and that makes a new expander, which must be as open as the old one.
        is_open = st.session_state.get("charger habits", False)
        if not (box := st.expander(title, is_open, key="charger habits", on_change="rerun")).open:
            return
    with box:
        with st.container(horizontal=True):
            for field in CHARGER_HABITS:
                binding = _for_all(field, kind.where, spare=False)
                st.number_input(LABELS[field], value=None, format="%g", placeholder="Set for all", width=170, **binding)
        show_site_editor(kind, [{field: getattr(c, field) for field in ("name", *CHARGER_HABITS)} for c in chargers])
        show_refusal(kind.where)
        st.caption(
            "A bus holds a plug for at least the shortest stay, and gets no power during the connection time. "
            "The efficiency is the share of the grid's power that reaches the battery."
        )


def _show_depots(snapshot: Snapshot) -> None:
    scenario, timetable = snapshot.problem.scenario, snapshot.problem.timetable

    def change(scenario: Scenario, name: str, cells: Mapping[str, Any]) -> Scenario:
        if "charger" in cells:
            scenario = edits.set_depot_charger(scenario, timetable, name, cells["charger"])
        return edits.change_depot(scenario, name, {field: cells[field] for field in cells if field != "charger"})

    def remove(scenario: Scenario, name: str) -> Scenario:
        return edits.remove_depot(scenario, timetable, name)

    powered = {charger.place for charger in scenario.chargers}
    fields = ["name", "lat", "lon", "capacity"]
    rows = [{field: getattr(d, field) for field in fields} | {"charger": d.place in powered} for d in scenario.depots]
    show_site_editor(SiteKind("Depot", lambda scenario: scenario.depots, change, remove), rows)
    show_refusal("Depot")
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.button("Add a depot", icon=":material/add:", on_click=editing(edits.add_depot, where="Depot"))
        st.caption(
            "A bus returns to the depot that it left. It can charge there only if a charger stands on it, whose grid "
            "limit is then the depot's. Clear a cell of plugs, grid limit or capacity for no limit."
        )


def _show_add(snapshot: Snapshot) -> None:
    timetable, taken = snapshot.problem.timetable, {charger.place for charger in snapshot.problem.scenario.chargers}
    free = {
        (lat, lon): f"{in_order(name)} · {visits:,} departures and arrivals"
        for name, lat, lon, visits in timetable.termini.to_numpy().tolist()
        if (lat, lon) not in taken
    }

    def add(at: Place | None) -> None:
        if at is not None:
            edit(lambda scenario: edits.add_charger(scenario, timetable, at))

    label, binding = "Add a charger at a terminus", bind("add_at", None, add, "Charger")
    st.selectbox(label, free, None, lambda at: free.get(at, ""), placeholder="Choose…", **binding)


def _for_all(field: str, where: str, *, spare: bool) -> dict[str, Any]:
    """The binding of a blank field that sets every charger's figure. With `spare`, the planner may except depots."""

    def take(value: object) -> None:
        if value is not None:
            fields = {field: None if value == UNLIMITED else value}
            on_depots = not (spare and st.session_state.get("spare_depots"))
            with labelled(LABELS, "Nothing was changed."):
                edit(lambda old: edits.change_all_chargers(old, fields, on_depots=on_depots))

    return bind(f"{field} for all", None, take, where)


def _show_for_all(snapshot: Snapshot) -> None:
    scenario = snapshot.problem.scenario
    on_depot = {charger.place in scenario.depot_places for charger in scenario.chargers}
    mixed = len(on_depot) > 1

    def setter(field: str) -> dict[str, Any]:
        return _for_all(field, "Charger", spare=mixed)

    st.number_input("Power of all chargers (kW)", 1, 100_000, None, 50, width=190, **setter("power_kw"))
    plugs = [UNLIMITED, "1", "2", "3", "4", "6", "8"]
    st.selectbox(
        "Plugs of all chargers",
        plugs,
        None,
        placeholder="Choose or type",
        accept_new_options=True,
        width=170,
        **setter("plugs"),
    )
    if mixed:
        st.checkbox("but not on depots", key="spare_depots", persist_state="session")
