"""The Plan page's map, and the edits that come back from it."""

import streamlit as st

from evsp_core.charts.map import network_map, sites_layer, unserved_runs
from evsp_core.model.plan import Unserved
from evsp_core.model.scenario import Scenario
from evsp_core.workspace.edits import MapEdit
from evsp_core.workspace.state import Workspace
from pages.widgets.maps import show_map
from pages.widgets.session import attempt

HEIGHT = 580
KEY = "plan_map"
_HINT = (
    ":material/drag_pan: **Try it:** drag a charger to another terminus and watch the fleet change. "
    "Click a terminus to add a charger, or a charger to remove it."
)
_PLACEHOLDER = (
    ":orange[:material/info: **This depot, these chargers and this bus are made up.**] "
    "Drag the markers to their real places, and enter your bus on the right."
)


def show_plan_map(workspace: Workspace) -> tuple[Unserved, ...]:
    """Draw the map, and return the unserved trips that it shows."""
    problem, done = workspace.map_state()
    placeholder = workspace.saved_id is None and problem.scenario == Scenario.default_for(problem.timetable)
    st.markdown(_PLACEHOLDER if placeholder else _HINT)
    solved = workspace.solved
    runs = unserved_runs(solved.problem.timetable, solved.plan) if solved else []
    chart, layer = network_map(problem.timetable, editable=True), sites_layer(problem.scenario, runs, done)
    show_map(chart, layer, key=KEY, height=HEIGHT, on_change=lambda: _take_edits(workspace))
    return solved.plan.unserved if solved else ()


def _take_edits(workspace: Workspace) -> None:
    message = st.session_state[KEY] or {}
    for edit in message.get("edits", ()):
        attempt(workspace.edit_on_map, message["browser"], MapEdit.from_dict(edit))
