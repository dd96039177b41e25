"""Where the timetable comes from."""

import streamlit as st

from evsp_core.exports.study import is_study
from evsp_core.model.scenario import unused_name
from evsp_core.model.wording import counted, in_order
from evsp_core.readers.reading import Reading
from evsp_core.readers.trips.headers import LAYOUT
from evsp_core.store import TimetableEntry
from evsp_core.workspace.corrections import bring_settings, earlier_version, is_placeholder
from evsp_core.workspace.importing import ChoiceNeededError, upload_timetable
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain
from pages.widgets.files.study import take_study
from pages.widgets.files.table_upload import show_table_upload
from pages.widgets.files.uploader import progress_bar
from pages.widgets.shell.session import announce, attempting, bind_choice, confirm_deletion, workspace
from pages.widgets.timetable.trip_choice import show_first_choice

_TABLE_HELP = (
    "A trips table is a CSV or xlsx file with a row for each trip: its first and last stop, its departure and "
    "its arrival. The stops' coordinates may stand beside them, on another sheet or in another file. If a column is "
    "not recognised, you are asked which is which."
)


def timetable_label(entry: TimetableEntry) -> str:
    name = f"Sample: {entry.name}" if entry.is_sample else entry.name
    return f"{name}, {entry.date}" if entry.date and not entry.is_sample else name


def show_sources(snapshot: Snapshot) -> None:
    """The stored timetables to pick from, and the upload."""
    labels: dict[int, str] = {}
    for entry in sorted(workspace().store.timetables(), key=lambda entry: entry.id):
        label = in_order(f"{timetable_label(entry)} · {counted(entry.trips, 'trip')}")
        labels[entry.id] = unused_name(label, labels.values())

    row = st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False)
    row.selectbox(
        "Your timetables",
        list(labels),
        list(labels).index(snapshot.timetable_id),
        **bind_choice("timetable", labels, snapshot.timetable_id, workspace().open_timetable),
    )
    current = snapshot.timetable_entry
    if not current.is_sample and row.button("Delete", icon=":material/delete:", key=f"delete_timetable_{current.id}"):
        saved = len(workspace().store.scenarios(current.id))
        lost = f"its {counted(saved, 'saved scenario')}" if saved else "its settings"
        what = f"“{plain(timetable_label(current))}” and {lost}"
        confirm_deletion("timetable", what, workspace().delete_timetable, current.id)
    label = "Or upload a GTFS zip, a trips table or a study"
    show_table_upload(snapshot, label, "timetable", LAYOUT, _take_timetable, _TABLE_HELP)
    _offer_settings(snapshot)


def _offer_settings(snapshot: Snapshot) -> None:
    """While a new version of a timetable still has the placeholder scenario."""
    if st.session_state.get("earlier version", (None,))[0] != snapshot.timetable_id:
        st.session_state["earlier version"] = snapshot.timetable_id, earlier_version(workspace().store, snapshot)
    entry = st.session_state["earlier version"][1]
    if entry and is_placeholder(snapshot.problem, snapshot.timetable):
        with st.container(border=True):
            st.markdown(
                "This timetable has only placeholder settings. Your buses, depots and chargers are with "
                f"“{plain(timetable_label(entry))}”, which was open before."
            )
            bring = attempting(lambda: announce(bring_settings(workspace(), entry)))
            st.button("Bring the settings along", icon=":material/move_down:", on_click=bring)


def show_pending_feed() -> None:
    """An uploaded feed that waits for the planner to say which trips to read."""
    if pending := st.session_state.get("pending_feed"):
        with st.container(border=True, key="pending"):
            st.info(plain(pending))
            opened = show_first_choice(pending.source)
            if opened or st.button("Cancel", type="tertiary"):
                del st.session_state.pending_feed
                st.rerun()


def _take_timetable(file_name: str, content: bytes, reading: Reading) -> None:
    st.session_state.pop("pending_feed", None)
    if is_study(content):
        take_study(file_name, content)
        return
    try:
        announce(upload_timetable(workspace(), file_name, content, reading, progress_bar()))
    except ChoiceNeededError as pending:
        st.session_state.pending_feed = pending.with_traceback(None)
