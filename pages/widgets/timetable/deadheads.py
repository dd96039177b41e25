"""Where the distances of deadheads come from: real roads, the planner's own table, or the estimate."""

from functools import partial

import streamlit as st

from evsp_core.model.problem import Problem
from evsp_core.model.wording import counted
from evsp_core.readers.deadheads import LAYOUT
from evsp_core.readers.reading import Reading
from evsp_core.roads.routing import all_places, estimates_notice
from evsp_core.workspace.importing import upload_deadheads, upload_extract, use_server
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain
from pages.widgets.files.table_upload import show_table_upload
from pages.widgets.files.uploader import show_uploader
from pages.widgets.shell.session import announce, attempt_inline, current_units, show_refusal, workspace

_EXTRACT_HELP = (
    "A file of your city as `.osm.pbf`, `.osm`, `.osm.gz` or `.osm.bz2`. Only its roads for buses are kept, with their "
    "one-way rules. Deadheads over them run at the scenario's speed."
)
_SERVER_HELP = "The server gives distances and driving times. It is asked again only when there is a new place."


def show_roads(snapshot: Snapshot) -> None:
    problem = snapshot.problem
    roads = problem.deadheads.roads
    title = f"Roads: {plain(roads.source.name)}" if roads else "Roads (optional)"
    with st.expander(title, expanded=roads is not None):
        show_refusal("roads")
        if roads is None:
            _show_road_sources()
            return
        st.caption("This scenario's deadheads follow these roads. Data © OpenStreetMap contributors.")
        if notice := estimates_notice(problem):
            st.warning(plain(notice))
        if not roads.source.connected:
            st.caption("They came with a study. No server is asked about a new place until you connect to it.")
            _show_server("The OSRM server that the study names", roads.source.name)
        if st.button("Remove the roads"):
            attempt_inline(workspace().draft.set_roads, None, where="roads")


def show_deadhead_table(snapshot: Snapshot) -> None:
    table = snapshot.problem.deadheads
    rows = len(table)
    title = f"Deadhead table: {counted(rows, 'row')}" if rows else "Deadhead table (optional)"
    with st.expander(title, expanded=rows > 0):
        if notice := rows_left_behind(snapshot):
            st.warning(notice)
        st.caption(
            "Your own distances and times for empty runs, in the columns `from`, `to`, "
            f"`{current_units().distance_word}` and `minutes`. Use the names of termini, chargers and depots. "
            + ("All other deadheads follow the roads." if table.roads else "All other deadheads are estimated.")
        )
        show_table_upload(snapshot, "Upload a deadhead table", "deadheads", LAYOUT, _take_deadheads)
        if rows and st.button("Remove the table"):
            attempt_inline(workspace().draft.set_deadheads, None)


def rows_left_behind(snapshot: Snapshot) -> str:
    """A sentence if part of the planner's own table no longer applies."""
    table = snapshot.problem.deadheads
    if not (rows := table.rows_left_behind(snapshot.timetable, snapshot.problem.scenario)):
        return ""
    return (
        f"Your deadhead table has {counted(rows, 'row')} out of use, of {len(table):,}: a depot or charger has moved, "
        "or a terminus has no trips here. To use them at a site's new place, upload the table again."
    )


def describe_deadheads(snapshot: Snapshot) -> str:
    """Markdown for beside the speed and the detour factor: which deadheads they apply to."""
    problem = snapshot.problem
    table, roads = problem.deadheads, problem.deadheads.roads
    rows = len(table) - table.rows_left_behind(snapshot.timetable, problem.scenario)
    sources = [f"come from {counted(rows, 'row')} of your table"] if rows else []
    if roads:
        timing = "with its driving times" if roads.source.kind == "osrm" else "at this speed"
        sources.append(f"follow the roads of {plain(roads.source.name)}, {timing}")
    subject = f"Deadheads {', or else '.join(sources)}; any other" if sources else "A deadhead"
    text = f"{subject} is the straight line times the detour factor, at this speed."
    return f"{text} :orange[{plain(notice)}]" if (notice := estimates_notice(problem)) else text


def roads_in_brief(problem: Problem) -> str:
    """Markdown for beside the fleet, so that a drag off the roads does not pass unseen. Empty without roads."""
    if (roads := problem.deadheads.roads) is None:
        return ""
    off = len(roads.off_map.intersection(all_places(problem.timetable, problem.scenario)))
    return f":orange[{counted(off, 'place')} off the roads]" if off else "on roads"


def _show_road_sources() -> None:
    st.caption("Without roads, a deadhead is the straight line times a detour factor.")
    take = partial(upload_extract, workspace())
    show_uploader("Upload an OpenStreetMap extract", "roads", take, _EXTRACT_HELP, "roads")
    _show_server("Or your own OSRM server")


def _show_server(label: str, given: str = "") -> None:
    with st.form("osrm", border=False):
        row = st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False)
        address = row.text_input(label, given, placeholder="http://localhost:5000", help=_SERVER_HELP)
        submitted = row.form_submit_button("Connect")
    if submitted:
        with st.spinner("Asking the server for all routes…"):
            attempt_inline(use_server, workspace(), address, where="roads")


def _take_deadheads(file_name: str, content: bytes, reading: Reading) -> None:
    announce(upload_deadheads(workspace(), file_name, content, reading))
