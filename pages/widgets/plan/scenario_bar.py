"""Open, save, undo, and scenario files."""

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from evsp_core.model.scenario import unused_name
from evsp_core.model.wording import counted
from evsp_core.workspace.importing import upload_scenario
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import announce, attempt, attempting, bind, bind_choice, show_refusal, workspace
from pages.widgets.timetable.deadheads import roads_in_brief


def show_scenario_bar(snapshot: Snapshot) -> None:
    saved = {entry.id: entry.name for entry in workspace().store.scenarios(snapshot.timetable_id)}
    unsaved, undo = snapshot.unsaved, attempting(workspace().draft.undo)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        _show_open(snapshot, saved)
        st.button("Undo", icon=":material/undo:", disabled=not snapshot.can_undo, on_click=undo)
        st.button("Save", icon=":material/save:", disabled=not unsaved, on_click=attempting(workspace().save))
        with st.popover("Save as", key="save_as_open", on_change="rerun"):
            _show_save_as(snapshot, saved)
        with st.popover("File", key="file_open", on_change="rerun"):
            _show_files(snapshot)


def describe_timetable(snapshot: Snapshot) -> str:
    """One line of Markdown."""
    timetable = snapshot.problem.timetable
    name = "Sample: a synthetic Berlin" if snapshot.timetable_entry.is_sample else timetable.name
    parts = [name, timetable.date, counted(len(timetable), "trip"), counted(len(timetable.lines), "line")]
    return " · ".join(filter(None, [*(plain(part) for part in parts if part), roads_in_brief(snapshot.problem)]))


def _show_open(snapshot: Snapshot, saved: dict[int, str]) -> None:
    # While there are unsaved changes nothing is selected, so that choosing the saved scenario again goes back to it.
    selected = snapshot.saved_id if snapshot.saved_id in saved and not snapshot.unsaved else None

    def choose(saved_id: int | None) -> None:
        if saved_id is not None:
            had_changes = workspace().snapshot().unsaved
            workspace().open_scenario(saved_id)
            if had_changes:
                st.toast("Undo brings back the changes that you had not saved.")

    st.selectbox(
        "Open a scenario",
        list(saved),
        index=list(saved).index(selected) if selected is not None else None,
        placeholder=f"{snapshot.problem.scenario.name} ({'changed' if snapshot.saved_id in saved else 'not saved'})",
        label_visibility="collapsed",
        **bind_choice("open_scenario", saved, selected, choose),
    )


def _show_save_as(snapshot: Snapshot, saved: dict[int, str]) -> None:
    suggestion = unused_name(snapshot.problem.scenario.name, saved.values())

    def save() -> None:
        name = st.session_state["new_name"] or suggestion
        if attempt(workspace().save, name, where="save as"):
            st.session_state.update(save_as_open=False, new_name="")
            st.toast(f"Saved as {plain(name)}.")

    with st.form("save_as", border=False, width=320):
        st.text_input("Name of the new scenario", key="new_name", placeholder=suggestion, max_chars=100)
        st.form_submit_button("Save as new", type="primary", on_click=save)
    show_refusal("save as")


def _show_files(snapshot: Snapshot) -> None:
    def load(upload: UploadedFile | None) -> None:
        if upload is not None:
            announce(upload_scenario(workspace(), upload.name, upload.getvalue()))
            st.session_state["file_open"] = False

    show_file_button("Download scenario.json", snapshot.problem.scenario.to_json(), "scenario.json")
    st.file_uploader(
        "Open a scenario.json", "json", max_upload_size=10, width=320, **bind("scenario_file", None, load, "file")
    )
    show_refusal("file")
