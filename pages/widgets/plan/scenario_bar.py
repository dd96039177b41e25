"""Open, save, undo, and scenario files."""

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from evsp_core.model.scenario import unused_name
from evsp_core.model.wording import counted
from evsp_core.workspace.importing import upload_scenario
from evsp_core.workspace.state import Workspace
from pages.widgets.common.text import plain
from pages.widgets.shell.session import announce, attempt, attempting, bind, show_refusal
from pages.widgets.timetable.deadheads import roads_in_brief


def show_scenario_bar(workspace: Workspace) -> None:
    saved = {entry.id: entry.name for entry in workspace.store.scenarios(workspace.timetable_id)}
    unsaved = workspace.unsaved
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        _show_open(workspace, saved, unsaved)
        st.button("Undo", icon=":material/undo:", disabled=not workspace.can_undo, on_click=attempting(workspace.undo))
        st.button("Save", icon=":material/save:", disabled=not unsaved, on_click=attempting(workspace.save))
        with st.popover("Save as", key="save_as_open", on_change="rerun"):
            _show_save_as(workspace, saved)
        with st.popover("File", key="file_open", on_change="rerun"):
            _show_files(workspace)


def describe_timetable(workspace: Workspace) -> str:
    """One line of Markdown."""
    timetable = workspace.problem.timetable
    name = "Sample: a synthetic Berlin" if workspace.timetable_entry.is_sample else timetable.name
    parts = [name, timetable.date, counted(len(timetable), "trip"), counted(len(timetable.lines), "line")]
    return " · ".join(filter(None, [*(plain(part) for part in parts if part), roads_in_brief(workspace.problem)]))


def _show_open(workspace: Workspace, saved: dict[int, str], unsaved: bool) -> None:
    # While there are unsaved changes nothing is selected, so that choosing the saved scenario again goes back to it.
    selected = workspace.saved_id if workspace.saved_id in saved and not unsaved else None

    def choose(saved_id: int | None) -> None:
        if saved_id is not None:
            had_changes = workspace.unsaved
            workspace.open_scenario(saved_id)
            if had_changes:
                st.toast("Undo brings back the changes that you had not saved.")

    st.selectbox(
        "Open a scenario",
        list(saved),
        index=list(saved).index(selected) if selected is not None else None,
        format_func=lambda saved_id: saved.get(saved_id, ""),
        placeholder=f"{workspace.problem.scenario.name} ({'changed' if workspace.saved_id in saved else 'not saved'})",
        label_visibility="collapsed",
        **bind("open_scenario", selected, choose),
    )


def _show_save_as(workspace: Workspace, saved: dict[int, str]) -> None:
    suggestion = unused_name(workspace.problem.scenario.name, saved.values())

    def save() -> None:
        name = st.session_state["new_name"] or suggestion
        if attempt(workspace.save, name, where="save as"):
            st.session_state.update(save_as_open=False, new_name="")
            st.toast(f"Saved as {plain(name)}.")

    with st.form("save_as", border=False, width=320):
        st.text_input("Name of the new scenario", key="new_name", placeholder=suggestion, max_chars=100)
        st.form_submit_button("Save as new", type="primary", on_click=save)
    show_refusal("save as")


def _show_files(workspace: Workspace) -> None:
    def load(upload: UploadedFile | None) -> None:
        if upload is not None:
            announce(upload_scenario(workspace, upload.name, upload.getvalue()))
            st.session_state["file_open"] = False

    text = workspace.problem.scenario.to_json()
    icon = ":material/download:"
    st.download_button(
        "Download scenario.json", text, "scenario.json", "application/json", on_click="ignore", icon=icon
    )
    st.file_uploader(
        "Open a scenario.json", "json", max_upload_size=10, width=320, **bind("scenario_file", None, load, "file")
    )
    show_refusal("file")
