"""Uploading a table: its template, and a dialog that previews the file and lets the planner assign its columns."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from evsp_core.model.errors import InputError
from evsp_core.readers.header import Columns, HeaderError, Layout
from evsp_core.readers.report import shortened
from evsp_core.readers.table import Preview
from evsp_core.workspace.importing import preview_upload
from evsp_core.workspace.state import Workspace
from pages.widgets.encoding import choose_encoding
from pages.widgets.session import attempt, show_refusal
from pages.widgets.text import plain
from pages.widgets.uploader import show_uploader

Take = Callable[[Workspace, str, bytes, str | None, Columns | None], None]
"""Takes a file's name, its content, and the encoding and columns if the planner chose them."""

_DIALOG = "columns dialog"
_PER_ROW = 4
_LABELS = {
    **{"trip_id": "Trip id", "block_id": "Block", "distance_km": "Distance in km", "km": "Distance in km"},
    **{"from_stop": "First stop", "from_lat": "Latitude of first stop", "from_lon": "Longitude of first stop"},
    **{"to_stop": "Last stop", "to_lat": "Latitude of last stop", "to_lon": "Longitude of last stop"},
    **{"lat": "Latitude", "lon": "Longitude", "power_kw": "Power in kW", "connect_min": "Connection time in min"},
}


@dataclass
class _Upload:
    """A box's last table, kept so that it can be read in another way. `previews` are by encoding."""

    file_name: str
    content: bytes
    timetable_id: int
    previews: dict[str | None, Preview]
    columns: Columns
    encoding: str | None = None


def show_table_upload(
    workspace: Workspace, label: str, name: str, layout: Layout, take: Take, hint: str | None = None, where: str = ""
) -> None:
    """A table is read at once if its header is understood. Otherwise the dialog opens."""
    state, key = st.session_state, f"{name} table upload"

    def receive(workspace: Workspace, file_name: str, content: bytes) -> None:
        def keep() -> Preview | None:
            if preview := preview_upload(content, layout):
                state[key] = _Upload(file_name, content, workspace.timetable_id, {None: preview}, preview.recognised)
            return preview

        state.pop(key, None)
        try:
            take(workspace, file_name, content, None, None)
        except InputError as error:
            preview = keep()
            if not (isinstance(error, HeaderError) and preview and len(preview.headers) >= len(layout.required)):
                raise
            state[_DIALOG] = name
        else:
            keep()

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
    upload = state.get(key)
    if upload and upload.timetable_id == workspace.timetable_id:
        about = f"See {plain(upload.file_name)} as it was read, and change its columns or encoding."
        if row.button("Preview and columns", f"{name}_preview", about, type="tertiary", icon=":material/table_view:"):
            state[_DIALOG] = name
        if state.get(_DIALOG) == name:
            _assign(workspace, upload, layout, take)


def _close() -> None:
    st.session_state.pop(_DIALOG, None)


@st.dialog("Which column is which?", width="large", on_dismiss=_close)
def _assign(workspace: Workspace, upload: _Upload, layout: Layout, take: Take) -> None:
    top, preview, encoding = st.container(), upload.previews[None], None
    fields = st.container()
    foot = st.container(horizontal=True, vertical_alignment="bottom")
    if preview.words:
        with foot:
            encoding = choose_encoding(preview.words, upload.encoding, "table encoding")
        if encoding not in upload.previews:
            again = preview_upload(upload.content, layout, encoding)
            upload.previews[encoding] = again or preview
        preview = upload.previews[encoding]
    titles = [
        f"{position}: {shortened(header)}".removesuffix(": ") for position, header in enumerate(preview.headers, 1)
    ]
    with top:
        show_refusal(_DIALOG)
        st.caption(f"The first rows of {plain(upload.file_name)}. Choose a column for each field that is not optional.")
        _show_rows(preview, titles)
    with fields:
        columns = _choose_columns(layout, titles, upload.columns)
    if foot.button("Read the table", type="primary"):
        upload.columns, upload.encoding = columns, encoding
        with st.spinner("Reading…"):
            if attempt(take, workspace, upload.file_name, upload.content, encoding, columns, where=_DIALOG):
                upload.timetable_id = workspace.timetable_id
                _close()
        st.rerun()


def _show_rows(preview: Preview, titles: list[str]) -> None:
    rows = {number: (cells + [""] * len(titles))[: len(titles)] for number, cells in preview.rows}
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=titles).rename_axis("Row")
    st.dataframe(frame, height=36 + int(28 * min(len(frame), 4.5)), row_height=28)


def _choose_columns(layout: Layout, titles: list[str], start: Columns) -> Columns:
    columns, cells = {}, []
    for number, column in enumerate([*layout.required, *layout.optional]):
        if number % _PER_ROW == 0:
            cells = list(st.columns(_PER_ROW))
        optional = column in layout.optional
        options = [-1] * optional + list(range(len(titles)))
        chosen = start.get(column, -1)
        position = cells[number % _PER_ROW].selectbox(
            f"{_LABELS.get(column, column.capitalize())}{' (optional)' * optional}",
            options,
            options.index(chosen) if chosen in options else None,
            lambda position: titles[position] if position >= 0 else "None",
            placeholder="Choose…",
            key=f"column {column}",
        )
        if position is not None and position >= 0:
            columns[column] = position
    return columns
