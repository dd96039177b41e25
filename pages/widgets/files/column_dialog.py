"""The dialog that previews a table and asks how to read it. It shows only the questions that the table raises."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from evsp_core.model.errors import InputError
from evsp_core.readers.reading import Columns, Reading
from evsp_core.readers.report import shortened
from evsp_core.readers.tables.header import Layout
from evsp_core.readers.tables.table import Preview
from evsp_core.readers.tables.units import unit_in_header
from evsp_core.workspace.table_upload import TableUpload, days_beside
from pages.widgets.common.text import plain
from pages.widgets.files.encoding import choose_encoding
from pages.widgets.shell.session import attempt, show_refusal, workspace

OPEN = "columns dialog"
"""The session's key for the name of the upload box whose dialog is open."""

_PER_ROW = 4
_LABELS = {
    **{"trip_id": "Trip id", "block_id": "Block", "distance_km": "Distance", "km": "Distance"},
    **{"from_stop": "First stop", "from_lat": "Latitude of first stop", "from_lon": "Longitude of first stop"},
    **{"to_stop": "Last stop", "to_lat": "Latitude of last stop", "to_lon": "Longitude of last stop"},
    **{"lat": "Latitude", "lon": "Longitude", "power_kw": "Power in kW", "connect_min": "Connection time in min"},
    **{"min_stay_min": "Shortest stay in min", "grid_kw": "Grid limit in kW", "efficiency_percent": "Efficiency in %"},
    "energy_kwh": "Energy in kWh",
}
_DAYS_HELP = "A plan is for one day. Rows that run on more days, such as “Daily”, come along with the day you choose."
_STOPS_HELP = "A CSV or xlsx table with each stop's name or id, latitude and longitude. A feed's stops.txt will do."


def _close() -> None:
    st.session_state.pop(OPEN, None)


@st.dialog("Which column is which?", width="large", on_dismiss=_close)
def ask_how_to_read(upload: TableUpload, read: Callable[[], None]) -> None:
    """`read` reads the upload by its `reading`."""
    layout, before = upload.layout, upload.reading
    show_refusal(OPEN)
    top = st.container(horizontal=True, vertical_alignment="bottom")
    body, foot = st.container(), st.container(horizontal=True, vertical_alignment="bottom")
    first = upload.preview()
    with top:
        sheet = _choose_sheet(first, before.sheet)
        encoding = choose_encoding(first.words, before.encoding, "table encoding") if first.words else None
        st.caption(f"The first rows of {plain(upload.file_name)}. Choose a column for each field that is not optional.")
    try:
        preview = upload.preview(sheet, encoding)
    except InputError:
        body.warning("There are no rows to show. Choose another sheet or encoding.")
        return
    titles = [f"{number}: {shortened(header)}".removesuffix(": ") for number, header in enumerate(preview.headers, 1)]
    with body:
        _show_rows(preview, titles)
        columns = _choose_columns(layout, titles, upload.columns_of(preview), sheet)
    with foot:
        day_types = _choose_day_types(preview, columns, before)
        unit = _choose_unit(layout, preview, columns, before)
        looked_up = bool(layout.from_stops_table) and columns.keys().isdisjoint(layout.from_stops_table)
        stops = st.file_uploader(_stops_label(preview, before), help=_STOPS_HELP, width=440) if looked_up else None
        pressed = st.button("Read the table", type="primary")

    def submit() -> None:
        upload.recalled = False
        upload.reading = Reading(encoding, sheet, columns, {}, day_types, unit, before.stops if looked_up else None)
        if stops:
            upload.reading = replace(upload.reading, stops=workspace().store.keep_source(stops.name, stops.getvalue()))
        # The columns are worth remembering even if a row is refused: the mended file comes next.
        if not layout.missing(columns):
            upload.remember(workspace().choices)
        read()

    if pressed:
        with st.spinner("Reading…"):
            if attempt(submit, where=OPEN):
                _close()
        st.rerun()


def _choose_sheet(first: Preview, chosen: str | None) -> str | None:
    if len(first.sheets) < 2:
        return None
    return st.selectbox("Sheet", first.sheets, first.sheets.index(chosen or first.sheet or ""), width=260)


def _show_rows(preview: Preview, titles: list[str]) -> None:
    rows = {number: (cells + [""] * len(titles))[: len(titles)] for number, cells in preview.rows}
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=titles).rename_axis("Row")
    st.dataframe(frame, height=36 + int(28 * min(len(frame), 3.5)), row_height=28)


def _choose_columns(layout: Layout, titles: list[str], start: Columns, sheet: str | None) -> Columns:
    columns, cells = {}, []
    for number, column in enumerate([*layout.required, *layout.optional]):
        if number % _PER_ROW == 0:
            cells = list(st.columns(_PER_ROW))
        optional, elsewhere = column in layout.optional, column in layout.from_stops_table
        names = {-1: "From a table of stops" if elsewhere else "None"} if optional or elsewhere else {}
        names |= dict(enumerate(titles))
        chosen = start.get(column, -1)
        position = cells[number % _PER_ROW].selectbox(
            f"{_LABELS.get(column, column.capitalize())}{' (optional)' * optional}",
            list(names),
            list(names).index(chosen) if chosen in names else None,
            names.__getitem__,
            placeholder="Choose…",
            key=f"column {column} {sheet}",
        )
        if position is not None and position >= 0:
            columns[column] = position
    return columns


def _choose_day_types(preview: Preview, columns: Columns, before: Reading) -> tuple[str, ...]:
    days = [column for column in days_beside(preview, columns) if len(column.day_types) > 1]
    if not days:
        return ()
    options = list(dict.fromkeys(name for column in days for name in column.day_types))
    busiest = [column.day_types[0] for column in days if column.mixed][:1]
    start = [name for name in before.day_types if name in options] or busiest
    key, every = f"day types {preview.sheet}", "All rows, as one day"
    return tuple(st.multiselect("Day type", options, start, key=key, help=_DAYS_HELP, placeholder=every, width=300))


def _choose_unit(layout: Layout, preview: Preview, columns: Columns, before: Reading) -> str | None:
    """Asked only if the distances' header does not say it."""
    position = columns.get(layout.distance or "")
    if position is None or unit_in_header(preview.headers[position]):
        return None
    return st.radio("Distances are in", ["km", "miles"], int(before.unit == "miles"), horizontal=True)


def _stops_label(preview: Preview, before: Reading) -> str:
    if before.stops:
        return f"Table of stops, if no longer {plain(before.stops.name)}"
    return "Table of stops, unless it is on another sheet" if len(preview.sheets) > 1 else "Table of stops"
