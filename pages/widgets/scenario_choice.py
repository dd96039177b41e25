"""Which saved scenarios the Compare page is about."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from evsp_core.analysis.comparison import Candidate
from evsp_core.store import ScenarioEntry
from evsp_core.workspace.state import Workspace
from pages.widgets.comparison import candidates_of
from pages.widgets.saved_list import scenario_labels

MAX_AT_FIRST = 5


def choose_scenarios(workspace: Workspace, entries: list[ScenarioEntry], where: DeltaGenerator) -> list[Candidate]:
    """Draw the choice in `where`, and return the chosen scenarios with their plans."""
    if not entries:
        return []
    labels = scenario_labels(workspace, entries)
    own = [entry.id for entry in entries if entry.timetable_id == workspace.timetable_id]
    # The browser knows a choice by its label, so the widget starts afresh when one is renamed, added or deleted.
    state = st.session_state
    timetable_id, known, number = state.get("compare_basis", (None, {}, 0))
    if (timetable_id, known) != (workspace.timetable_id, labels) or f"compared {number}" not in state:
        if timetable_id == workspace.timetable_id:
            kept = [saved_id for saved_id in state.compare_kept if saved_id in labels]
            state.compare_kept = kept + [saved_id for saved_id in own if saved_id not in known]
        else:
            state.compare_kept = own[-MAX_AT_FIRST:]
        state.compare_basis = (workspace.timetable_id, labels, number := number + 1)
    chosen = state.compare_kept = where.multiselect(
        "Scenarios to compare",
        list(labels),
        state.compare_kept,
        format_func=labels.__getitem__,
        key=f"compared {number}",
        placeholder="Choose saved scenarios. The others are measured against the first.",
        label_visibility="collapsed",
    )
    if workspace.unsaved:
        st.caption("The scenario on the Plan page has unsaved settings. Save it there to compare it here.")
    by_id = {entry.id: entry for entry in entries}
    return candidates_of(workspace, {labels[saved_id]: by_id[saved_id] for saved_id in chosen})
