"""Chargers from the planner's own table."""

import streamlit as st

from evsp_core.readers.chargers import LAYOUT
from evsp_core.readers.reading import Reading
from evsp_core.workspace.importing import upload_chargers
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain
from pages.widgets.files.table_upload import show_table_upload
from pages.widgets.shell.session import current_units, show_refusal, workspace

_WHERE = "charger upload"


def show_charger_upload(snapshot: Snapshot) -> None:
    with st.expander("Chargers from a file"):
        st.caption(
            "A CSV or xlsx table with a name and kW for each charger. One that is named like a terminus or a depot "
            "needs no coordinates. The table replaces all chargers, and Undo brings them back."
        )
        with show_refusal(_WHERE):
            chargers, notices = st.session_state.get("charger report", (None, ()))
            if chargers == snapshot.problem.scenario.chargers:
                st.info("  \n".join(plain(current_units().notice(notice.text)) for notice in notices))
        show_table_upload(snapshot, "Upload a charger table", "chargers", LAYOUT, _take, where=_WHERE)


def _take(file_name: str, content: bytes, reading: Reading) -> None:
    st.session_state.pop("charger report", None)
    notices = upload_chargers(workspace(), file_name, content, reading)
    st.session_state["charger report"] = workspace().draft.problem.scenario.chargers, notices
