"""The saved scenarios, each with buttons to open, rename, duplicate and delete it."""

import streamlit as st

from evsp_core.model.scenario import unused_name
from evsp_core.model.wording import counted
from evsp_core.store import ScenarioEntry
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain
from pages.widgets.shell.session import attempt, confirm_deletion, messages, workspace
from pages.widgets.timetable.sources import timetable_label


def scenario_labels(snapshot: Snapshot, entries: list[ScenarioEntry]) -> dict[int, str]:
    """A distinct label for each scenario: the current timetable's first, then the others with their timetable."""
    timetables = {timetable.id: timetable_label(timetable) for timetable in workspace().store.timetables()}
    labels: dict[int, str] = {}
    for entry in sorted(entries, key=lambda entry: entry.timetable_id != snapshot.timetable_id):
        own = entry.timetable_id == snapshot.timetable_id
        label = entry.name if own else f"{entry.name} · {timetables[entry.timetable_id]}"
        labels[entry.id] = unused_name(label, labels.values())
    return labels


def show_saved_list(snapshot: Snapshot, entries: list[ScenarioEntry]) -> None:
    st.subheader("Saved scenarios", anchor=False)
    for timetable in workspace().store.timetables():
        if own := [entry for entry in entries if entry.timetable_id == timetable.id]:
            title = f"{plain(timetable_label(timetable))} · {counted(timetable.trips, 'trip')}"
            with st.expander(title, expanded=timetable.id == snapshot.timetable_id):
                for entry in own:
                    _row(snapshot, entry)


def _row(snapshot: Snapshot, entry: ScenarioEntry) -> None:
    row = st.container(horizontal=True, vertical_alignment="center", gap="medium", key=f"saved_{entry.id}")
    scenario = entry.scenario
    batteries = " and ".join(f"{bus.battery_kwh:g}" for bus in scenario.bus_types)
    badge = " :green-badge[on the Plan page]" if entry.id == snapshot.saved_id else ""
    electric = "" if scenario.electric_buses is None else f" · {counted(scenario.electric_buses, 'electric bus')}"
    details = f":gray[{counted(len(scenario.chargers), 'charger')} · {batteries} kWh{electric}]"
    row.markdown(f"**{plain(entry.name)}** &nbsp; {details}{badge}", width="stretch")

    def button(label: str, icon: str) -> bool:
        return row.button(label, key=f"{label}_{entry.id}", icon=f":material/{icon}:", type="tertiary")

    if button("Open", "map"):
        if unsaved := workspace().unsaved_settings_of(entry.timetable_id):
            _ask_before_opening(entry, unsaved.name)
        else:
            _open(entry)
    if button("Rename", "edit"):
        _rename(entry)
    if button("Duplicate", "content_copy"):
        attempt(workspace().store.duplicate, entry.id)
        st.rerun()
    if button("Delete", "delete"):
        confirm_deletion("scenario", f"“{plain(entry.name)}” and its plan", workspace().delete_scenario, entry.id)


def _open(entry: ScenarioEntry, save_as: str | None = None) -> None:
    def save_and_open() -> None:
        if save_as is not None:
            workspace().open_timetable(entry.timetable_id)
            workspace().save(save_as)
        workspace().open_scenario(entry.id)

    if attempt(save_and_open):
        st.switch_page("pages/plan.py")
    st.rerun()


@st.dialog("Keep your unsaved settings?")
def _ask_before_opening(entry: ScenarioEntry, name: str) -> None:
    st.markdown(f"“{plain(entry.name)}” will take the place of settings on the Plan page that are not saved.")
    taken = [saved.name for saved in workspace().store.scenarios(entry.timetable_id)]
    name = st.text_input("Name to save them under", unused_name(name, taken), 100)
    buttons = st.container(horizontal=True)
    if buttons.button("Save and open", type="primary"):
        _open(entry, name)
    if buttons.button("Open without saving"):
        _open(entry)


@st.dialog("Rename the scenario")
def _rename(entry: ScenarioEntry) -> None:
    with st.form("rename", border=False):
        name = st.text_input("New name", entry.name)
        if st.form_submit_button("Rename", type="primary"):
            with messages():
                workspace().rename_scenario(entry.id, name)
                st.rerun()
