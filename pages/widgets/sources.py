"""Where the timetable and the deadhead table come from."""

from collections.abc import Callable

import streamlit as st

from evsp_core.model.scenario import unused_name
from evsp_core.model.wording import counted
from evsp_core.store import TimetableEntry
from evsp_core.workspace.importing import ChoiceNeededError, upload_deadheads, upload_timetable
from evsp_core.workspace.state import Workspace
from pages.widgets.session import announce, attempt, bind, confirm_deletion
from pages.widgets.text import plain
from pages.widgets.trip_choice import show_first_choice

_TABLE_HELP = (
    "A trips table is a CSV or xlsx file with the columns `from_stop`, `from_lat`, `from_lon`, `to_stop`, `to_lat`, "
    "`to_lon`, `departure` and `arrival`, and if you have them `trip_id`, `line` and `distance_km`. "
    "Download trips.csv for an example."
)


def timetable_label(entry: TimetableEntry) -> str:
    name = f"Sample: {entry.name}" if entry.is_sample else entry.name
    return f"{name}, {entry.date}" if entry.date and not entry.is_sample else name


def show_sources(workspace: Workspace) -> None:
    """The stored timetables to pick from, and the upload."""
    labels: dict[int, str] = {}
    for entry in sorted(workspace.store.timetables(), key=lambda entry: entry.id):
        labels[entry.id] = unused_name(f"{timetable_label(entry)} · {counted(entry.trips, 'trip')}", labels.values())

    row = st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False)
    row.selectbox(
        "Your timetables",
        list(labels),
        list(labels).index(workspace.timetable_id),
        format_func=labels.__getitem__,
        **bind("timetable", workspace.timetable_id, workspace.open_timetable),
    )
    current = workspace.timetable_entry
    if not current.is_sample and row.button("Delete", icon=":material/delete:", key="delete_timetable"):
        _delete(workspace, current)
    _uploader(workspace, "Or upload a GTFS zip or a trips table", "timetable", _take_timetable, _TABLE_HELP)


@st.dialog("Delete the timetable?")
def _delete(workspace: Workspace, entry: TimetableEntry) -> None:
    saved = len(workspace.store.scenarios(entry.id))
    lost = f"its {counted(saved, 'saved scenario')}" if saved else "its settings"
    confirm_deletion(f"“{plain(timetable_label(entry))}” and {lost}", workspace.delete_timetable, entry.id)


def show_pending_feed(workspace: Workspace) -> None:
    """An uploaded feed that waits for the planner to say which trips to read."""
    if pending := st.session_state.get("pending_feed"):
        with st.container(border=True, key="pending"):
            st.info(plain(pending))
            opened = show_first_choice(workspace, pending.source)
            if opened or st.button("Cancel", type="tertiary"):
                del st.session_state.pending_feed
                st.rerun()


def show_deadhead_table(workspace: Workspace) -> None:
    rows = len(workspace.problem.deadheads)
    title = f"Deadhead table: {counted(rows, 'row')}" if rows else "Deadhead table (optional)"
    with st.expander(title, expanded=rows > 0):
        st.caption(
            "Your own distances and times for empty runs, in the columns `from`, `to`, `km` and `minutes`. "
            "Use the names of termini, chargers and the depot. All other deadheads are estimated."
        )
        _uploader(workspace, "Upload a deadhead table", "deadheads", _take_deadheads)
        if rows and st.button("Remove the table"):
            attempt(workspace.set_deadheads, None)
            st.rerun()


def _take_timetable(workspace: Workspace, file_name: str, content: bytes) -> None:
    st.session_state.pop("pending_feed", None)
    try:
        upload_timetable(workspace, file_name, content)
    except ChoiceNeededError as pending:
        st.session_state.pending_feed = pending.with_traceback(None)


def _take_deadheads(workspace: Workspace, file_name: str, content: bytes) -> None:
    announce(upload_deadheads(workspace, file_name, content))


def _uploader(
    workspace: Workspace, label: str, name: str, take: Callable[[Workspace, str, bytes], None], hint: str | None = None
) -> None:
    """Hand an upload to `take` once. The box is then replaced by an empty one, which is the only way to clear it."""
    count_key = f"{name}_uploads"
    count = st.session_state.setdefault(count_key, 0)
    if upload := st.container(key=f"{name}_upload").file_uploader(label, key=f"{name}_file_{count}", help=hint):
        with st.spinner(f"Reading {plain(upload.name)}…"):
            attempt(take, workspace, upload.name, upload.getvalue())
        st.session_state[count_key] += 1
        st.rerun()
