"""Uploading a table: its template, and the way to the dialog that asks how to read it."""

from collections.abc import Callable

import streamlit as st

from evsp_core.readers.reading import AS_WRITTEN, Reading, ReadingError
from evsp_core.readers.tables.header import Layout
from evsp_core.workspace.snapshot import Snapshot
from evsp_core.workspace.table_upload import TableUpload
from pages.widgets.common.text import plain
from pages.widgets.files.column_dialog import OPEN, ask_how_to_read
from pages.widgets.files.download import show_file_button
from pages.widgets.files.uploader import show_uploader
from pages.widgets.shell.session import workspace

Take = Callable[[str, bytes, Reading], None]
"""Takes a file's name, its content, and how to read it."""


def show_table_upload(
    snapshot: Snapshot, label: str, name: str, layout: Layout, take: Take, hint: str | None = None, where: str = ""
) -> None:
    """A table of one day is read at once if its header is understood or remembered. Else the dialog opens."""
    state, key = st.session_state, f"{name} table upload"

    def read(upload: TableUpload) -> None:
        take(upload.file_name, upload.content, upload.reading)
        state[key] = upload, workspace().draft.timetable_id

    def receive(file_name: str, content: bytes) -> None:
        state.pop(key, None)
        if (upload := TableUpload.received(file_name, content, layout, workspace().choices)) is None:
            take(file_name, content, AS_WRITTEN)
            return
        state[key] = upload, workspace().draft.timetable_id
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

    show_uploader(label, name, receive, hint, where)
    row = st.container(horizontal=True, key=f"{name}_table")
    with row:
        show_file_button("Table template", layout.template, f"{name}-template.csv", type="tertiary")
    upload, timetable_id = state.get(key, (None, None))
    if upload and timetable_id == snapshot.timetable_id:
        about = f"See {plain(upload.file_name)} as it was read, and change how it is read."
        if row.button("Preview and columns", f"{name}_preview", about, type="tertiary", icon=":material/table_view:"):
            state[OPEN] = name
        if upload.recalled:
            st.caption("The columns are assigned as you did for the last table with these headers.")
        if state.get(OPEN) == name:
            ask_how_to_read(upload, lambda: read(upload))
