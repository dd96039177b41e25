"""The Plan page's map, and the edits that come back from it."""

from collections.abc import Sequence

import streamlit as st

from evsp_core.analysis.fleet import fleet_by_depot
from evsp_core.charts.map import network_map, sites_layer, unserved_runs
from evsp_core.model.plan import Unserved
from evsp_core.model.scenario import Charger, Scenario
from evsp_core.model.starter import is_made_up
from evsp_core.workspace.edits import MapEdit
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.maps import show_map
from pages.widgets.plan.worth import show_worth_switch, worth_on_map
from pages.widgets.shell.session import attempt, workspace

HEIGHT = 540
KEY = "plan_map"
_HINT = (
    ":material/drag_pan: **Try it:** drag a charger and watch the fleet. "
    "Click a terminus to add one, or a charger to remove it."
)
_PLACEHOLDER = (
    ":orange[:material/info: **This depot, these chargers and this bus are made up.**] "
    "Drag the markers, and enter your bus."
)
_PLACEHOLDER_DEPOT = (
    ":orange[:material/info: **The depot stands at a made-up place.**] Drag it to its real one. "
    "Click a terminus to add a charger."
)


def plan_on_map(snapshot: Snapshot) -> tuple[tuple[Unserved, ...], dict[str, str]]:
    """What the map shows of the plan: its unserved trips, and the buses of each depot."""
    if (solved := snapshot.solved) is None:
        return (), {}
    return solved.plan.unserved, {} if snapshot.out_of_date else fleet_by_depot(solved.problem.scenario, solved.plan)


def show_plan_map(snapshot: Snapshot, suggested: Sequence[Charger]) -> None:
    problem, solved = snapshot.problem, snapshot.solved
    scenario, made_up = problem.scenario, Scenario.default_for(problem.timetable)
    if snapshot.saved_id is None and is_made_up(scenario, problem.timetable):
        hint = _PLACEHOLDER
    else:
        hint = _PLACEHOLDER_DEPOT if scenario.depot_places == made_up.depot_places else _HINT
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
        st.markdown(hint, width="stretch")
        show_worth_switch()
    runs = unserved_runs(solved.problem.timetable, solved.plan) if solved else []
    chart = network_map(problem.timetable, editable=True)
    words, marks = worth_on_map(snapshot)
    layer = sites_layer(problem.scenario, runs, snapshot.map_edits, plan_on_map(snapshot)[1], suggested, marks)
    show_map(chart, layer, key=KEY, height=HEIGHT, on_change=_take_edits)
    with st.container():  # always, so that what follows keeps its state
        if words:
            st.markdown(words)


def _take_edits() -> None:
    message = st.session_state[KEY] or {}
    for change in message.get("edits", ()):
        attempt(workspace().draft.edit_on_map, message["browser"], MapEdit.from_dict(change))
