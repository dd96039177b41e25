"""Uploading a table: its template, and the way to the dialog that asks how to read it."""

from collections.abc import Callable

import streamlit as st

from evsp_core.readers.reading import AS_WRITTEN, Reading, ReadingError
from evsp_core.readers.tables.header import Layout
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.table_upload import TableUpload
from pages.widgets.common.text import plain
from pages.widgets.files.column_dialog import OPEN, ask_how_to_read
from pages.widgets.files.uploader import show_uploader

Take = Callable[[Workspace, str, bytes, Reading], None]
"""Takes a file's name, its content, and how to read it."""


def show_table_upload(
    workspace: Workspace, label: str, name: str, layout: Layout, take: Take, hint: str | None = None, where: str = ""
) -> None:
    """A table of one day is read at once if its header is understood or remembered. Else the dialog opens."""
    state, key = st.session_state, f"{name} table upload"

    def read(upload: TableUpload) -> None:
        take(workspace, upload.file_name, upload.content, upload.reading)
        state[key] = upload, workspace.timetable_id

    def receive(workspace: Workspace, file_name: str, content: bytes) -> None:
        state.pop(key, None)
        if (upload := TableUpload.received(file_name, content, layout, workspace.choices)) is None:
            take(workspace, file_name, content, AS_WRITTEN)
            return
        state[key] = upload, workspace.timetable_id
        if upload.needs_day_type:
            state[OPEN] = name
            return
        try:
            read(upload)
        except ReadingError:
            first = upload.preview()
            if len(first.sheets) < 2 and len(first.headers) < len(layout.missing({})):
                raise
            state[OPEN] = name

    show_uploader(workspace, label, name, receive, hint, where)
    row = st.container(horizontal=True, key=f"{name}_table")
    row.download_button(
        "Table template",
        layout.template,
        f"{name}-template.csv",
        "text/csv",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
        key=f"{name}_template",
    )
    upload, timetable_id = state.get(key, (None, None))
    if upload and timetable_id == workspace.timetable_id:
        about = f"See {plain(upload.file_name)} as it was read, and change how it is read."
        if row.button("Preview and columns", f"{name}_preview", about, type="tertiary", icon=":material/table_view:"):
            state[OPEN] = name
        if upload.recalled:
            st.caption("The columns are assigned as you did for the last table with these headers.")
        if state.get(OPEN) == name:
            ask_how_to_read(workspace, upload, lambda: read(upload))
